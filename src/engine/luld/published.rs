//! Bands as the market published them, which override computed ones (L6, A20).

use serde::{Deserialize, Serialize};

use crate::engine::RefusalCode::InvalidValue;
use crate::engine::decide::{Draft, Outcome};
use crate::engine::{BandState, Bands, BandsSource, Event, Refusal};
use crate::market::{Decimal, Price, Symbol};

/// Bands as the market published them. They hold until the next, a halt, or the day's end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PublishBands {
    /// The security.
    pub symbol: Symbol,
    /// Zero is no limit.
    pub lower: Decimal,
    /// The upper band.
    pub upper: Price,
    /// The price that they are set around.
    pub reference: Option<Price>,
}

impl PublishBands {
    /// Bands with no reference price.
    pub fn new(symbol: Symbol, lower: Decimal, upper: Price) -> Self {
        Self { symbol, lower, upper, reference: None }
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

impl Draft<'_> {
    pub(in crate::engine) fn publish_bands(&mut self, input: &PublishBands) -> Result<Outcome, Refusal> {
        let (lower, upper) = (input.lower, Decimal::from(input.upper));
        if lower < Decimal::default() || lower >= upper {
            return Err(InvalidValue
                .because(format!("lower: {lower} must be zero or more, and below upper, {upper}")));
        }
        if self.state.today.frame.hours.is_none_or(|hours| self.now >= hours.closes_at) {
            return Err(InvalidValue.because("bands are published on a trading day, before its close"));
        }
        let symbol = self.state.find(input.symbol)?;
        self.admit(Some(symbol))?;
        let bands = input.bands();
        if self.state.standing(symbol, self.now).and_then(|standing| standing.published) == Some(bands) {
            return Ok(Outcome::Duplicate);
        }
        self.emit(Event::BandsPublished { symbol, bands });
        self.judge_last_quote(symbol, self.now);
        Ok(Outcome::Accepted)
    }
}
