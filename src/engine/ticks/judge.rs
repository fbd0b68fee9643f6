//! Trades and quotes: which rules each one is tested against.

use crate::engine::trading_actions::Sign;
use crate::engine::{Auction, Draft, Event, Mode, Outcome, Quote, Refusal, TickKind, Trade, TradeBatch};
use crate::market::{Price, Reason, Source, Symbol, Timestamp};

/// Few enough that their slots stay in the cache.
const WARMED_AT_ONCE: usize = 256;

impl Draft<'_> {
    pub(in crate::engine) fn take_trades(&mut self, batch: &TradeBatch) -> Result<Outcome, Refusal> {
        self.check_timestamps(batch.rows.iter().map(|trade| trade.at))?;
        let (repeats, fresh) = batch.rows.split_at(self.tape.batches.repeated(batch, self.now));
        self.tally.unchanged = repeats.len() as u64;
        if fresh.is_empty() && !repeats.is_empty() {
            return Ok(Outcome::Duplicate);
        }
        for trades in fresh.chunks(WARMED_AT_ONCE) {
            self.tape.warm(&self.state, trades);
            for trade in trades {
                self.follow_timestamp(trade.at);
                let counted = self.state.today.frame.contains(trade.at)
                    && trade.kind != TickKind::Ineligible
                    && self.take_trade(trade, &batch.source);
                self.count_tick(counted);
            }
        }
        self.record_lows();
        Ok(Outcome::Accepted)
    }

    /// Records all lows in one event: a tape with no closes has thousands a second, and a halt would queue behind them.
    fn record_lows(&mut self) {
        if !self.lows.is_empty() {
            let lows = std::mem::take(&mut self.lows);
            self.emit(Event::LowsWithoutClose { lows });
        }
    }

    pub(in crate::engine) fn take_quotes(&mut self, quotes: &[Quote]) -> Result<Outcome, Refusal> {
        self.check_timestamps(quotes.iter().map(|quote| quote.at))?;
        for quote in quotes {
            self.follow_timestamp(quote.at);
            let counted = self.state.today.frame.contains(quote.at)
                && quote.kind != TickKind::Ineligible
                && self.take_quote(quote);
            self.count_tick(counted);
        }
        Ok(Outcome::Accepted)
    }

    /// Nothing may be refused once the first tick has entered its window.
    pub(in crate::engine) fn check_timestamps(
        &self,
        timestamps: impl Iterator<Item = Timestamp>,
    ) -> Result<(), Refusal> {
        if self.state.mode == Mode::Live {
            self.event_time(timestamps.max())?;
        }
        Ok(())
    }

    fn follow_timestamp(&mut self, at: Timestamp) {
        if at > self.now && self.state.mode == Mode::Drill {
            if !self.state.today.frame.contains(at) {
                self.record_lows();
            }
            self.pass_time(at);
        }
    }

    fn count_tick(&mut self, counted: bool) {
        if counted {
            self.tally.added += 1;
        } else {
            self.tally.skipped += 1;
        }
    }

    fn take_trade(&mut self, trade: &Trade, source: &Source) -> bool {
        let Some(hours) = self.state.today.frame.hours else { return false };
        if trade.kind != TickKind::Regular && trade.at >= hours.opens_at {
            self.take_auction(trade.symbol, trade.kind, Some(trade.price), trade.at, source);
        }
        let Some(slot_index) = self.tape.slot_index(&self.state, trade.symbol, self.now) else {
            return false;
        };
        let moved_from = self.tape.add_trade(&self.state, slot_index, trade, self.now);
        let slot = self.tape.slot(slot_index);
        let (symbol, watch) = (slot.symbol, slot.watch);
        if !hours.measure(trade.at) && trade.kind != TickKind::Closing {
            self.note_evening_sale(symbol, trade, hours.closes_at);
            return true;
        }
        if let Some(threshold) = watch.short_sale_trigger {
            self.judge_fall(symbol, trade, threshold);
        } else if watch.low.is_some_and(|low| low.is_above(trade.price)) {
            let low = self.lows.entry(symbol).or_insert((trade.price, trade.at));
            *low = (trade.price, trade.at).min(*low);
        }
        if watch.halted || watch.window_from > Some(trade.at) {
            return true;
        }
        if !watch.traded {
            self.emit(Event::TradingBegan { symbol });
        }
        match moved_from {
            Some(from) => self.pause(symbol, Reason::PricePause, trade.trigger(from), trade.at),
            None => self.follow_mean(slot_index, self.now),
        }
        true
    }

    fn take_quote(&mut self, quote: &Quote) -> bool {
        let frame = self.state.today.frame;
        if matches!(quote.kind, TickKind::Opening | TickKind::Reopening)
            && frame.hours.is_some_and(|hours| hours.measure(quote.at))
        {
            let midpoint = quote
                .bid
                .zip(quote.ask)
                .and_then(|(bid, ask)| Price::from_millionths((bid.millionths() + ask.millionths()) / 2));
            let on_close =
                quote.kind == TickKind::Opening && self.state.stock_rules(frame.date).opens_on_prior_close();
            let close = self
                .state
                .resolve(quote.symbol)
                .ok()
                .and_then(|symbol| self.state.securities.get(&symbol)?.prior_close(frame.date));
            self.take_auction(
                quote.symbol,
                quote.kind,
                if on_close { close } else { midpoint },
                quote.at,
                &Source::default(),
            );
        }
        let Some(slot_index) = self.tape.slot_index(&self.state, quote.symbol, self.now) else {
            return false;
        };
        let slot = self.tape.slot(slot_index);
        if slot.watch.halted && self.withdraw_false_pause(slot.symbol, quote) {
            self.tape.refresh(&self.state, slot_index, self.now);
            self.tape.add_quote(slot_index, quote);
            self.judge_quote(slot_index, quote.at);
            return true;
        }
        let newer = self.tape.add_quote(slot_index, quote);
        if newer {
            self.judge_quote(slot_index, quote.at);
        }
        newer
    }

    pub(in crate::engine) fn take_lone_auction(&mut self, auction: &Auction) -> Result<Outcome, Refusal> {
        let (symbol, at) = (self.state.resolve_row(auction.symbol), self.event_time(Some(auction.at))?);
        let sign = Sign { at, source: &auction.source, auction: true, may_arrive_first: false };
        Ok(if self.take_sign_of_trading(symbol, sign) { Outcome::Accepted } else { Outcome::Duplicate })
    }

    /// The primary's opening, reopening or close ends a pause and the wait for it, and sets a price.
    fn take_auction(
        &mut self,
        raw_symbol: Symbol,
        kind: TickKind,
        price: Option<Price>,
        at: Timestamp,
        source: &Source,
    ) {
        let Ok(Some(symbol)) = self.admit_halt(Some(raw_symbol)) else { return };
        self.take_sign_of_trading(
            symbol,
            Sign { at, source, auction: true, may_arrive_first: kind == TickKind::Reopening },
        );
        let Some(price) = price else { return };
        if kind == TickKind::Closing {
            self.stand_in_for_close(symbol, price, at);
        } else {
            self.take_first_price(symbol, price);
            self.set_auction_reference(symbol, price, at, false);
        }
    }

    /// Notes that the tape is alive (U7).
    pub(in crate::engine) fn note_tape_received(&mut self) {
        if self.state.tape_heard_at.is_none_or(|received_at| !received_at.same_second(self.now)) {
            self.emit(Event::TapeHeard {});
        }
    }
}
