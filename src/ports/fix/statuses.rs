//! Cached statuses as the fields of `h` and `f`. Without private tags, every value is one that each stock dictionary takes.

use super::message::time;
use super::outbox::{Body, Version};
use super::tags::*;
use crate::engine::{Cause, Mode, Reopening, Status};
use crate::market::{Decimal, Reason};
use crate::node::statuses::records::{MarketRecord, SecurityRecord};

/// SP2's "day", which the earlier versions take as text.
const DAY: u8 = 1;
const AUCTION_IS_EXTENDED: u8 = 1;
const VOLATILITY_INTERRUPTION: u8 = 3;

/// The private tags that a request has asked for.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub details: bool,
    pub reopening: bool,
}

/// `None` means that the market's status is unknown.
pub fn market(record: Option<&MarketRecord>, mode: Mode, version: Version, wanted: Wanted) -> Body {
    let status = record.map_or(Status::Unknown, |record| record.market.status);
    let halt = record.and_then(|record| record.market.halt.as_ref());
    let code = match status {
        Status::Trading => 2,
        Status::Closed => 3,
        Status::Unknown if version != Version::Fix42 => 0,
        Status::Halted | Status::Paused | Status::Reopening | Status::Unknown => 1,
    };
    let mut text = status.to_string();
    if let Some(halt) = halt.filter(|_| matches!(status, Status::Halted | Status::Paused)) {
        text += &halt.level.map_or_else(|| format!(": {}", halt.reason), |level| format!(": {level}"));
        text += &halt.ends_at.map_or_else(String::new, |end| format!(" until {}", end.eastern()));
    }
    let body = Body::default()
        .with(TRADING_SESSION_ID, DAY)
        .with(TRAD_SES_MODE, if mode == Mode::Live { 3 } else { 2 });
    let body = body.with(TRAD_SES_STATUS, code).with(TEXT, text);
    if !wanted.details {
        return body;
    }
    let body = body.with_some(REASON, halt.map(|halt| halt.reason));
    body.with_some(ELIGIBLE_AT, halt.and_then(|halt| halt.ends_at).map(time)).with(STATUS, status)
}

/// `None` means that the security's status is unknown.
pub fn security(record: Option<&SecurityRecord>, mode: Mode, version: Version, wanted: Wanted) -> Body {
    let status = record.map_or(Status::Unknown, SecurityRecord::status);
    let answer = record.and_then(|record| record.answer.as_ref().ok());
    let cause = answer.and_then(|answer| answer.blocks.first()).map(|block| block.reason);
    let code = match status {
        Status::Trading => 17,
        Status::Halted | Status::Paused | Status::Reopening => 2,
        Status::Closed => 18,
        Status::Unknown => 20,
    };
    let mut body = Body::default().with(SECURITY_TRADING_STATUS, code);
    if let Some(Cause::Halt(reason)) = cause {
        body = body.with_some(HALT_REASON, halt_reason(reason, version));
    }
    let reopening = answer.and_then(|answer| answer.reopening);
    if version == Version::Sp2 {
        body = body.with_some(SECURITY_TRADING_EVENT, trading_event(status, reopening));
    }
    // The standard defines these two as the indicated range before a reopening. A lower collar of zero is no limit.
    let collars = reopening.and_then(|reopening| reopening.collars);
    body = body.with_some(HIGH_PX, collars.and_then(|collars| collars.upper)).with_some(
        LOW_PX,
        collars.and_then(|collars| collars.lower).filter(|lower| *lower > Decimal::default()),
    );
    if version != Version::Fix42 {
        let why =
            record.and_then(|record| record.answer.as_ref().err()).map(|refusal| refusal.code.to_string());
        let why =
            why.or(cause.map(|cause| cause.to_string())).map_or_else(String::new, |why| format!(": {why}"));
        body =
            body.with(TEXT, format_args!("{}{status}{why}", if mode == Mode::Drill { "DRILL " } else { "" }));
    }
    if let Some(reopening) = reopening.filter(|_| wanted.reopening) {
        body = with_reopening(body, &reopening);
    }
    if !wanted.details {
        return body;
    }
    let bands = answer.and_then(|answer| answer.bands);
    // Where the restriction is not known, the flag is left out, since "N" would allow a short sale.
    let restricted = answer.filter(|answer| answer.short_sale_unknown.is_none());
    body.with_some(LOWER_BAND, bands.map(|bands| bands.lower))
        .with_some(UPPER_BAND, bands.map(|bands| bands.upper))
        .with_some(
            SHORT_SALE_RESTRICTED,
            restricted.map(|answer| if answer.short_sale_restricted { "Y" } else { "N" }),
        )
        .with_some(REASON, cause)
        .with_some(ELIGIBLE_AT, answer.and_then(|answer| answer.eligible_at).map(time))
        .with(STATUS, status)
}

fn trading_event(status: Status, reopening: Option<Reopening>) -> Option<u8> {
    if status == Status::Paused {
        return Some(VOLATILITY_INTERRUPTION);
    }
    (reopening?.extensions? > 0).then_some(AUCTION_IS_EXTENDED)
}

fn with_reopening(body: Body, reopening: &Reopening) -> Body {
    let Reopening { collars, imbalance, .. } = *reopening;
    body.with(PHASE, reopening.phase)
        .with_some(NEXT_AUCTION_AT, reopening.next_at.map(time))
        .with_some(EXTENSIONS, reopening.extensions)
        .with_some(COLLAR_REFERENCE, collars.and_then(|collars| collars.reference))
        .with_some(COLLAR_SOURCE, collars.map(|collars| collars.source))
        .with_some(INDICATIVE_PRICE, reopening.indicative_price)
        .with_some(IMBALANCE_SIDE, imbalance.map(|imbalance| imbalance.side))
        .with_some(IMBALANCE_SHARES, imbalance.and_then(|imbalance| imbalance.shares))
}

/// Most reasons have no value, and each version refuses the other's form.
fn halt_reason(reason: Reason, version: Version) -> Option<char> {
    let (letter, digit) = match reason {
        Reason::NewsReleased => ('D', '0'),
        Reason::Imbalance => ('I', '2'),
        Reason::InfoRequested => ('M', '3'),
        Reason::NewsPending => ('P', '4'),
        Reason::Operational => ('X', '5'),
        _ => return None,
    };
    Some(if version == Version::Sp2 { digit } else { letter })
}
