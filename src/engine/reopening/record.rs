//! A security's reopening, as answers show it.

use serde::{Deserialize, Serialize};

use crate::engine::BandsSource;
use crate::market::{Decimal, Price, Timestamp, named};

named! {
    /// How far a security's reopening has come (O1).
    pub enum Phase {
        /// The primary takes no quotes, as far as is known.
        Halted = "halted",
        /// The primary takes quotes for a reopening auction.
        QuoteOnly = "quote_only",
        /// It is too late to reopen, so the security goes to the closing auction (O3).
        ClosingAuction = "closing_auction",
    }
}

named! {
    /// The band that a paused security hit.
    pub enum LimitSide {
        /// The upper band.
        Up = "up",
        /// The lower band.
        Down = "down",
    }
}

named! {
    /// The side that has more shares than an auction can match.
    pub enum ImbalanceSide {
        /// Buyers are left over.
        Buy = "buy",
        /// Sellers are left over.
        Sell = "sell",
        /// Neither side is left over, or there are too few orders to tell.
        None = "none",
    }
}

/// How a halted security will reopen. What is not known is null. It never allows trading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Reopening {
    /// How far it has come.
    pub phase: Phase,
    /// The primary's next scheduled chance to reopen the security. Null if that may come at any moment, or is not known.
    pub next_at: Option<Timestamp>,
    /// How many times the auction has been extended.
    pub extensions: Option<u32>,
    /// The prices within which the auction may execute.
    pub collars: Option<Collars>,
    /// The price at which the auction would execute now, as the primary publishes it.
    pub indicative_price: Option<Price>,
    /// The shares that the auction could not match now, as the primary publishes them.
    pub imbalance: Option<Imbalance>,
    /// For a pause, the band that was hit.
    pub limit: Option<LimitSide>,
}

impl Reopening {
    /// Whether an auction is in sight: the primary takes quotes, or a time has been given.
    pub(crate) fn is_coming(&self) -> bool {
        self.phase != Phase::Halted || self.next_at.is_some()
    }
}

/// The prices within which a reopening auction may execute (O4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Collars {
    /// The price that they are set from. For a pause, it is the band that was hit.
    pub reference: Option<Price>,
    /// The lowest price. Zero is no limit.
    pub lower: Option<Decimal>,
    /// The highest price.
    pub upper: Option<Decimal>,
    /// Where they came from.
    pub source: BandsSource,
}

/// The shares that an auction cannot match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Imbalance {
    /// The side that is left over.
    pub side: ImbalanceSide,
    /// How many shares are left over.
    pub shares: Option<u64>,
}
