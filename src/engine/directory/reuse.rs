//! A deleted symbol that is used again is another security's (H16).

use crate::engine::{Draft, Event, Facts, Halt, Says};
use crate::market::{Reason, Symbol, Timestamp};

/// A symbol that comes back within this many trading days is the same security.
const SAME_SECURITY_DAYS: usize = 5;
/// The source of the resumption that ends the former security's halts at its deletion.
const REUSE: &str = "(reuse)";

impl Draft<'_> {
    /// Forgets the former security's facts if `symbol` was deleted at `at`, and is a new issue or was deleted long ago.
    /// This happens once, so the new security's facts may arrive in any order. True if they were forgotten.
    pub(super) fn forget_if_reused(&mut self, symbol: Symbol, is_new_issue: bool, at: Timestamp) -> bool {
        let Some(security) = self.state.securities.get(&symbol).filter(|security| security.listing.is_some())
        else {
            return false;
        };
        let deletions = security.scope.halts.iter().filter(|halt| {
            // A new issue that has opened ends a deletion at its own start (H6).
            let lasted = halt.ends_at.is_none_or(|end| end > at || (is_new_issue && end == at));
            halt.reason == Reason::Deleted
                && halt.venue.is_none()
                && halt.stands()
                && halt.started_at <= at
                && lasted
        });
        let Some(deleted_at) = deletions.map(|halt| halt.started_at).max() else { return false };
        let last_day = (0..SAME_SECURITY_DAYS)
            .fold(deleted_at.date(), |date, _| self.state.calendar.next_trading_day(date));
        if security.reused_at >= Some(deleted_at) || !(is_new_issue || last_day < at.date()) {
            return false;
        }
        let was_halted = |halt: &Halt| {
            halt.is_open(None) && halt.reason != Reason::Deleted && halt.started_at < deleted_at
        };
        let was_halted = security.scope.halts.iter().any(was_halted);
        if security.restricted_at.is_some() {
            let lifted_at = Some(self.now);
            self.emit(Event::ShortSaleChanged { symbol, restricted_at: None, trigger: None, lifted_at });
        }
        if was_halted {
            let source = REUSE.parse().expect("it is a source's name");
            self.add_claim(
                Some(symbol),
                self.claim(&source, Says::Resumed { at: deleted_at, reason: None, picks: None }),
            );
        }
        let facts = Facts { reused_at: Some(self.now), ..Facts::default() };
        self.emit(Event::SecurityListed { symbol, facts });
        true
    }
}
