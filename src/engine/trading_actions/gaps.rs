//! A resumption that was lost in a gap of its source (H14).

use std::time::Duration;

use crate::engine::halts::Halt;
use crate::engine::halts::claim::Says;
use crate::engine::{Draft, State};
use crate::market::{Party, Reason, Source, Symbol, Timestamp};

/// A list shows a halt within this long of its start.
const LISTED_WITHIN: Duration = Duration::from_mins(2);

impl State {
    /// When the last gap ended, if every source that declared `halt` has had one since.
    pub(super) fn resumption_missed_until(&self, halt: &Halt, now: Timestamp) -> Option<Timestamp> {
        let declarations =
            halt.claims.iter().filter(|claim| claim.is_halt() && claim.party == Party::Primary);
        let gap_ends =
            declarations.map(|declared| self.gap_since(&declared.source, declared.start()?.0, now));
        gap_ends.collect::<Option<Vec<_>>>()?.into_iter().max()
    }
}

impl Draft<'_> {
    /// The primary's auction, or new bands, show trading at `at`. Ends the halts whose resumption was lost in a gap.
    pub(in crate::engine) fn end_halts_lost_in_a_gap(
        &mut self,
        symbol: Symbol,
        at: Timestamp,
        source: &Source,
    ) -> bool {
        let open =
            self.state.open_halts(symbol, None, self.now).filter(|halt| halt.reason != Reason::Deleted);
        let gap_ends: Vec<_> = open.map(|halt| self.state.resumption_missed_until(halt, self.now)).collect();
        if gap_ends.is_empty() || gap_ends.iter().any(|end| end.is_none_or(|end| end >= at)) {
            return false;
        }
        self.add_claim(Some(symbol), self.claim(source, Says::Traded { at, auction: false })).is_change()
    }

    /// A source's bands show trading at `at`. Ends the wait after a circuit breaker halt, if every stream that could
    /// have brought the primary's reopening has had a gap since that halt ended.
    pub(in crate::engine) fn end_wait_lost_in_a_gap(&mut self, symbol: Symbol, at: Timestamp) {
        let state = &self.state;
        let breakers = state.market.halts.iter().filter(|halt| halt.level.is_some() && halt.stands());
        let Some(ended_at) = breakers.filter_map(|halt| halt.ends_at).max() else { return };
        let had_a_gap =
            |stream: &Source| state.gap_since(stream, ended_at, self.now).is_some_and(|until| until < at);
        if state.awaits_primary(Some(symbol), self.now)
            && state.has_a_halt_stream(symbol)
            && state.halt_streams(symbol).all(had_a_gap)
        {
            self.reopen_if_due(Some(symbol), at);
        }
    }

    /// Flags the halts missing from a complete list published at `edition`, whose resumption may have been lost.
    pub(super) fn note_absences(&mut self, edition: Timestamp, source: &Source) {
        let is_absent = |symbol: &Symbol| {
            self.state.open_halts(*symbol, None, self.now).all(|halt| {
                let is_old = halt.repeated_at.unwrap_or(halt.started_at) + LISTED_WITHIN <= edition;
                let may_be_over = self.state.resumption_missed_until(halt, self.now).is_some();
                is_old
                    && may_be_over
                    && halt.imported.is_none()
                    && !halt.unlisted
                    && halt.reason != Reason::Deleted
            })
        };
        let open =
            self.state.halts_in_force(self.now).filter(|halt| halt.is_open(None) && halt.imported.is_none());
        let absent: Vec<Symbol> = open.filter_map(|halt| halt.symbol).filter(is_absent).collect();
        for symbol in absent {
            self.add_claim(Some(symbol), self.claim(source, Says::Absent { at: edition }));
        }
    }
}
