//! The stream of statuses.

use std::sync::Arc;

use serde::Serialize;

use super::eligibility::{SymbolResult, check_count};
use super::watch::too_many_subscribers;
use super::{Problem, Result};
use crate::engine::{Context, Market, Status};
use crate::market::{Symbol, Timestamp};
use crate::service::{Follower, Service};
use crate::status::{Choice, Heartbeat, MarketRecord, SecurityRecord};

/// With no symbols, it follows every security.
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
}

#[derive(Serialize)]
pub struct SecurityStatus<'a> {
    #[serde(flatten)]
    pub context: &'a Context,
    pub asked: Symbol,
    #[serde(flatten)]
    pub answer: SymbolResult,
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
        let MarketRecord { context, market, stops_all, other_symbols, .. } = record;
        Self { context, market, stops_all: *stops_all, other_symbols: *other_symbols }
    }
}

impl<'a> From<&'a SecurityRecord> for SecurityStatus<'a> {
    fn from(record: &'a SecurityRecord) -> Self {
        let answer = record.answer.clone().map_err(Problem::from);
        Self {
            context: &record.context,
            asked: record.asked,
            answer: SymbolResult::new(record.asked.as_str(), answer, None),
        }
    }
}

impl<'a> From<&'a Heartbeat> for StatusHeartbeat<'a> {
    fn from(heartbeat: &'a Heartbeat) -> Self {
        let stands_for_ms = Heartbeat::STANDS_FOR.as_millis() as u32;
        Self { context: &heartbeat.context, sent_at: heartbeat.sent_at, stands_for_ms }
    }
}
