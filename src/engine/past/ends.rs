//! How well the record knows when a halt ended. Where its end was lost, it may have been over earlier (B5).

use std::time::Duration;

use super::{Blocked, Record};
use crate::engine::halts::claim::{List, Row};
use crate::engine::{Claim, Halt, Says, Status};
use crate::market::{Level, Party, Symbol, Timestamp};

/// One extension of an auction (O2).
const LATE_RESUMPTION_MAX: Duration = Duration::from_secs(305);

pub(super) enum End {
    /// A source or a rule gives the end, or the halt is still in force.
    Given,
    /// Trading was seen then. It may have begun earlier, in a gap.
    Observed,
    /// No reopening is on record, or a list dropped the halt with no resumption (H7).
    Unreported,
    /// An import of history had no end for it.
    Inferred,
    /// The index reached its level after a gap, so the true halt may have begun earlier, and ended by this time.
    NoEarlierThan(Timestamp),
}

impl Record {
    pub(super) fn end_of(&self, blocked: &Blocked<'_>, symbol: Symbol) -> End {
        let halt = blocked.halt;
        if let Some(end) = self.earliest_true_end(halt) {
            return End::NoEarlierThan(end);
        }
        if blocked.status == Status::Reopening {
            let has_a_notice = halt.level.is_none() || self.reopened_at(halt, symbol).is_some();
            return if has_a_notice { End::Observed } else { End::Unreported };
        }
        let row = halt.imported.as_ref();
        if halt.level.is_some() || row.is_some_and(|row| row.superseded) {
            return End::Given;
        }
        if row.is_some_and(|row| row.end_inferred) {
            return End::Inferred;
        }
        let rows = || halt.claims.iter().filter_map(Claim::row);
        let was_dropped = |row: &Row| {
            row.list == List::Left
                && !rows().any(|other| other.started_at == row.started_at && other.ends_at.is_some())
        };
        let was_absent = halt.claims.iter().any(|claim| claim.absent_at().is_some());
        if halt.unlisted
            || rows().any(was_dropped)
            || (was_absent && rows().all(|row| row.ends_at != halt.ends_at))
        {
            return End::Unreported;
        }
        let gives_the_end =
            |claim: &Claim| claim.end() == halt.ends_at && !matches!(claim.says, Says::Traded { .. });
        // A record of the first release has no claims.
        if halt.ends_at.is_none() || halt.claims.is_empty() || halt.claims.iter().any(gives_the_end) {
            End::Given
        } else {
            End::Observed
        }
    }

    /// For a Level 1 or 2 halt that Haltline computed. A gap that ran up to it may hide its start, and a long one all of it.
    fn earliest_true_end(&self, halt: &Halt) -> Option<Timestamp> {
        let is_computed =
            halt.declared_by == Party::Rule && halt.level.is_some_and(|level| level < Level::THREE);
        let opens_at = self.rules.today.frame.hours.filter(|_| is_computed)?.opens_at;
        let end = halt.replaced.as_ref().map_or(halt.ends_at, |replaced| replaced.original_ends_at)?;
        let length = end.since(halt.started_at);
        let unseen = self.gaps.iter().map(|gap| (gap.start - self.unnoticed).max(opens_at)..gap.end);
        let mut unseen = unseen.filter(|gap| gap.start < halt.started_at && !gap.is_empty());
        let gap = unseen
            .find(|gap| halt.started_at <= gap.end + self.unnoticed || gap.start + length <= gap.end)?;
        Some(gap.start + length)
    }
}

impl Blocked<'_> {
    /// Whether a list ended the halt by `at`, and a stream's resumption soon after shows that it may have lasted longer.
    pub(super) fn may_have_run_on(&self, at: Timestamp) -> bool {
        let Some(end) = self.until.filter(|end| (*end..*end + LATE_RESUMPTION_MAX).contains(&at)) else {
            return false;
        };
        let resumptions = self.halt.claims.iter().filter(|claim| matches!(claim.says, Says::Resumed { .. }));
        let first = resumptions.filter_map(Claim::end).filter(|resumed_at| *resumed_at >= end).min();
        first.is_some_and(|resumed_at| at < resumed_at && resumed_at < end + LATE_RESUMPTION_MAX)
    }
}
