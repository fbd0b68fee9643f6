//! Whether one order could execute (L11, R2, U1, U3).

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Bands, Eligibility, NoBands, Quote, ShortSaleUnknown};
use crate::market::{Decimal, Price, Timestamp, named};

/// An older stored quote is not used when the caller gives none, since the tape would be stale (U7).
const QUOTE_AGE_MAX: Duration = Duration::from_mins(1);

named! {
    pub(crate) enum Side {
        Buy = "buy",
        /// A long sale.
        Sell = "sell",
        SellShort = "sell_short",
        SellShortExempt = "sell_short_exempt",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Order {
    pub side: Side,
    /// Its limit. `None` is a market order.
    pub price: Option<Price>,
    /// The national best bid, which a restricted short sale must be above.
    pub bid: Option<Price>,
    /// The national best offer, which shows whether the market is crossed.
    pub ask: Option<Price>,
}

impl Order {
    /// This order with the best quotes of `latest`, if it has none of its own and those are under a minute old.
    pub fn or_quote(self, latest: Option<Quote>, now: Timestamp) -> Self {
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

named! {
    /// A test that could not be applied to an order.
    pub(crate) enum Unchecked {
        /// Whether the short sale restriction is in force is not known.
        ShortSale = "short_sale",
        /// Its price bands are not known.
        Bands = "bands",
    }
}

/// Whether an order could execute.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct OrderCheck {
    /// Whether the order could execute at some price within its limit.
    pub may_execute: bool,
    /// The id of the rule that blocks or limits the order.
    pub rule: Option<String>,
    /// The reason, in plain text.
    pub detail: Option<String>,
    /// The band that the order cannot trade beyond, if its own limit is further out.
    pub limited_to: Option<Decimal>,
    /// The tests that could not be made (U1). You must make those yourself.
    #[serde(default)]
    pub unchecked: Vec<Unchecked>,
}

/// The rule that blocks an order, and why.
type Rejection<'a> = (&'a str, String);

impl Eligibility {
    /// Whether `order` could execute in this security at that instant.
    pub(crate) fn check(&self, order: Order) -> OrderCheck {
        let mut check = OrderCheck {
            may_execute: true,
            rule: None,
            detail: None,
            limited_to: None,
            unchecked: self.unchecked(order),
        };
        match self.judge(order) {
            Ok(None) => {}
            Ok(Some(band)) => {
                check.rule = Some("L11".to_owned());
                check.detail = Some(format!("it cannot trade beyond {band}"));
                check.limited_to = Some(band);
            }
            Err((rule, detail)) => {
                check.may_execute = false;
                check.rule = Some(rule.to_owned());
                check.detail = Some(detail);
            }
        }
        check
    }

    /// The band that limits the order, if any.
    fn judge(&self, order: Order) -> Result<Option<Decimal>, Rejection<'_>> {
        if let Some(block) = self.blocks.first() {
            return Err((&block.rule, format!("the status is {}", self.status)));
        }
        if let Some(until) = self.bands_awaited_until {
            return Err((
                "L16",
                format!("it has resumed with no bands, which are awaited until {}", until.eastern()),
            ));
        }
        let limited_to = match self.bands {
            Some(bands) => against_bands(order, bands)?,
            None => None,
        };
        if order.side == Side::SellShort {
            if self.short_sale_restricted {
                above_the_bid(order).map_err(|why| ("R2", why))?;
            } else if self.short_sale_unknown == Some(ShortSaleUnknown::TradedWithoutClose) {
                let unknown = "it has traded with no prior close, so it is checked as if restricted";
                above_the_bid(order).map_err(|why| ("U1", format!("{unknown}: {why}")))?;
            } else if self.short_sale_unknown == Some(ShortSaleUnknown::SourcesFailing) {
                let unknown =
                    "every source of its short sale notices is failing, so it is checked as if restricted";
                above_the_bid(order).map_err(|why| ("K9", format!("{unknown}: {why}")))?;
            }
        }
        Ok(limited_to)
    }

    fn unchecked(&self, order: Order) -> Vec<Unchecked> {
        let mut unchecked = Vec::new();
        if order.side == Side::SellShort && self.short_sale_unknown.is_some() {
            unchecked.push(Unchecked::ShortSale);
        }
        match self.no_bands {
            Some(
                NoBands::TierUnknown | NoBands::CloseUnknown | NoBands::NoReference | NoBands::SourceLost,
            ) => unchecked.push(Unchecked::Bands),
            Some(NoBands::OutsideHours | NoBands::NotCovered) | None => {}
        }
        unchecked
    }
}

fn against_bands(order: Order, bands: Bands) -> Result<Option<Decimal>, Rejection<'static>> {
    let buying = order.side == Side::Buy;
    match order.price.map(Decimal::from) {
        Some(price) if buying && price < bands.lower => {
            Err(("L11", format!("a bid of {price} is below the lower band, {}", bands.lower)))
        }
        Some(price) if !buying && price > bands.upper => {
            Err(("L11", format!("an offer of {price} is above the upper band, {}", bands.upper)))
        }
        Some(price) if (bands.lower..=bands.upper).contains(&price) => Ok(None),
        _ => Ok(Some(if buying { bands.upper } else { bands.lower })),
    }
}

/// R2, which does not apply in a crossed market.
fn above_the_bid(order: Order) -> Result<(), String> {
    match (order.bid, order.ask) {
        (Some(bid), Some(ask)) if bid > ask => Ok(()),
        (None, _) => {
            Err("short sales are restricted, so give the national best bid to check against".to_owned())
        }
        (Some(bid), _) if order.price.is_none_or(|price| price <= bid) => {
            Err(format!("a short sale must be priced above the best bid, {bid}"))
        }
        (Some(_), _) => Ok(()),
    }
}
