//! What the annulment of a circuit breaker halt gives back (A13).

use crate::engine::decide::Draft;
use crate::engine::{Halt, State};
use crate::market::Date;

impl State {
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
        // The values behind a false halt must not be judged again, or become the close.
        if let Some(trigger) = annulled.trigger.as_ref().filter(|_| annulled.level.is_some()) {
            for index in [&mut self.today.latest, &mut self.today.low] {
                index.take_if(|index| {
                    index.value <= trigger.threshold && index.at.date() == trigger.at.date()
                });
            }
        }
    }
}

impl Draft<'_> {
    /// The next trading day, if its prior close could be a value behind this halt.
    pub(in crate::engine) fn levels_resting_on(&self, halt: &Halt) -> Option<Date> {
        let date = halt.started_at.date();
        let next = self.state.calendar.next_trading_day(date);
        let close = self.state.levels(next)?.prior_close?;
        let ended_day = halt.level.is_some() && halt.ends_at >= Some(date.end());
        (ended_day
            || halt
                .trigger
                .as_ref()
                .is_some_and(|trigger| halt.level.is_some() && close <= trigger.threshold))
        .then_some(next)
    }

    /// What a false halt replaced comes back, or passes to the halt that replaced the false one.
    pub(in crate::engine) fn restore_replaced(
        &mut self,
        annulled: u64,
        successor: Option<u64>,
        still_binding: bool,
    ) {
        let replaced = self.state.halts().filter(|halt| {
            halt.annulment.is_none() && halt.replaced.as_ref().is_some_and(|replaced| replaced.by == annulled)
        });
        for mut halt in replaced.cloned().collect::<Vec<_>>() {
            let reopened = self
                .state
                .halt(annulled)
                .is_some_and(|annulled| self.state.reopened_at(annulled, halt.symbol).is_some());
            match (successor, halt.replaced.as_mut()) {
                (Some(successor), Some(replaced)) => replaced.by = successor,
                // A pause that the reopening has since ended stays ended.
                _ if halt.level.is_none() && (reopened || !still_binding) => continue,
                _ => halt.ends_at = halt.replaced.take().and_then(|replaced| replaced.original_ends_at),
            }
            self.change_halt(halt);
        }
    }
}
