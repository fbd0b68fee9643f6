//! An order to check.

use std::time::Duration;

use crate::engine::Quote;
use crate::market::{Price, Timestamp, named};

/// An older stored quote is not used when the caller gives none, since the tape would be stale (U7).
const QUOTE_AGE_MAX: Duration = Duration::from_mins(1);

named! {
    /// An order's side, with the marking of a sale.
    pub enum Side {
        /// A purchase.
        Buy = "buy",
        /// A long sale.
        Sell = "sell",
        /// A short sale.
        SellShort = "sell_short",
        /// A short sale that is marked exempt from Rule 201.
        SellShortExempt = "sell_short_exempt",
    }
}

named! {
    pub(crate) enum OrderType {
        Limit = "limit",
        Market = "market",
    }
}

/// An order to check. Start from [`Order::limit`] or [`Order::market`], and set the quotes for a short sale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Order {
    /// Whether it buys or sells.
    pub side: Side,
    /// Its limit. `None` is a market order.
    pub price: Option<Price>,
    /// The national best bid, which a restricted short sale must be above.
    pub bid: Option<Price>,
    /// The national best offer, which shows whether the market is crossed.
    pub ask: Option<Price>,
    /// The short sale was above the best bid when it was first displayed, so the bid no longer restricts it (R2).
    pub displayed_above_bid: bool,
}

impl Order {
    /// An order with a limit.
    pub fn limit(side: Side, price: Price) -> Self {
        Self { price: Some(price), ..Self::market(side) }
    }

    /// An order with no limit.
    pub fn market(side: Side) -> Self {
        Self { side, price: None, bid: None, ask: None, displayed_above_bid: false }
    }

    /// This order with the best quotes of `latest`, if it has none of its own and those are under a minute old.
    pub(crate) fn or_quote(self, latest: Option<Quote>, now: Timestamp) -> Self {
        match latest {
            Some(quote)
                if self.bid.is_none() && self.ask.is_none() && now.since(quote.at) < QUOTE_AGE_MAX =>
            {
                Self { bid: quote.bid, ask: quote.ask, ..self }
            }
            _ => self,
        }
    }
}
