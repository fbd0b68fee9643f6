//! The one place that ends a halt (H2, H3, H6, H7).
//!
//! In order, the end is: the latest that its sources announce; else the first resumption or trade
//! that shows it to be over; else one that we infer from what came next.

use std::time::Duration;

use super::claim::{Claim, Says, newest_of_each_source, standing_resumptions};
use super::derive::Surroundings;
use super::episode::Episode;
use super::legacy;
use super::same_halt::SAME_HALT_WITHIN;
use crate::market::{Party, Reason, Timestamp};

/// Lists cut their times to the second, so ends that are closer than this agree.
const AGREE_WITHIN: Duration = Duration::from_secs(1);

/// How one halt ends.
#[derive(Default)]
pub(super) struct End<'a> {
    pub at: Option<Timestamp>,
    pub kind: EndKind,
    /// The earlier end that another source gives.
    pub disputed_from: Option<Timestamp>,
    /// The resumptions and trades that bear on it.
    pub evidence: Vec<&'a Claim>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum EndKind {
    #[default]
    Open,
    /// A source gave it for this halt.
    Announced,
    /// A trade, or the resumption of a later halt, shows that it was over by then.
    Shown,
    /// No source says that it resumed.
    Inferred,
}

/// The end of each of `episodes`.
pub(super) fn ends<'a>(
    episodes: &[Episode<'a>],
    claims: &'a [Claim],
    around: &Surroundings<'_>,
) -> Vec<End<'a>> {
    let resumptions = standing_resumptions(claims);
    let sent_for = sort_resumptions(episodes, &resumptions, around);

    // A postponed resumption is withdrawn, for every halt.
    let mut standing = resumptions;
    for words in &sent_for {
        let newest = newest_of_each_source(words.iter().copied());
        standing.retain(|word| !words.contains(word) || newest.contains(word));
    }
    let mut ends: Vec<End<'a>> = Vec::new();
    for (place, words) in sent_for.into_iter().enumerate() {
        ends.push(told_end(&episodes[place], &episodes[place + 1..], words, &standing, around));
    }
    for word in claims {
        // A withdrawn resumption is kept with its correction, so that it is known if it comes again.
        if let Some(correction) = word.brought_forward_by(claims)
            && let Some(end) = ends.iter_mut().rfind(|end| end.evidence.contains(&correction))
        {
            end.evidence.push(word);
        }
    }
    for place in 0..episodes.len() {
        if ends[place].kind != EndKind::Announced
            && let Some(at) = inferred_end(place, episodes, &ends, around)
            && ends[place].at.is_none_or(|shown| at < shown)
        {
            ends[place] = End { at: Some(at), kind: EndKind::Inferred, ..End::default() };
        }
    }
    ends
}

/// For each halt, the resumptions that were sent for it. One that fits none waits for its halt (H2).
fn sort_resumptions<'a>(
    episodes: &[Episode<'a>],
    resumptions: &[&'a Claim],
    around: &Surroundings<'_>,
) -> Vec<Vec<&'a Claim>> {
    let mut sent_for = vec![Vec::new(); episodes.len()];
    if resumptions.is_empty() {
        return sent_for;
    }
    let first_end = |episode: &Episode<'a>| {
        let words =
            resumptions.iter().copied().filter(|word| episode.is_ended_by(word)).chain(episode.row_ends());
        words.filter_map(Claim::end).chain(around.fallback(episode).map(|fallback| fallback.at)).min()
    };
    let first_ends: Vec<Option<Timestamp>> = episodes.iter().map(first_end).collect();
    for &word in resumptions {
        let Says::Resumed { at, .. } = word.says else { continue };
        let fitting = || (0..episodes.len()).rev().filter(|place| episodes[*place].is_ended_by(word));
        // The last halt that was still open; or else it revises the end of the last of all.
        // An annulled halt keeps its own resumption, and takes none from a halt after it.
        let last = fitting().next();
        let still_open = fitting().find(|place| {
            (episodes[*place].annulment.is_none() || Some(*place) == last)
                && first_ends[*place].is_none_or(|end| at <= end + SAME_HALT_WITHIN)
        });
        let Some(place) = still_open.or(last) else { continue };
        // It was sent for the halt that called it off, and for none before that.
        if episodes[place + 1..].iter().any(|later| later.has_called_off(word)) {
            continue;
        }
        // Word of a resumption on a later day is about a halt that we have yet to hear of.
        let days_later = first_ends[place].is_some_and(|end| end.date() < at.date());
        if word.was_scheduled() || !days_later {
            sent_for[place].push(word);
        }
    }
    sent_for
}

fn told_end<'a>(
    episode: &Episode<'a>,
    later: &[Episode<'a>],
    sent_for_it: Vec<&'a Claim>,
    standing: &[&'a Claim],
    around: &Surroundings<'_>,
) -> End<'a> {
    let covering = || standing.iter().copied().filter(|word| episode.is_ended_by(word));
    let trade =
        covering().filter(|word| matches!(word.says, Says::Traded { .. })).min_by_key(|word| word.end());

    let rows = episode.row_ends().filter(|row| episode.is_covered_by(row));
    // An end that was called off lifts nothing. But once another is given, it may be the later of the two (H3).
    let called_off: Vec<&Claim> = episode
        .row_ends()
        .chain(standing.iter().copied())
        .filter(|word| episode.has_called_off(word))
        .collect();
    let mut announced = newest_of_each_source(rows.chain(sent_for_it.iter().chain(&called_off).copied()));
    if announced.iter().all(|word| called_off.contains(word)) {
        announced.clear();
    }
    legacy::drop_revised_end(&mut announced);
    if let Some(trade) = trade {
        // A trade is its sender's newer word than a plan to resume later.
        announced.retain(|word| {
            let its_own = !word.named || word.source == trade.source;
            !(its_own && word.was_scheduled() && word.end() > trade.end())
        });
    }

    let mut end = End { evidence: [sent_for_it, called_off].concat(), ..End::default() };
    if let Some(latest) = announced.iter().filter_map(|word| word.end()).max() {
        // Where sources differ, the later end wins (H3).
        let trade = trade.filter(|trade| trade.end().is_some_and(|at| reopens(at, latest, episode, later)));
        let earliest = announced.iter().copied().chain(trade).filter_map(Claim::end).min();
        end.at = Some(latest);
        end.kind = EndKind::Announced;
        end.disputed_from = earliest.filter(|earliest| *earliest + AGREE_WITHIN <= latest);
        end.evidence.extend(trade);
    } else if let Some(first) = covering().min_by_key(|word| word.end())
        && around.fallback(episode).is_none_or(|fallback| first.end() <= Some(fallback.at))
    {
        end.at = first.end();
        end.kind = EndKind::Shown;
        end.evidence.push(first);
    }
    end
}

/// Whether a trade `at` that time is the reopening of a halt that ends at `end`, rather than of a later one.
fn reopens(at: Timestamp, end: Timestamp, episode: &Episode<'_>, later: &[Episode<'_>]) -> bool {
    let mut begun = later.iter().take_while(|next| next.first().at <= at);
    at < end + AGREE_WITHIN
        || (at <= end + SAME_HALT_WITHIN && begun.all(|next| next.lane() != episode.lane()))
}

/// An end for a halt that no source resumed.
fn inferred_end(
    place: usize,
    episodes: &[Episode<'_>],
    ends: &[End<'_>],
    around: &Surroundings<'_>,
) -> Option<Timestamp> {
    let episode = &episodes[place];
    let may_be_over = episode.is_history() || episode.is_superseded();
    if !may_be_over && !episode.is_unlisted() && !episode.is_deletion() {
        return None;
    }
    let next_that = |fits: &dyn Fn(&Episode<'_>, bool) -> bool| {
        let mut later = episodes.iter().zip(ends).skip(place + 1);
        let found = later.find(|(later, end)| {
            let reopened = matches!(end.kind, EndKind::Announced | EndKind::Shown);
            later.annulment.is_none()
                && later.lane() == episode.lane()
                && later.first().at > episode.last().at
                && fits(later, reopened)
        });
        found.map(|(later, _)| later.first().at)
    };
    let assumed = episode.rows().filter_map(|row| row.assumed_end).max().filter(|_| may_be_over);
    let assumed = assumed.map(|end| end.max(episode.last().at));

    if episode.is_deletion() {
        // Symbols are reused: a new issue that has opened under it is another security (H6).
        return next_that(&|later, reopened| reopened && later.has_reason(Reason::NewIssue)).or(assumed);
    }
    if !may_be_over {
        // It has left the lists, and the primary has since stopped and reopened the security (H7).
        return next_that(&|_, reopened| reopened);
    }
    let next_halt = next_that(&|later, _| later.starts.iter().any(|start| start.claim.party != Party::Rule));
    let end_of_day = if episode.is_history() { around.end_of_its_day(episode) } else { None };
    next_halt.into_iter().chain(end_of_day).min().or(assumed)
}
