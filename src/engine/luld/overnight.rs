//! Static bands for the night: as published (N2), or from the close and the evening's last sale (L20).

use crate::engine::day::Frame;
use crate::engine::{
    BandState, Bands, BandsSource, Draft, Event, NoBands, Outcome, Provenance, State, Trade,
};
use crate::market::{Calendar, Date, PriorClose, Symbol, Timestamp, WallTime};

/// The last sale by this time shapes the overnight bands (L20).
const EVENING_SALE_BY: WallTime = WallTime::constant(19, 30);

impl State {
    /// The trading day whose night is served by bands sent `at`. The processors send them at about 20:55 (N2).
    pub(super) fn night_served_by(&self, at: Timestamp) -> Option<Date> {
        let frame = self.day_at(at).frame;
        if frame.hours.is_some_and(|hours| (hours.starts_at..hours.closes_at).contains(&at)) {
            return None;
        }
        let date = Calendar::feed_date(at);
        (self.calendar.is_trading_day(date) && at < Calendar::night_before(date).end).then_some(date)
    }

    /// Static bands from 21:00 on the eve of a trading day to 04:00 (L20). Published ones override computed ones.
    pub(in crate::engine) fn overnight_bands(
        &self,
        symbol: Symbol,
        frame: &Frame,
        now: Timestamp,
    ) -> Result<Bands, NoBands> {
        if !self.settings.has_night_bands() {
            return Err(NoBands::OutsideHours);
        }
        let date = frame.night_of(now).ok_or(NoBands::OutsideHours)?;
        if let Some(bands) = self.published_night_bands(symbol, date) {
            return Ok(bands);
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

    fn published_night_bands(&self, symbol: Symbol, date: Date) -> Option<Bands> {
        let (served, bands) = *self.securities.get(&symbol)?.night_bands.as_deref()?;
        (served == date).then_some(bands)
    }
}

impl Draft<'_> {
    pub(super) fn publish_night_bands(
        &mut self,
        symbol: Symbol,
        date: Date,
        bands: Bands,
        provenance: Provenance,
    ) -> Outcome {
        if self.now >= Calendar::night_before(date).end || self.knows_newer_bands(symbol, &provenance, true) {
            return Outcome::Ignored;
        }
        if self.state.published_night_bands(symbol, date) == Some(bands) {
            return Outcome::Duplicate;
        }
        self.emit(Event::NightBandsPublished { symbol, date, bands, stamp: provenance });
        Outcome::Accepted
    }

    pub(in crate::engine) fn note_evening_sale(
        &mut self,
        symbol: Symbol,
        trade: &Trade,
        closes_at: Timestamp,
    ) {
        let frame = &self.state.today.frame;
        let sale = PriorClose { date: frame.next_trading_day, price: trade.price };
        let counts = self.state.settings.has_night_bands()
            && trade.at > closes_at
            && trade.at <= frame.date.at(EVENING_SALE_BY);
        if counts
            && self.state.securities.get(&symbol).is_some_and(|security| security.evening_sale != Some(sale))
        {
            self.emit(Event::EveningSale { symbol, sale });
        }
    }
}
