//! Trades and quotes.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Amount, Answer, Problem, Result};
use crate::engine::{Input, Quote, Tally, TickKind, Trade, TradeBatch};
use crate::market::{Source, Symbol, Timestamp};
use crate::service::{Caller, Pending, Role, Service};

const TICKS_MAX: usize = 10_000;

/// Up to 10,000 trades, taken all or not at all.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"trades": [{"symbol": "IBM", "price": "50.00", "kind": "opening"}]}))]
pub struct Trades {
    pub trades: Vec<TradeRow>,
    pub source: Option<Source>,
    /// The source's own number for the batch. A repeat has the same source, sequence and last trade,
    /// with its `at`, and counts as `unchanged`. 0 is none.
    pub sequence: Option<u64>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TradeRow {
    pub symbol: Symbol,
    pub price: Amount,
    /// The default is now.
    pub at: Option<Timestamp>,
    pub kind: Option<TickKind>,
}

/// Up to 10,000 national best quotes, taken all or not at all.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"quotes": [{"symbol": "IBM", "bid": "50.00", "ask": "50.02"}]}))]
pub struct Quotes {
    pub quotes: Vec<QuoteRow>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct QuoteRow {
    pub symbol: Symbol,
    pub bid: Option<Amount>,
    pub ask: Option<Amount>,
    /// The default is now.
    pub at: Option<Timestamp>,
    /// `opening` or `reopening` when the primary opens on quotes.
    pub kind: Option<TickKind>,
}

pub async fn trades(service: &Service, caller: &Caller, request: Trades) -> Result<Answer<Tally>> {
    let now = service.now();
    let trade = |row: TradeRow| Trade {
        symbol: row.symbol,
        price: row.price.0,
        at: row.at.unwrap_or(now),
        kind: row.kind.unwrap_or_default(),
    };
    let batch = TradeBatch {
        rows: request.trades.into_iter().map(trade).collect(),
        source: request.source.unwrap_or_default(),
        sequence: request.sequence.unwrap_or(0),
    };
    let pending = enqueue(service, caller, Input::Trades(batch)).await?;
    Ok(pending.committed().await?.into())
}

pub async fn quotes(service: &Service, caller: &Caller, request: Quotes) -> Result<Answer<Tally>> {
    let now = service.now();
    let quote = |row: QuoteRow| Quote {
        symbol: row.symbol,
        bid: row.bid.map(|bid| bid.0),
        ask: row.ask.map(|ask| ask.0),
        at: row.at.unwrap_or(now),
        kind: row.kind.unwrap_or_default(),
    };
    let pending =
        enqueue(service, caller, Input::Quotes(request.quotes.into_iter().map(quote).collect())).await?;
    Ok(pending.committed().await?.into())
}

pub async fn enqueue(service: &Service, caller: &Caller, ticks: Input) -> Result<Pending> {
    caller.require(Role::Feed, "sending trades or quotes")?;
    if let Some(count) = ticks.tick_count().filter(|count| *count > TICKS_MAX) {
        return Err(Problem::invalid(format!(
            "a batch holds up to {TICKS_MAX} trades or quotes, and this has {count}"
        )));
    }
    Ok(service.enqueue(caller, ticks).await?)
}
