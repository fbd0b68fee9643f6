//! The rest of step 2: the ends that no source gives. Each rule can only bring a span's end forward.

use std::time::Duration;

use super::claim::{Claim, List, SAME_HALT_WITHIN, Says};
use super::halt::Replacement;
use super::merge::Merged;
use super::span::{Kind, Notice, Span};
use crate::market::{
    Calendar, Date, Level, NO_REOPENING, Party, Reason, Rulebook, Source, StockRules, Symbol, Timestamp,
};

/// How long others wait for the primary, from when we learn of a pause (P6, L16).
pub(super) const WAIT_FOR_PRIMARY: Duration = Duration::from_mins(10);
/// How long others wait past the close for the closing auction (L19).
pub(super) const WAIT_FOR_CLOSING_AUCTION: Duration = Duration::from_mins(5);

/// All that halts depend on besides their claims.
pub(super) struct Surroundings<'a> {
    /// The security, or `None` for the whole market.
    pub symbol: Option<Symbol>,
    pub calendar: &'a Calendar,
    pub stock_rules_of: Option<Date>,
    /// The circuit breaker halts that absorb pauses, the earliest first.
    pub breakers: Vec<Breaker>,
    /// The polled lists, if a stream also reports this security's halts.
    pub lists_beside_a_stream: Vec<&'a Source>,
    pub now: Timestamp,
}

pub(super) struct Breaker {
    pub id: u64,
    pub level: Option<Level>,
    pub started_at: Timestamp,
    /// When the halt no longer blocks securities, if that needs no notice.
    pub clears_at: Option<Timestamp>,
}

/// A span with its final end. A security is halted exactly while one of these is in force.
pub(super) struct Halted<'a> {
    pub span: &'a Span<'a>,
    /// The span's reason. One with no reason is a pause if another source reports its beginning as one.
    pub reason: Reason,
    pub notice: Option<Notice<'a>>,
    pub ends_at: Option<Timestamp>,
    pub fallback_at: Option<Timestamp>,
    pub expected_at: Option<Timestamp>,
    pub is_inferred: bool,
    pub is_unlisted: bool,
    pub replaced: Option<Replacement>,
    pub annulment: Option<&'a Claim>,
}

impl Halted<'_> {
    pub fn lapses_at(&self) -> Option<Timestamp> {
        self.ends_at.into_iter().chain(self.fallback_at).min()
    }

    fn cut_short(&mut self, at: Timestamp) {
        self.ends_at = Some(self.ends_at.map_or(at, |end| end.min(at)).max(self.span.start));
    }
}

/// `merged` is in order of the starts.
pub(super) fn halted<'a>(
    merged: &[Merged<'a>],
    claims: &'a [Claim],
    around: &Surroundings<'_>,
) -> Vec<Halted<'a>> {
    let annulments: Vec<&Claim> =
        claims.iter().filter(|claim| matches!(claim.says, Says::Voided { .. })).collect();
    let annulment_of =
        |one: &Merged<'_>| annulments.iter().copied().find(|annulment| voids(annulment, one, merged));
    let standing: Vec<&Merged<'_>> = merged.iter().filter(|one| annulment_of(one).is_none()).collect();
    let absent_at = claims.iter().filter_map(Claim::absent_at).max();

    let finish = |one: &Merged<'a>| {
        let (span, ends_at) = (one.span, one.end.map(|end| end.at().max(one.span.start)));
        let mut halted = Halted {
            span,
            reason: span.reason,
            notice: one.end,
            ends_at,
            fallback_at: None,
            expected_at: one.expected_at.filter(|at| *at > around.now),
            is_inferred: false,
            is_unlisted: false,
            replaced: None,
            annulment: annulment_of(one),
        };
        if let Some(annulment) = halted.annulment {
            halted.notice = None;
            halted.cut_short(annulment.heard_at);
            return halted;
        }
        let near =
            &standing[standing.partition_point(|other| other.span.start + SAME_HALT_WITHIN < span.start)..];
        let within = near.iter().take_while(|other| other.span.start <= span.start + SAME_HALT_WITHIN);
        let peers: Vec<&Span<'_>> =
            within.filter(|other| other.is_same_halt(one)).map(|other| other.span).collect();
        let was_in = |list| peers.iter().flat_map(|peer| peer.rows()).any(|row| row.list == list);
        halted.is_unlisted = (was_in(List::Left) || absent_at > Some(span.start)) && !was_in(List::Complete);

        if span.reason == Reason::Unknown && peers.iter().any(|peer| peer.reason == Reason::LuldPause) {
            halted.reason = Reason::LuldPause;
        }

        around.infer_end(&mut halted, &peers, near);
        around.apply_fallback(&mut halted, &peers);
        around.absorb(&mut halted);
        halted
    };
    merged.iter().map(finish).collect()
}

/// An annulment voids the spans that it names, and duplicates of them that arrive later (A13, H9).
fn voids(annulment: &Claim, one: &Merged<'_>, all: &[Merged<'_>]) -> bool {
    let Says::Voided { starts, reasons } = &annulment.says else { return false };
    let is_named = |other: &&Merged<'_>| {
        let mut earlier = other.span.claims.iter().filter(|claim| claim.heard < annulment.heard);
        other.span.claim().authority() == annulment.authority()
            && earlier.any(|claim| {
                claim.start().is_some_and(|(at, why)| starts.contains(&at) && reasons.contains(&why))
            })
    };
    let (span, claim) = (one.span, one.span.claim());
    // Annulling our computed pause does not void a pause that the primary declares.
    let may_be_a_copy = annulment.party != Party::Rule
        && claim.heard > annulment.heard
        && !claim.unstamped
        && span.start <= annulment.heard_at;
    is_named(&one) || (may_be_a_copy && all.iter().filter(is_named).any(|named| named.is_same_halt(one)))
}

impl Surroundings<'_> {
    /// Infers from later halts that a halt with no resumption was over (H6, H7). `peers` are the spans with its start.
    fn infer_end(&self, halted: &mut Halted<'_>, peers: &[&Span<'_>], later: &[&Merged<'_>]) {
        let (span, authority) = (halted.span, halted.span.claim().authority());
        let reported_start = halted.notice.and_then(|notice| notice.halted_at);
        if reported_start.is_some_and(|at| at.distance_to(span.first_declared) <= SAME_HALT_WITHIN) {
            return;
        }
        let mut next = later.iter().filter(|other| {
            other.span.first_declared > span.start
                && other.span.claim().authority() == authority
                && !other.span.begins_with(span)
        });
        let rows = || peers.iter().flat_map(|peer| peer.rows());
        let may_be_over = span.is_history() || rows().any(|row| row.superseded);
        let next = if span.reason == Reason::Deleted {
            next.find(|other| other.end.is_some() && other.span.reasons.contains(&Reason::NewIssue))
        } else if may_be_over {
            next.find(|other| other.span.kind != Kind::Computed)
        } else if halted.is_unlisted {
            next.find(|other| other.end.is_some())
        } else {
            None
        };
        let assumed = span.rows().filter_map(|row| row.assumed_end).max().filter(|_| may_be_over);
        let of_recording = self.end_of_old_recording(span).filter(|_| halted.ends_at.is_none());
        let ends = [next.map(|next| next.span.start), self.end_of_its_day(span), of_recording];
        let inferred = ends.into_iter().flatten().min().or(assumed);
        if let Some(at) = inferred.filter(|at| halted.ends_at.is_none_or(|end| *at < end)) {
            (halted.notice, halted.is_inferred) = (None, true);
            halted.cut_short(at);
        }
    }

    /// In a history, no pause and no part of a circuit breaker halt outlasts its day.
    fn end_of_its_day(&self, span: &Span<'_>) -> Option<Timestamp> {
        let date = span.start.date();
        let after_close = self.calendar.hours(date).map(|hours| hours.closes_at + WAIT_FOR_CLOSING_AUCTION);
        match span.reason {
            _ if !span.is_history() => None,
            reason if reason.is_pause() => after_close.filter(|end| *end > span.start).or(Some(date.end())),
            reason if reason.is_of_a_breaker() || self.symbol.is_none() => Some(date.end()),
            _ => None,
        }
    }

    /// A recording that is imported after the next trading day says nothing of the present, so its open halts end with
    /// the day of their last message. The recording of the day before may be what a restarted service has missed.
    fn end_of_old_recording(&self, span: &Span<'_>) -> Option<Timestamp> {
        let mut last_day = None;
        for claim in &span.claims {
            let day = claim.recording.as_ref().and(claim.start())?.0.date();
            if claim.heard_at.date() <= self.calendar.next_trading_day(day) {
                return None;
            }
            last_day = last_day.max(Some(day));
        }
        last_day.map(|day| day.end())
    }

    /// Ends the wait for the primary at its fallback (P6, L16, L19, M22), or one venue's halt with the day (H8).
    fn apply_fallback(&self, halted: &mut Halted<'_>, peers: &[&Span<'_>]) {
        let span = halted.span;
        let fallback = match halted.reason {
            reason if reason.is_pause() => self.fallback_of_pause(halted, peers),
            reason if reason.is_of_a_breaker() && !span.is_history() => self.end_of_its_level(span),
            _ => span.claim().lapses_at,
        };
        let Some(at) = fallback.filter(|_| self.symbol.is_some()) else { return };
        halted.fallback_at = Some(at.max(span.start));
        halted.notice.take_if(|notice| notice.given_at > at);
        if at <= self.now {
            halted.cut_short(at);
        }
    }

    /// A pause that only lists show has no fallback, since a list reports the end itself.
    fn fallback_of_pause(&self, pause: &Halted<'_>, peers: &[&Span<'_>]) -> Option<Timestamp> {
        let declarations = peers.iter().filter(|peer| peer.kind != Kind::List);
        let first = declarations
            .min_by_key(|declared| (declared.kind == Kind::Computed, declared.claim().known_at()))?;
        let (known_at, start) = (first.claim().known_at(), first.start);
        let ten_minutes =
            (first.claim().authority().0 == Party::Primary).then(|| known_at + WAIT_FOR_PRIMARY);
        if pause.reason != Reason::LuldPause {
            return ten_minutes;
        }
        let close =
            self.calendar.hours(start.date()).map(|hours| hours.closes_at).filter(|close| start < *close);
        let is_late = close.is_some_and(|close| close - NO_REOPENING <= known_at);
        let rules = StockRules(self.stock_rules_of.unwrap_or(start.date()));
        if ten_minutes.is_some() && !rules.only_primary_reopens() && !is_late {
            return ten_minutes;
        }
        // A pause at 15:00 has no fallback until 15:50, and none if a source gives it an end by then.
        let at =
            close.filter(|close| self.now.max(start) >= *close - NO_REOPENING)? + WAIT_FOR_CLOSING_AUCTION;
        let is_ended =
            pause.notice.is_some_and(|notice| notice.given_at <= at || notice.claim.row().is_some());
        (!is_ended).then_some(at)
    }

    /// When the span's level would let a security trade with no notice. "Quoting resumed" counts as Level 1.
    /// A halt that starts before the open is carried over from the day before, and waits for its primary.
    fn end_of_its_level(&self, span: &Span<'_>) -> Option<Timestamp> {
        let (at, level) = (span.start, span.reason.level().unwrap_or(Level::ONE));
        self.calendar.hours(at.date()).filter(|hours| hours.opens_at <= at)?;
        let term = Rulebook::of_date(at.date())?.declared_term(level, at, self.calendar)?;
        Some(term.fallback_at.unwrap_or(term.ends_at))
    }

    /// A pause from 09:58 ends where a circuit breaker halt starts at 10:00, and reopens with the market (A14).
    fn absorb(&self, halted: &mut Halted<'_>) {
        let (span, reason) = (halted.span, halted.span.reason);
        let is_of_a_breaker = self.symbol.is_some() && reason.is_of_a_breaker();
        if !(reason.is_pause() || is_of_a_breaker) || span.claim().authority() != (Party::Primary, None) {
            return;
        }
        let absorbs = |breaker: &&Breaker| {
            let (began, clears_at) = (breaker.started_at, breaker.clears_at);
            let was_in_force = span.start <= began && halted.lapses_at().is_none_or(|end| end > began);
            let began_within = is_of_a_breaker && (began..clears_at.unwrap_or(began)).contains(&span.start);
            // A list's row, or an announcement, that keeps it paused beyond the market's reopening is believed.
            let outlasts = halted.notice.zip(clears_at).is_some_and(|(notice, clears_at)| {
                notice.at() > clears_at && (notice.given_at <= clears_at || notice.claim.row().is_some())
            });
            (was_in_force || began_within) && breaker.level >= reason.level() && !outlasts
        };
        if let Some(breaker) = self.breakers.iter().find(absorbs) {
            halted.replaced =
                Some(Replacement { by: breaker.id, original_ends_at: halted.notice.map(|end| end.at()) });
            halted.cut_short(breaker.started_at);
            // An absorbed pause never runs into the last ten minutes, so only a pilot pause keeps its fallback.
            halted.fallback_at.take_if(|_| reason != Reason::PricePause);
        }
    }
}
