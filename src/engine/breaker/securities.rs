//! Single-security halts with a circuit breaker reason. One halts its security, and two halt the market (M22).

use std::time::Duration;

use crate::engine::{DeclareHalt, Draft, Halt, State};
use crate::market::{Level, Party, Reason, Source, Symbol, Timestamp};

/// Two such halts that begin this close together imply a market-wide halt.
const TOGETHER_WITHIN: Duration = Duration::from_mins(1);

impl State {
    /// The market-wide halt that a security's halt for `reason` at `at` is part of.
    pub(in crate::engine) fn breaker_halt_around(&self, reason: Reason, at: Timestamp) -> Option<&Halt> {
        self.breaker_halts_on(&self.today.frame).find(|halt| {
            halt.level >= reason.level()
                && halt.started_at <= at + TOGETHER_WITHIN
                && halt.clears_at().is_none_or(|clears_at| at < clears_at)
        })
    }
}

impl Draft<'_> {
    /// Halts the market if a second security halted for `level`. Call after recording the halt of `symbol`.
    pub(in crate::engine) fn halt_market_with_a_second(
        &mut self,
        symbol: Symbol,
        level: Level,
        at: Timestamp,
        source: &Source,
    ) {
        let state = &self.state;
        let is_declared = |halt: &Halt| halt.level == Some(level) && halt.declared_by != Party::Rule;
        if state.is_test_issue(symbol) || state.breaker_halts_on(&state.today.frame).any(is_declared) {
            return;
        }
        let others = state.halts().filter(|halt| {
            halt.symbol.is_some_and(|other| other != symbol && !state.is_test_issue(other))
                && halt.annulment.is_none()
                && halt.venue.is_none()
        });
        let starts = others.flat_map(|halt| &halt.claims).filter_map(|claim| claim.start());
        let together = starts.filter(|(start, reason)| {
            reason.level() == Some(level) && start.distance_to(at) <= TOGETHER_WITHIN
        });
        let Some(first) = together.map(|(start, _)| start.min(at)).min() else { return };
        let declaration = DeclareHalt {
            at: Some(first),
            source: source.clone(),
            ..DeclareHalt::whole_market(level.reason())
        };
        // Refused unless the halt began today, at or after the open. Each security then keeps its own halt.
        let _ = self.declare_halt(&declaration);
    }
}
