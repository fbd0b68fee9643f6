//! Step 1: one source's halts and resumptions, taken alone (H3, H11, H12).

use super::claim::{Claim, Says, newest};
use super::span::{End, Kind, Notice, Span};
use crate::engine::provenance::CLOCK_SKEW_MAX;
use crate::market::{Party, Reason, Timestamp};

#[derive(Default)]
pub(super) struct Timeline<'a> {
    pub spans: Vec<Span<'a>>,
    /// The source's resumptions and trades in time order, including those that found no open halt.
    pub resumptions: Vec<Notice<'a>>,
    /// The resumptions that the source has since rescheduled. They end nothing.
    pub withdrawn: Vec<Notice<'a>>,
}

/// `claims` are all of one source.
pub(super) fn timeline<'a>(claims: &[&'a Claim]) -> Timeline<'a> {
    let mut starts: Vec<Span<'a>> = claims.iter().copied().filter_map(span).collect();
    starts.sort_by_key(|span| span.start);
    let (rows, mut declarations): (Vec<_>, Vec<_>) =
        starts.into_iter().partition(|span| span.kind == Kind::List);

    let notices: Vec<Notice<'a>> = claims.iter().copied().filter_map(resumption).collect();
    let mut timeline = Timeline::default();
    for notice in &notices {
        match notices.iter().find(|newer| withdraws(newer, notice, &declarations)) {
            Some(newer) => timeline.withdrawn.push(Notice { given_at: newer.given_at, ..*notice }),
            None => timeline.resumptions.push(*notice),
        }
    }
    timeline.resumptions.sort_by_key(Notice::at);

    share_reasons(&mut declarations, &timeline.resumptions);
    for declared in &mut declarations {
        if let Some(notice) = timeline.resumptions.iter_mut().find(|notice| notice.covers(declared)) {
            notice.halted_at.get_or_insert(declared.start);
            declared.own_end = Some(*notice);
        }
    }
    let mut rows = join_versions(rows);
    for row in &mut rows {
        // A source's later resumption corrects the end that its row gave (H3).
        let Some(end) = row.own_end else { continue };
        let corrects = |notice: &&Notice<'_>| notice.claim.heard > end.claim.heard && notice.at() < end.at();
        row.own_end = timeline
            .resumptions
            .iter()
            .filter(corrects)
            .find(|notice| notice.covers(row))
            .copied()
            .or(Some(end));
    }
    timeline.spans = [declarations, rows].concat();
    timeline
}

fn span(claim: &Claim) -> Option<Span<'_>> {
    let (start, reason) = claim.start()?;
    let kind = match claim.says {
        Says::Row(_) => Kind::List,
        _ if claim.party == Party::Rule => Kind::Computed,
        _ if claim.named => Kind::Stream,
        _ => Kind::Operator,
    };
    Some(Span {
        kind,
        start,
        reason,
        claims: vec![claim],
        first_declared: start,
        reasons: vec![reason],
        own_end: None,
    })
}

fn resumption(claim: &Claim) -> Option<Notice<'_>> {
    let (at, picks) = match claim.says {
        Says::Resumed { at, picks, .. } => (at, picks),
        Says::Traded { at, .. } => (at, None),
        _ => return None,
    };
    let (end, given_at) = match claim.known_at() {
        known_at if at > known_at + CLOCK_SKEW_MAX => (End::Scheduled(at), known_at),
        _ => (End::Actual(at), at),
    };
    Some(Notice { end, given_at, halted_at: picks.map(|picks| picks.started_at), halted_for: None, claim })
}

/// Whether `newer` gives another time for the same resumption, before the time of `older` had come (H3).
fn withdraws(newer: &Notice<'_>, older: &Notice<'_>, declarations: &[Span<'_>]) -> bool {
    let is_scheduled = matches!(older.end, End::Scheduled(_));
    let arrived_later = is_scheduled && newer.claim.heard > older.claim.heard && newer.at() >= older.given_at;
    let ends_another_halt = |declared: &Span<'_>| declared.start >= newer.at() && older.covers(declared);
    newer.claim.is_numbered_after(older.claim).unwrap_or(arrived_later)
        && newer.given_at <= older.at()
        && newer.claim.has_the_subject_of(older.claim)
        && !declarations.iter().any(ends_another_halt)
}

/// A stream's declarations with no resumption between them are one halt, even if the reason changes (H4).
fn share_reasons(declarations: &mut [Span<'_>], resumptions: &[Notice<'_>]) {
    for later in 1..declarations.len() {
        let (earlier, [declared, ..]) = declarations.split_at_mut(later) else { continue };
        for other in
            earlier.iter_mut().filter(|other| other.kind == Kind::Stream && declared.kind == Kind::Stream)
        {
            let is_between = |notice: &Notice<'_>| notice.at() <= declared.start && notice.covers(other);
            let is_the_same_halt = other.claim().authority() == declared.claim().authority()
                && other.is_of_a_kind_with(declared.reason)
                && ![other.reason, declared.reason].contains(&Reason::Deleted);
            if is_the_same_halt && !resumptions.iter().any(is_between) {
                declared.first_declared = declared.first_declared.min(other.start);
                declared.reasons.push(other.reason);
                other.reasons.push(declared.reason);
            }
        }
    }
}

/// A list identifies a halt by the second of its start, and rewrites its reason and its end in place.
fn join_versions(versions: Vec<Span<'_>>) -> Vec<Span<'_>> {
    let mut rows: Vec<Span<'_>> = Vec::new();
    for version in versions {
        let mut same_second = rows.iter_mut().rev().take_while(|row| row.start.same_second(version.start));
        match same_second.find(|row| row.begins_with(&version)) {
            Some(row) => {
                row.claims.push(version.claim());
                row.reasons.push(version.reason);
            }
            None => rows.push(version),
        }
    }
    for row in &mut rows {
        let has_reason = |claim: &&Claim| claim.start().is_some_and(|(_, reason)| reason != Reason::Unknown);
        let latest = newest(row.claims.iter().copied().filter(has_reason)).and_then(Claim::start);
        row.reason = latest.map_or(Reason::Unknown, |(_, reason)| reason);
        // The time that a list gives with a deletion is no reopening (H6).
        if row.reasons.contains(&Reason::Deleted) {
            row.reason = Reason::Deleted;
        } else {
            row.own_end = end_of_row(&row.claims, row.start);
        }
    }
    rows
}

/// The newest end among a row's versions. A blank end overrides nothing (H3).
fn end_of_row<'a>(versions: &[&'a Claim], start: Timestamp) -> Option<Notice<'a>> {
    let claim = newest(versions.iter().copied().filter(|claim| claim.end().is_some()))?;
    let at = claim.end()?;
    let same = || versions.iter().filter(|version| version.end() == Some(at));
    let end =
        if same().any(|version| version.confirms_its_end()) { End::Actual(at) } else { End::Scheduled(at) };
    let given_at = same().map(|version| version.known_at()).max()?.min(at);
    let halted_for = versions.iter().filter_map(|version| Some(version.row()?.reason)).min();
    Some(Notice { end, given_at, halted_at: Some(start), halted_for, claim })
}
