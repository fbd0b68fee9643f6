//! The index members that are paused or in a limit state, which make the index stale (V2, V3).

use std::time::Duration;

use crate::engine::{BandState, Draft, Halt, Members, State};
use crate::market::{Decimal, Party, Reason, Symbol};

/// How long the what-if halt lasts (V3).
const MARKET_HALT_LASTS: Duration = Duration::from_mins(15);

impl State {
    pub(in crate::engine) fn recount_member(&mut self, symbol: Symbol) {
        let now = self.recorded_at;
        let stopped = self.standing(symbol, now).and_then(|standing| {
            let weight = standing.security.listing.as_ref()?.index_weight?;
            let paused = standing
                .security
                .scope
                .halts
                .iter()
                .any(|halt| halt.reason.is_pause() && halt.venue.is_none() && halt.is_in_force(now));
            (paused || standing.quoted.is_some_and(|bands| bands.state == BandState::Limit))
                .then_some((weight, paused))
        });
        let members = &mut self.stopped_members;
        if members.each.get(&symbol) == stopped.as_ref() {
            return;
        }
        match stopped {
            Some(stopped) => members.each.insert(symbol, stopped),
            None => members.each.remove(&symbol),
        };
        let total = |only_paused: bool| {
            let weights = || {
                members
                    .each
                    .values()
                    .filter(|(_, paused)| *paused || !only_paused)
                    .map(|(weight, _)| i128::from(weight.millionths()))
            };
            Members { count: weights().count() as u32, weight: Decimal::saturating(weights().sum()) }
        };
        (members.paused, members.paused_or_limited) = (total(true), total(false));
    }

    pub(in crate::engine) fn recount_members(&mut self) {
        for symbol in self.stopped_members.each.clone().keys() {
            if !self.is_excerpt || self.securities.contains_key(symbol) {
                self.recount_member(*symbol);
            }
        }
    }
}

impl Draft<'_> {
    /// V3: as a what-if, halts the market once a day when enough index members are paused or in a limit state.
    pub(in crate::engine) fn check_stopped_members(&mut self) {
        let (frame, stopped) = (&self.state.today.frame, self.state.stopped_members.paused_or_limited);
        let reached = self
            .state
            .rulebook(frame.date)
            .is_some_and(|rulebook| rulebook.halts_on_stopped_members(stopped.count, stopped.weight));
        let today = |halt: &Halt| halt.is_for_stopped_members() && frame.contains(halt.started_at);
        if reached && !self.state.market.halts.iter().any(today) {
            let halt = Halt::open(None, Reason::ExtraordinaryActivity, "V3", Party::Rule, self.now);
            let reported_id = self.halt_id;
            self.start_halt(Halt { ends_at: Some(self.now + MARKET_HALT_LASTS), what_if: true, ..halt });
            self.halt_id = reported_id;
        }
    }
}

impl Halt {
    /// Whether this is the V3 what-if halt, the only computed market-wide halt with no level.
    pub(in crate::engine) fn is_for_stopped_members(&self) -> bool {
        self.symbol.is_none() && self.level.is_none() && self.declared_by == Party::Rule
    }
}
