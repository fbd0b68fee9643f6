//! The one definition of "the same halt" (H2, H4, H9).
//!
//! Starts are read in the order of their stamps, never of their arrival. Each joins the halt that it
//! tells of, or begins a new one.

use std::time::Duration;

use super::claim::{Claim, Says, standing_resumptions};
use super::derive::Surroundings;
use super::episode::{Episode, Start};
use crate::market::{Party, Reason};

/// A sender that stamps on receipt may be this far from a list's time for the same halt.
pub(in crate::engine) const SAME_HALT_WITHIN: Duration = Duration::from_mins(1);

/// The halts that `claims` tell of, in order of their starts.
pub(super) fn episodes<'a>(claims: &'a [Claim], around: &Surroundings<'_>) -> Vec<Episode<'a>> {
    let resumptions = standing_resumptions(claims);
    let mut starts: Vec<Start<'a>> = claims.iter().filter_map(Start::of).collect();
    starts.sort_by_key(|start| {
        let arrival = if start.claim.unstamped { start.claim.heard } else { 0 };
        (start.at, arrival, start.is_stop(), &start.claim.source, start.claim.sequence, start.reason)
    });

    let mut annulled = Vec::new();
    for annulment in claims.iter().filter(|claim| matches!(claim.says, Says::Voided { .. })) {
        annulled.extend(take_voided(&mut starts, annulment, &resumptions));
    }
    let mut episodes: Vec<Episode<'a>> = Vec::new();
    for mut start in starts {
        start.follows_at_once = follows_at_once(&start, &episodes, &resumptions);
        match place_of(&start, &episodes, &resumptions, around) {
            Some(place) => episodes[place].starts.push(start),
            None => episodes.push(Episode { starts: vec![start], annulment: None }),
        }
    }
    episodes.extend(annulled);
    episodes.sort_by_key(|episode| episode.first().at);
    episodes
}

/// The earlier halt that `start` tells of, if any.
fn place_of(
    start: &Start<'_>,
    episodes: &[Episode<'_>],
    resumptions: &[&Claim],
    around: &Surroundings<'_>,
) -> Option<usize> {
    let last_that = |fits: fn(&Episode<'_>, &Start<'_>) -> bool| {
        episodes.iter().rposition(|episode| fits(episode, start) && episode.lane() == start.claim.lane())
    };
    if let Some(place) = last_that(has_the_same_row) {
        return Some(place);
    }
    let is_open = |place: &usize| {
        let lapsed = around.fallback(&episodes[*place]).is_some_and(|fallback| fallback.at <= start.at);
        !lapsed && !episodes[*place].resumed_before(start, resumptions)
    };
    // A T3 may be close to the T3 of a halt that is over, and yet belong to the T1 after that.
    last_that(has_the_same_start).filter(is_open).or_else(|| last_that(is_restated_by).filter(is_open))
}

/// Lists know a halt by its start, to the second. Its reason may change in place.
fn has_the_same_row(episode: &Episode<'_>, row: &Start<'_>) -> bool {
    !row.is_stop()
        && episode.last().at.same_second(row.at)
        && episode.rows().any(|other| other.started_at.same_second(row.at))
        && is_of_a_kind(episode, row)
}

/// A stop and a row, or two stops, that tell of one beginning.
fn has_the_same_start(episode: &Episode<'_>, start: &Start<'_>) -> bool {
    if start.at.since(episode.last().at) > SAME_HALT_WITHIN || !is_of_a_kind(episode, start) {
        return false;
    }
    if !start.is_stop() {
        return is_tied(episode, start);
    }
    // Senders that name no source may declare two halts at once, for two reasons.
    let agrees = |stop: &Start<'_>| {
        let deletion = stop.reason == Reason::Deleted || start.reason == Reason::Deleted;
        is_alike(stop.reason, start.reason) || (stop.claim.named && start.claim.named && !deletion)
    };
    episode.stops().all(agrees) && episode.starts.iter().any(|other| is_near(other, start))
}

/// Whether a stop ties `row` to the halt. One list's two rows are two halts, however close.
fn is_tied(episode: &Episode<'_>, row: &Start<'_>) -> bool {
    let has_a_row =
        episode.starts.iter().any(|other| !other.is_stop() && other.claim.source == row.claim.source);
    !has_a_row && episode.stops().any(|stop| is_near(stop, row))
}

/// A stop that says again that an open halt is in force, or gives it a new reason (H4).
fn is_restated_by(episode: &Episode<'_>, stop: &Start<'_>) -> bool {
    if !stop.is_stop() || episode.is_pause() != stop.reason.is_pause() {
        return false;
    }
    if episode.is_deletion() || stop.reason == Reason::Deleted {
        return episode.is_deletion() && stop.reason == Reason::Deleted;
    }
    if episode.is_history() || episode.is_superseded() || episode.is_unlisted() {
        return false;
    }
    // The feed's T1 may be lost, so that only a list shows the halt that its T3 goes on with.
    let knows_it = |other: &Start<'_>| other.claim.named || other.claim.source == stop.claim.source;
    episode.has_reason(stop.reason) || (stop.claim.named && episode.starts.iter().any(knows_it))
}

/// A pause and another kind of halt are never one, since they end in different ways (A14).
fn is_of_a_kind(episode: &Episode<'_>, start: &Start<'_>) -> bool {
    episode.is_pause() == start.reason.is_pause()
        || start.reason == Reason::Unknown
        || episode.starts.iter().all(|other| other.reason == Reason::Unknown)
}

fn is_near(one: &Start<'_>, other: &Start<'_>) -> bool {
    one.at.same_second(other.at)
        || (is_alike(one.reason, other.reason) && one.at.distance_to(other.at) <= SAME_HALT_WITHIN)
}

fn is_alike(one: Reason, other: Reason) -> bool {
    one == other || (one.is_pause() && other.is_pause())
}

/// Whether an earlier halt resumed at this start's very stamp: at 10:05:00 one pause ends, and the next begins.
fn follows_at_once(start: &Start<'_>, episodes: &[Episode<'_>], resumptions: &[&Claim]) -> bool {
    let ends_it = |episode: &Episode<'_>, tied: &Claim| {
        let ended_sooner = resumptions.iter().any(|other| {
            other.source == tied.source && other.end() < tied.end() && episode.is_ended_by(other)
        });
        episode.first().at < start.at && episode.is_ended_by(tied) && !ended_sooner
    };
    let mut tied = resumptions.iter().filter(|resumption| resumption.end() == Some(start.at));
    tied.any(|tied| episodes.iter().any(|episode| ends_it(episode, tied)))
}

/// Takes out the starts that an annulment voided, and the copies of them that came after it (H9).
fn take_voided<'a>(
    starts: &mut Vec<Start<'a>>,
    annulment: &'a Claim,
    resumptions: &[&Claim],
) -> Option<Episode<'a>> {
    let Says::Voided { starts: stamps, reasons } = &annulment.says else { return None };
    let was_named = |start: &mut Start<'a>| {
        start.claim.heard < annulment.heard
            && start.claim.lane() == annulment.lane()
            && stamps.contains(&start.at)
            && reasons.contains(&start.reason)
    };
    let mut episode =
        Episode { starts: starts.extract_if(.., was_named).collect(), annulment: Some(annulment) };
    if episode.starts.is_empty() {
        return None;
    }
    // That our own pause was false says nothing of one that the primary declares.
    if annulment.party == Party::Rule {
        return Some(episode);
    }
    // Those of its own seconds go first, since their rows may say when it ended.
    for same_second in [true, false] {
        let is_taken = |start: &Start<'a>| {
            episode.starts.iter().any(|voided| voided.at.same_second(start.at)) == same_second
                && (stamps.contains(&start.at) || !is_apart(start, &episode, starts, resumptions))
                && is_copy(start, &episode, annulment)
        };
        let (copies, rest): (Vec<_>, Vec<_>) = starts.iter().copied().partition(is_taken);
        *starts = rest;
        episode.starts.extend(copies);
        episode.starts.sort_by_key(|start| start.at);
    }
    Some(episode)
}

/// Whether `start` came after the annulment, and tells of the halt that it voided.
fn is_copy(start: &Start<'_>, voided: &Episode<'_>, annulment: &Claim) -> bool {
    if start.claim.heard < annulment.heard || start.claim.unstamped || start.claim.lane() != voided.lane() {
        return false;
    }
    if !is_of_a_kind(voided, start) {
        return false;
    }
    if !start.is_stop() && voided.starts.iter().any(|other| other.at.same_second(start.at)) {
        return true;
    }
    // A stop that is stamped after the annulment is news, however soon it follows.
    if start.at > annulment.heard_at {
        return false;
    }
    if start.is_stop() {
        voided.starts.iter().any(|other| is_near(other, start))
    } else {
        is_tied(voided, start)
    }
}

/// Whether trading resumed between `start` and the voided halt. Any row of its second may say so.
fn is_apart(start: &Start<'_>, voided: &Episode<'_>, others: &[Start<'_>], resumptions: &[&Claim]) -> bool {
    if start.at > voided.last().at {
        return voided.resumed_before(start, resumptions);
    }
    let is_its_row = |other: &&Start<'_>| {
        !other.is_stop()
            && other.at.same_second(start.at)
            && other.claim.lane() == start.claim.lane()
            && other.reason.is_pause() == start.reason.is_pause()
    };
    let starts = others.iter().filter(is_its_row).chain([start]).copied().collect();
    Episode { starts, annulment: None }.resumed_before(voided.first(), resumptions)
}
