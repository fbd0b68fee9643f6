//! Trades and quotes.

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::{Amount, Answer, Operation, Problem, QuoteSide, Result, json_cause};
use crate::engine::{Input, Quote, Tally, TickKind, Trade, TradeBatch};
use crate::market::{Source, Symbol, Timestamp};
use crate::node::{Caller, Pending, Service};

pub const TICKS_MAX: usize = 10_000;

pub const TRADES: Operation = Operation::feed("POST /v1/trades", "PublishTrades", "sending trades or quotes")
    .file()
    .lists(&[("trades", TICKS_MAX)])
    .example(r#"{"trades": []}"#);
pub const QUOTES: Operation = Operation::feed("POST /v1/quotes", "PublishQuotes", "sending trades or quotes")
    .file()
    .lists(&[("quotes", TICKS_MAX)])
    .example(r#"{"quotes": []}"#);

/// Up to 10,000 trades. One whose timestamp cannot be read, lies past the calendar's end or is more than
/// 2 seconds ahead of a live clock is `skipped`. If every timestamp is bad, the batch is refused.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Trades {
    pub trades: Vec<TradeRow>,
    pub source: Option<Source>,
    /// The source's sequence number for the batch. A repeat has the same source, sequence and last trade,
    /// with its `at`, and counts as `unchanged`. 0 is none.
    pub sequence: Option<u64>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TradeRow {
    pub symbol: Symbol,
    pub price: Amount,
    /// The default is now.
    #[schema(value_type = Option<Timestamp>)]
    pub at: Option<TickTimestamp>,
    pub kind: Option<TickKind>,
}

/// Up to 10,000 national best quotes. One whose timestamp cannot be read, lies past the calendar's end or is more than
/// 2 seconds ahead of a live clock is `skipped`. If every timestamp is bad, the batch is refused.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Quotes {
    pub quotes: Vec<QuoteRow>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct QuoteRow {
    pub symbol: Symbol,
    pub bid: Option<QuoteSide>,
    pub ask: Option<QuoteSide>,
    /// The default is now.
    #[schema(value_type = Option<Timestamp>)]
    pub at: Option<TickTimestamp>,
    /// `opening` or `reopening` when the primary opens on quotes.
    pub kind: Option<TickKind>,
}

/// A tick's timestamp, or why it cannot be read. A bad one skips only that tick, not its batch.
#[derive(Debug)]
pub struct TickTimestamp(std::result::Result<Timestamp, String>);

impl<'de> Deserialize<'de> for TickTimestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let timestamp = serde_json::from_str(<&RawValue>::deserialize(deserializer)?.get());
        Ok(Self(timestamp.map_err(|error| json_cause(&error))))
    }
}

/// The ticks that were left out of a batch because their timestamps cannot be read.
#[derive(Default)]
pub struct Unreadable {
    count: usize,
    first: Option<Problem>,
}

impl Unreadable {
    /// Notes the tick at `position` in the list `field`.
    pub fn add(&mut self, field: &str, position: usize, cause: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| Problem::invalid(format!("{field}[{position}].at: {cause}")));
    }

    fn read(
        &mut self,
        field: &str,
        position: usize,
        timestamp: Option<TickTimestamp>,
        now: Timestamp,
    ) -> Option<Timestamp> {
        let Some(TickTimestamp(timestamp)) = timestamp else { return Some(now) };
        timestamp.inspect_err(|cause| self.add(field, position, cause)).ok()
    }
}

pub struct Queued {
    pending: Pending,
    left_out: u64,
}

impl Queued {
    pub async fn committed(self) -> Result<Answer<Tally>> {
        let mut answer: Answer<Tally> = self.pending.committed().await?.into();
        answer.body.skipped += self.left_out;
        Ok(answer)
    }
}

pub async fn trades(service: &Service, caller: &Caller, request: Trades) -> Result<Answer<Tally>> {
    let (now, mut unreadable) = (service.now(), Unreadable::default());
    let mut rows = Vec::with_capacity(request.trades.len());
    for (position, row) in request.trades.into_iter().enumerate() {
        if let Some(at) = unreadable.read("trades", position, row.at, now) {
            rows.push(Trade {
                symbol: row.symbol,
                price: row.price.0,
                at,
                kind: row.kind.unwrap_or_default(),
            });
        }
    }
    let batch = TradeBatch {
        rows,
        source: request.source.unwrap_or_default(),
        sequence: request.sequence.unwrap_or(0),
    };
    enqueue(service, caller, Input::Trades(batch), unreadable).await?.committed().await
}

pub async fn quotes(service: &Service, caller: &Caller, request: Quotes) -> Result<Answer<Tally>> {
    let (now, mut unreadable) = (service.now(), Unreadable::default());
    let mut quotes = Vec::with_capacity(request.quotes.len());
    for (position, row) in request.quotes.into_iter().enumerate() {
        if let Some(at) = unreadable.read("quotes", position, row.at, now) {
            let (bid, ask) = (row.bid.and_then(|bid| bid.0), row.ask.and_then(|ask| ask.0));
            quotes.push(Quote { symbol: row.symbol, bid, ask, at, kind: row.kind.unwrap_or_default() });
        }
    }
    enqueue(service, caller, Input::Quotes(quotes), unreadable).await?.committed().await
}

/// Ticks with bad timestamps are left out here, so that they are never stored.
pub async fn enqueue(
    service: &Service,
    caller: &Caller,
    mut ticks: Input,
    unreadable: Unreadable,
) -> Result<Queued> {
    let operation = if matches!(ticks, Input::Trades(_)) { TRADES } else { QUOTES };
    operation.admit(caller)?;
    let readable = ticks.tick_count().unwrap_or(0);
    check_count(readable + unreadable.count)?;
    if let Some(problem) = unreadable.first.filter(|_| readable == 0) {
        return Err(problem);
    }
    let ahead = {
        let (state, now) = service.last_view();
        state.leave_out_bad_timestamps(&mut ticks, now)?
    };
    let pending = service.enqueue(caller, ticks).await?;
    Ok(Queued { pending, left_out: ahead + unreadable.count as u64 })
}

pub fn check_count(count: usize) -> Result<()> {
    if count > TICKS_MAX {
        return Err(Problem::invalid(format!(
            "a batch holds up to {TICKS_MAX} trades or quotes, and this has {count}"
        )));
    }
    Ok(())
}
