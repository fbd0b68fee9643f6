//! The stream of statuses.

use std::sync::Arc;

use serde::Serialize;

use super::eligibility::{SYMBOLS_MAX, SymbolResult, check_count};
use super::watch::too_many_subscribers;
use super::{Class, Operation, Problem, Result};
use crate::engine::{Context, Eligibility, Market, OrderLimits, Status};
use crate::market::{Symbol, Timestamp, Venue};
use crate::node::statuses::cache::Choice;
use crate::node::statuses::records::{Heartbeat, MarketRecord, SecurityRecord};
use crate::node::{Follower, Service};

pub const FOLLOW: Operation =
    Operation::read(Class::Stream, "GET /v1/status", "WatchStatus").lists(&[("symbols", SYMBOLS_MAX)]);

/// With no symbols, follows every security.
pub fn follow(service: &Arc<Service>, symbols: &[String], authorization: Option<&[u8]>) -> Result<Follower> {
    check_count(symbols.len())?;
    let chosen =
        symbols.iter().map(|text| Problem::parse::<Symbol>("symbols", text)).collect::<Result<_>>()?;
    let choice = if symbols.is_empty() { Choice::All } else { Choice::These(chosen) };
    service.follow(choice, authorization)?.ok_or_else(|| too_many_subscribers(service))
}

#[derive(Serialize)]
pub struct MarketStatus<'a> {
    #[serde(flatten)]
    context: &'a Context,
    #[serde(flatten)]
    market: &'a Market,
    stops_all: bool,
    other_symbols: Status,
    eligibility: WithLimits<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    venues: Vec<OnVenue<'a>>,
    has_directory: bool,
}

#[derive(Serialize)]
struct OnVenue<'a> {
    venue: Venue,
    eligibility: WithLimits<'a>,
}

#[derive(Serialize)]
struct WithLimits<'a> {
    #[serde(flatten)]
    answer: &'a Eligibility,
    order_limits: OrderLimits,
}

impl<'a> From<&'a Eligibility> for WithLimits<'a> {
    fn from(answer: &'a Eligibility) -> Self {
        Self { answer, order_limits: answer.order_limits() }
    }
}

fn on_venues(answers: &[(Venue, Eligibility)]) -> Vec<OnVenue<'_>> {
    answers
        .iter()
        .map(|(venue, eligibility)| OnVenue { venue: *venue, eligibility: eligibility.into() })
        .collect()
}

#[derive(Serialize)]
pub struct SecurityStatus<'a> {
    #[serde(flatten)]
    pub context: &'a Context,
    pub asked: Symbol,
    #[serde(flatten)]
    pub answer: SymbolResult,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order_limits: Option<OrderLimits>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    venues: Vec<OnVenue<'a>>,
    listed_or_halted: bool,
}

#[derive(Serialize)]
pub struct StatusHeartbeat<'a> {
    #[serde(flatten)]
    pub context: &'a Context,
    pub sent_at: Timestamp,
    pub stands_for_ms: u32,
}

impl<'a> From<&'a MarketRecord> for MarketStatus<'a> {
    fn from(record: &'a MarketRecord) -> Self {
        Self {
            context: &record.context,
            market: &record.market,
            stops_all: record.stops_all,
            other_symbols: record.other_symbols,
            eligibility: (&record.eligibility).into(),
            venues: on_venues(&record.venues),
            has_directory: record.has_directory,
        }
    }
}

impl<'a> From<&'a SecurityRecord> for SecurityStatus<'a> {
    fn from(record: &'a SecurityRecord) -> Self {
        let answer = record.answer.clone().map_err(Problem::from);
        Self {
            context: &record.context,
            asked: record.asked,
            answer: SymbolResult::new(record.asked.as_str(), answer, None),
            order_limits: record.answer.as_ref().ok().map(Eligibility::order_limits),
            venues: on_venues(&record.venues),
            listed_or_halted: record.is_listed_or_halted,
        }
    }
}

impl<'a> From<&'a Heartbeat> for StatusHeartbeat<'a> {
    fn from(heartbeat: &'a Heartbeat) -> Self {
        let stands_for_ms = Heartbeat::STANDS_FOR.as_millis() as u32;
        Self { context: &heartbeat.context, sent_at: heartbeat.sent_at, stands_for_ms }
    }
}
