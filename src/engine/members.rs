//! The index members that are paused or in a limit state, which make the index stale (V2, V3).

use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use super::{BandState, State};
use crate::market::{Decimal, Symbol};

/// A number of index members, and their share of the index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Members {
    /// How many.
    pub count: u32,
    /// In percent.
    pub weight: Decimal,
}

/// Kept as events arrive, so that no answer has to visit every security.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct StoppedMembers {
    /// Each one's weight, and whether it is paused rather than in a limit state.
    each: OrdMap<Symbol, (Decimal, bool)>,
    pub paused: Members,
    pub paused_or_limited: Members,
}

impl State {
    pub(super) fn recount_member(&mut self, symbol: Symbol) {
        let now = self.recorded_at;
        let stopped = self.standing(symbol, now).and_then(|standing| {
            let weight = standing.security.listing.as_ref()?.index_weight?;
            let paused = standing
                .security
                .scope
                .halts
                .iter()
                .any(|halt| halt.reason.is_pause() && halt.is_in_force(now));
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

    pub(super) fn recount_members(&mut self) {
        for symbol in self.stopped_members.each.clone().keys() {
            self.recount_member(*symbol);
        }
    }
}
