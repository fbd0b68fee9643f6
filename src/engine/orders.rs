//! Whether one order could execute (L11, R2).

use serde::{Deserialize, Serialize};

use super::Eligibility;
use crate::market::{Decimal, Price, named};

named! {
    /// An order's side.
    pub enum Side {
        /// A purchase.
        Buy = "buy",
        /// A long sale.
        Sell = "sell",
        /// A short sale.
        SellShort = "sell_short",
        /// A short sale marked exempt.
        SellShortExempt = "sell_short_exempt",
    }
}

/// An order to check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Order {
    /// Its side.
    pub side: Side,
    /// Its limit. `None` is a market order.
    pub price: Option<Price>,
    /// The national best bid, which a restricted short sale must be above.
    pub bid: Option<Price>,
    /// The national best offer, which shows whether the market is crossed.
    pub ask: Option<Price>,
}

impl Order {
    /// An order, with no best quotes.
    pub fn new(side: Side, price: Option<Price>) -> Self {
        Self { side, price, bid: None, ask: None }
    }
}

/// Whether an order could execute.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct OrderCheck {
    /// Whether it could, at some price within its limit.
    pub may_execute: bool,
    /// The id of the rule that stops or limits it.
    pub rule: Option<String>,
    /// Why, for a person.
    pub detail: Option<String>,
    /// The band that it cannot trade beyond, if its own limit is further out.
    pub limited_to: Option<Decimal>,
}

impl Eligibility {
    /// Whether `order` could execute in this security at that instant.
    pub fn check(&self, order: Order) -> OrderCheck {
        let stopped = |rule: &str, detail: String| OrderCheck {
            may_execute: false,
            rule: Some(rule.to_owned()),
            detail: Some(detail),
            limited_to: None,
        };
        if let Some(block) = self.blocks.first() {
            return stopped(&block.rule, format!("the status is {}", self.status));
        }
        let (price, buying) = (order.price.map(Decimal::from), order.side == Side::Buy);
        let mut limited_to = None;
        if let Some(bands) = self.bands {
            match price {
                Some(price) if buying && price < bands.lower => {
                    return stopped(
                        "L11",
                        format!("a bid of {price} is below the lower band, {}", bands.lower),
                    );
                }
                Some(price) if !buying && price > bands.upper => {
                    return stopped(
                        "L11",
                        format!("an offer of {price} is above the upper band, {}", bands.upper),
                    );
                }
                Some(price) if (bands.lower..=bands.upper).contains(&price) => {}
                _ => limited_to = Some(if buying { bands.upper } else { bands.lower }),
            }
        }
        let crossed = order.bid.zip(order.ask).is_some_and(|(bid, ask)| bid > ask);
        if order.side == Side::SellShort && self.short_sale_restricted && !crossed {
            match order.bid {
                None => {
                    return stopped(
                        "R2",
                        "short sales are restricted, so give the national best bid to check against"
                            .to_owned(),
                    );
                }
                Some(bid) if order.price <= Some(bid) => {
                    return stopped("R2", format!("a short sale must be priced above the best bid, {bid}"));
                }
                Some(_) => {}
            }
        }
        OrderCheck {
            may_execute: true,
            rule: limited_to.map(|_| "L11".to_owned()),
            detail: limited_to.map(|band| format!("it cannot trade beyond {band}")),
            limited_to,
        }
    }
}
