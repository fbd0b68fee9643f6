//! A security's reopening, as a trader reads it.

use super::words::eastern;
use crate::engine::{Collars, Eligibility, Imbalance, ImbalanceSide, Phase, Reopening, Status};
use crate::market::{Decimal, Timestamp};

/// How to give the time of the next chance.
#[derive(Clone, Copy)]
pub enum Due {
    /// `in 3:12`, for a reader who sees it at once.
    Countdown,
    /// `at 10:05:15 ET`, for a message that is read later.
    TimeOfDay,
}

/// Such as `Limit down at 95.00. Paused; the auction is due in 3:12, between 90.25 and 105.00; indicated at 91.40`.
pub fn sentence(answer: &Eligibility, now: Timestamp, due: Due) -> Option<String> {
    let reopening = answer.reopening.as_ref()?;
    let band = reopening.collars.and_then(|collars| collars.reference);
    let mut text = match (reopening.limit, band) {
        (Some(side), Some(band)) => format!("Limit {side} at {band}. "),
        (Some(side), None) => format!("Limit {side}. "),
        (None, _) => String::new(),
    };
    text += match answer.status {
        Status::Paused => "Paused",
        Status::Reopening => "Not reopened yet",
        Status::Halted | Status::Closed | Status::Unknown | Status::Trading => "Halted",
    };
    text += &format!("; {}", auction(reopening, now, due));
    if let Some(range) = reopening.collars.and_then(range).filter(|_| reopening.is_coming()) {
        text += &format!(", {range}");
    }
    match reopening.extensions {
        None | Some(0) => {}
        Some(1) => text += "; extended once",
        Some(count) => text += &format!("; extended {count} times"),
    }
    if let Some(price) = reopening.indicative_price {
        text += &format!("; indicated at {price}");
    }
    if let Some(left_over) = reopening.imbalance.and_then(imbalance) {
        text += &format!("; {left_over}");
    }
    Some(text)
}

fn auction(reopening: &Reopening, now: Timestamp, due: Due) -> String {
    let when = reopening.next_at.map(|at| match (due, at.since(now).as_secs()) {
        (Due::Countdown, 0) => "now".to_owned(),
        (Due::Countdown, seconds @ ..3600) => format!("in {}:{:02}", seconds / 60, seconds % 60),
        _ => format!("at {}", eastern(at, now)),
    });
    match (reopening.phase, when) {
        (Phase::ClosingAuction, Some(when)) => format!("it goes to the closing auction, due {when}"),
        (Phase::ClosingAuction, None) => "it waits for the closing auction".to_owned(),
        (Phase::QuoteOnly | Phase::Halted, Some(when)) => format!("the auction is due {when}"),
        (Phase::QuoteOnly, None) => "the auction may come at any moment".to_owned(),
        (Phase::Halted, None) => "no auction is scheduled".to_owned(),
    }
}

fn range(collars: Collars) -> Option<String> {
    match (collars.lower.filter(|lower| *lower > Decimal::default()), collars.upper) {
        (Some(lower), Some(upper)) => Some(format!("between {lower} and {upper}")),
        (Some(lower), None) => Some(format!("at {lower} or above")),
        (None, Some(upper)) => Some(format!("at {upper} or below")),
        (None, None) => None,
    }
}

fn imbalance(imbalance: Imbalance) -> Option<String> {
    match (imbalance.side, imbalance.shares) {
        (ImbalanceSide::None, _) => None,
        (side, Some(shares)) => Some(format!("a {side} imbalance of {shares} shares")),
        (side, None) => Some(format!("a {side} imbalance")),
    }
}
