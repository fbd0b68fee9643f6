//! What is special about a pause: others need not wait for ever (P6, L16, L19), and a circuit breaker
//! halt absorbs it (A14). Both also hold of one security's halt for a circuit breaker's reason (M22).

use std::collections::BTreeSet;
use std::time::Duration;

use super::claim::{Claim, Says};
use super::derive::Surroundings;
use super::ends::{End, EndKind};
use super::episode::Episode;
use super::{Halt, Replacement, Trigger};
use crate::engine::decide::Draft;
use crate::engine::{Event, State};
use crate::market::{
    Level, NO_REOPENING, PAUSE_LASTS, Party, Reason, Rulebook, Source, StockRules, Symbol, Timestamp,
};

/// How long others wait for the primary, from when we hear of a pause (P6, L16).
pub(super) const WAIT_FOR_PRIMARY: Duration = Duration::from_mins(10);
/// How long others wait past the close for the closing auction (L19).
const WAIT_FOR_CLOSING_AUCTION: Duration = Duration::from_mins(5);
/// The source of the pauses that Haltline computes.
const COMPUTED: &str = "(computed)";

/// When others may trade although the primary has not reopened.
#[derive(Clone, Copy)]
pub(super) struct Fallback {
    pub at: Timestamp,
    /// Under L19, the start of the last ten minutes. Until then the primary may yet reopen.
    applies_from: Option<Timestamp>,
}

/// A circuit breaker halt, as far as pauses care.
#[derive(Clone, Copy)]
pub(super) struct Breaker {
    pub id: u64,
    pub level: Option<Level>,
    pub started_at: Timestamp,
    /// When it stops holding securities back, if that needs no notice.
    pub clears_at: Option<Timestamp>,
}

impl Surroundings<'_> {
    /// A pause that only lists show has none, since a list says itself when it is over.
    pub fn fallback(&self, pause: &Episode<'_>) -> Option<Fallback> {
        if self.symbol.is_some() && pause.is_of_a_breaker() && !pause.is_history() {
            return self.end_of_its_level(pause).map(|at| Fallback { at, applies_from: None });
        }
        if !pause.is_pause() || self.symbol.is_none() {
            return None;
        }
        let declared = pause.stops().filter(|stop| stop.claim.party != Party::Rule);
        let heard_at = declared
            .map(|stop| stop.claim.heard_at)
            .min()
            .or(pause.stops().next().map(|stop| stop.claim.heard_at))?;
        let started_at = pause.first().at;
        let ten_minutes = match pause.lane() {
            (Party::Primary, _) => Some(Fallback { at: heard_at + WAIT_FOR_PRIMARY, applies_from: None }),
            _ => None,
        };
        if !pause.has_reason(Reason::LuldPause) {
            return ten_minutes;
        }
        let closing = self.closes_after(started_at).map(|close| Fallback {
            at: close + WAIT_FOR_CLOSING_AUCTION,
            applies_from: Some(close - NO_REOPENING),
        });
        let heard_late = closing.is_some_and(|closing| closing.applies_from <= Some(heard_at));
        let rules = StockRules(self.stock_rules_of.unwrap_or(started_at.date()));
        if rules.only_primary_reopens() || heard_late { closing } else { ten_minutes.or(closing) }
    }

    /// When the gravest of its levels would let a security trade with no notice. Quoting alone counts as Level 1.
    /// One that starts before the open is carried over from the day before, and waits for its primary.
    fn end_of_its_level(&self, halt: &Episode<'_>) -> Option<Timestamp> {
        let level = halt.starts.iter().filter_map(|start| start.reason.level()).max();
        let at = halt.starts.iter().find(|start| start.reason.level() == level)?.at;
        self.calendar.hours(at.date()).filter(|hours| hours.opens_at <= at)?;
        let term =
            Rulebook::of_date(at.date())?.declared_term(level.unwrap_or(Level::ONE), at, self.calendar)?;
        Some(term.fallback_at.unwrap_or(term.ends_at))
    }

    /// Gives a pause its fallback, and ends it there once that has passed.
    pub fn apply_fallback(&self, halt: &mut Halt, pause: &Episode<'_>, end: &End<'_>) {
        let Some(fallback) = self.fallback(pause) else { return };
        if let Some(last_ten_minutes) = fallback.applies_from {
            // A pause at 15:00 has no fallback until 15:50, and none if the primary gives it an end.
            let still_early = self.now.max(halt.started_at) < last_ten_minutes;
            if still_early || end.at.is_some() {
                return;
            }
        }
        halt.fallback_at = Some(fallback.at.max(halt.started_at));
        if fallback.at <= self.now {
            halt.cut_short(fallback.at);
        }
    }

    /// A pause from 09:58 ends where a circuit breaker halt starts at 10:00, and reopens with the market.
    pub fn absorb(&self, halt: &mut Halt, episode: &Episode<'_>, end: &End<'_>) {
        let is_of_a_breaker = self.symbol.is_some() && episode.is_of_a_breaker();
        let of_the_primary = matches!(halt.declared_by, Party::Primary | Party::Rule) && halt.venue.is_none();
        if !(halt.reason.is_pause() || is_of_a_breaker) || !of_the_primary {
            return;
        }
        let absorbs = |breaker: &&Breaker| {
            let in_force = halt.started_at <= breaker.started_at
                && halt.lapses_at().is_none_or(|lapse| lapse > breaker.started_at);
            // A source that keeps it paused beyond the market's reopening is believed.
            let outlasts =
                end.kind == EndKind::Announced && breaker.clears_at.is_some_and(|at| end.at > Some(at));
            let began_within = (breaker.started_at..breaker.clears_at.unwrap_or(breaker.started_at))
                .contains(&halt.started_at);
            let is_part = if is_of_a_breaker {
                breaker.level >= halt.reason.level() && (in_force || began_within)
            } else {
                in_force
            };
            is_part && !outlasts
        };
        if let Some(breaker) = self.breakers.iter().find(absorbs) {
            halt.replaced = Some(Replacement { by: breaker.id, original_ends_at: end.at });
            halt.cut_short(breaker.started_at);
            halt.disputed_from = None;
            // It never runs into the last ten minutes.
            halt.fallback_at.take_if(|_| halt.reason == Reason::LuldPause || is_of_a_breaker);
        }
    }

    /// In a history, no pause and no part of a circuit breaker halt outlasts its day.
    pub fn end_of_its_day(&self, episode: &Episode<'_>) -> Option<Timestamp> {
        let (at, reason) = (episode.last().at, episode.last().reason);
        if episode.is_pause() {
            let after_close =
                self.calendar.hours(at.date()).map(|hours| hours.closes_at + WAIT_FOR_CLOSING_AUCTION);
            return Some(after_close.filter(|end| *end > at).unwrap_or(at.date().end()));
        }
        if reason.level().is_some() || self.symbol.is_none() { Some(at.date().end()) } else { None }
    }

    /// The close of the day of `at`, if it is still to come then.
    fn closes_after(&self, at: Timestamp) -> Option<Timestamp> {
        self.calendar.hours(at.date()).map(|hours| hours.closes_at).filter(|close| at < *close)
    }
}

impl State {
    pub(in crate::engine) fn advised_pause(&self, symbol: Symbol, now: Timestamp) -> Option<&Trigger> {
        self.securities.get(&symbol)?.advised.as_deref().filter(|trigger| now < trigger.at + PAUSE_LASTS)
    }

    /// The circuit breaker halts that absorb the pauses among `known`. `voided` is about to be annulled.
    pub(super) fn breakers(
        &self,
        symbol: Option<Symbol>,
        known: &[Halt],
        voided: Option<&Halt>,
    ) -> Vec<Breaker> {
        let mut breakers = Vec::new();
        for halt in self.market.halts.iter().filter(|halt| halt.level.is_some()) {
            let halt = voided.filter(|voided| voided.id == halt.id).unwrap_or(halt);
            if !self.gave_pauses_back(halt, symbol) {
                let clears_at = if halt.awaits_primary { halt.fallback_at } else { halt.ends_at };
                breakers.push(Breaker {
                    id: halt.id,
                    level: halt.level,
                    started_at: halt.started_at,
                    clears_at,
                });
            }
        }
        // The record of an old pause is all that is left of the halt that absorbed it.
        for pause in known {
            if let (Some(replaced), Some(started_at)) = (&pause.replaced, pause.ends_at)
                && self.halt(replaced.by).is_none()
            {
                breakers.push(Breaker {
                    id: replaced.by,
                    level: Some(Level::THREE),
                    started_at,
                    clears_at: None,
                });
            }
        }
        breakers.sort_by_key(|breaker| (breaker.started_at, breaker.id));
        breakers
    }
}

impl Draft<'_> {
    /// A pause that Haltline computed (P3, L14).
    pub(in crate::engine) fn pause(
        &mut self,
        symbol: Symbol,
        reason: Reason,
        trigger: Trigger,
        at: Timestamp,
    ) {
        if self.state.settings.pauses_only_advise() {
            // A limit state's timer is answered by this event, so it is never left out.
            if reason == Reason::LuldPause || self.state.advised_pause(symbol, self.now).is_none() {
                self.emit(Event::PauseAdvised { symbol, reason, trigger });
            }
            return;
        }
        let what_if = self.state.settings.stock_rules_of.is_some();
        let source: Source = COMPUTED.parse().expect("it is a source's name");
        let stop = self.claim(&source, Says::Stopped { at, reason, trigger: Some(trigger), what_if });
        self.hear(Some(symbol), Claim { party: Party::Rule, unstamped: true, ..stop });
    }

    /// Works out again each pause that a circuit breaker halt may absorb or give back.
    pub(in crate::engine) fn review_pauses(&mut self, since: Timestamp, voided: Option<&Halt>) {
        let at_stake = |halt: &Halt| {
            (halt.reason.is_pause() || (halt.symbol.is_some() && halt.reason.is_of_a_breaker()))
                && (halt.replaced.is_some() || halt.lapses_at().is_none_or(|end| end >= since))
        };
        let symbols: BTreeSet<Option<Symbol>> =
            self.state.halts().filter(|halt| at_stake(halt)).map(|halt| halt.symbol).collect();
        for symbol in symbols {
            self.review(symbol, voided, at_stake);
        }
    }

    /// For a pause of format 1 whose claims do not give its record again (L19).
    pub(in crate::engine) fn give_closing_fallback(&mut self, id: u64, last_ten_minutes: Timestamp) {
        let halt = self.state.halt(id).expect("a timer's halt is held").clone();
        debug_assert!(halt.claims.is_empty(), "claims gave no fallback to {halt:?}");
        let fallback_at = Some(last_ten_minutes + NO_REOPENING + WAIT_FOR_CLOSING_AUCTION);
        self.change_halt(Halt { fallback_at, ..halt });
    }
}
