//! The five-minute windows of trades, and the last quotes. Trades are not events, so the tape is
//! not part of the state: it is refilled from stored inputs, without deciding them again.

mod batches;
mod ring;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::hint::black_box;
use std::time::Duration;

use batches::Batches;
use ring::{Ring, Sale};

use super::pilot::{self, Extremes};
use super::security::Low;
use super::ticks::WINDOW;
use super::{BandState, Event, Quote, Reference, State, TickKind, Trade};
use crate::market::{Price, Symbol, Timestamp};

const REFERENCE_AGE_MIN: Duration = Duration::from_secs(30);

#[derive(Debug, Default)]
pub(crate) struct Tape {
    slot_indices: HashMap<Symbol, u32, foldhash::fast::RandomState>,
    slots: Vec<Slot>,
    ring: Ring,
    pub batches: Batches,
    /// When to look at a security's reference price again, though no trade comes or goes.
    checks: BinaryHeap<Reverse<(Timestamp, Symbol)>>,
    /// Incremented by an event that affects every security.
    generation: u32,
    /// In any security.
    last_sale_at: Option<Timestamp>,
}

#[derive(Debug)]
pub(crate) struct Slot {
    pub symbol: Symbol,
    pub watch: Watch,
    /// The generation at which `watch` was worked out. `None` after an event about this security.
    generation: Option<u32>,
    sum: i128,
    count: u32,
    epoch: u32,
    touched: bool,
    check_at: Option<Timestamp>,
    extremes: Extremes,
    quote: Option<Box<Quote>>,
    last_sale: Option<(Timestamp, Price)>,
}

/// What a trade in this security must be tested for, so that most need no look at the state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Watch {
    /// Trades from here to the close enter the window. `None` on a day with no trading.
    pub window_from: Option<Timestamp>,
    pub halted: bool,
    /// The security's bands are computed here, and no limit state has frozen them (L13).
    pub follows_mean: bool,
    has_bands: bool,
    pub reference: Option<Reference>,
    pause_percent: Option<i64>,
    /// `None` once the restriction has been triggered today.
    pub short_sale_trigger: Option<Price>,
    /// `None` if the security has a prior close.
    pub low: Option<Low>,
    pub traded: bool,
}

impl Watch {
    fn new(state: &State, symbol: Symbol, now: Timestamp) -> Option<Self> {
        let (frame, standing) = (&state.today.frame, state.standing(symbol, now)?);
        let (hours, rules, security) = (frame.hours?, state.stock_rules(frame.date), standing.security);
        let (listing, prior_close) = (security.listing.as_ref(), security.prior_close(frame.date));
        let has_bands = listing.is_some_and(|listing| listing.tier.is_some() && rules.has_bands(listing))
            && prior_close.is_some();
        Some(Self {
            window_from: standing.window_from.max(Some(hours.opens_at)),
            halted: standing.halted,
            follows_mean: has_bands
                && !standing.halted
                && standing.quoted.is_none_or(|bands| bands.state != BandState::Limit),
            has_bands,
            reference: standing.reference,
            pause_percent: listing.and_then(|listing| rules.pause_trigger(listing, prior_close)),
            short_sale_trigger: state.short_sale_trigger(symbol),
            low: state.low_to_beat(symbol),
            traded: standing.traded,
        })
    }
}

impl Slot {
    /// The unweighted mean of the window (L7).
    pub fn mean(&self) -> Option<Price> {
        let mean = (self.sum + i128::from(self.count / 2)).checked_div(self.count.into())?;
        Price::from_millionths(mean.try_into().ok()?)
    }

    /// From when the mean may take over: once it is 1% away, when the reference is old enough (L8).
    /// With no reference, five minutes after the open or a halt (L10, L18).
    #[inline]
    pub fn mean_due(&self) -> Option<Timestamp> {
        if !self.watch.follows_mean || self.count == 0 {
            return None;
        }
        let Some(reference) = self.watch.reference else { return Some(self.watch.window_from? + WINDOW) };
        let scaled = i128::from(reference.price.millionths()) * i128::from(self.count);
        ((self.sum - scaled).abs() * 100 >= scaled).then(|| reference.since + REFERENCE_AGE_MIN)
    }

    /// The last quote, unless it is too old to have survived a restart.
    pub fn quote(&self, now: Timestamp) -> Option<Quote> {
        self.quote.as_deref().copied().filter(|quote| quote.at + WINDOW > now)
    }

    /// The last sale, unless it is too old to have survived a restart.
    fn last_sale(&self, now: Timestamp) -> Option<Price> {
        self.last_sale.filter(|(at, _)| *at + WINDOW > now).map(|(_, price)| price)
    }

    fn clear(&mut self) {
        (self.sum, self.count, self.epoch, self.extremes) =
            (0, 0, self.epoch.wrapping_add(1), Extremes::default());
    }
}

impl Tape {
    /// The slot index of a security that the state knows, with its watch refreshed.
    pub fn slot_index(&mut self, state: &State, raw_symbol: Symbol, now: Timestamp) -> Option<u32> {
        let slot_index =
            self.slot_indices.get(&raw_symbol).copied().or_else(|| self.admit(state, raw_symbol))?;
        self.refresh(state, slot_index, now);
        Some(slot_index)
    }

    /// Prefetches these trades' slots into the CPU cache. Cache misses are most of the cost of a trade, and in a
    /// loop this short they overlap.
    pub fn warm(&self, state: &State, trades: &[Trade]) {
        let slot_indices: Vec<u32> =
            trades.iter().filter_map(|trade| self.slot_indices.get(&trade.symbol).copied()).collect();
        let mut stale = Vec::new();
        for slot in slot_indices.into_iter().map(|slot_index| self.slot(slot_index)) {
            if slot.generation != Some(self.generation) {
                stale.push(slot.symbol);
            }
            let Watch { window_from, short_sale_trigger, pause_percent, traded, .. } = slot.watch;
            black_box((
                slot.generation,
                slot.sum,
                slot.count,
                window_from,
                short_sale_trigger,
                pause_percent,
                traded,
            ));
        }
        // After a market-wide event each watch is recomputed, from a record that is not in the CPU cache.
        let securities: Vec<_> = stale.iter().filter_map(|symbol| state.securities.get(symbol)).collect();
        securities.iter().for_each(|security| security.warm());
    }

    pub fn slot(&self, slot_index: u32) -> &Slot {
        &self.slots[slot_index as usize]
    }

    /// Adds a trade to its window. Under the pilot, returns the price that it has moved too far from.
    pub fn add_trade(
        &mut self,
        state: &State,
        slot_index: u32,
        trade: &Trade,
        now: Timestamp,
    ) -> Option<Price> {
        let (hours, slot) = (state.today.frame.hours.as_ref()?, &mut self.slots[slot_index as usize]);
        let leaves_at = trade.at + WINDOW;
        if trade.kind == TickKind::Ineligible
            || trade.at < slot.watch.window_from?
            || trade.at >= hours.closes_at
            || leaves_at <= now
        {
            return None;
        }
        if slot.last_sale.is_none_or(|(at, _)| at <= trade.at) {
            slot.last_sale = Some((trade.at, trade.price));
            self.last_sale_at = self.last_sale_at.max(Some(trade.at));
        }
        if slot.watch.has_bands {
            if matches!(trade.kind, TickKind::Opening | TickKind::Reopening) {
                slot.clear();
            }
            (slot.sum, slot.count) = (slot.sum + i128::from(trade.price.millionths()), slot.count + 1);
            self.ring.push(Sale { leaves_at, slot: slot_index, epoch: slot.epoch, price: trade.price });
        }
        let percent = slot.watch.pause_percent?;
        let best = if state.settings.third_stray_trade_pauses { slot.quote(trade.at) } else { None };
        pilot::pausing_move(&mut slot.extremes, trade, percent, hours, best)
    }

    pub fn has_sales(&self, now: Timestamp) -> bool {
        self.last_sale_at.is_some_and(|at| at + WINDOW > now)
    }

    /// The security's last sale in regular hours, if that is under five minutes old.
    pub fn last_sale(&self, symbol: Symbol, now: Timestamp) -> Option<Price> {
        self.slot(*self.slot_indices.get(&symbol)?).last_sale(now)
    }

    pub fn last_sales(&self, now: Timestamp) -> impl Iterator<Item = (Symbol, Price)> {
        self.slots.iter().filter_map(move |slot| Some((slot.symbol, slot.last_sale(now)?)))
    }

    /// False if a later quote is already known.
    pub fn add_quote(&mut self, slot_index: u32, quote: &Quote) -> bool {
        let last = self.slots[slot_index as usize].quote.get_or_insert_with(|| Box::new(*quote));
        let newer = last.at <= quote.at;
        if newer {
            **last = *quote;
        }
        newer
    }

    pub fn check_later(&mut self, slot_index: u32, due: Timestamp) {
        let slot = &mut self.slots[slot_index as usize];
        if slot.check_at.is_none_or(|planned| due < planned) {
            slot.check_at = Some(due);
            self.checks.push(Reverse((due, slot.symbol)));
        }
    }

    /// Rechecks every security, after a change of state that the tape was not notified of.
    pub fn check_all(&mut self, now: Timestamp) {
        self.generation = self.generation.wrapping_add(1);
        for slot_index in 0..self.slots.len() as u32 {
            if self.slot(slot_index).count > 0 {
                self.check_later(slot_index, now);
            }
        }
    }

    pub fn next_due(&self) -> Option<Timestamp> {
        match (self.ring.next_leaves_at(), self.checks.peek()) {
            (Some(leaves_at), Some(Reverse((check_at, _)))) => Some(leaves_at.min(*check_at)),
            (leaves_at, check) => leaves_at.or(check.map(|check| check.0.0)),
        }
    }

    /// Evicts the trades that expire by `due`, and lists the securities whose mean may become the reference.
    pub fn expire(&mut self, state: &State, due: Timestamp, touched: &mut Vec<u32>) {
        while let Some(sale) = self.ring.pop_due(due) {
            self.refresh(state, sale.slot, due);
            let slot = &mut self.slots[sale.slot as usize];
            if slot.epoch == sale.epoch {
                (slot.sum, slot.count) = (slot.sum - i128::from(sale.price.millionths()), slot.count - 1);
                if !std::mem::replace(&mut slot.touched, true) {
                    touched.push(sale.slot);
                }
            }
        }
        while let Some(&Reverse((_, symbol))) = self.checks.peek().filter(|check| check.0.0 <= due) {
            self.checks.pop();
            let slot_index = self.slot_indices[&symbol];
            self.refresh(state, slot_index, due);
            self.slots[slot_index as usize].check_at.take_if(|planned| *planned <= due);
            if !std::mem::replace(&mut self.slots[slot_index as usize].touched, true) {
                touched.push(slot_index);
            }
        }
        touched.iter().for_each(|slot_index| self.slots[*slot_index as usize].touched = false);
        touched.retain(|slot_index| self.slot(*slot_index).mean_due().is_some());
        touched.sort_unstable_by_key(|slot_index| self.slot(*slot_index).symbol);
    }

    /// Invalidates the watches that `event` affects.
    pub fn notice(&mut self, event: &Event) {
        match (event.symbol(), event) {
            (Some(symbol), _) => self.forget_watch(symbol),
            (None, Event::LowsWithoutClose { lows }) => {
                lows.keys().for_each(|symbol| self.forget_watch(*symbol))
            }
            (
                None,
                Event::IndexAccepted(_)
                | Event::IndexHeld(_)
                | Event::ClockMoved {}
                | Event::TapeHeard {}
                | Event::SourceHeard { .. },
            ) => {}
            (None, _) => self.generation = self.generation.wrapping_add(1),
        }
        // A halt that proves to have ended earlier, or never to have been, can make a mean due with no new trade.
        if let Event::HaltImported(halt) | Event::HaltAnnulled(halt) = event {
            match halt.symbol.map(|symbol| self.slot_indices.get(&symbol).copied()) {
                None => self.check_all(halt.updated_at),
                Some(Some(slot_index)) if self.slot(slot_index).count > 0 => {
                    self.check_later(slot_index, halt.updated_at)
                }
                Some(_) => {}
            }
        }
    }

    fn forget_watch(&mut self, symbol: Symbol) {
        if let Some(slot_index) = self.slot_indices.get(&symbol) {
            self.slots[*slot_index as usize].generation = None;
        }
    }

    #[inline]
    pub fn refresh(&mut self, state: &State, slot_index: u32, now: Timestamp) {
        if self.slots[slot_index as usize].generation != Some(self.generation) {
            self.rework(state, slot_index, now);
        }
    }

    #[cold]
    fn rework(&mut self, state: &State, slot_index: u32, now: Timestamp) {
        let slot = &mut self.slots[slot_index as usize];
        // A halt whose end has been recorded is over, even for a trade that left the window before.
        let watch = Watch::new(state, slot.symbol, now.max(state.recorded_at)).unwrap_or_default();
        if watch.window_from > slot.watch.window_from {
            slot.clear();
            slot.quote.take_if(|quote| Some(quote.at) < watch.window_from);
        }
        (slot.watch, slot.generation) = (watch, Some(self.generation));
    }

    #[cold]
    fn admit(&mut self, state: &State, raw_symbol: Symbol) -> Option<u32> {
        let symbol = state.followed(raw_symbol)?;
        Some(*self.slot_indices.entry(symbol).or_insert_with(|| {
            self.slots.push(Slot {
                symbol,
                watch: Watch::default(),
                generation: None,
                sum: 0,
                count: 0,
                epoch: 0,
                touched: false,
                check_at: None,
                extremes: Extremes::default(),
                quote: None,
                last_sale: None,
            });
            self.slots.len() as u32 - 1
        }))
    }
}
