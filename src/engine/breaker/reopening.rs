//! The wait for the primary after a circuit breaker halt (M14, A15, A16).

use serde::{Deserialize, Serialize};

use crate::engine::decide::{Draft, Outcome};
use crate::engine::state::Timer;
use crate::engine::{Event, Halt, State};
use crate::market::{Symbol, Timestamp};

/// The primary's notice that it has reopened after a circuit breaker halt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::engine) struct Reopening {
    pub at: Timestamp,
    pub sequence: u64,
}

impl Reopening {
    /// A notice heard before a halt began does not count for it (M12).
    pub fn after(self, halt: &Halt) -> Option<Timestamp> {
        (self.sequence > halt.id && halt.ends_at.is_some_and(|end| end <= self.at)).then_some(self.at)
    }
}

impl State {
    /// The primary's notice, for this security or for all, that follows a circuit breaker halt.
    pub(in crate::engine) fn reopened_at(&self, halt: &Halt, symbol: Option<Symbol>) -> Option<Timestamp> {
        [self.scope(symbol), Some(&*self.market)]
            .into_iter()
            .flatten()
            .find_map(|scope| scope.reopening?.after(halt))
    }

    /// When `halt` lets a security trade: at its end, or after the wait for the primary.
    pub(in crate::engine) fn lifts_at(&self, halt: &Halt, symbol: Option<Symbol>) -> Option<Timestamp> {
        let reopened_at = halt.level.and_then(|_| self.reopened_at(halt, symbol));
        if halt.awaits_primary {
            return [reopened_at, halt.fallback_at].into_iter().flatten().min();
        }
        // A halt until the next open takes 09:30 only if the primary reports no time (A16).
        let ends_at_an_open =
            |end: Timestamp| self.day_at(end).frame.hours.is_some_and(|hours| hours.opens_at == end);
        reopened_at.filter(|_| halt.ends_at.is_some_and(ends_at_an_open)).or(halt.lapses_at())
    }

    pub(in crate::engine) fn record_reopening(
        &mut self,
        symbol: Option<Symbol>,
        at: Timestamp,
        halt_id: u64,
    ) {
        self.scope_mut(symbol).reopening = Some(Reopening { at, sequence: self.sequence });
        let fallback_at = self.halt(halt_id).and_then(|halt| halt.fallback_at);
        if symbol.is_none() && fallback_at > Some(at) {
            self.set_timer(Timer::Fallback(halt_id), fallback_at, None);
        }
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn reopen(
        &mut self,
        symbol: Option<Symbol>,
        halt_id: u64,
        at: Timestamp,
    ) -> Outcome {
        self.halt_id = Some(halt_id);
        let noticed =
            self.state.scope(symbol).and_then(|scope| scope.reopening?.after(self.state.halt(halt_id)?));
        // A reopening that still lies ahead can be moved. One that has happened cannot.
        if noticed.is_some_and(|noticed| noticed == at || noticed <= self.now) {
            return Outcome::Duplicate;
        }
        self.emit(Event::Reopened { symbol, at, halt_id });
        Outcome::Accepted
    }
}
