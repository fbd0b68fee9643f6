//! A security's halts, from its claims. This is pure, and blind to the order in which sources were heard (H1).

use std::collections::BTreeSet;

use super::claim::{Claim, List, Says, newest_of_each_source};
use super::ends::{End, EndKind, ends};
use super::episode::{Episode, Start};
use super::pauses::Breaker;
use super::same_halt::{SAME_HALT_WITHIN, episodes};
use super::{Annulment, Halt, Imported};
use crate::market::{Calendar, Date, Party, Reason, Symbol, Timestamp};

/// All that halts depend on besides their claims.
pub(super) struct Surroundings<'a> {
    /// The security, or `None` for the whole market.
    pub symbol: Option<Symbol>,
    pub calendar: &'a Calendar,
    pub stock_rules_of: Option<Date>,
    /// The circuit breaker halts that absorb pauses, the earliest first.
    pub breakers: Vec<Breaker>,
    pub now: Timestamp,
}

/// The halts, in order of their starts. They have no ids yet.
pub(super) fn halts(claims: &[Claim], around: &Surroundings<'_>) -> Vec<Halt> {
    let episodes = episodes(claims, around);
    let ends = ends(&episodes, claims, around);
    episodes.iter().zip(&ends).map(|(episode, end)| record(episode, end, around)).collect()
}

fn record(episode: &Episode<'_>, end: &End<'_>, around: &Surroundings<'_>) -> Halt {
    let (party, venue) = episode.lane();
    let (reason, started_at) = (reason(episode), started_at(episode));
    let mut halt = Halt::declared(around.symbol, reason, party, started_at);
    if venue.is_some() {
        halt.venue = venue;
        halt.rule = "H8".to_owned();
    }
    halt.spelled = episode.spelled();
    halt.repeated_at =
        episode.stops().map(|stop| stop.at).filter(|at| *at > started_at + SAME_HALT_WITHIN).max();
    halt.note = episode.stops().chain(&episode.starts).find_map(|start| start.claim.note.clone());
    halt.imported = imported(episode, end, reason);
    add_our_evidence(&mut halt, episode);

    halt.ends_at = end.at.map(|at| at.max(started_at));
    halt.disputed_from = end.disputed_from;
    around.apply_fallback(&mut halt, episode, end);
    match episode.annulment {
        Some(annulment) => {
            let note = annulment.note.clone().unwrap_or_default();
            halt.annulment = Some(Annulment { at: annulment.heard_at, note, voids_trigger: None });
            halt.cut_short(annulment.heard_at);
        }
        None => around.absorb(&mut halt, episode, end),
    }
    halt.unlisted = episode.is_unlisted() && !episode.is_deletion() && halt.lapses_at().is_none();

    let starts = episode.starts.iter().map(|start| start.claim);
    let claims: BTreeSet<&Claim> =
        starts.chain(end.evidence.iter().copied()).chain(episode.annulment).collect();
    let sources: BTreeSet<_> =
        claims.iter().map(|claim| &claim.source).filter(|name| !name.is_empty()).collect();
    halt.sources = sources.into_iter().cloned().collect();
    halt.claims = claims.into_iter().cloned().collect();

    assert!(halt.ends_at.is_none_or(|end| halt.started_at <= end), "a halt ends before it starts: {halt:?}");
    halt
}

/// The latest reason: news pending at 10:00 and news released at 10:03 is "news released" (H4).
fn reason(episode: &Episode<'_>) -> Reason {
    if episode.is_deletion() {
        return Reason::Deleted;
    }
    let rows = newest_of_each_source(
        episode.starts.iter().map(|start| start.claim).filter(|claim| !claim.is_stop()),
    );
    let mut words: Vec<_> =
        episode.stops().map(|stop| stop.claim).chain(rows).filter_map(Claim::start).collect();
    words.retain(|(_, reason)| *reason != Reason::Unknown && reason.is_pause() == episode.is_pause());
    // Within one second the order is not known, so the reasons' own order picks.
    match words.into_iter().max_by_key(|(at, reason)| (at.unix_second(), *reason)) {
        Some((_, reason)) => reason,
        None => episode.starts.iter().map(|start| start.reason).min().unwrap_or(Reason::Unknown),
    }
}

fn started_at(episode: &Episode<'_>) -> Timestamp {
    // The primary's time wins over that of a pause that we computed (A8).
    let declared = || episode.starts.iter().filter(|start| start.claim.party != Party::Rule);
    let first = declared().next().unwrap_or(episode.first());
    // A list shows 10:05:00 for a stop at 10:05:00.9.
    // A feed's second stop within that second is no finer stamp of its first.
    let opens = |start: &&Start<'_>| {
        !episode.stops().any(|stop| stop.claim.source == start.claim.source && stop.at < start.at)
    };
    let exact = declared()
        .filter(opens)
        .find(|start| start.at.same_second(first.at) && (start.is_stop() || !start.at.is_whole_second()));
    let start = exact.unwrap_or(first).at;
    // A row can lie ahead, and must not put off a stop that binds already.
    match episode.stops().map(|stop| stop.claim.heard_at).min() {
        Some(heard_at) if episode.rows().next().is_some() => start.min(heard_at),
        _ => start,
    }
}

fn imported(episode: &Episode<'_>, end: &End<'_>, reason: Reason) -> Option<Imported> {
    let row = episode.rows().find(|row| row.reason == reason).or(episode.rows().next())?;
    Some(Imported {
        code: row.code.clone(),
        current: episode.has_stop() || episode.rows().any(|row| row.list != List::History),
        superseded: episode.is_superseded(),
        end_inferred: end.kind == EndKind::Inferred,
    })
}

/// A pause that we computed keeps its trigger, and is ours until a source confirms it.
fn add_our_evidence(halt: &mut Halt, episode: &Episode<'_>) {
    let Some(ours) = episode.stops().find(|stop| stop.claim.party == Party::Rule) else { return };
    if let Says::Stopped { trigger, what_if, .. } = &ours.claim.says {
        halt.trigger = trigger.clone();
        halt.what_if = *what_if;
    }
    if ours.reason == Reason::PricePause {
        halt.rule = "P3".to_owned();
    }
    if episode.starts.iter().all(|start| start.claim.party == Party::Rule) {
        halt.declared_by = Party::Rule;
    }
}
