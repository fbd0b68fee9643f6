//! What annulling a circuit breaker halt restores (A13).

use crate::engine::{Annulment, Draft, Event, Halt, IndexValue, State, Trigger};
use crate::market::{Date, Note, Symbol};

impl State {
    /// Whether `halt` was annulled while it still blocked this security. Otherwise, any pause that the halt
    /// absorbed has reopened with the market, and stays ended.
    pub(in crate::engine) fn gave_pauses_back(&self, halt: &Halt, symbol: Option<Symbol>) -> bool {
        let Some(annulment) = &halt.annulment else { return false };
        let was_binding = if halt.awaits_primary {
            halt.fallback_at.is_none_or(|fallback| fallback > annulment.at)
        } else {
            halt.ends_at >= Some(annulment.at)
        };
        halt.replaced.is_some() || (was_binding && self.reopened_at(halt, symbol).is_none())
    }

    pub(in crate::engine) fn rearm(&mut self, annulled: &Halt) {
        // A level stays spent while a higher level's halt stands (M11).
        let mut higher = None;
        for reach in self.today.reached.iter_mut().rev() {
            match reach.and_then(|reach| reach.halt_id) {
                Some(id) if id == annulled.id => *reach = higher,
                Some(_) => higher = *reach,
                None => {}
            }
        }
        // The value behind a false halt must not be judged again, or become the close.
        let Some(trigger) = annulled.trigger.as_ref().filter(|_| annulled.level.is_some()) else { return };
        let is_void = |index: &mut IndexValue| match annulled
            .annulment
            .as_ref()
            .and_then(|annulment| annulment.voids_trigger)
        {
            Some(voids) => voids && trigger.is(index),
            None => index.value <= trigger.threshold && index.at.date() == trigger.at.date(),
        };
        self.today.latest.take_if(is_void);
        self.today.low.take_if(is_void);
    }
}

impl Trigger {
    fn is(&self, index: &IndexValue) -> bool {
        (self.at, self.value, &self.source) == (index.at, index.value, &index.source)
    }
}

impl State {
    /// Today's circuit breaker halts whose level, as it now stands, no value of the day has reached.
    pub(crate) fn halts_without_cause(&self) -> impl Iterator<Item = &Halt> {
        let is_unreached = |halt: &&Halt| halt.annulment.is_none() && self.level_of_the_low() < halt.level;
        self.market.halts.iter().filter(|halt| self.rests_on_old_levels(halt)).filter(is_unreached)
    }

    /// Whether `halt` began today on a trigger that would not reach the level's current threshold.
    pub(crate) fn rests_on_old_levels(&self, halt: &Halt) -> bool {
        let trigger = halt.trigger.as_ref().filter(|_| self.today.frame.contains(halt.started_at));
        trigger.zip(self.threshold_of(halt)).is_some_and(|(trigger, threshold)| trigger.value > threshold)
    }

    /// The highest of today's current levels that the day's low reaches.
    pub(crate) fn level_of_the_low(&self) -> Option<crate::market::Level> {
        let (low, levels) = (self.today.low.as_ref()?, self.levels(self.today.frame.date)?);
        crate::market::Level::reached_by(low.value, &levels.thresholds()).max()
    }

    /// Whether annulling `halt` voided `index`. If the levels were at fault, the value stands.
    pub(crate) fn voids(&self, halt: &Halt, index: &IndexValue) -> bool {
        let (Some(trigger), Some(annulment)) = (&halt.trigger, &halt.annulment) else { return false };
        let is_behind_it = match annulment.voids_trigger {
            Some(voids) => voids && trigger.is(index),
            None => (trigger.at..=annulment.at).contains(&index.at),
        };
        is_behind_it
            && self.threshold_of(halt).is_some_and(|threshold| trigger.value.max(index.value) <= threshold)
    }

    fn threshold_of(&self, halt: &Halt) -> Option<crate::market::Price> {
        self.levels(halt.started_at.date())?.thresholds().get(halt.level?.position()).copied()
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn annul_breaker_halt(&mut self, mut halt: Halt, note: Note) {
        let spoiled_day = self.levels_resting_on(&halt);
        halt.cut_short(self.now);
        let voids_trigger = halt.trigger.as_ref().map(|_| !self.state.rests_on_old_levels(&halt));
        halt.annulment = Some(Annulment { at: self.now, note, voids_trigger });
        // Restore the replaced halts first, so that a subscriber who applies one event at a time never sees a gap.
        self.restore_replaced(&halt);
        self.review_pauses(halt.started_at, Some(&halt));
        self.emit(Event::HaltAnnulled(Halt { updated_at: self.now, ..halt }));
        if let Some(date) = spoiled_day {
            self.withdraw_provisional_levels(date);
        }
    }

    /// The next trading day, if its prior close could be the value behind this halt.
    fn levels_resting_on(&self, halt: &Halt) -> Option<Date> {
        halt.level?;
        let date = halt.started_at.date();
        let next = self.state.calendar.next_trading_day(date);
        let close = self.state.levels(next)?.prior_close?;
        let ended_the_day = halt.ends_at >= Some(date.end());
        let is_its_trigger = halt.trigger.as_ref().is_some_and(|trigger| close == trigger.value);
        if ended_the_day || is_its_trigger { Some(next) } else { None }
    }

    /// Restores a Level 1 halt that a false Level 2 replaced. If Level 3 has since begun, Level 3 replaces it instead.
    fn restore_replaced(&mut self, annulled: &Halt) {
        for mut halt in self.state.market.halts.clone() {
            let Some(replaced) = halt.replaced.as_mut() else { continue };
            if halt.level.is_none() || halt.annulment.is_some() || replaced.by != annulled.id {
                continue;
            }
            match &annulled.replaced {
                Some(successor) => replaced.by = successor.by,
                None => {
                    halt.ends_at = replaced.original_ends_at;
                    halt.replaced = None;
                }
            }
            self.change_halt(halt);
        }
    }
}
