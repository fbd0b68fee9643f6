//! The parts of a timeline: a span of no trading, and a notice of its end (H2, H11, H13).

use super::claim::{Claim, List, Row, SAME_HALT_WITHIN, Says};
use crate::market::{Reason, Timestamp};

/// The kind of source that reported a span.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Stream,
    List,
    /// An operator, or a sender that names no source. Each of its reasons is a halt of its own.
    Operator,
    Computed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    Exact,
    /// 10:05:00 may stand for 10:05:00.9.
    Second,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Scheduled(Timestamp),
    Actual(Timestamp),
}

/// One declaration of a halt, or one row of a list.
#[derive(Clone)]
pub(super) struct Span<'a> {
    pub kind: Kind,
    pub start: Timestamp,
    pub reason: Reason,
    /// The declaration, or each version of the row.
    pub claims: Vec<&'a Claim>,
    /// When the source first reported this halt. `reasons` has every reason that the source has given (H4).
    pub first_declared: Timestamp,
    pub reasons: Vec<Reason>,
    /// The end that its own source gives.
    pub own_end: Option<Notice<'a>>,
}

/// A resumption, a trade, or the end in a row.
#[derive(Clone, Copy)]
pub(super) struct Notice<'a> {
    pub end: End,
    /// When its source knew of the end, which is no later than the end itself.
    pub given_at: Timestamp,
    /// The start of the halt that this notice ended in its own source's timeline.
    pub halted_at: Option<Timestamp>,
    /// The reason that a row had before its list rewrote it.
    pub halted_for: Option<Reason>,
    pub claim: &'a Claim,
}

impl Precision {
    pub fn coincide(self, one: Timestamp, other: Timestamp) -> bool {
        match self {
            Self::Exact => one == other,
            Self::Second => one.same_second(other),
        }
    }
}

impl<'a> Span<'a> {
    pub fn claim(&self) -> &'a Claim {
        self.claims[0]
    }

    pub fn precision(&self) -> Precision {
        if self.kind == Kind::List { Precision::Second } else { Precision::Exact }
    }

    pub fn rows(&self) -> impl Iterator<Item = &'a Row> {
        self.claims.iter().filter_map(|claim| claim.row())
    }

    /// Whether only historical data has the span, so that it may be long over even with no resumption.
    pub fn is_history(&self) -> bool {
        self.claims.iter().all(|claim| match claim.row() {
            Some(row) => row.list == List::History,
            None => claim.recording.as_ref().is_some_and(|recording| !recording.current),
        })
    }

    /// Pauses, the circuit breaker's halts and other halts end in different ways, so they are never one (A14).
    pub fn is_of_a_kind_with(&self, reason: Reason) -> bool {
        let kind = |reason: Reason| (reason.is_pause(), reason.is_of_a_breaker());
        kind(self.reason) == kind(reason) || [self.reason, reason].contains(&Reason::Unknown)
    }

    /// Whether the two spans report the same halt's start. Two rows must give the same second.
    pub fn begins_with(&self, other: &Self) -> bool {
        let both = |kind| self.kind == kind && other.kind == kind;
        let is_alike = self.reasons.contains(&other.reason)
            || self.reason.is_pause()
            || [self.reason, other.reason].contains(&Reason::Unknown);
        let is_close = if self.start.same_second(other.start) {
            is_alike || !both(Kind::Operator)
        } else {
            is_alike && !both(Kind::List) && self.start.distance_to(other.start) <= SAME_HALT_WITHIN
        };
        // Only a list rewrites a halt into a deletion.
        let is_one_deleted = (self.reason == Reason::Deleted) != (other.reason == Reason::Deleted);
        let has_a_row = self.kind == Kind::List || other.kind == Kind::List;
        is_close
            && (has_a_row || !is_one_deleted)
            && self.claim().authority() == other.claim().authority()
            && self.is_of_a_kind_with(other.reason)
    }
}

impl Notice<'_> {
    pub fn at(&self) -> Timestamp {
        let (End::Scheduled(at) | End::Actual(at)) = self.end;
        at
    }

    /// Whether the notice is about `span`, and is known to come after the span's start (H2).
    pub fn covers(&self, span: &Span<'_>) -> bool {
        self.follows(span) && self.is_from_its_party(span) && self.is_about(span)
    }

    fn follows(&self, span: &Span<'_>) -> bool {
        let (declared, precision) = (span.claim(), span.precision());
        let (is_numbered_later, arrived_later) =
            (self.claim.is_numbered_after(declared), declared.heard < self.claim.heard);
        if precision.coincide(span.start, self.at()) {
            // At 10:05:00 one pause may end and the next begin, so the notice must be of this one.
            return is_numbered_later.unwrap_or(match self.halted_at {
                _ if declared.unstamped || self.claim.unstamped => arrived_later,
                Some(halted_at) => precision.coincide(halted_at, span.start),
                None => precision == Precision::Exact,
            });
        }
        // "Resumes at 10:30", announced at 10:20, does not cover a halt declared at 10:25.
        let knew_of_it = match self.end {
            End::Scheduled(_) => is_numbered_later.unwrap_or(arrived_later || span.start <= self.given_at),
            End::Actual(_) => true,
        };
        span.start < self.at() && knew_of_it
    }

    fn is_from_its_party(&self, span: &Span<'_>) -> bool {
        let (notice, declared) = (self.claim, span.claim());
        let is_of_another_symbol = notice.is_resumption()
            && notice.spelled.is_some()
            && span.claims.iter().all(|claim| claim.spelled.is_none());
        notice.authority().0 == declared.authority().0
            && (notice.venue == declared.venue
                || (declared.venue.is_some() && notice.also_on == declared.venue))
            && (notice.by_operator || !declared.by_operator)
            && !is_of_another_symbol
    }

    fn is_about(&self, span: &Span<'_>) -> bool {
        let has_its_start = self.halted_at.is_some_and(|at| at.same_second(span.start));
        match &self.claim.says {
            // Only listing the symbol again ends a deletion (H6).
            Says::Resumed { reason, .. } if span.reason == Reason::Deleted => {
                *reason == Some(Reason::Deleted)
            }
            _ if span.reason == Reason::Deleted => false,
            Says::Resumed { reason: None, .. } => true,
            Says::Resumed { reason: Some(reason), picks, .. } => {
                let is_the_same_halt = span.kind != Kind::Operator
                    && span.is_of_a_kind_with(*reason)
                    && (has_its_start || span.reason == Reason::Unknown);
                let is_a_later_halt =
                    picks.and_then(|picks| picks.before).is_some_and(|next| span.start >= next);
                (span.reasons.contains(reason) || is_the_same_halt) && !is_a_later_halt
            }
            Says::Traded { auction, .. } => {
                !auction || span.reason.is_pause() || span.reason.is_of_a_breaker()
            }
            Says::Row(row) => {
                let lies_within = row.started_at <= span.start + SAME_HALT_WITHIN
                    && span.kind != Kind::List
                    && (span.kind != Kind::Operator
                        || span.reason == row.reason
                        || Some(span.reason) == self.halted_for);
                (has_its_start || lies_within) && span.is_of_a_kind_with(row.reason)
            }
            Says::Stopped { .. } | Says::Absent { .. } | Says::Voided { .. } => false,
        }
    }
}
