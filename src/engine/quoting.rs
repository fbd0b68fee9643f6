//! How near the market a market maker must quote (Q1-Q10, A23).

use serde::{Deserialize, Serialize};

use crate::engine::{Refusal, RefusalCode, State};
use crate::market::{Decimal, Price, Session, StockRules, Symbol, Timestamp};

/// The Defined Limit is this much beyond the Designated Percentage, in millionths (Q4).
const DEFINED_LIMIT_MARGIN: i64 = 1_500_000;
const WHOLE: i128 = 100_000_000;

/// The market, and a market maker's own quote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct QuoteQuestion {
    pub bid: Option<Price>,
    pub ask: Option<Price>,
    /// Stands in for a best quote that is missing (Q6).
    pub last_sale: Option<Price>,
    /// The market maker's resting bid.
    pub my_bid: Option<Price>,
    pub my_offer: Option<Price>,
}

/// A bid and an offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct TwoSided {
    /// The bid.
    pub bid: Decimal,
    /// The offer.
    pub offer: Decimal,
}

/// A market maker's duty in one security at one instant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct QuoteObligation {
    /// False before the first trade, in a halt and until a trade after it, and outside regular hours.
    pub in_force: bool,
    /// How far from the best quote a new one may be.
    pub designated_percent: Decimal,
    /// How far a resting one may drift.
    pub defined_limit_percent: Decimal,
    /// The widest quote that may be entered.
    pub entry: TwoSided,
    /// The widest that may rest.
    pub resting: TwoSided,
    /// Whether the given sides may rest. Null if no side was given.
    pub compliant: Option<bool>,
    /// The exchange's optional automatic quote (Q7).
    pub auto_quote: AutoQuote,
}

/// The optional automatic quote.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct AutoQuote {
    /// The percentage away at which the quote is entered.
    pub designated_percent: Decimal,
    /// The percentage away at which the quote is re-priced.
    pub defined_limit_percent: Decimal,
    /// Its bid.
    pub bid: Decimal,
    /// Its offer.
    pub offer: Decimal,
    /// Whether the given quote has reached the limit or drifted too far in. Null if no quote was given.
    pub reprice: Option<bool>,
}

impl State {
    /// A market maker's quoting obligation in `raw_symbol` at `now`.
    ///
    /// # Errors
    /// If the security, its tier or a price to measure from is unknown.
    pub(crate) fn quote_obligation(
        &self,
        raw_symbol: Symbol,
        question: QuoteQuestion,
        now: Timestamp,
    ) -> Result<QuoteObligation, Refusal> {
        let (symbol, frame) = (self.find(raw_symbol)?, self.day_at(now).frame);
        let best = |price: Option<Price>, name| {
            price
                .or(question.last_sale)
                .map(|price| i128::from(price.millionths()))
                .ok_or_else(|| RefusalCode::InvalidValue.because(format!("{name}: give it, or `last_sale`")))
        };
        let (bid, ask) = (best(question.bid, "bid")?, best(question.ask, "ask")?);
        let (rules, core) =
            (self.stock_rules(frame.date), frame.hours.is_some_and(|hours| StockRules::is_core(&hours, now)));
        let standing = self.standing(symbol, now);
        let percents = standing.and_then(|standing| {
            rules.designated_percents(
                standing.security.listing.as_ref()?,
                standing.security.prior_close(frame.trading_date()),
                core,
            )
        });
        let (designated, automatic) = percents.ok_or_else(|| {
            RefusalCode::ListingIncomplete
                .because(format!("the directory lacks the tier or the prior close of {symbol}"))
        })?;

        let limit = |designated| {
            Decimal::saturating(i128::from(Decimal::whole(designated).millionths() + DEFINED_LIMIT_MARGIN))
        };
        let away = |percent: Decimal| {
            let percent = i128::from(percent.millionths());
            TwoSided {
                bid: to_tick(bid * (WHOLE - percent), true),
                offer: to_tick(ask * (WHOLE + percent), false),
            }
        };
        // Each side that was given, as how far out it is and the best price, ready to cross-multiply.
        let sides = [
            question.my_bid.map(|mine| (bid - i128::from(mine.millionths()), bid)),
            question.my_offer.map(|mine| (i128::from(mine.millionths()) - ask, ask)),
        ];
        let against = |percent: Decimal| {
            sides
                .into_iter()
                .flatten()
                .map(move |(out, best)| (out * WHOLE).cmp(&(best * i128::from(percent.millionths()))))
        };
        let given = sides.iter().any(Option::is_some);
        let inward = Decimal::saturating(i128::from(
            Decimal::whole(automatic).millionths() - self.settings.auto_quote_drift.millionths(),
        ));

        let paused = self.limit_pause_at(symbol, now).is_some() && !self.settings.pauses_only_advise();
        let in_force = rules.has_quoting_duties()
            && frame.session(now) == Session::Regular
            && !paused
            && standing.is_some_and(|standing| standing.traded && !standing.halted);
        let TwoSided { bid, offer } = away(Decimal::whole(automatic));
        Ok(QuoteObligation {
            in_force,
            designated_percent: Decimal::whole(designated),
            defined_limit_percent: limit(designated),
            entry: away(Decimal::whole(designated)),
            resting: away(limit(designated)),
            compliant: given.then(|| !in_force || against(limit(designated)).all(|side| side.is_le())),
            auto_quote: AutoQuote {
                designated_percent: Decimal::whole(automatic),
                defined_limit_percent: limit(automatic),
                bid,
                offer,
                reprice: given.then(|| {
                    against(limit(automatic)).any(|side| side.is_ge())
                        || against(inward).any(|side| side.is_le())
                }),
            },
        })
    }
}

/// Rounds toward the market, to a cent, or to a hundredth of one below a dollar.
fn to_tick(scaled: i128, up: bool) -> Decimal {
    let tick = if scaled >= 1_000_000 * WHOLE { 10_000 } else { 100 };
    Decimal::saturating((scaled + if up { tick * WHOLE - 1 } else { 0 }) / (tick * WHOLE) * tick)
}
