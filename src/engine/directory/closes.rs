//! A security's prior closes, and when they cannot be trusted (U4, U5).

use crate::engine::{Draft, Event, Facts, Halt, State};
use crate::market::{Date, Price, PriorClose, Reason, Symbol, Timestamp};

/// Today's, tomorrow's, and a few loaded ahead.
const PRIOR_CLOSES_MAX: usize = 5;

impl Facts {
    pub fn set_close(&mut self, close: PriorClose) {
        self.prior_closes.retain(|other| other.date != close.date);
        self.prior_closes.push(close);
        self.prior_closes.sort_by_key(|close| close.date);
    }

    pub fn keep_closes_from(&mut self, today: Date) {
        self.prior_closes.retain(|close| close.date >= today);
        self.prior_closes.truncate(PRIOR_CLOSES_MAX);
    }
}

impl State {
    /// A security's facts, with its closes for today and later.
    pub(super) fn facts(&self, symbol: Symbol) -> Option<Facts> {
        let security = self.securities.get(&symbol)?;
        let mut facts = Facts {
            listing: security.listing.clone()?,
            prior_closes: security.prior_closes.clone(),
            stand_in_at: security.stand_in_at,
            first_day: security.first_day,
            listed_for: security.listed_for,
            reused_at: security.reused_at,
        };
        facts.keep_closes_from(self.today.frame.date);
        Some(facts)
    }

    /// The day whose prior close is our own stand-in.
    pub(super) fn stand_in_serves(&self, facts: &Facts) -> Option<Date> {
        facts.stand_in_at.map(|at| self.calendar.next_trading_day(at.date()))
    }

    /// Whether a feed flagged `date` as the first day, or the primary halted the security as a new issue then (U5).
    pub(in crate::engine) fn is_first_day(&self, symbol: Symbol, date: Date) -> bool {
        let Some(security) = self.securities.get(&symbol) else { return false };
        let held_that_day = |halt: &Halt| {
            halt.was_for(Reason::NewIssue)
                && halt.annulment.is_none()
                && halt.started_at < date.end()
                && match halt.ends_at {
                    Some(end) => end >= date.start(),
                    // A new-issue halt that is never resumed must not make every day a first day.
                    None => halt.started_at >= self.calendar.previous_trading_day(date).start(),
                }
        };
        security.first_day == Some(date) || security.scope.halts.iter().any(held_that_day)
    }

    /// Whether a halt since the close at `at` may be for a split: a corporate action, or one that lasted overnight (U4).
    fn may_have_split_since(&self, symbol: Symbol, at: Timestamp, now: Timestamp) -> bool {
        let day_end = self.calendar.hours(at.date()).map(|hours| hours.ends_at()).filter(|end| *end <= now);
        let since = self.halts_of(Some(symbol)).iter().filter(|halt| halt.started_at >= at);
        since.filter(|halt| halt.annulment.is_none() && halt.venue.is_none()).any(|halt| {
            let outlasted = day_end.is_some_and(|end| {
                halt.started_at <= end && halt.lapses_at().is_none_or(|lapse| lapse > end)
            });
            outlasted || halt.was_for(Reason::CorporateAction)
        })
    }
}

impl Draft<'_> {
    /// The primary's closing trade stands in for the official close, which replaces it.
    pub(in crate::engine) fn stand_in_for_close(&mut self, symbol: Symbol, price: Price, at: Timestamp) {
        let date = self.state.today.frame.next_trading_day;
        let Some(mut facts) = self.state.facts(symbol) else { return };
        let has_a_close = facts.prior_closes.iter().any(|close| close.date == date);
        if !has_a_close && !self.state.may_have_split_since(symbol, at, self.now) {
            facts.set_close(PriorClose { date, price });
            facts.stand_in_at = Some(at);
            self.emit(Event::SecurityListed { symbol, facts });
        }
    }

    /// The halts of this decision can void a close (U4), or show that a symbol is another security's (H16).
    pub(in crate::engine) fn review_facts_of_halted(&mut self) {
        let halts = || self.entries.iter().filter_map(|entry| Some((entry.sequence, entry.event.halt()?)));
        let new_issues =
            halts().filter(|(sequence, halt)| halt.id == *sequence && halt.reason == Reason::NewIssue);
        let new_issues: Vec<_> =
            new_issues.filter_map(|(_, halt)| Some((halt.symbol?, halt.started_at))).collect();
        self.void_stand_in_closes(halts().filter_map(|(_, halt)| halt.symbol).collect());
        for (symbol, at) in new_issues {
            self.forget_if_reused(symbol, true, at);
        }
    }

    /// Drops stand-in closes that a split may have voided: 0.20 before a reverse split must not judge 5.00 after (U4).
    pub(in crate::engine) fn void_stand_in_closes(&mut self, symbols: Vec<Symbol>) {
        for symbol in symbols {
            let Some(mut facts) = self.state.facts(symbol) else { continue };
            let served = self.state.stand_in_serves(&facts);
            if facts.stand_in_at.is_some_and(|at| self.state.may_have_split_since(symbol, at, self.now)) {
                facts.prior_closes.retain(|close| Some(close.date) != served);
                facts.stand_in_at = None;
                self.emit(Event::SecurityListed { symbol, facts });
            }
        }
    }

    /// On its first day, a security's opening price takes the place of a prior close (U5).
    pub(in crate::engine) fn take_first_price(&mut self, symbol: Symbol, price: Price) {
        let frame = self.state.today.frame;
        let has_opened = self.state.securities.get(&symbol).and_then(|security| security.auction_at)
            >= Some(frame.starts_at);
        if has_opened || !self.state.is_first_day(symbol, frame.date) {
            return;
        }
        if let Some(mut facts) = self.state.facts(symbol) {
            facts.set_close(PriorClose { date: frame.date, price });
            facts.first_day = Some(frame.date);
            self.emit(Event::SecurityListed { symbol, facts });
        }
    }
}
