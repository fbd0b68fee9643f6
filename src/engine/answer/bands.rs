//! A security's price bands at an instant, and its short sale restriction.

use std::time::Duration;

use crate::engine::{BandState, Bands, BandsSource, Reference, State, Trigger};
use crate::market::{
    Bracket, Date, LIMIT_STATE_MAX, PAUSE_LASTS, Session, Symbol, Timestamp, WallTime, named,
};

const TRIPLED_FOR: Duration = Duration::from_secs(30);
const OVERNIGHT: (WallTime, WallTime) = (WallTime::constant(21, 0), WallTime::constant(4, 0));

named! {
    /// Why a security has no price bands.
    pub enum NoBands {
        /// Bands run in regular hours only.
        OutsideHours = "outside_hours",
        /// Limit Up-Limit Down does not cover it on this date.
        NotCovered = "not_covered",
        /// The directory lacks its tier.
        TierUnknown = "tier_unknown",
        /// The directory lacks its prior close for this day.
        CloseUnknown = "close_unknown",
        /// It has not opened, or reopened after a halt.
        NoReference = "no_reference",
    }
}

impl State {
    /// The bands of a security, by its tape spelling.
    ///
    /// # Errors
    /// Why it has none.
    pub fn bands(&self, symbol: Symbol, now: Timestamp) -> Result<Bands, NoBands> {
        let day = self.day_at(now);
        if day.frame.session(now) != Session::Regular {
            return self.overnight_bands(symbol, day.frame.date, now);
        }
        let standing = self.standing(symbol, now).ok_or(NoBands::TierUnknown)?;
        let frozen = standing.quoted.filter(|bands| bands.state == BandState::Limit);
        let bands = match (standing.published.or(frozen), standing.reference) {
            (Some(bands), _) => bands,
            (None, Some(reference)) => self.computed_bands(symbol, reference, now)?,
            (None, None) => {
                return Err(self.bracket(symbol, day.frame.date).err().unwrap_or(NoBands::NoReference));
            }
        };
        Ok(standing.quoted.map_or(bands, |quoted| Bands {
            state: quoted.state,
            state_since: quoted.state_since,
            ..bands
        }))
    }

    pub(in crate::engine) fn computed_bands(
        &self,
        symbol: Symbol,
        reference: Reference,
        now: Timestamp,
    ) -> Result<Bands, NoBands> {
        let frame = &self.today.frame;
        let (hours, bracket) = (frame.hours.ok_or(NoBands::OutsideHours)?, self.bracket(symbol, frame.date)?);
        let tripled = reference.tripled && now < reference.since + TRIPLED_FOR;
        let (lower, upper) = bracket.bands(
            reference.price,
            if tripled { 3 } else { self.stock_rules(frame.date).band_multiple(bracket, &hours, now) },
        );
        Ok(Bands {
            lower,
            upper,
            reference: Some(reference.price),
            source: BandsSource::Computed,
            state: BandState::Normal,
            state_since: None,
        })
    }

    /// When a limit state became a pause, if that is by `now`. Answers do not wait for its timer.
    pub(in crate::engine) fn limit_pause_at(&self, symbol: Symbol, now: Timestamp) -> Option<Timestamp> {
        let marked =
            self.securities.get(&symbol)?.quoted.filter(|marked| marked.0.state == BandState::Limit)?;
        let due = Some(marked.0.state_since? + LIMIT_STATE_MAX).filter(|due| *due <= now)?;
        (self.today.frame.session(due) == Session::Regular
            && self.standing(symbol, due.max(marked.1))?.quoted.is_some())
        .then_some(due)
    }

    pub(in crate::engine) fn advised_pause(&self, symbol: Symbol, now: Timestamp) -> Option<&Trigger> {
        self.securities.get(&symbol)?.advised.as_deref().filter(|trigger| now < trigger.at + PAUSE_LASTS)
    }

    /// Through the end of the next trading day (R3, A24).
    pub(in crate::engine) fn restricts_short_sales(&self, triggered_at: Timestamp, now: Timestamp) -> bool {
        now < self.calendar.next_trading_day(triggered_at.date()).end()
    }

    fn bracket(&self, symbol: Symbol, date: Date) -> Result<Bracket, NoBands> {
        let security = self.securities.get(&symbol).ok_or(NoBands::TierUnknown)?;
        let listing = security.listing.as_ref().ok_or(NoBands::TierUnknown)?;
        if !self.stock_rules(date).has_bands(listing) {
            return Err(NoBands::NotCovered);
        }
        Ok(Bracket::new(
            listing.tier.ok_or(NoBands::TierUnknown)?,
            security.prior_close(date).ok_or(NoBands::CloseUnknown)?,
            listing.leverage,
        ))
    }

    /// Static bands from 21:00 on the eve of a trading day to 04:00 (L20).
    fn overnight_bands(&self, symbol: Symbol, today: Date, now: Timestamp) -> Result<Bands, NoBands> {
        if !self.settings.overnight_bands {
            return Err(NoBands::OutsideHours);
        }
        let date = if now >= today.at(OVERNIGHT.0) { today.plus_days(1) } else { today };
        if now >= date.at(OVERNIGHT.1) || !self.calendar.is_trading_day(date) {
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
