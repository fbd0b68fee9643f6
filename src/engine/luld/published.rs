//! Bands as the market published them, which override computed ones (L6, A20, H10).

use super::input::{PublishBands, WithdrawBands};
use crate::engine::RefusalCode::InvalidValue;
use crate::engine::{BandState, Bands, BandsSource, Draft, Event, Halt, Outcome, Provenance, Refusal, State};
use crate::market::{Decimal, Price, Session, Source, Symbol, Timestamp};

impl PublishBands {
    pub fn new(symbol: Symbol, lower: Decimal, upper: Price) -> Self {
        Self { symbol, lower, upper, reference: None, at: None, source: Source::default(), sequence: 0 }
    }

    pub(crate) fn bands(&self) -> Bands {
        Bands {
            lower: self.lower,
            upper: self.upper.into(),
            reference: self.reference,
            source: BandsSource::Published,
            state: BandState::Normal,
            state_since: None,
        }
    }
}

impl State {
    /// Whether a feed's repeat of these bands would change nothing, and is not needed as a sign of trading.
    pub(crate) fn has_bands_in_force(&self, bands: &PublishBands, now: Timestamp) -> bool {
        self.bands(bands.symbol, now).is_ok_and(|known| {
            (known.source, known.lower, known.upper)
                == (BandsSource::Published, bands.lower, bands.upper.into())
                && known.state != BandState::Limit
        }) && !self.wants_a_sign(bands.symbol, now)
            && !self.has_open_halt(bands.symbol, now)
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn publish_bands(&mut self, input: &PublishBands) -> Result<Outcome, Refusal> {
        let (lower, upper) = (input.lower, Decimal::from(input.upper));
        if lower < Decimal::default() || lower >= upper {
            return Err(InvalidValue
                .because(format!("lower: {lower} must be zero or more, and below upper, {upper}")));
        }
        let at = self.event_time(input.at)?;
        let night = self.state.night_served_by(at);
        if night.is_none() && self.state.today.frame.hours.is_none_or(|hours| self.now >= hours.closes_at) {
            return Err(InvalidValue.because(
                "bands are published on a trading day before its close, or from 20:15 on its eve for the night",
            ));
        }
        let symbol = self.state.find(input.symbol)?;
        self.check_room(symbol)?;
        let provenance =
            Provenance { at, source: self.source_or_sender(&input.source), sequence: input.sequence };
        if let Some(date) = night {
            return Ok(self.publish_night_bands(symbol, date, input.bands(), provenance));
        }
        // A sender outside the sources file may repeat its last bands all through a pause.
        let last = self.state.securities.get(&symbol).and_then(|security| security.published);
        let is_of_a_source = self.state.settings.profiles.contains_key(&provenance.source);
        let is_new = is_of_a_source || last.is_some_and(|last| last.0 != input.bands());
        let is_in_regular_hours = self.state.today.frame.session(at) == Session::Regular;
        if is_new && is_in_regular_hours && !self.knows_newer_bands(symbol, &provenance, input.at.is_some()) {
            self.disprove_limit_state(symbol, at);
            self.end_halts_lost_in_a_gap(symbol, at, &input.source);
            if is_of_a_source {
                self.end_wait_lost_in_a_gap(symbol, at);
            }
        }
        if self.are_outdated(symbol, &provenance, input.at.is_some()) {
            return Ok(Outcome::Ignored);
        }
        let bands = input.bands();
        let in_force = self.state.standing(symbol, self.now).and_then(|standing| standing.published);
        let known =
            self.state.securities.get(&symbol).and_then(|security| security.published_stamp.as_deref());
        // Identical bands with a newer timestamp are recorded, since they supersede any sent in between.
        let has_a_time = input.at.is_some() || input.sequence != 0;
        if in_force == Some(bands) && (!has_a_time || known == Some(&provenance)) {
            return Ok(Outcome::Duplicate);
        }
        self.emit(Event::BandsPublished { symbol, bands, stamp: Some(provenance) });
        self.judge_last_quote(symbol, self.now);
        Ok(Outcome::Accepted)
    }

    pub(in crate::engine) fn withdraw_bands(
        &mut self,
        withdrawal: &WithdrawBands,
    ) -> Result<Outcome, Refusal> {
        let symbol = self.state.find(withdrawal.symbol)?;
        let at = self.event_time(Some(withdrawal.at))?;
        let provenance = Provenance { at, source: self.source_or_sender(&withdrawal.source), sequence: 0 };
        if !self.state.bands(symbol, self.now).is_ok_and(|bands| bands.source == BandsSource::Published) {
            return Ok(Outcome::Duplicate);
        }
        if self.knows_newer_bands(symbol, &provenance, true) {
            return Ok(Outcome::Ignored);
        }
        self.emit(Event::BandsWithdrawn { symbol, stamp: provenance });
        Ok(Outcome::Accepted)
    }

    pub(super) fn knows_newer_bands(
        &self,
        symbol: Symbol,
        provenance: &Provenance,
        has_own_time: bool,
    ) -> bool {
        let known =
            self.state.securities.get(&symbol).and_then(|security| security.published_stamp.as_deref());
        known.is_some_and(|known| provenance.is_older_than(known, has_own_time))
    }

    /// Whether bands with this provenance are already superseded: by newer ones, a halt, or a new day.
    fn are_outdated(&self, symbol: Symbol, provenance: &Provenance, has_own_time: bool) -> bool {
        let security = self.state.securities.get(&symbol);
        if self.knows_newer_bands(symbol, provenance, has_own_time) {
            return true;
        }
        // Bands outlive a pause until its reopening price (L16).
        let auction_at = security.and_then(|security| security.auction_at);
        let voids_them = |halt: &Halt| {
            let is_since = provenance.at < halt.started_at && halt.started_at <= self.now;
            is_since
                && halt.annulment.is_none()
                && halt.venue.is_none()
                && (!halt.reason.is_pause() || auction_at >= Some(halt.started_at))
        };
        let mut halts = self.state.market.halts.iter().chain(self.state.halts_of(Some(symbol)));
        provenance.at < self.state.today.frame.starts_at || halts.any(voids_them)
    }
}
