//! Limit and straddle states, and the pause that a limit state becomes (L12-L15, U9).

use crate::engine::state::Timer;
use crate::engine::{BandState, Bands, Draft, Event, Halt, Quote, State, Trigger};
use crate::market::{Decimal, LIMIT_STATE_MAX, Party, Reason, Session, Source, Symbol, Timestamp};

impl State {
    /// When a limit state became a pause, if that is by `now`. Answers do not wait for its timer.
    pub(in crate::engine) fn limit_pause_at(&self, symbol: Symbol, now: Timestamp) -> Option<Timestamp> {
        let marked =
            self.securities.get(&symbol)?.quoted.filter(|marked| marked.0.state == BandState::Limit)?;
        let due = Some(marked.0.state_since? + LIMIT_STATE_MAX).filter(|due| *due <= now)?;
        (self.today.frame.session(due) == Session::Regular
            && self.standing(symbol, due.max(marked.1))?.quoted.is_some())
        .then_some(due)
    }

    /// [`Self::limit_pause_at`], if computed pauses bind.
    pub(in crate::engine) fn unrecorded_pause_at(&self, symbol: Symbol, now: Timestamp) -> Option<Timestamp> {
        self.limit_pause_at(symbol, now).filter(|_| !self.settings.pauses_only_advise())
    }

    pub(in crate::engine) fn limit_deadline(&self, symbol: Symbol) -> Option<Timestamp> {
        let bands = self.securities.get(&symbol)?.quoted?.0;
        bands.state_since.filter(|_| bands.state == BandState::Limit).map(|since| since + LIMIT_STATE_MAX)
    }
}

impl Draft<'_> {
    /// Moves a security into or out of a limit or straddle state (L12, L13, L15).
    pub(in crate::engine) fn judge_quote(&mut self, slot_index: u32, at: Timestamp) {
        let slot = self.tape.slot(slot_index);
        let (symbol, Some(quote)) = (slot.symbol, slot.quote(self.now)) else { return };
        let in_hours = self.state.today.frame.session(quote.at) == Session::Regular
            && self.state.today.frame.session(self.now) == Session::Regular;
        if slot.watch.halted || slot.watch.window_from > Some(quote.at) || !in_hours {
            return;
        }
        let Ok(bands) = self.state.bands(symbol, self.now) else { return };
        // Bands from a late trade must not date a state from before its quote.
        let at = at.max(quote.at);
        // Quotes that come late can show a limit state that had lasted its 15 seconds.
        let overdue = (bands.state == BandState::Limit)
            .then(|| self.state.limit_pause_at(symbol, at.min(self.now)))
            .flatten();
        if let Some(due) =
            overdue.filter(|due| self.state.timers.contains(&(*due, Timer::LimitState(symbol))))
        {
            self.end_limit_state(symbol, due);
            if !self.state.settings.pauses_only_advise() {
                return;
            }
        }
        let (bid, ask) = (quote.bid.map(Decimal::from), quote.ask.map(Decimal::from));
        let crossed = bid.zip(ask).is_some_and(|(bid, ask)| bid > ask);
        let limit_price = quote
            .ask
            .filter(|_| ask == Some(bands.lower))
            .or(quote.bid.filter(|_| bid == Some(bands.upper)))
            .filter(|_| !crossed);
        let state = match limit_price {
            Some(_) => BandState::Limit,
            None if bid.is_some_and(|bid| bid < bands.lower) || ask.is_some_and(|ask| ask > bands.upper) => {
                BandState::Straddle
            }
            None => BandState::Normal,
        };
        let same_side = || self.state.securities[&symbol].limit_price.map(|marked| marked.0) == limit_price;
        if state == bands.state && (state != BandState::Limit || same_side()) {
            return;
        }
        let state_since = (state != BandState::Normal).then_some(at);
        self.emit(Event::BandStateChanged {
            symbol,
            bands: Bands { state, state_since, ..bands },
            limit_price,
        });
        self.tape.refresh(&self.state, slot_index, self.now);
        if bands.state == BandState::Limit && self.tape.slot(slot_index).watch.follows_mean {
            self.take_mean(slot_index, at);
        }
        self.check_stopped_members();
    }

    /// A limit state has lasted 15 seconds (L14).
    pub(in crate::engine) fn end_limit_state(&mut self, symbol: Symbol, due: Timestamp) {
        let security = &self.state.securities[&symbol];
        let (bands, price) =
            (security.quoted.expect("the timer came from it").0, security.limit_price.map(|marked| marked.0));
        let trigger = price.map(|price| Trigger {
            value: price,
            at: bands.state_since.unwrap_or(due),
            threshold: price,
            source: Source::default(),
        });
        if let Some(trigger) = trigger.filter(|_| self.state.limit_pause_at(symbol, due).is_some()) {
            self.pause(symbol, Reason::LuldPause, trigger, due);
            if self.state.settings.pauses_only_advise() {
                return;
            }
        }
        self.leave_limit_state(symbol);
    }

    pub(super) fn leave_limit_state(&mut self, symbol: Symbol) {
        let bands = self.state.securities[&symbol].quoted.expect("it is in a limit state").0;
        self.emit(Event::BandStateChanged {
            symbol,
            bands: Bands { state: BandState::Normal, state_since: None, ..bands },
            limit_price: None,
        });
    }

    /// Withdraws a computed pause that a late quote disproves (U9): a limit state from 10:00:00 paused at 10:00:15,
    /// but a quote of 10:00:01 had ended the state. A pause that any source confirmed stands. True if withdrawn.
    pub(in crate::engine) fn withdraw_false_pause(&mut self, symbol: Symbol, quote: &Quote) -> bool {
        let Some(bands) =
            self.state.securities.get(&symbol).and_then(|security| security.quoted).map(|marked| marked.0)
        else {
            return false;
        };
        let (bid, ask) = (quote.bid.map(Decimal::from), quote.ask.map(Decimal::from));
        let crossed = bid.zip(ask).is_some_and(|(bid, ask)| bid > ask);
        let is_disproved = |halt: &&Halt| {
            let Some(trigger) = &halt.trigger else { return false };
            let limit = Decimal::from(trigger.threshold);
            let side_at_the_limit = if limit == bands.lower { ask } else { bid };
            halt.declared_by == Party::Rule
                && halt.reason == Reason::LuldPause
                && halt.is_in_force(self.now)
                && trigger.at < quote.at
                && quote.at < halt.started_at
                && (crossed || side_at_the_limit != Some(limit))
        };
        let Some(pause) = self.state.halts_of(Some(symbol)).iter().find(is_disproved).cloned() else {
            return false;
        };
        let why = format!("withdrawn (U9): a quote of {} ended the limit state in time", quote.at.eastern());
        self.withdraw_pause(&pause, why);
        true
    }

    pub(super) fn withdraw_pause(&mut self, pause: &Halt, why: String) {
        self.void_claims(pause, why.parse().expect("it is one short line"));
    }

    /// Checks the last quote again, since new bands can put an unchanged quote at a limit.
    pub(super) fn judge_last_quote(&mut self, symbol: Symbol, at: Timestamp) {
        if let Some(slot_index) = self.tape.slot_index(&self.state, symbol, self.now) {
            self.judge_quote(slot_index, at);
        }
    }
}
