//! The reference price that computed bands are set around (L7-L10, L17, L18).

use super::record::Reference;
use crate::engine::security::Marked;
use crate::engine::{Draft, Event};
use crate::market::{Price, Session, Symbol, Timestamp};

impl Draft<'_> {
    /// Makes the mean the reference price if it is due, or else schedules another check.
    pub(in crate::engine) fn follow_mean(&mut self, slot_index: u32, at: Timestamp) {
        self.tape.refresh(&self.state, slot_index, self.now);
        let Some(due) = self.tape.slot(slot_index).mean_due() else { return };
        if at < due {
            self.tape.check_later(slot_index, due);
        } else if self.state.today.frame.session(at) == Session::Regular {
            self.take_mean(slot_index, at);
        }
    }

    /// An opening or reopening price is the next reference (L9, L17).
    pub(in crate::engine) fn set_auction_reference(
        &mut self,
        symbol: Symbol,
        price: Price,
        at: Timestamp,
        tripled: bool,
    ) {
        let rules = self.state.stock_rules(self.state.today.frame.date);
        // A duplicate or out-of-order auction price must not roll the bands back.
        let newer = self
            .state
            .standing(symbol, self.now)
            .and_then(|standing| standing.reference)
            .is_none_or(|last| last.since < at || (last.since == at && last.price != price));
        if newer && self.state.listing(symbol).is_some_and(|(listing, _)| rules.has_bands(listing)) {
            self.set_reference(symbol, Reference { price, since: at, auction: true, tripled });
        }
    }

    pub(super) fn take_mean(&mut self, slot_index: u32, at: Timestamp) {
        let slot = self.tape.slot(slot_index);
        if let Some(price) = slot.mean() {
            self.set_reference(slot.symbol, Reference { price, since: at, auction: false, tripled: false });
        }
    }

    fn set_reference(&mut self, symbol: Symbol, reference: Reference) {
        let bands = self.state.computed_bands(symbol, reference, self.now).ok();
        self.emit(Event::ReferenceSet { symbol, reference, bands });
        self.judge_last_quote(symbol, reference.since);
    }

    /// The primary cannot reopen, so the limit state's price is the reference, with triple width (L18).
    pub(in crate::engine) fn widen_bands_after_failure(&mut self, symbol: Option<Symbol>, at: Timestamp) {
        let Some(symbol) = symbol else { return };
        let limit_price = self.state.securities.get(&symbol).and_then(|security| security.limit_price);
        if let Some(Marked(price, recorded_at, _)) = limit_price
            && self.state.today.frame.contains(recorded_at)
        {
            self.set_auction_reference(symbol, price, at, true);
        }
    }
}
