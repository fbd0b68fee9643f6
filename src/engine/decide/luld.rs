//! Limit Up-Limit Down: the reference price, and limit and straddle states (L7-L18).

use super::{Draft, Outcome};
use crate::engine::RefusalCode::InvalidValue;
use crate::engine::state::Timer;
use crate::engine::{BandState, Bands, Event, PublishBands, Reference, Refusal, Trigger};
use crate::market::{Decimal, Price, Reason, Session, Source, Symbol, Timestamp};

impl Draft<'_> {
    /// Lets the mean take over as the reference, or plans to look again when it may.
    pub(super) fn follow_mean(&mut self, place: u32, at: Timestamp) {
        self.tape.refresh(&self.state, place, self.now);
        let Some(due) = self.tape.slot(place).mean_due() else { return };
        if at < due {
            self.tape.check_later(place, due);
        } else if self.state.today.frame.session(at) == Session::Regular {
            self.take_mean(place, at);
        }
    }

    /// An opening or reopening price is the next reference (L9, L17).
    pub(super) fn set_auction_reference(
        &mut self,
        symbol: Symbol,
        price: Price,
        at: Timestamp,
        tripled: bool,
    ) {
        let rules = self.state.stock_rules(self.state.today.frame.date);
        // One that is sent again, or comes after a later price, must not turn the bands back.
        let newer = self
            .state
            .standing(symbol, self.now)
            .and_then(|standing| standing.reference)
            .is_none_or(|last| last.since < at || (last.since == at && last.price != price));
        if newer && self.state.listing(symbol).is_some_and(|(listing, _)| rules.has_bands(listing)) {
            self.set_reference(symbol, Reference { price, since: at, auction: true, tripled });
        }
    }

    /// Moves a security into or out of a limit or straddle state (L12, L13, L15).
    pub(super) fn judge_quote(&mut self, place: u32, at: Timestamp) {
        let slot = self.tape.slot(place);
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
            if !self.state.settings.advisory_pauses {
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
        self.tape.refresh(&self.state, place, self.now);
        if bands.state == BandState::Limit && self.tape.slot(place).watch.follows_mean {
            self.take_mean(place, at);
        }
        self.check_stopped_members();
    }

    /// A limit state has lasted 15 seconds (L14).
    pub(super) fn end_limit_state(&mut self, symbol: Symbol, due: Timestamp) {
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
            if self.state.settings.advisory_pauses {
                return;
            }
        }
        self.emit(Event::BandStateChanged {
            symbol,
            bands: Bands { state: BandState::Normal, state_since: None, ..bands },
            limit_price: None,
        });
    }

    pub(super) fn publish_bands(&mut self, input: &PublishBands) -> Result<Outcome, Refusal> {
        let (lower, upper) = (input.lower, Decimal::from(input.upper));
        if lower < Decimal::default() || lower >= upper {
            return Err(InvalidValue
                .because(format!("lower: {lower} must be zero or more, and below upper, {upper}")));
        }
        if self.state.today.frame.hours.is_none_or(|hours| self.now >= hours.closes_at) {
            return Err(InvalidValue.because("bands are published on a trading day, before its close"));
        }
        let symbol = self.state.find(input.symbol)?;
        self.admit(Some(symbol))?;
        let bands = input.bands();
        if self.state.standing(symbol, self.now).and_then(|standing| standing.published) == Some(bands) {
            return Ok(Outcome::Duplicate);
        }
        self.emit(Event::BandsPublished { symbol, bands });
        self.judge_last_quote(symbol, self.now);
        Ok(Outcome::Accepted)
    }

    fn take_mean(&mut self, place: u32, at: Timestamp) {
        let slot = self.tape.slot(place);
        if let Some(price) = slot.mean() {
            self.set_reference(slot.symbol, Reference { price, since: at, auction: false, tripled: false });
        }
    }

    fn set_reference(&mut self, symbol: Symbol, reference: Reference) {
        let bands = self.state.computed_bands(symbol, reference, self.now).ok();
        self.emit(Event::ReferenceSet { symbol, reference, bands });
        self.judge_last_quote(symbol, reference.since);
    }

    /// New bands can meet a quote that has not moved.
    fn judge_last_quote(&mut self, symbol: Symbol, at: Timestamp) {
        if let Some(place) = self.tape.place(&self.state, symbol, self.now) {
            self.judge_quote(place, at);
        }
    }
}
