//! The collars of one halt's auction, published or else computed, and the band that a pause hit (O4, O5).

use std::time::Duration;

use super::collars::Range;
use super::halted::{Halted, Kind};
use super::timetable::{EXTENSION, Position};
use super::{AuctionFacts, Collars, LimitSide, Phase};
use crate::engine::{BandState, BandsSource};
use crate::market::{Decimal, Price, Reason};

/// The limit state that led to a pause began at most this long before the pause.
const LIMIT_STATE_WITHIN: Duration = Duration::from_secs(30);

impl Halted<'_> {
    pub fn collars(&self, published: &AuctionFacts, position: Position) -> Option<Collars> {
        let (reference, range) = self.computed(published, position).unzip();
        let (range, is_published) = (range.flatten(), published.lower.is_some() || published.upper.is_some());
        let is_computed = !is_published && reference.is_some();
        let collars = Collars {
            reference: published.reference.or(reference),
            lower: published.lower.or(range.map(Range::lower)),
            upper: published.upper.map(Decimal::from).or(range.map(Range::upper)),
            source: if is_computed { BandsSource::Computed } else { BandsSource::Published },
        };
        (is_published || collars.reference.is_some()).then_some(collars)
    }

    /// The reference, and the collars unless an extension has moved them in a way that is not known.
    fn computed(&self, published: &AuctionFacts, position: Position) -> Option<(Price, Option<Range>)> {
        let schedule = Some(self.schedule()).filter(|schedule| schedule.is_on_a_grid)?;
        let extensions = match position.phase {
            Phase::Halted => position.extensions.or(Some(0)),
            Phase::QuoteOnly => position.extensions,
            // The closing auction has limits of its own.
            Phase::ClosingAuction => return None,
        };
        let imbalances = |extensions: u32| {
            (0..extensions).map(move |earlier| {
                let chance = schedule.first_chance? + EXTENSION * earlier;
                self.state.published_auction(self.symbol)?.side_at(self.since(), chance)
            })
        };
        let last_sale =
            || published.reference.or_else(|| self.state.collar_reference(self.symbol, self.halt, self.now));
        match self.kind {
            Kind::Pause => {
                let side = self.limit()?;
                let band = published.reference.or(self.limit_price())?;
                let (lower, upper) = self.bands_before_the_pause()?;
                let other = if side == LimitSide::Down { upper } else { lower };
                let range = |count| Range::of_a_pause((side, band), other, imbalances(count));
                Some((band, extensions.map(range)))
            }
            Kind::CircuitBreaker => {
                let reference = last_sale()?;
                let range = |count| Range::of_a_market_halt(reference, imbalances(count));
                Some((reference, extensions.and_then(range)))
            }
            Kind::Declared => {
                let reference = last_sale()?;
                Some((reference, extensions.map(|count| Range::of_another_halt(reference, count))))
            }
            Kind::Unscheduled => None,
        }
    }

    /// The band that a paused security hit, by its limit state or else by its published reference.
    pub fn limit(&self) -> Option<LimitSide> {
        if self.halt.reason != Reason::LuldPause || self.kind != Kind::Pause {
            return None;
        }
        let band =
            self.limit_price().or_else(|| self.published_since(|| self.since()).reference)?.millionths();
        // With no bands, the first collars tell: the near one is a step beyond the band that was hit.
        let first_collars = || self.state.published_auction(self.symbol)?.first_collars(self.since());
        let (lower, upper) = self.bands_before_the_pause().or_else(first_collars)?;
        let is_nearer_the_lower = band - lower.millionths() < upper.millionths() - band;
        Some(if is_nearer_the_lower { LimitSide::Down } else { LimitSide::Up })
    }

    /// The price of the limit state that became this pause. Quotes go on in a pause whose notice is late, so a later
    /// limit state does not count.
    fn limit_price(&self) -> Option<Price> {
        if let Some(trigger) = &self.halt.trigger {
            return Some(trigger.threshold);
        }
        let (security, start) = (self.state.securities.get(&self.symbol)?, self.halt.started_at);
        let (price, bands) = (security.limit_price?, security.quoted?.0);
        let began_at = bands.state_since.filter(|_| bands.state == BandState::Limit).unwrap_or(price.1);
        (began_at <= start && start <= began_at + LIMIT_STATE_WITHIN).then_some(price.0)
    }

    /// UTDF has no limit states, and withdraws the bands in a pause. Its last ones are still on record.
    fn bands_before_the_pause(&self) -> Option<(Decimal, Decimal)> {
        let security = self.state.securities.get(&self.symbol)?;
        let last = if self.limit_price().is_some() { security.quoted } else { security.published };
        last.filter(|marked| self.frame.contains(marked.1)).map(|marked| (marked.0.lower, marked.0.upper))
    }
}
