//! Adding securities to the directory, and changing their facts.

use serde::{Deserialize, Serialize};

use crate::engine::RefusalCode::{InvalidValue, NotTradingDay};
use crate::engine::decide::{Draft, Outcome};
use crate::engine::{Event, Refusal};
use crate::market::{Date, Decimal, Listing, Price, PriorClose, Symbol};

const LEVERAGE_MAX: Decimal = Decimal::whole(10);
/// Today's, tomorrow's, and a few loaded ahead.
const PRIOR_CLOSES_MAX: usize = 5;

/// Facts about a security. What is left out is kept.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ListingUpdate {
    /// The security.
    pub symbol: Symbol,
    /// Its standing facts.
    pub listing: Listing,
    /// The primary's last close.
    pub prior_close: Option<Price>,
    /// The trading day that the close serves. `None` is today until the close, then the next.
    pub date: Option<Date>,
    /// Takes it out of the index, which leaving out its weight does not.
    pub leaves_index: bool,
}

impl ListingUpdate {
    /// Standing facts alone.
    pub fn new(symbol: Symbol, listing: Listing) -> Self {
        Self { symbol, listing, prior_close: None, date: None, leaves_index: false }
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn update_listings(
        &mut self,
        updates: &[ListingUpdate],
    ) -> Result<Outcome, Refusal> {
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
    pub(in crate::engine) fn list(&mut self, symbol: Symbol, update: &ListingUpdate) -> bool {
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
}
