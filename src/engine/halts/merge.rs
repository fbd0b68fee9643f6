//! Step 2: a security is halted during any source's span, unless another source's notice ends that span.

use super::claim::{List, SAME_HALT_WITHIN, Says};
use super::span::{End, Kind, Notice, Span};
use crate::engine::provenance::CLOCK_SKEW_MAX;
use crate::market::{Source, Timestamp, named};

named! {
    /// Another source's evidence that a halt ends.
    pub(crate) enum Evidence {
        /// A named source's resumption, whose time had come.
        ActualResumption = "An actual resumption",
        /// A named source's resumption, whose time lay ahead.
        ScheduledResumption = "A scheduled resumption",
        /// A resumption from an operator, or from a sender that names no source.
        PickedResumption = "A resumption that picks its halt",
        /// A row's end, in a list published at least a minute after that end.
        ActualRow = "A row's actual end",
        /// A row's end, in any other list.
        ScheduledRow = "A row's scheduled end",
        /// The primary's auction, or another sign that the security trades.
        Trade = "A trade",
    }
}

named! {
    /// What the evidence does to a span.
    pub(crate) enum Effect {
        /// The span ends at the first such time.
        Ends = "Ends it",
        /// The span stays open, and the time is expected.
        Expects = "Sets `eligible_at` only",
        /// The span lasts until this time, if that was given before the span was over.
        Extends = "Extends it, if given in time",
        /// The span is unchanged.
        Nothing = "Nothing",
    }
}

/// The merge (H2, H3, H11). Its columns are a declared halt with no end, a blank row or a computed pause, and a
/// span that has an end. `docs/rules.md` shows the same table, and a test compares the two.
pub(crate) const MERGE: [(Evidence, [Effect; 3]); 6] = {
    use Effect::{Ends, Expects, Extends, Nothing};
    [
        (Evidence::ActualResumption, [Ends, Ends, Extends]),
        (Evidence::ScheduledResumption, [Expects, Ends, Extends]),
        (Evidence::PickedResumption, [Ends, Ends, Extends]),
        (Evidence::ActualRow, [Ends, Ends, Nothing]),
        (Evidence::ScheduledRow, [Expects, Ends, Nothing]),
        (Evidence::Trade, [Ends, Ends, Nothing]),
    ]
};
const DECLARED: usize = 0;
const BLANK: usize = 1;
const HAS_AN_END: usize = 2;

/// A span, and its end according to all sources together.
pub(super) struct Merged<'a> {
    pub span: &'a Span<'a>,
    pub end: Option<Notice<'a>>,
    pub expected_at: Option<Timestamp>,
}

impl Merged<'_> {
    /// Whether the two spans report the same halt's start, with no resumption between them.
    pub fn is_same_halt(&self, other: &Self) -> bool {
        let (first, second) = if self.span.start <= other.span.start { (self, other) } else { (other, self) };
        let (start, precision) = (second.span.start, second.span.precision());
        let has_ended = first.end.is_some_and(|end| end.at() <= start || precision.coincide(end.at(), start))
            && !precision.coincide(first.span.start, start);
        self.span.begins_with(other.span) && !has_ended
    }
}

/// `spans` and `resumptions` are those of every source's timeline.
pub(super) fn merge<'a>(
    spans: &'a [Span<'a>],
    resumptions: &[Notice<'a>],
    lists_beside_a_stream: &[&Source],
) -> Vec<Merged<'a>> {
    let rows = spans.iter().filter(|span| span.kind == Kind::List).filter_map(|span| span.own_end);
    let notices: Vec<Notice<'a>> = resumptions.iter().copied().chain(rows).collect();
    let merge_one = |span: &'a Span<'a>| {
        // The stream that lost this halt will bring its resumption, so the row's scheduled end is no proof (H14).
        let stands_in = lists_beside_a_stream.contains(&&span.claim().source)
            && span.own_end.is_some_and(|own| matches!(own.end, End::Scheduled(_)))
            && span.rows().all(|row| row.list != List::Left)
            && !spans.iter().any(|other| other.kind == Kind::Stream && other.begins_with(span));
        let is_declared = stands_in || matches!(span.kind, Kind::Stream | Kind::Operator);
        let column = if is_declared { DECLARED } else { BLANK };
        let first_other = || having(Effect::Ends, column, span, &notices).min_by_key(Notice::at);
        // A source that lost the 09:45 resumption sends its next at 13:15, which must not extend this halt (H12).
        let is_in_time = |later: &Notice<'_>, end: &Notice<'_>| {
            let began_between = |next: &Span<'_>| {
                let is_after =
                    next.start.unix_second() >= end.at().unix_second() && !next.start.same_second(span.start);
                is_after
                    && next.start < later.given_at
                    && !next.precision().coincide(next.start, later.given_at)
            };
            later.given_at <= end.at()
                || (later.given_at <= end.at() + SAME_HALT_WITHIN && !spans.iter().any(began_between))
        };
        let end = match span.own_end.filter(|_| !stands_in) {
            Some(own) if span.kind == Kind::List => Some(own),
            Some(own) => {
                // A security that is known to trade is not halted again by a time that lies ahead (H12).
                let halts_again = |other: &Notice<'_>| matches!((own.end, other.end), (End::Scheduled(_), End::Actual(at)) if at.unix_second() < own.given_at.unix_second());
                first_other().filter(|other| !is_in_time(&own, other) || halts_again(other)).or(Some(own))
            }
            None => first_other(),
        };
        let Some(end) = end else {
            let expected_at = having(Effect::Expects, column, span, &notices).map(|notice| notice.at()).max();
            return Merged { span, end: None, expected_at };
        };
        // A security that was seen trading is not halted again by a time that lies ahead (H12, H14).
        let trades = resumptions.iter().filter(|sign| evidence(sign) == Evidence::Trade && sign.covers(span));
        let traded_at = trades.map(Notice::at).min();
        let later = having(Effect::Extends, HAS_AN_END, span, resumptions).filter(|other| {
            let is_its_own = other.claim.source == end.claim.source;
            let is_by_its_second = other.given_at.unix_second() <= end.at().unix_second();
            let may_move = match (end.end, other.end) {
                (_, End::Scheduled(at)) if traded_at.is_some_and(|traded_at| traded_at < at) => false,
                (End::Actual(_), _) => is_by_its_second && !is_its_own,
                // Only a source's own postponement may halt a security again.
                (End::Scheduled(_), End::Scheduled(_)) if !is_its_own => is_by_its_second,
                (End::Scheduled(_), _) => is_in_time(other, &end),
            };
            may_move && other.at() > end.at() && other.halted_at < Some(end.at())
        });
        Merged { span, end: later.max_by_key(Notice::at).or(Some(end)), expected_at: None }
    };
    spans.iter().map(merge_one).collect()
}

/// The notices that have this effect on `span`.
fn having<'a>(
    effect: Effect,
    column: usize,
    span: &Span<'a>,
    notices: &[Notice<'a>],
) -> impl Iterator<Item = Notice<'a>> {
    let has_effect = move |notice: &Notice<'_>| {
        MERGE.iter().any(|(row, effects)| *row == evidence(notice) && effects[column] == effect)
    };
    notices.iter().copied().filter(move |notice| has_effect(notice) && notice.covers(span))
}

fn evidence(notice: &Notice<'_>) -> Evidence {
    match (&notice.claim.says, notice.end) {
        (Says::Resumed { picks: Some(_), .. }, _) => Evidence::PickedResumption,
        (Says::Traded { .. }, _) => Evidence::Trade,
        (Says::Row(_), End::Actual(_)) => Evidence::ActualRow,
        (Says::Row(_), End::Scheduled(_)) => Evidence::ScheduledRow,
        // A recording that is imported under the wrong date can lie ahead too.
        (_, End::Actual(at)) if at <= notice.claim.heard_at + CLOCK_SKEW_MAX => Evidence::ActualResumption,
        _ => Evidence::ScheduledResumption,
    }
}
