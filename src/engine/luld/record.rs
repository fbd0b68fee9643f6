//! A security's bands and reference price, as events and answers show them.

use serde::{Deserialize, Serialize};

use crate::market::{Decimal, Price, Timestamp, named};

named! {
    /// Where a security's bands came from.
    pub enum BandsSource {
        /// The market published them. They override computed ones (A20).
        Published = "published",
        /// Computed from trades.
        Computed = "computed",
    }
}

named! {
    /// Where the best quotes stand against the bands.
    pub enum BandState {
        /// Inside them.
        Normal = "normal",
        /// The best offer is on the lower band, or the best bid on the upper (L12).
        Limit = "limit",
        /// The best bid is below the lower band, or the best offer above the upper (L15).
        Straddle = "straddle",
    }
}

/// A security's Limit Up-Limit Down price bands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Bands {
    /// No trade may be below it. Zero is no limit.
    pub lower: Decimal,
    /// No trade may be above it.
    pub upper: Decimal,
    /// The price that they are set around, if known.
    pub reference: Option<Price>,
    /// Where they came from.
    pub source: BandsSource,
    /// Where the best quotes stand.
    pub state: BandState,
    /// When a limit or straddle state began.
    pub state_since: Option<Timestamp>,
}

named! {
    /// Why a security has no price bands.
    pub enum NoBands {
        /// Bands run in regular hours only.
        OutsideHours = "outside_hours",
        /// Limit Up-Limit Down does not cover the security on this date.
        NotCovered = "not_covered",
        /// The directory lacks its tier.
        TierUnknown = "tier_unknown",
        /// The directory lacks its prior close for this day.
        CloseUnknown = "close_unknown",
        /// The security has not opened, or has not reopened after a halt.
        NoReference = "no_reference",
        /// The bands' source is silent, or has had a gap since publishing them (K9).
        SourceLost = "source_lost",
    }
}

/// The price that computed bands are set around (L7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Reference {
    pub price: Price,
    /// When this price became the reference.
    pub since: Timestamp,
    /// This is an opening or reopening price, so earlier trades leave the mean (L10).
    pub auction: bool,
    /// The parameter is tripled for 30 seconds, after a failure at the primary (L18).
    pub tripled: bool,
}
