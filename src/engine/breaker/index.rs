//! Which index values are acted on (A9, A13).

use crate::engine::RefusalCode::{ConflictingValue, NothingHeld, SeveralFit};
use crate::engine::{
    Confirmation, Draft, Event, HeldValue, HoldCause, IndexUpdate, IndexValue, Outcome, Refusal, ReleaseIndex,
};
use crate::market::{Level, Price, Timestamp};

impl Draft<'_> {
    pub(in crate::engine) fn take_index(&mut self, update: &IndexUpdate) -> Result<Outcome, Refusal> {
        let at = self.event_time(update.at)?;
        let index =
            IndexValue { at, source: update.source.clone(), sequence: update.sequence, value: update.value };
        let today = &self.state.today;
        if !today.frame.hours.is_some_and(|hours| hours.measure(at)) {
            return Ok(Outcome::Ignored);
        }
        match today.earlier_copy(&index) {
            Some(earlier) if earlier == index.value => return Ok(Outcome::Duplicate),
            Some(earlier) => {
                let (value, sequence) = (index.value, index.sequence);
                return Err(ConflictingValue.because(format!("value: {value} differs from {earlier}, sent before with sequence {sequence} and the same source and timestamp")));
            }
            None => {}
        }
        if self.is_implausible(index.value, today.latest.as_ref().map(|latest| latest.value)) {
            return Ok(self.hold(index, HoldCause::Implausible));
        }
        // A value so late that its halt would be over skips spike screening: the next value could not confirm it.
        let screened = if self.is_too_late(&index) { None } else { self.screen_for_spikes(&index) };
        Ok(screened.unwrap_or_else(|| self.act_on_index(&index, at)))
    }

    /// Accepts or holds `index`. Any resulting halt starts at `from`.
    pub(super) fn act_on_index(&mut self, index: &IndexValue, from: Timestamp) -> Outcome {
        if self.is_too_late(index) {
            return self.hold(index.clone(), HoldCause::Late);
        }
        let from = if self.is_too_late(&IndexValue { at: from, ..index.clone() }) { index.at } else { from };
        if self.awaits_confirmation(index) {
            // Only Level 3 waits: a lower level that the value reached still halts.
            self.judge(index, from, Level::TWO);
            return self.hold(index.clone(), HoldCause::Unconfirmed);
        }
        self.accept(index, from);
        Outcome::Accepted
    }

    pub(in crate::engine) fn release_index(&mut self, release: &ReleaseIndex) -> Result<Outcome, Refusal> {
        let named = |held: &&HeldValue| {
            release.source.as_ref().is_none_or(|source| *source == held.index.source)
                && release.value.is_none_or(|value| value == held.index.value)
        };
        let index = match self.state.today.held.iter().filter(named).collect::<Vec<_>>()[..] {
            [held] => held.index.clone(),
            [] => return Err(NothingHeld.because("no such index value is held today")),
            ref several => {
                let each: Vec<String> = several
                    .iter()
                    .map(|held| format!("{} from {:?}", held.index.value, held.index.source.as_str()))
                    .collect();
                return Err(
                    SeveralFit.because(format!("give the source or the value of one of {}", each.join(", ")))
                );
            }
        };
        self.emit(Event::IndexReleased {
            index: index.clone(),
            discarded: release.discard,
            note: release.note.clone(),
        });
        if !release.discard {
            self.accept(&index, index.at);
        }
        Ok(Outcome::Accepted)
    }

    /// Checks the latest value against new levels (A11), with the same screening as a new value.
    pub(in crate::engine) fn judge_latest_again(&mut self) {
        let Some(index) = self.state.today.latest.clone() else { return };
        if self.state.today.spent_by(Level::THREE).is_some() {
            return;
        }
        // The market is still below the level as far as we know, so an old value halts from now.
        let from = if self.is_too_late(&index) { self.now } else { index.at };
        if self.is_implausible(index.value, None) {
            self.hold(index, HoldCause::Implausible);
        } else if self.state.latest_is_a_spike(&index) {
            self.hold(index, HoldCause::Spike);
        } else if self.awaits_confirmation(&index) {
            self.judge(&index, from, Level::TWO);
            self.hold(index, HoldCause::Unconfirmed);
        } else {
            self.judge(&index, from, Level::THREE);
        }
        // An earlier low may have halted the market before these levels were set. An operator must decide.
        let missed = |low: &IndexValue| {
            !self.state.settings.follow_official
                && Some(low) != self.state.today.latest.as_ref()
                && self.state.halt_for(low.value, low.at, Level::THREE).is_some()
        };
        if let Some(low) = self.state.today.low.clone().filter(missed) {
            self.hold(low, HoldCause::Late);
        }
    }

    fn accept(&mut self, index: &IndexValue, from: Timestamp) {
        self.note_index_gap(index);
        self.emit(Event::IndexAccepted(index.clone()));
        self.judge(index, from, Level::THREE);
    }

    pub(super) fn hold(&mut self, index: IndexValue, cause: HoldCause) -> Outcome {
        self.emit(Event::IndexHeld(HeldValue { index, cause }));
        Outcome::Held
    }

    /// Whether `value` is far from both the last value and the prior close, whichever exist.
    fn is_implausible(&self, value: Price, last: Option<Price>) -> bool {
        let mut bases = [last, self.state.reference_close()].into_iter().flatten().peekable();
        bases.peek().is_some()
            && bases.all(|base| value.differs_by(self.state.settings.suspect_percent, base))
    }

    fn is_too_late(&self, index: &IndexValue) -> bool {
        !self.state.settings.follow_official
            && self
                .state
                .halt_for(index.value, index.at, Level::THREE)
                .is_some_and(|(_, term)| term.ends_at <= self.now)
    }

    fn awaits_confirmation(&self, index: &IndexValue) -> bool {
        let mut first = self.state.today.held.iter().filter(|held| held.cause == HoldCause::Unconfirmed);
        let confirmed = match self.state.settings.confirm_level_3 {
            Confirmation::Off => true,
            Confirmation::Value => first.any(|held| held.index != *index),
            Confirmation::Source => first.any(|held| held.index.source != index.source),
        };
        !confirmed
            && !self.state.settings.follow_official
            && self
                .state
                .halt_for(index.value, index.at, Level::THREE)
                .is_some_and(|(level, _)| level == Level::THREE)
    }
}
