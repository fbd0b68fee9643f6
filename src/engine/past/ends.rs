//! How well the record knows when a halt began and ended. Where messages were lost, either may have been earlier (B5).

use std::time::Duration;

use super::{Blocked, DayReplay, Record};
use crate::engine::halts::claim::{List, Row};
use crate::engine::{Claim, Halt, Says, SourceKind, Status};
use crate::market::{Level, Party, Reason, Symbol, Timestamp};

/// One extension of an auction (O2).
const LATE_RESUMPTION_MAX: Duration = Duration::from_secs(305);
/// The index is published each second, so values that are further apart than this have lost one between them.
const INDEX_APART_MAX: Duration = Duration::from_millis(1_500);

pub(super) enum End {
    /// A source or a rule gives the end, or the halt is still in force.
    Given,
    /// The security was resumed then. If its stream lost an earlier resumption and a new halt, that was the new halt's end.
    Resumed(Timestamp),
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
    pub(super) fn end_of(&self, blocked: &Blocked<'_>, symbol: Symbol, replay: &DayReplay) -> End {
        let halt = blocked.halt;
        if let Some(end) = self.earliest_true_end(halt, replay) {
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
        // A record of the first release has no claims.
        let Some(end) = halt.ends_at.filter(|_| !halt.claims.is_empty()) else { return End::Given };
        let gives_the_end = |claim: &&Claim| claim.end() == Some(end) && !is_a_sign_of_trading(claim);
        let mut edges = halt.claims.iter().filter(|claim| claim.is_halt() || gives_the_end(claim));
        if !halt.claims.iter().any(|claim| gives_the_end(&claim)) {
            End::Observed
        } else if edges.any(|claim| self.is_of_a_live_stream(claim))
            && rows().all(|row| row.ends_at.is_none())
        {
            End::Resumed(end)
        } else {
            End::Given
        }
    }

    /// A sender repeats a message until it is acknowledged, and a stream does not.
    fn is_of_a_live_stream(&self, claim: &Claim) -> bool {
        let profile = self.rules.settings.profiles.get(&claim.source);
        claim.recording.is_none() && profile.is_some_and(|profile| profile.kind != SourceKind::Sender)
    }

    /// The last index value before a halt that Haltline computed, if the values after it were lost.
    pub(super) fn index_lost_after(&self, halt: &Halt, replay: &DayReplay) -> Option<Timestamp> {
        if halt.declared_by != Party::Rule || halt.level.is_none() || !self.rules.has_a_live_clock() {
            return None;
        }
        let hours = self.rules.today.frame.hours.filter(|hours| hours.opens_at <= halt.started_at)?;
        let last = replay.index_times.range(hours.opens_at..halt.started_at).next_back();
        Some(*last.unwrap_or(&hours.opens_at)).filter(|last| *last + INDEX_APART_MAX < halt.started_at)
    }

    /// For a Level 1 or 2 halt that Haltline computed. A gap that ran up to it may hide its start, and a long one all of it.
    fn earliest_true_end(&self, halt: &Halt, replay: &DayReplay) -> Option<Timestamp> {
        let is_computed =
            halt.declared_by == Party::Rule && halt.level.is_some_and(|level| level < Level::THREE);
        let opens_at = self.rules.today.frame.hours.filter(|_| is_computed)?.opens_at;
        let end = halt.replaced.as_ref().map_or(halt.ends_at, |replaced| replaced.original_ends_at)?;
        let length = end.since(halt.started_at);
        let unseen = self.gaps.iter().map(|gap| (gap.start - self.unnoticed).max(opens_at)..gap.end);
        let mut unseen = unseen.filter(|gap| gap.start < halt.started_at && !gap.is_empty());
        let gap =
            unseen.find(|gap| halt.started_at <= gap.end + self.unnoticed || gap.start + length <= gap.end);
        let starts = gap.map(|gap| gap.start).into_iter().chain(self.index_lost_after(halt, replay));
        Some(starts.min()? + length)
    }

    /// Whether a list ended the halt by `at`, and a stream's resumption soon after shows that it may have lasted longer.
    pub(super) fn may_have_run_on(&self, blocked: &Blocked<'_>, at: Timestamp) -> bool {
        let Some(end) = blocked.until.filter(|end| (*end..*end + LATE_RESUMPTION_MAX).contains(&at)) else {
            return false;
        };
        let of_annulled = self.claims_of_annulled.get(&blocked.halt.symbol).into_iter().flatten();
        let claims = blocked.halt.claims.iter().chain(of_annulled);
        let resumptions = claims.filter(|claim| matches!(claim.says, Says::Resumed { .. }));
        let first = resumptions.filter_map(Claim::end).filter(|resumed_at| *resumed_at >= end).min();
        first.is_some_and(|resumed_at| at < resumed_at && resumed_at < end + LATE_RESUMPTION_MAX)
    }
}

/// A trade, or the resumption that stands for a vendor's new bands after a halt of no known reason.
fn is_a_sign_of_trading(claim: &Claim) -> bool {
    matches!(
        claim.says,
        Says::Traded { .. } | Says::Resumed { reason: Some(Reason::Unknown), picks: None, .. }
    )
}
