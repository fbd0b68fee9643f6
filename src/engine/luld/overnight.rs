//! Static bands for the night, from the close and the evening's last sale (L20).

use crate::engine::decide::Draft;
use crate::engine::{BandState, Bands, BandsSource, Event, NoBands, State, Trade};
use crate::market::{Date, PriorClose, Symbol, Timestamp, WallTime};

const NIGHT_STARTS: WallTime = WallTime::constant(21, 0);
const NIGHT_ENDS: WallTime = WallTime::constant(4, 0);
/// The last sale by this time shapes the overnight bands (L20).
const EVENING_SALE_BY: WallTime = WallTime::constant(19, 30);

impl State {
    /// Static bands from 21:00 on the eve of a trading day to 04:00 (L20).
    pub(in crate::engine) fn overnight_bands(
        &self,
        symbol: Symbol,
        today: Date,
        now: Timestamp,
    ) -> Result<Bands, NoBands> {
        if !self.settings.overnight_bands {
            return Err(NoBands::OutsideHours);
        }
        let date = if now >= today.at(NIGHT_STARTS) { today.plus_days(1) } else { today };
        if now >= date.at(NIGHT_ENDS) || !self.calendar.is_trading_day(date) {
            return Err(NoBands::OutsideHours);
        }
        let bracket = self.bracket(symbol, date)?;
        let sale = self
            .securities
            .get(&symbol)
            .and_then(|security| security.evening_sale)
            .filter(|sale| sale.date == date);
        let (lower, upper) = bracket.overnight_bands(sale.map(|sale| sale.price));
        Ok(Bands {
            lower,
            upper,
            reference: None,
            source: BandsSource::Computed,
            state: BandState::Normal,
            state_since: None,
        })
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn note_evening_sale(
        &mut self,
        symbol: Symbol,
        trade: &Trade,
        closes_at: Timestamp,
    ) {
        let frame = &self.state.today.frame;
        let sale = PriorClose { date: frame.next_trading_day, price: trade.price };
        let counts = self.state.settings.overnight_bands
            && trade.at > closes_at
            && trade.at <= frame.date.at(EVENING_SALE_BY);
        if counts
            && self.state.securities.get(&symbol).is_some_and(|security| security.evening_sale != Some(sale))
        {
            self.emit(Event::EveningSale { symbol, sale });
        }
    }
}
