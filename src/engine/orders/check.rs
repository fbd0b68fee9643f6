//! The rules that limit an order (L11, L16, O6, R2, U1, U3), and the check as the API words it.

use serde::{Deserialize, Serialize};

use super::{Finding, Order, OrderLimits, PriceBands};
use crate::engine::{BandState, Block, Cause, Eligibility, NoBands, ShortSaleUnknown};
use crate::market::{Decimal, Reason, named};

named! {
    /// A test that could not be applied to an order.
    pub(crate) enum Unchecked {
        /// Whether the short sale restriction is in force is not known.
        ShortSale = "short_sale",
        /// Its price bands are not known.
        Bands = "bands",
    }
}

named! {
    /// A risk that does not block an order. A market order can then execute far from the last price (O6).
    pub(crate) enum Caution {
        /// It would join the reopening auction.
        Auction = "market_order_in_auction",
        LimitState = "market_order_in_limit_state",
        StraddleState = "market_order_in_straddle_state",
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
    #[cfg_attr(feature = "server", schema(value_type = Vec<Unchecked>))]
    pub unchecked: Vec<String>,
    /// Risks that do not block the order (O6).
    #[serde(default)]
    #[cfg_attr(feature = "server", schema(value_type = Vec<Caution>))]
    pub cautions: Vec<String>,
}

impl Eligibility {
    /// Whether `order` could execute in this security at that instant.
    pub(crate) fn check(&self, order: Order) -> OrderCheck {
        let limits = self.order_limits();
        let finding = limits.compare(&order);
        OrderCheck {
            may_execute: finding.may_execute(),
            rule: limits.rule(finding).map(str::to_owned),
            detail: self.detail(finding, order),
            limited_to: finding.limited_to(),
            unchecked: limits.unchecked(&order).to_vec(),
            cautions: limits.cautions(&order).to_vec(),
        }
    }

    pub(crate) fn order_limits(&self) -> OrderLimits {
        let awaits_bands = self.bands_awaited_until.map(|_| "L16".to_owned());
        let short_sale = self.short_sale_unknown.map(|_| Unchecked::ShortSale.to_string());
        let bands = self.bands_are_unknown().then(|| Unchecked::Bands.to_string());
        OrderLimits {
            blocked_by: self.blocks.first().map(|block| block.rule.clone()).or(awaits_bands),
            bands: self.bands.map(|bands| PriceBands {
                rule: "L11".to_owned(),
                lower: bands.lower,
                upper: bands.upper,
            }),
            short_sale_rule: self.short_sale_test().map(|(rule, _)| rule.to_owned()),
            unchecked_sell_short: short_sale.into_iter().chain(bands.clone()).collect(),
            unchecked: Vec::from_iter(bands),
            market_order_cautions: self.market_order_caution().iter().map(Caution::to_string).collect(),
        }
    }

    /// The rule by which a short sale must be above the bid, and how its refusal begins.
    fn short_sale_test(&self) -> Option<(&'static str, &'static str)> {
        if self.short_sale_restricted {
            return Some(("R2", ""));
        }
        match self.short_sale_unknown? {
            ShortSaleUnknown::TradedWithoutClose => {
                Some(("U1", "it has traded with no prior close, so it is checked as if restricted: "))
            }
            ShortSaleUnknown::SourcesFailing => Some((
                "K9",
                "every source of its short sale notices is failing, so it is checked as if restricted: ",
            )),
            ShortSaleUnknown::NotFollowed => None,
        }
    }

    fn bands_are_unknown(&self) -> bool {
        match self.no_bands {
            Some(
                NoBands::TierUnknown | NoBands::CloseUnknown | NoBands::NoReference | NoBands::SourceLost,
            ) => true,
            Some(NoBands::OutsideHours | NoBands::NotCovered) | None => false,
        }
    }

    fn market_order_caution(&self) -> Option<Caution> {
        let ends_in_no_auction = |block: &Block| {
            matches!(block.reason, Cause::Halt(Reason::Deleted | Reason::SecSuspension | Reason::MwcbL3))
        };
        if self.reopening.is_some() && !self.blocks.iter().any(ends_in_no_auction) {
            return Some(Caution::Auction);
        }
        match self.bands?.state {
            BandState::Limit => Some(Caution::LimitState),
            BandState::Straddle => Some(Caution::StraddleState),
            BandState::Normal => None,
        }
    }

    fn detail(&self, finding: Finding, order: Order) -> Option<String> {
        let doubt = self.short_sale_test().map_or("", |(_, doubt)| doubt);
        Some(match finding {
            Finding::Passes => return None,
            Finding::LimitedTo(band) => format!("it cannot trade beyond {band}"),
            Finding::Blocked => match self.bands_awaited_until {
                Some(until) => {
                    format!("it has resumed with no bands, which are awaited until {}", until.eastern())
                }
                None => format!("the status is {}", self.status),
            },
            Finding::BelowLowerBand(band) => {
                format!("a bid of {} is below the lower band, {band}", order.price?)
            }
            Finding::AboveUpperBand(band) => {
                format!("an offer of {} is above the upper band, {band}", order.price?)
            }
            Finding::NoBid => {
                format!("{doubt}short sales are restricted, so give the national best bid to check against")
            }
            Finding::NotAboveBid(bid) => {
                format!("{doubt}a short sale must be priced above the best bid, {bid}")
            }
        })
    }
}
