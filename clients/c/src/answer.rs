//! If a security may not trade, why, and when?

use std::fmt::Display;

use haltline::engine::{self, Eligibility};
use haltline::market::{Decimal, Price, Timestamp};

use super::error::{Error, bad_argument, reported};
use super::gate::{Gate, HALTLINE_NONE, NO_GATE, usable};
use super::order::BAD_VENUE;
use super::status::Status;
use super::text::{Name, Text, terminated};

/// How a halted security will reopen. It never allows trading. What is not known is `HALTLINE_NONE` or empty.
#[repr(C)]
pub struct Reopening {
    /// `halted`, `quote_only` or `closing_auction`. It is empty if no reopening is awaited.
    pub phase: Name,
    /// The primary's next scheduled chance to reopen the security. It is no promise.
    pub next_at: i64,
    /// How often the auction has been extended.
    pub extensions: i64,
    /// The price that the auction's collars are set around.
    pub reference: i64,
    /// The lowest price at which the auction may execute. Zero is no limit.
    pub lower_collar: i64,
    /// The highest such price.
    pub upper_collar: i64,
    /// `published` or `computed`.
    pub collars_source: Name,
    /// The price at which the auction would execute now.
    pub indicative_price: i64,
    /// `buy`, `sell` or `none`.
    pub imbalance_side: Name,
    /// The shares that the auction cannot match.
    pub imbalance_shares: i64,
    /// For a pause, the band that was hit: `up` or `down`.
    pub limit: Name,
}

/// The essentials of a security's eligibility. What is absent is `HALTLINE_NONE` or empty.
#[repr(C)]
pub struct Answer {
    /// The status of the most severe block.
    pub status: Status,
    /// Whether short sales must be priced above the best bid.
    pub short_sale_restricted: bool,
    /// Why the service cannot tell whether they must, if it cannot.
    pub short_sale_unknown: Name,
    /// The reason for the most severe block, such as `mwcb_l1` or `market_closed`.
    pub reason: Name,
    /// That block's rule.
    pub rule: Name,
    /// When the security may trade if no further message arrives. It is absent if that needs a notice.
    pub eligible_at: i64,
    /// No trade may be below it. Zero is no limit.
    pub lower_band: i64,
    /// No trade may be above it.
    pub upper_band: i64,
    /// How the security will reopen.
    pub reopening: Reopening,
}

/// The whole answer for a security, on `venue` unless that is empty. It allocates, so keep it off the order path.
/// If the gate is out of touch, or the symbol is unknown or ambiguous, the status is unknown and `error` says why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_eligibility(
    gate: *const Gate,
    venue: Text,
    symbol: Text,
    error: *mut Error,
) -> Answer {
    let ask = || {
        // SAFETY: the header asks for NULL or a live gate, and NULL or valid texts.
        let (gate, venue, symbol) = unsafe { (usable(gate), venue.ascii(), symbol.ascii()) };
        let gate = gate.ok_or_else(|| bad_argument(NO_GATE))?;
        let symbol = symbol.ok_or_else(|| bad_argument("the symbol is NULL, too long or not ASCII"))?;
        let (_, eligibility) = match venue.ok_or_else(|| bad_argument(BAD_VENUE))? {
            "" => gate.eligibility(symbol)?,
            venue => gate.eligibility_on(venue.parse().map_err(|_| bad_argument(BAD_VENUE))?, symbol)?,
        };
        Ok(answer(Some(&eligibility)))
    };
    // SAFETY: the header asks for NULL or a valid error.
    unsafe { reported(error, ask) }.unwrap_or_else(|| answer(None))
}

fn answer(eligibility: Option<&Eligibility>) -> Answer {
    let block = eligibility.and_then(|eligibility| eligibility.blocks.first());
    let bands = eligibility.and_then(|eligibility| eligibility.bands);
    Answer {
        status: eligibility.map_or(Status::Unknown, |eligibility| eligibility.status.into()),
        short_sale_restricted: eligibility.is_some_and(|eligibility| eligibility.short_sale_restricted),
        short_sale_unknown: name(eligibility.and_then(|eligibility| eligibility.short_sale_unknown)),
        reason: name(block.map(|block| block.reason)),
        rule: name(block.map(|block| &block.rule)),
        eligible_at: instant(eligibility.and_then(|eligibility| eligibility.eligible_at)),
        lower_band: amount(bands.map(|bands| bands.lower)),
        upper_band: amount(bands.map(|bands| bands.upper)),
        reopening: reopening(eligibility.and_then(|eligibility| eligibility.reopening.as_ref())),
    }
}

fn reopening(reopening: Option<&engine::Reopening>) -> Reopening {
    let collars = reopening.and_then(|reopening| reopening.collars.as_ref());
    let imbalance = reopening.and_then(|reopening| reopening.imbalance.as_ref());
    let shares = imbalance.and_then(|imbalance| i64::try_from(imbalance.shares?).ok());
    Reopening {
        phase: name(reopening.map(|reopening| reopening.phase)),
        next_at: instant(reopening.and_then(|reopening| reopening.next_at)),
        extensions: reopening.and_then(|reopening| reopening.extensions).map_or(HALTLINE_NONE, i64::from),
        reference: price(collars.and_then(|collars| collars.reference)),
        lower_collar: amount(collars.and_then(|collars| collars.lower)),
        upper_collar: amount(collars.and_then(|collars| collars.upper)),
        collars_source: name(collars.map(|collars| collars.source)),
        indicative_price: price(reopening.and_then(|reopening| reopening.indicative_price)),
        imbalance_side: name(imbalance.map(|imbalance| imbalance.side)),
        imbalance_shares: shares.unwrap_or(HALTLINE_NONE),
        limit: name(reopening.and_then(|reopening| reopening.limit)),
    }
}

fn name(value: Option<impl Display>) -> Name {
    terminated(&value.map(|value| value.to_string()).unwrap_or_default())
}

fn instant(value: Option<Timestamp>) -> i64 {
    value.map_or(HALTLINE_NONE, Timestamp::unix_nanos)
}

fn amount(value: Option<Decimal>) -> i64 {
    value.map_or(HALTLINE_NONE, Decimal::millionths)
}

fn price(value: Option<Price>) -> i64 {
    value.map_or(HALTLINE_NONE, Price::millionths)
}
