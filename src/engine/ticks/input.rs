//! A trade and a best quote. Either is a *tick*.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::engine::{Trigger, is_default};
use crate::market::{Price, Source, Symbol, Timestamp, named};

named! {
    /// What a trade or a quote is.
    #[derive(Default)]
    pub(crate) enum TickKind {
        #[default]
        Regular = "regular",
        /// The primary's opening.
        Opening = "opening",
        /// The primary's reopening after a halt or a pause.
        Reopening = "reopening",
        /// The primary's close.
        Closing = "closing",
        /// Not eligible to set the last sale. No rule counts such a trade.
        Ineligible = "ineligible",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Trade {
    pub symbol: Symbol,
    pub price: Price,
    pub at: Timestamp,
    pub kind: TickKind,
}

impl Trade {
    pub fn new(symbol: Symbol, price: Price, at: Timestamp) -> Self {
        Self { symbol, price, at, kind: TickKind::Regular }
    }

    /// This trade as the evidence of reaching `threshold`, or of moving from it.
    pub(in crate::engine) fn trigger(&self, threshold: Price) -> Trigger {
        Trigger { value: self.price, at: self.at, threshold, source: Source::default() }
    }
}

/// Trades, in the order received. A list of them converts into one with no number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct TradeBatch {
    pub rows: Vec<Trade>,
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's sequence number for the batch. A repeat has the same source, number and last trade. 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
}

impl From<Vec<Trade>> for TradeBatch {
    fn from(rows: Vec<Trade>) -> Self {
        Self { rows, ..Self::default() }
    }
}

/// The national best bid and offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Quote {
    pub symbol: Symbol,
    pub bid: Option<Price>,
    pub ask: Option<Price>,
    pub at: Timestamp,
    /// `Opening` or `Reopening` when the primary opens on quotes (L9, L18).
    pub kind: TickKind,
}

impl Quote {
    pub fn new(symbol: Symbol, bid: Option<Price>, ask: Option<Price>, at: Timestamp) -> Self {
        Self { symbol, bid, ask, at, kind: TickKind::Regular }
    }
}

/// The primary's opening or reopening trade, as a sign that the security trades and not as a price (H14).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Auction {
    pub symbol: Symbol,
    pub at: Timestamp,
    pub source: Source,
}

pub const WINDOW: Duration = Duration::from_mins(5);
