//! Adding securities to the directory, and changing their facts.

use super::input::ListingUpdate;
use crate::engine::RefusalCode::{InvalidValue, NotTradingDay};
use crate::engine::{Draft, Event, Outcome, Refusal, State};
use crate::market::{Decimal, Listing, PriorClose, Symbol};

const LEVERAGE_MAX: Decimal = Decimal::whole(10);

impl State {
    pub(in crate::engine) fn record_listing(
        &mut self,
        symbol: Symbol,
        listing: &Listing,
        prior_closes: &[PriorClose],
    ) {
        let security = self.security_mut(symbol);
        security.prior_closes = prior_closes.to_vec();
        if security.listing.replace(listing.clone()).is_none() {
            self.listed_count += 1;
        }
    }

    /// The security that a listing names. A symbol in tape symbology is taken as is, even if it could mean a known one.
    pub(super) fn resolve_listing(&self, raw_symbol: Symbol) -> Result<Symbol, Refusal> {
        if raw_symbol.readings()[0] == raw_symbol { Ok(raw_symbol) } else { self.resolve(raw_symbol) }
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn update_listings(
        &mut self,
        updates: &[ListingUpdate],
    ) -> Result<Outcome, Refusal> {
        for update in updates {
            self.check_listing(update)?;
            let symbol = self.state.resolve_listing(update.symbol)?;
            self.check_room(symbol)?;
            let is_new = self.state.listing(symbol).is_none();
            let mut changed = self.forget_if_reused(symbol, update.first_day, self.now);
            changed |= self.list(symbol, update);
            if let Some(listed) = update.listed {
                changed |= self.set_listed(symbol, listed);
            }
            if update.official {
                changed |= self.end_outlived_deletion(symbol, update);
            }
            if is_new {
                self.tally.added += 1;
            } else if changed {
                self.tally.changed += 1;
            } else {
                self.tally.unchanged += 1;
            }
        }
        Ok(self.tally.outcome())
    }

    fn check_listing(&self, update: &ListingUpdate) -> Result<(), Refusal> {
        let (raw_symbol, listing) = (update.symbol, &update.listing);
        if listing.leverage.is_some_and(|leverage| leverage.millionths().abs() > LEVERAGE_MAX.millionths()) {
            return Err(
                InvalidValue.because(format!("leverage: that of {raw_symbol} must be from -10 to 10"))
            );
        }
        if listing
            .index_weight
            .is_some_and(|weight| !(Decimal::default()..=Decimal::HUNDRED).contains(&weight))
        {
            return Err(InvalidValue
                .because(format!("index_weight: that of {raw_symbol} must be from 0 to 100 percent")));
        }
        if let Some(date) = update.date.filter(|date| !self.state.calendar.is_trading_day(*date)) {
            return Err(
                NotTradingDay.because(format!("date: {date}, given for {raw_symbol}, is not a trading day"))
            );
        }
        Ok(())
    }

    /// True if anything changed.
    fn list(&mut self, symbol: Symbol, update: &ListingUpdate) -> bool {
        let stored = self.state.facts(symbol);
        let mut facts = stored.clone().unwrap_or_default();
        facts.listing = update.listing.clone().over(facts.listing);
        if update.leaves_index {
            facts.listing.index_weight = None;
        }
        let date = update.date.unwrap_or(self.state.coming_trading_day(self.now));
        if update.first_day {
            facts.first_day = Some(date);
        }
        if update.official {
            facts.listed_for = facts.listed_for.max(Some(date));
        }
        if let Some(price) = update.prior_close {
            facts.set_close(PriorClose { date, price });
            if update.closed_at.is_some() || self.state.stand_in_serves(&facts) == Some(date) {
                facts.stand_in_at = update.closed_at;
            }
        }
        facts.keep_closes_from(self.state.today.frame.date);
        let changed = stored.as_ref() != Some(&facts);
        if changed {
            self.emit(Event::SecurityListed { symbol, facts });
            self.judge_low(symbol);
        }
        changed
    }
}
