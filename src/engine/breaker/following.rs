//! Following the official notices: a computed breach only advises, and the halt binds once it is declared (F1).

use std::time::Duration;

use crate::engine::day::{AdvisedBreach, Day};
use crate::engine::{Draft, Event, Trigger};
use crate::market::{Level, Timestamp};

/// How long the warning lasts: the length of a Level 1 or 2 halt.
const WARNS_FOR: Duration = Duration::from_mins(15);
/// How often a breach is recorded again while the index stays below the level.
const RECORDED_EVERY: Duration = Duration::from_mins(1);

impl Day {
    /// When `breach_unconfirmed` ends, unless a declared halt has spent the level.
    pub fn breach_unconfirmed_until(&self) -> Option<Timestamp> {
        let advised = self.advised.filter(|advised| self.spent_by(advised.level).is_none())?;
        Some(advised.heard_at + WARNS_FOR)
    }
}

impl Draft<'_> {
    pub(super) fn advise_breach(&mut self, level: Level, trigger: Trigger) {
        let is_known =
            |advised: AdvisedBreach| advised.level == level && self.now < advised.heard_at + RECORDED_EVERY;
        if !self.state.today.advised.is_some_and(is_known) {
            self.emit(Event::BreachAdvised { level, trigger });
        }
    }
}
