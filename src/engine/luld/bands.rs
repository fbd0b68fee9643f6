//! A security's price bands at an instant (L1-L6).

use std::time::Duration;

use super::record::{BandState, Bands, BandsSource, NoBands};
use crate::engine::{Reference, State};
use crate::market::{Bracket, Date, Session, Symbol, Timestamp};

const TRIPLED_FOR: Duration = Duration::from_secs(30);
/// How long a security that resumes with no bands waits for them (U3).
const AWAITED_FOR: Duration = Duration::from_mins(5);

impl State {
    /// The bands of `symbol`, which must be in tape symbology.
    ///
    /// # Errors
    /// Why the security has no bands.
    pub(crate) fn bands(&self, symbol: Symbol, now: Timestamp) -> Result<Bands, NoBands> {
        let day = self.day_at(now);
        if day.frame.session(now) != Session::Regular {
            return self.overnight_bands(symbol, &day.frame, now);
        }
        let standing = self.standing(symbol, now).ok_or(NoBands::TierUnknown)?;
        if standing.published.is_some() && self.has_lost_bands(symbol, now) {
            return Err(NoBands::SourceLost);
        }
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

    /// Until when a resumed security waits for bands: 10:35 if it had some at 10:00 and resumed at 10:30 (U3).
    pub(in crate::engine) fn bands_awaited_until(&self, symbol: Symbol, now: Timestamp) -> Option<Timestamp> {
        let (security, frame) = (self.securities.get(&symbol)?, &self.today.frame);
        let has_published =
            || self.standing(symbol, now).is_some_and(|standing| standing.published.is_some());
        if frame.session(now) != Session::Regular || has_published() {
            return None;
        }
        let computed = security.reference.is_some_and(|marked| frame.contains(marked.1))
            && self.bracket(symbol, frame.date).is_ok();
        if !computed && !security.published.is_some_and(|marked| frame.contains(marked.1)) {
            return None;
        }
        let halts = self.market.halts.iter().chain(&security.scope.halts);
        let standing = halts.filter(|halt| halt.stands() && halt.venue.is_none());
        let resumed_at =
            standing.filter_map(|halt| self.lifts_at(halt, Some(symbol))).filter(|at| *at <= now).max()?;
        Some(resumed_at + AWAITED_FOR).filter(|until| now < *until)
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

    pub(in crate::engine) fn bracket(&self, symbol: Symbol, date: Date) -> Result<Bracket, NoBands> {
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
}
