//! The wait for the primary after a circuit breaker halt (M14, A15, A16).

use std::time::Duration;

use crate::engine::RefusalCode::HaltInForce;
use crate::engine::security::ReopeningNotice;
use crate::engine::state::Timer;
use crate::engine::{Draft, Event, Halt, Outcome, Refusal, Resumption, State};
use crate::market::{Party, Symbol, Timestamp};

/// Feed clocks differ, so a reopening timestamped up to this long before a halt's end counts from that end (H15).
const EARLY_MAX: Duration = Duration::from_secs(5);

impl ReopeningNotice {
    /// When this notice reopens trading after `halt`. A notice received before the halt began does not count (M12).
    pub fn after(self, halt: &Halt) -> Option<Timestamp> {
        halt.ends_at
            .filter(|end| self.sequence > halt.id && *end <= self.at + EARLY_MAX)
            .map(|end| end.max(self.at))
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
        self.lifts_after(halt, halt.level.and_then(|_| self.reopened_at(halt, symbol)))
    }

    /// [`Self::lifts_at`], for a security that its primary reopened at `reopened_at`.
    pub(in crate::engine) fn lifts_after(
        &self,
        halt: &Halt,
        reopened_at: Option<Timestamp>,
    ) -> Option<Timestamp> {
        if let Some(morning) = self.held_through_the_night(halt) {
            return Some(morning);
        }
        if halt.awaits_primary {
            return [reopened_at, halt.fallback_at].into_iter().flatten().min();
        }
        // A halt until the next open takes 09:30 only if the primary reports no time (A16).
        let ends_at_an_open =
            |end: Timestamp| self.day_at(end).frame.hours.is_some_and(|hours| hours.opens_at == end);
        reopened_at.filter(|_| halt.ends_at.is_some_and(ends_at_an_open)).or(halt.lapses_at())
    }

    /// Whether a circuit breaker halt, or the wait after one, still blocks the security.
    pub(in crate::engine) fn awaits_primary(&self, symbol: Option<Symbol>, now: Timestamp) -> bool {
        self.market
            .halts
            .iter()
            .any(|halt| halt.level.is_some() && self.restraint(halt, symbol, now).is_some())
    }

    /// Whether a circuit breaker halt is in force at `at`, or the wait for the primaries after it.
    pub(crate) fn is_time_to_reopen(&self, at: Timestamp) -> bool {
        let mut breakers = self.market.halts.iter().filter(|halt| halt.level.is_some() && halt.stands());
        breakers.any(|halt| halt.started_at <= at && halt.clears_at().is_none_or(|clears_at| at < clears_at))
    }

    pub(in crate::engine) fn record_reopening(
        &mut self,
        symbol: Option<Symbol>,
        at: Timestamp,
        halt_id: u64,
    ) {
        self.scope_mut(symbol).reopening = Some(ReopeningNotice { at, sequence: self.sequence });
        let fallback_at = self.halt(halt_id).and_then(|halt| halt.fallback_at);
        if symbol.is_none() && fallback_at > Some(at) {
            self.set_timer(Timer::Fallback(halt_id), fallback_at, None);
        }
    }
}

impl Draft<'_> {
    /// Takes evidence that the primary trades at `at`. This ends the wait after a circuit breaker halt over by then.
    pub(in crate::engine) fn reopen_if_due(&mut self, symbol: Option<Symbol>, at: Timestamp) -> Outcome {
        let breakers = self.state.market.halts.iter().filter(|halt| halt.level.is_some() && halt.stands());
        let ended =
            breakers.filter_map(|halt| Some((halt.id, halt.ends_at.filter(|end| *end <= at + EARLY_MAX)?)));
        match ended.max() {
            Some((id, end)) => self.reopen(symbol, id, at.max(end)),
            None => Outcome::Duplicate,
        }
    }

    /// Takes a resumption of `name` that matches only declared halts that have `ended`, as the primary's reopening.
    /// `None` if the resumption is not about a circuit breaker halt either.
    pub(in crate::engine) fn reopen_by_notice(
        &mut self,
        symbol: Option<Symbol>,
        name: &str,
        at: Timestamp,
        resumption: &Resumption,
        ended: &[&Halt],
    ) -> Result<Option<Outcome>, Refusal> {
        let breakers = self.state.market.halts.iter().filter(|halt| halt.level.is_some() && halt.stands());
        let Some(breaker @ &Halt { id, level: Some(level), ends_at: Some(ends_at), .. }) =
            breakers.max_by_key(|halt| halt.ends_at)
        else {
            return Ok(None);
        };
        // Pauses that the circuit breaker halt absorbed reopen with it (A14).
        let absorbed =
            ended.iter().any(|halt| halt.replaced.as_ref().is_some_and(|replaced| replaced.by == id));
        let is_meant = (resumption.picks(breaker) || absorbed) && resumption.venue.is_none();
        if !is_meant || breaker.started_at > at.max(self.now) {
            return Ok(None);
        }
        let at = if ends_at <= at + EARLY_MAX { at.max(ends_at) } else { at };
        if at < ends_at && (self.now < ends_at || ended.is_empty()) {
            let until = ends_at.eastern();
            return Err(HaltInForce
                .because(format!("cannot resume {name}: the {level} market-wide halt lasts until {until}")));
        }
        if at >= ends_at && resumption.declared_by == Party::Primary {
            return Ok(Some(self.reopen(symbol, id, at)));
        }
        Ok(None)
    }

    /// Whether `resumption` duplicates the primary's reopening notice. A duplicate must not end later `open` halts.
    pub(in crate::engine) fn repeats_reopening(
        &self,
        symbol: Option<Symbol>,
        resumption: &Resumption,
        open: &[&Halt],
    ) -> bool {
        let Some(reopening) = self.state.scope(symbol).and_then(|scope| scope.reopening) else {
            return false;
        };
        resumption.declared_by == Party::Primary
            && (resumption.reason, resumption.halt_id) == (None, None)
            && resumption.at == Some(reopening.at)
            && open.iter().all(|halt| halt.id > reopening.sequence)
    }

    fn reopen(&mut self, symbol: Option<Symbol>, halt_id: u64, at: Timestamp) -> Outcome {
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
