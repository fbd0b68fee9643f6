//! The directory of securities, and the primary's notices of the short sale restriction.

use super::{Draft, Outcome};
use crate::engine::RefusalCode::{InvalidValue, NotTradingDay};
use crate::engine::{Event, ListingUpdate, Refusal, ShortSaleNotice, ShortSaleStatus};
use crate::market::{Decimal, PriorClose, Symbol, Timestamp};

const LEVERAGE_MAX: Decimal = Decimal::whole(10);
/// Today's, tomorrow's, and a few loaded ahead.
const PRIOR_CLOSES_MAX: usize = 5;

impl Draft<'_> {
    pub(super) fn update_listings(&mut self, updates: &[ListingUpdate]) -> Result<Outcome, Refusal> {
        for update in updates {
            let (spelling, listing) = (update.symbol, &update.listing);
            if listing
                .leverage
                .is_some_and(|leverage| leverage.millionths().abs() > LEVERAGE_MAX.millionths())
            {
                return Err(
                    InvalidValue.because(format!("leverage: that of {spelling} must be from -10 to 10"))
                );
            }
            if listing
                .index_weight
                .is_some_and(|weight| !(Decimal::default()..=Decimal::HUNDRED).contains(&weight))
            {
                return Err(InvalidValue
                    .because(format!("index_weight: that of {spelling} must be from 0 to 100 percent")));
            }
            if let Some(date) = update.date.filter(|date| !self.state.calendar.is_trading_day(*date)) {
                return Err(NotTradingDay
                    .because(format!("date: {date}, given for {spelling}, is not a trading day")));
            }
            // The tape's own spelling names a new security even if it could be read as a known one.
            let symbol =
                if spelling.readings()[0] == spelling { spelling } else { self.state.resolve(spelling)? };
            self.check_room(symbol)?;
            let known = self.state.listing(symbol).is_some();
            *match (self.list(symbol, update), known) {
                (false, _) => &mut self.tally.unchanged,
                (true, false) => &mut self.tally.added,
                (true, true) => &mut self.tally.changed,
            } += 1;
        }
        Ok(self.tally.outcome())
    }

    /// True if anything changed.
    pub(super) fn list(&mut self, symbol: Symbol, update: &ListingUpdate) -> bool {
        let (frame, stored) = (&self.state.today.frame, self.state.listing(symbol));
        let mut listing =
            update.listing.clone().over(stored.map(|(listing, _)| listing.clone()).unwrap_or_default());
        listing.index_weight.take_if(|_| update.leaves_index);

        let mut prior_closes: Vec<PriorClose> = stored.map(|(_, closes)| closes.to_vec()).unwrap_or_default();
        let coming = self.state.coming_trading_day(self.now);
        let close = update.prior_close.map(|price| PriorClose { date: update.date.unwrap_or(coming), price });
        if let Some(close) = close.filter(|close| close.date >= frame.date) {
            prior_closes.retain(|other| other.date != close.date && other.date >= frame.date);
            prior_closes.insert(prior_closes.partition_point(|other| other.date < close.date), close);
            prior_closes.truncate(PRIOR_CLOSES_MAX);
        }
        let same_closes = |closes: &[PriorClose]| {
            closes
                .iter()
                .filter(|close| close.date >= frame.date)
                .eq(prior_closes.iter().filter(|close| close.date >= frame.date))
        };
        let changed = stored.is_none_or(|(stored, closes)| *stored != listing || !same_closes(closes));
        if changed {
            self.emit(Event::SecurityListed { symbol, listing, prior_closes });
        }
        changed
    }

    pub(super) fn take_short_sale_notices(
        &mut self,
        notices: &[ShortSaleNotice],
    ) -> Result<Outcome, Refusal> {
        for notice in notices {
            let (symbol, at) = (self.state.resolve(notice.symbol)?, self.stamp(notice.at)?);
            self.check_room(symbol)?;
            let known = self.state.securities.get(&symbol).and_then(|security| security.restricted_at);
            let triggered_by = |latest: Timestamp| {
                Some(known.filter(|known| known.date() >= latest.date()).unwrap_or(latest))
            };
            let restricted_at = match notice.status {
                ShortSaleStatus::Off => known.filter(|known| *known > at),
                ShortSaleStatus::Triggered => triggered_by(at),
                ShortSaleStatus::Continued => {
                    triggered_by(self.state.calendar.previous_trading_day(at.date()).start())
                }
            };
            let over = |at| !self.state.restricts_short_sales(at, self.now);
            if restricted_at == known || (restricted_at.is_none_or(over) && known.is_none_or(over)) {
                self.tally.unchanged += 1;
            } else {
                self.emit(Event::ShortSaleChanged { symbol, restricted_at, trigger: None });
                self.tally.changed += 1;
            }
        }
        Ok(self.tally.outcome())
    }
}
