//! Step 3: which spans are one halt in the history (H4). Only spans that overlap are joined, and a record ends
//! with the last of them, so this step cannot change whether a security may trade.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::claim::{Claim, SAME_HALT_WITHIN, Says};
use super::halt::{Annulment, Halt, Imported};
use super::lapses::{Halted, Surroundings, halted};
use super::merge::merge;
use super::span::{Kind, Notice, Span};
use super::timeline::{Timeline, timeline};
use crate::market::{Party, Reason, Source, Timestamp};

/// Lists truncate their times to the second, so ends that are closer than this agree.
const AGREE_WITHIN: Duration = Duration::from_secs(1);

/// All three steps: the halts that `claims` give, in order of their starts. They have no ids yet.
pub(super) fn halts(claims: &[Claim], around: &Surroundings<'_>) -> Vec<Halt> {
    let mut by_source: BTreeMap<&Source, Vec<&Claim>> = BTreeMap::new();
    claims.iter().for_each(|claim| by_source.entry(&claim.source).or_default().push(claim));
    let mut all = Timeline::default();
    for own in by_source.values().map(|claims| timeline(claims)) {
        all.spans.extend(own.spans);
        all.resumptions.extend(own.resumptions);
        all.withdrawn.extend(own.withdrawn);
    }
    all.spans.sort_by_key(|span| (span.start, span.kind != Kind::List));

    let mut groups: Vec<Group<'_>> = Vec::new();
    for next in halted(&merge(&all.spans, &all.resumptions, &around.lists_beside_a_stream), claims, around) {
        match groups.iter_mut().rfind(|group| group.takes(&next)) {
            Some(group) => group.members.push(next),
            None => groups.push(Group { members: vec![next], notices: Vec::new() }),
        }
    }
    // A notice that ended nothing is kept with the halt of its time, so that a duplicate is recognized (H9).
    for notice in all.resumptions.iter().chain(&all.withdrawn) {
        let is_used = groups.iter().flat_map(Group::ends).any(|end| end.claim == notice.claim);
        let had_begun = |span: &Span<'_>| {
            span.claim().authority() == notice.claim.authority()
                && span.start <= notice.given_at
                && !span.precision().coincide(span.start, notice.at())
        };
        let last = groups
            .iter_mut()
            .rfind(|group| had_begun(group.members[0].span) || group.is_concerned_by(notice));
        if let Some(group) = last.filter(|group| !is_used && group.is_concerned_by(notice)) {
            group.notices.push(*notice);
        }
    }
    let mut halts: Vec<Halt> = groups.iter().map(|group| group.record(claims, around)).collect();
    // A deletion explains why the security's other halts have left their lists (H7).
    let is_a_deletion_in_force =
        |halt: &Halt| halt.reason == Reason::Deleted && halt.venue.is_none() && halt.ends_at.is_none();
    if halts.iter().any(is_a_deletion_in_force) {
        halts.iter_mut().for_each(|halt| halt.unlisted = false);
    }
    halts
}

struct Group<'a> {
    /// In order of their starts.
    members: Vec<Halted<'a>>,
    notices: Vec<Notice<'a>>,
}

impl<'a> Group<'a> {
    fn spans(&self) -> impl Iterator<Item = &'a Span<'a>> {
        self.members.iter().map(|member| member.span)
    }

    fn ends(&self) -> impl Iterator<Item = Notice<'a>> {
        self.members.iter().filter_map(|member| member.notice)
    }

    fn takes(&self, next: &Halted<'_>) -> bool {
        let (first, span) = (&self.members[0], next.span);
        if first.annulment.is_some() || next.annulment.is_some() {
            return first.annulment == next.annulment;
        }
        // One list's two rows are two halts, however close.
        let is_its_list =
            |other: &Span<'_>| other.kind == Kind::List && other.claim().source == span.claim().source;
        if span.kind == Kind::List && self.spans().any(is_its_list) {
            return false;
        }
        self.members.iter().any(|member| {
            let overlaps = member
                .lapses_at()
                .is_none_or(|end| end > span.start && !span.precision().coincide(end, span.start));
            let are_both_absorbed = member.replaced.is_some() && next.replaced.is_some();
            let is_its_row = member.span.start.same_second(span.start)
                && [member.span.kind, span.kind].contains(&Kind::List);
            let begins_with_it =
                member.span.begins_with(span) && (overlaps || are_both_absorbed || is_its_row);
            begins_with_it || (overlaps && !member.is_unlisted && restates(span, member.span))
        })
    }

    fn is_concerned_by(&self, notice: &Notice<'_>) -> bool {
        self.members.iter().any(|member| {
            member
                .lapses_at()
                .filter(|_| member.annulment.is_none())
                .is_none_or(|end| notice.given_at <= end + SAME_HALT_WITHIN)
                && notice.covers(member.span)
        })
    }

    fn record(&self, all_claims: &'a [Claim], around: &Surroundings<'_>) -> Halt {
        let never_or = |at: Option<Timestamp>| (at.is_none(), at);
        let lasts = |one: &&Halted<'_>| {
            (never_or(one.lapses_at()), never_or(one.expected_at), one.replaced.is_none(), !one.is_inferred)
        };
        let last = self.members.iter().max_by_key(lasts).expect("a group has a span");
        let ((party, venue), started_at) = (last.span.claim().authority(), self.started_at());
        // A pause ends at its fallback, so a record that a halt of no known reason keeps open is no pause (L19).
        let outlasts_a_pause =
            last.reason == Reason::Unknown && last.ends_at.is_none() && self.reason().is_pause();
        let reason = if outlasts_a_pause { Reason::Unknown } else { self.reason() };
        let declarations = || self.spans().filter(|span| span.kind != Kind::List);
        let starts = || self.spans().flat_map(|span| span.claims.iter().copied());

        let mut halt = Halt::declared(around.symbol, reason, party, started_at);
        if venue.is_some() {
            (halt.venue, halt.rule) = (venue, "H8".to_owned());
        }
        halt.spelled = starts().filter_map(|claim| claim.spelled).min();
        halt.repeated_at = declarations()
            .map(|declared| declared.start)
            .filter(|at| *at > started_at + SAME_HALT_WITHIN)
            .max();
        halt.note = declarations().map(Span::claim).chain(starts()).find_map(|claim| claim.note.clone());
        halt.imported = self.imported(reason, last.is_inferred);
        if let Some(Says::Stopped { reason, trigger, what_if, .. }) =
            starts().find(|claim| claim.party == Party::Rule).map(|claim| &claim.says)
        {
            (halt.trigger, halt.what_if) = (trigger.clone(), *what_if);
            if *reason == Reason::PricePause {
                halt.rule = "P3".to_owned();
            }
        }
        if self.spans().all(|span| span.kind == Kind::Computed) {
            halt.declared_by = Party::Rule;
        }

        halt.ends_at = last.ends_at.map(|end| end.max(started_at));
        (halt.fallback_at, halt.expected_at, halt.replaced) =
            (last.fallback_at, last.expected_at, last.replaced.clone());
        halt.annulment = last.annulment.map(|claim| Annulment {
            at: claim.heard_at,
            note: claim.note.clone().unwrap_or_default(),
            voids_trigger: None,
        });
        halt.disputed_from = self.earliest_end().filter(|at| {
            halt.replaced.is_none() && Some(*at + AGREE_WITHIN) <= last.notice.map(|end| end.at())
        });
        halt.unlisted = last.is_unlisted && reason != Reason::Deleted && halt.lapses_at().is_none();

        let is_its_absence = |claim: &&Claim| {
            claim.absent_at().is_some_and(|at| started_at < at && halt.ends_at.is_none_or(|end| at <= end))
        };
        let notices = self.ends().chain(self.notices.iter().copied()).map(|notice| notice.claim);
        let claims: BTreeSet<&Claim> = starts()
            .chain(notices)
            .chain(last.annulment)
            .chain(all_claims.iter().filter(is_its_absence))
            .collect();
        let sources: BTreeSet<&Source> =
            claims.iter().map(|claim| &claim.source).filter(|name| !name.is_empty()).collect();
        halt.sources = sources.into_iter().cloned().collect();
        halt.claims = claims.into_iter().cloned().collect();
        halt
    }

    /// The latest reason: news pending at 10:00 and news released at 10:03 is "news released" (H4).
    fn reason(&self) -> Reason {
        let rank = |span: &&Span<'_>| {
            (
                span.reason == Reason::Deleted,
                span.reason != Reason::Unknown,
                span.start.unix_second(),
                span.reason,
            )
        };
        self.spans().max_by_key(rank).expect("a group has a span").reason
    }

    /// The primary's time beats a computed pause's (A8). Within one second, a declaration's time beats a row's.
    fn started_at(&self) -> Timestamp {
        let rank = |span: &&Span<'_>| {
            let is_a_row = span.kind == Kind::List;
            (
                span.kind == Kind::Computed,
                span.start.unix_second(),
                is_a_row,
                is_a_row && span.start.is_whole_second(),
            )
        };
        self.spans().min_by_key(rank).expect("a group has a span").start
    }

    /// The earliest end among each source's latest notice (H3).
    fn earliest_end(&self) -> Option<Timestamp> {
        let mut latest: BTreeMap<&Source, Notice<'_>> = BTreeMap::new();
        let own_ends = self.spans().filter_map(|span| span.own_end);
        for notice in own_ends.chain(self.ends()).chain(self.notices.iter().copied()) {
            let known = latest.entry(&notice.claim.source).or_insert(notice);
            if (notice.given_at, notice.claim.heard) > (known.given_at, known.claim.heard) {
                *known = notice;
            }
        }
        latest.values().map(Notice::at).min()
    }

    fn imported(&self, reason: Reason, end_inferred: bool) -> Option<Imported> {
        let claims = self.spans().flat_map(|span| &span.claims).filter(|claim| claim.code().is_some());
        let source = claims.min_by_key(|claim| claim.start().is_none_or(|(_, given)| given != reason))?;
        Some(Imported {
            code: source.code()?.clone(),
            current: !self.spans().all(Span::is_history),
            superseded: self.spans().flat_map(Span::rows).any(|row| row.superseded),
            end_inferred,
        })
    }
}

/// Whether `declared` repeats that the `open` halt is in force, or gives that halt a new reason (H4).
fn restates(declared: &Span<'_>, open: &Span<'_>) -> bool {
    let is_new_reason = declared.kind == Kind::Stream
        && (open.claim().named || open.claim().source == declared.claim().source)
        && open.is_of_a_kind_with(declared.reason)
        && ![open.reason, declared.reason].contains(&Reason::Deleted);
    declared.kind != Kind::List
        && declared.claim().authority() == open.claim().authority()
        && (open.reasons.contains(&declared.reason) || is_new_reason)
}
