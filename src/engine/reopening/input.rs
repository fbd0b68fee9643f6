//! What a primary publishes about a reopening auction.

use serde::{Deserialize, Serialize};

use super::Imbalance;
use crate::market::{Decimal, Price, Source, Symbol, Timestamp};

/// Any of an auction's facts. What is left out is kept (O5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct AuctionFacts {
    /// The collars' reference price.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<Price>,
    /// Zero is no limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower: Option<Decimal>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper: Option<Price>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub extensions: Option<u32>,
    /// Zero says that there is none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub indicative_price: Option<Decimal>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub imbalance: Option<Imbalance>,
    /// When the quotation-only period began, or will begin.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quotes_from: Option<Timestamp>,
}

impl AuctionFacts {
    /// A feed's collar message. `None` if its prices are zero.
    pub fn collars(reference: Decimal, lower: Decimal, upper: Decimal, extensions: u32) -> Option<Self> {
        Some(Self {
            reference: Price::from_millionths(reference.millionths()),
            lower: Some(lower),
            upper: Some(Price::from_millionths(upper.millionths())?),
            extensions: Some(extensions),
            ..Self::default()
        })
    }

    pub fn indication(price: Decimal, imbalance: Option<Imbalance>) -> Self {
        Self { indicative_price: Some(price), imbalance, ..Self::default() }
    }

    pub fn quotes_from(at: Timestamp) -> Self {
        Self { quotes_from: Some(at), ..Self::default() }
    }

    /// These facts, with what they leave out taken from `earlier`.
    pub(super) fn over(self, earlier: Self) -> Self {
        Self {
            reference: self.reference.or(earlier.reference),
            lower: self.lower.or(earlier.lower),
            upper: self.upper.or(earlier.upper),
            extensions: self.extensions.or(earlier.extensions),
            indicative_price: self.indicative_price.or(earlier.indicative_price),
            imbalance: self.imbalance.or(earlier.imbalance),
            quotes_from: self.quotes_from.or(earlier.quotes_from),
        }
    }

    /// Whether it has only what a primary publishes again each second.
    pub fn is_an_indication(&self) -> bool {
        self.indicative_price.is_some_and(|price| *self == Self::indication(price, self.imbalance))
    }
}

/// A source's message about one security's auction. It does not imply a halt (O5).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct AuctionNotice {
    pub symbol: Symbol,
    /// The source's timestamp. `None` is now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Timestamp>,
    /// The sending feed or list. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    #[serde(flatten)]
    pub facts: AuctionFacts,
}
