//! What an order in one security is compared with, and the comparison.

use serde::Serialize;

use super::{Order, Side};
use crate::market::Decimal;

/// Names are text, so that a gate passes on those of a newer node.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct OrderLimits {
    /// No order may execute, under this rule.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocked_by: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bands: Option<PriceBands>,
    /// A short sale must be priced above the best bid, under this rule.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub short_sale_rule: Option<String>,
    /// The tests that cannot be made, for every side but `sell_short`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unchecked: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unchecked_sell_short: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub market_order_cautions: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct PriceBands {
    pub rule: String,
    pub lower: Decimal,
    pub upper: Decimal,
}

/// What the comparison found. A price is the band or the bid that decided it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    Passes,
    LimitedTo(Decimal),
    Blocked,
    BelowLowerBand(Decimal),
    AboveUpperBand(Decimal),
    NoBid,
    NotAboveBid(Decimal),
}

impl Finding {
    pub fn may_execute(self) -> bool {
        matches!(self, Self::Passes | Self::LimitedTo(_))
    }

    pub fn limited_to(self) -> Option<Decimal> {
        match self {
            Self::LimitedTo(band) => Some(band),
            _ => None,
        }
    }
}

impl OrderLimits {
    pub fn compare(&self, order: &Order) -> Finding {
        if self.blocked_by.is_some() {
            return Finding::Blocked;
        }
        let by_bands = self.bands.as_ref().map_or(Finding::Passes, |bands| bands.compare(order));
        if by_bands.may_execute() && order.side == Side::SellShort && self.short_sale_rule.is_some() {
            return fails_the_bid_test(order).unwrap_or(by_bands);
        }
        by_bands
    }

    pub fn rule(&self, finding: Finding) -> Option<&str> {
        match finding {
            Finding::Passes => None,
            Finding::Blocked => self.blocked_by.as_deref(),
            Finding::LimitedTo(_) | Finding::BelowLowerBand(_) | Finding::AboveUpperBand(_) => {
                self.bands.as_ref().map(|bands| bands.rule.as_str())
            }
            Finding::NoBid | Finding::NotAboveBid(_) => self.short_sale_rule.as_deref(),
        }
    }

    pub fn unchecked(&self, order: &Order) -> &[String] {
        if order.side == Side::SellShort { &self.unchecked_sell_short } else { &self.unchecked }
    }

    pub fn cautions(&self, order: &Order) -> &[String] {
        if order.price.is_none() { &self.market_order_cautions } else { &[] }
    }
}

impl PriceBands {
    /// L11.
    fn compare(&self, order: &Order) -> Finding {
        let buying = order.side == Side::Buy;
        match order.price.map(Decimal::from) {
            Some(price) if buying && price < self.lower => Finding::BelowLowerBand(self.lower),
            Some(price) if !buying && price > self.upper => Finding::AboveUpperBand(self.upper),
            Some(price) if (self.lower..=self.upper).contains(&price) => Finding::Passes,
            _ => Finding::LimitedTo(if buying { self.upper } else { self.lower }),
        }
    }
}

/// R2, which spares an order that was first displayed above the bid, and does not apply in a crossed market.
fn fails_the_bid_test(order: &Order) -> Option<Finding> {
    // A market order is never displayed.
    if order.displayed_above_bid && order.price.is_some() {
        return None;
    }
    let Some(bid) = order.bid else { return Some(Finding::NoBid) };
    let is_crossed = order.ask.is_some_and(|ask| bid > ask);
    let is_above = order.price.is_some_and(|price| price > bid);
    (!is_crossed && !is_above).then_some(Finding::NotAboveBid(bid.into()))
}
