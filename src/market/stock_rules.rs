//! The single-stock rules' parameters, by trade date (P1-P8, L1-L6, L20, O4, Q1-Q10, R1).

use std::time::Duration;

use super::{Date, Decimal, Hours, Listing, Price, SecurityKind, Tier, Timestamp};

const PILOT_FROM: Date = Date::constant(2010, 6, 14);
const PILOT_FUNDS_FROM: Date = Date::constant(2010, 9, 14);
const QUOTING_FROM: Date = Date::constant(2010, 12, 6);
const SHORT_SALE_RULE_FROM: Date = Date::constant(2011, 2, 28);
const PILOT_ALL_STOCKS_FROM: Date = Date::constant(2011, 8, 8);
const PILOT_DROPS_WARRANTS: Date = Date::constant(2011, 11, 25);
const LULD_FROM: Date = Date::constant(2013, 4, 8);
const LULD_TIER_2_FROM: Date = Date::constant(2013, 8, 5);
const OPENS_ON_PRIOR_CLOSE_FROM: Date = Date::constant(2016, 7, 18);
const ONLY_PRIMARY_REOPENS_FROM: Date = Date::constant(2017, 11, 20);
const LESS_DOUBLING_FROM: Date = Date::constant(2020, 2, 24);
const MARKET_HALT_COLLARS_FROM: Date = Date::constant(2020, 7, 20);
const OTHER_HALT_COLLARS_FROM: Date = Date::constant(2025, 7, 14);

/// How long a limit state lasts before it pauses (L14).
pub(crate) const LIMIT_STATE_MAX: Duration = Duration::from_secs(15);
/// How long the primary pauses, and so how long a computed pause that does not bind is shown (P5, L14).
pub(crate) const PAUSE_LASTS: Duration = Duration::from_mins(5);
/// The primary does not reopen this near the close (L19).
pub(crate) const NO_REOPENING: Duration = Duration::from_mins(10);

const OPENING_PERIOD: Duration = Duration::from_mins(15);
const CLOSING_PERIOD: Duration = Duration::from_mins(25);
const DOLLAR: i64 = 1_000_000;
const CENT: i128 = 10_000;

/// The single-stock rules of one date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StockRules(pub Date);

/// What fixes the width of a security's bands for a day.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bracket {
    tier_1: bool,
    prior_close: Price,
    /// In millionths, and at least one.
    leverage: i64,
}

impl Bracket {
    pub fn new(tier: Tier, prior_close: Price, leverage: Option<Decimal>) -> Self {
        let leverage = leverage.map_or(DOLLAR, |leverage| leverage.millionths().abs().max(DOLLAR));
        // A leveraged fund is Tier 2, whatever it was listed as (L4).
        Self { tier_1: tier == Tier::ONE && leverage == DOLLAR, prior_close, leverage }
    }

    /// The bands around `reference` with the parameter times `multiple`, rounded once (L3, L4, L6).
    pub fn bands(self, reference: Price, multiple: i128) -> (Decimal, Decimal) {
        let reference = i128::from(reference.millionths());
        let hundred_widths = match self.prior_close.millionths() {
            ..750_000 => (reference * 75).min(15 * CENT * 100),
            750_000..=3_000_000 => reference * 20,
            _ => reference * if self.tier_1 { 5 } else { 10 },
        };
        self.around(reference, reference, [hundred_widths * multiple; 2])
    }

    /// L20: 20% beyond the close and the evening's last sale, and at least $3, or $1 under a dollar.
    pub fn overnight_bands(self, last_sale: Option<Price>) -> (Decimal, Decimal) {
        let (close, sale) =
            (self.prior_close.millionths(), last_sale.unwrap_or(self.prior_close).millionths());
        let least = i128::from(if close < DOLLAR { DOLLAR } else { 3 * DOLLAR }) * 100;
        let (low, high) = (i128::from(close.min(sale)), i128::from(close.max(sale)));
        self.around(low, high, [low, high].map(|price| (price * 20).max(least)))
    }

    /// Half a cent rounds up, and a lower band of zero is no limit (A20).
    fn around(self, low: i128, high: i128, [below, above]: [i128; 2]) -> (Decimal, Decimal) {
        let (scale, leverage) = (100 * i128::from(DOLLAR), i128::from(self.leverage));
        let to_cent =
            |scaled: i128| Decimal::saturating((scaled.max(0) + scale * CENT / 2) / (scale * CENT) * CENT);
        (to_cent(low * scale - below * leverage), to_cent(high * scale + above * leverage))
    }
}

impl StockRules {
    /// Whether Limit Up-Limit Down covers the security. With no tier, whether it covers anything yet (L1, L2).
    pub fn has_bands(self, listing: &Listing) -> bool {
        let from =
            if listing.tier.is_some_and(|tier| tier != Tier::ONE) { LULD_TIER_2_FROM } else { LULD_FROM };
        self.0 >= from && !listing.is_right_or_warrant()
    }

    /// 2 in the periods when the parameter doubles (L5, A19, A21), else 1.
    pub fn band_multiple(self, bracket: Bracket, hours: &Hours, at: Timestamp) -> i128 {
        let (opening, closing) =
            (at < hours.opens_at + OPENING_PERIOD, at >= hours.closes_at - CLOSING_PERIOD);
        let doubles = if self.0 < LESS_DOUBLING_FROM {
            opening || closing
        } else {
            closing && (bracket.tier_1 || bracket.prior_close.millionths() <= 3 * DOLLAR)
        };
        1 + i128::from(doubles)
    }

    /// L9: an opening on quotes takes the prior close, where earlier it took their midpoint.
    pub fn opens_on_prior_close(self) -> bool {
        self.0 >= OPENS_ON_PRIOR_CLOSE_FROM
    }

    /// L16.
    pub fn only_primary_reopens(self) -> bool {
        self.0 >= ONLY_PRIMARY_REOPENS_FROM
    }

    /// Whether Nasdaq reopens within collars after a Level 1 or 2 halt (O4).
    pub fn has_collars_after_market_halts(self) -> bool {
        self.0 >= MARKET_HALT_COLLARS_FROM
    }

    /// Whether Nasdaq reopens within collars after a news halt and the like (O4).
    pub fn has_collars_after_other_halts(self) -> bool {
        self.0 >= OTHER_HALT_COLLARS_FROM
    }

    /// The move that pauses the security under the pilot, in percent (P1, P2, P8, A18).
    pub fn pause_trigger(self, listing: &Listing, prior_close: Option<Price>) -> Option<i64> {
        let tier_1 = listing.tier? == Tier::ONE;
        let from = match listing.kind {
            _ if !tier_1 => PILOT_ALL_STOCKS_FROM,
            Some(SecurityKind::Etp) => PILOT_FUNDS_FROM,
            _ => PILOT_FROM,
        };
        let left =
            self.has_bands(listing) || (listing.is_right_or_warrant() && self.0 >= PILOT_DROPS_WARRANTS);
        if self.0 < from || left {
            return None;
        }
        Some(if tier_1 {
            10
        } else if prior_close?.millionths() >= DOLLAR {
            30
        } else {
            50
        })
    }

    /// From 15 minutes after the open through 25 minutes before the close (P4, Q1, A19).
    pub fn is_core(hours: &Hours, at: Timestamp) -> bool {
        (hours.opens_at + OPENING_PERIOD..=hours.closes_at - CLOSING_PERIOD).contains(&at)
    }

    /// The highest price that is 10% or more below the prior close (R1).
    pub fn short_sale_trigger(self, prior_close: Price) -> Option<Price> {
        Price::from_millionths(prior_close.millionths() * 9 / 10).filter(|_| self.0 >= SHORT_SALE_RULE_FROM)
    }

    /// R1.
    pub fn has_short_sale_rule(self) -> bool {
        self.0 >= SHORT_SALE_RULE_FROM
    }

    /// Q5.
    pub fn has_quoting_duties(self) -> bool {
        self.0 >= QUOTING_FROM
    }

    /// The Designated Percentage of a market maker's quote, and that of the optional auto-quote.
    /// `None` if the tier, or a prior close that matters, is unknown (Q1-Q3, Q5, Q7, Q10).
    pub fn designated_percents(
        self,
        listing: &Listing,
        prior_close: Option<Price>,
        core: bool,
    ) -> Option<(i64, i64)> {
        if listing.is_right_or_warrant() && self.0 >= PILOT_DROPS_WARRANTS {
            return Some((30, 28));
        }
        Some(match listing.tier? {
            Tier::ONE if core => (8, 8),
            Tier::ONE => (20, 20),
            _ if self.0 >= PILOT_ALL_STOCKS_FROM && prior_close?.millionths() >= DOLLAR => (28, 28),
            _ => (30, 28),
        })
    }
}
