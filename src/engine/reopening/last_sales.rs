//! The last sale before a halt, which is the reference of Nasdaq's collars (O4). Trades are not events, so it is
//! recorded from the tape when the halt begins.

use std::collections::BTreeMap;
use std::time::Duration;

use super::halted::Kind;
use crate::engine::{Draft, Event, Halt, Input, State};
use crate::market::{Price, Symbol, Timestamp};

/// Thousands of sales would slow the commit of a market-wide halt, so they are recorded this much later.
const MARKET_WIDE_AFTER: Duration = Duration::from_secs(1);

impl State {
    /// The reference of the collars after `halt`. `None` if the security may have traded unseen.
    pub(super) fn collar_reference(&self, symbol: Symbol, halt: &Halt, now: Timestamp) -> Option<Price> {
        let (security, frame) = (self.securities.get(&symbol)?, self.day_at(now).frame);
        // Trades after the close are not on the tape.
        if frame.hours.is_none_or(|hours| halt.started_at >= hours.closes_at) {
            return None;
        }
        // An earlier halt's record still holds if the security has not traded since.
        let began_trading = security.traded.map_or(0, |marked| marked.2);
        let halts = self.market.halts.iter().chain(&security.scope.halts);
        let ids =
            halts.map(|other| other.id).filter(|id| *id == halt.id || (began_trading..halt.id).contains(id));
        let sales = ids.filter_map(|id| Some((id, *self.last_sales.get(&id)?.get(&symbol)?)));
        if let Some((_, price)) = sales.max() {
            return Some(price);
        }
        // The tape holds five minutes. The bands' reference price is within about 1% of an older sale (L8).
        if let Some(reference) = security.reference.filter(|marked| frame.contains(marked.1)) {
            return Some(reference.0.price);
        }
        let would_be_seen =
            !self.follows_coverage() || self.last_sales.get(&halt.id).is_some_and(|sales| !sales.is_empty());
        let has_traded = security.traded.is_some_and(|marked| frame.contains(marked.1));
        security.prior_close(frame.date).filter(|_| would_be_seen && !has_traded)
    }

    fn lacks_last_sales(&self, halt: &Halt, now: Timestamp) -> bool {
        let rules = self.stock_rules(self.today.frame.date);
        let has_collars = match Kind::of(halt) {
            // A market-wide halt may absorb a pause.
            Kind::CircuitBreaker | Kind::Pause => rules.has_collars_after_market_halts(),
            Kind::Declared => rules.has_collars_after_other_halts(),
            Kind::Unscheduled => false,
        };
        has_collars
            && halt.venue.is_none()
            && halt.is_in_force(now)
            && !self.last_sales.contains_key(&halt.id)
    }

    pub(super) fn is_listed_on_nasdaq(&self, symbol: Symbol) -> bool {
        self.listing(symbol).and_then(|(listing, _)| listing.is_of_nasdaq()) == Some(true)
    }
}

impl Draft<'_> {
    /// Call before time passes to `until`, while the tape still has the sales.
    pub(in crate::engine) fn record_last_sales_of_the_market(&mut self, input: &Input, until: Timestamp) {
        if !self.tape.has_sales(self.now) || matches!(input, Input::Halt(_)) {
            return;
        }
        let is_due = |halt: &&Halt| {
            halt.updated_at + MARKET_WIDE_AFTER <= until && self.state.lacks_last_sales(halt, self.now)
        };
        let Some(halt_id) = self.state.market.halts.iter().find(is_due).map(|halt| halt.id) else { return };
        let sales =
            self.tape.last_sales(self.now).filter(|(symbol, _)| self.state.is_listed_on_nasdaq(*symbol));
        self.emit(Event::LastSalesRecorded { symbol: None, halt_id, sales: sales.collect() });
    }

    /// For each security whose halt this input started.
    pub(in crate::engine) fn record_last_sales_of_the_halted(&mut self) {
        let started = self.entries.iter().filter_map(|entry| match &entry.event {
            Event::HaltStarted(halt) if self.state.lacks_last_sales(halt, self.now) => {
                Some((halt.symbol?, halt.id))
            }
            _ => None,
        });
        let of_nasdaq = started.filter(|(symbol, _)| self.state.is_listed_on_nasdaq(*symbol));
        for (symbol, halt_id) in of_nasdaq.collect::<Vec<_>>() {
            if let Some(price) = self.tape.last_sale(symbol, self.now) {
                let sales = BTreeMap::from([(symbol, price)]);
                self.emit(Event::LastSalesRecorded { symbol: Some(symbol), halt_id, sales });
            }
        }
    }
}
