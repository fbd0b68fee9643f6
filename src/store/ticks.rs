//! Trades and quotes. A batch's are one protobuf value in a table of their own, so that old ones can
//! be pruned while the chain keeps their hash.

use std::time::Duration;

use prost::Message;

use super::journal::SqlJournal;
use super::{Head, Result, Store, StoreError, signed};
use crate::engine::{Input, Quote, State, TickKind, Trade, TradeBatch};
use crate::market::{Price, Timestamp};

/// Batches of ticks read at once.
const PAGE: i64 = 16;
/// A kind is stored as its place here, so new ones go at the end.
const KINDS: [TickKind; 5] =
    [TickKind::Regular, TickKind::Opening, TickKind::Reopening, TickKind::Closing, TickKind::Ineligible];

#[derive(Message)]
struct Ticks {
    #[prost(message, repeated, tag = "1")]
    inputs: Vec<Columns>,
}

/// One input. Prices are millionths, and zero is a missing side of a quote.
#[derive(Message)]
struct Columns {
    #[prost(bool, tag = "1")]
    quotes: bool,
    /// Each followed by a comma.
    #[prost(string, tag = "2")]
    symbols: String,
    /// Nanoseconds after the stamp before, or after 1970.
    #[prost(sint64, repeated, tag = "3")]
    steps: Vec<i64>,
    #[prost(bytes = "vec", tag = "4")]
    kinds: Vec<u8>,
    /// A trade's price, or a quote's bid and then its offer.
    #[prost(int64, repeated, tag = "5")]
    prices: Vec<i64>,
    /// The sender's name and number for a batch of trades.
    #[prost(string, tag = "6")]
    source: String,
    #[prost(uint64, tag = "7")]
    sequence: u64,
}

/// For ticks decided at `now`: that instant or their latest stamp, whichever is later.
pub(super) fn last_ns<'a>(inputs: impl Iterator<Item = &'a Input>, now: Timestamp) -> Option<i64> {
    let ticks = inputs.filter(|input| input.tick_count().is_some());
    ticks.map(|input| input.latest_tick().unwrap_or(now).max(now).unix_nanos()).max()
}

/// The ticks of one batch.
pub(super) fn encode<'a>(inputs: impl Iterator<Item = &'a Input>) -> Option<Vec<u8>> {
    let mut all = Ticks::default();
    for input in inputs {
        let Some(count) = input.tick_count() else { continue };
        let mut columns = Columns { quotes: matches!(input, Input::Quotes(_)), ..Columns::default() };
        columns.symbols.reserve(6 * count);
        columns.steps.reserve(count);
        columns.prices.reserve(count);
        if let Input::Trades(batch) = input {
            (columns.source, columns.sequence) = (batch.source.to_string(), batch.sequence);
        }
        let mut previous = 0;
        let mut add = |symbol: &str, at: Timestamp, kind, prices: &[Option<Price>]| {
            columns.symbols.extend([symbol, ","]);
            columns
                .steps
                .push(at.unix_nanos().wrapping_sub(std::mem::replace(&mut previous, at.unix_nanos())));
            columns
                .kinds
                .push(KINDS.iter().position(|known| *known == kind).expect("every kind has a place") as u8);
            columns.prices.extend(prices.iter().map(|price| price.map_or(0, Price::millionths)));
        };
        match input {
            Input::Trades(batch) => batch
                .rows
                .iter()
                .for_each(|trade| add(trade.symbol.as_str(), trade.at, trade.kind, &[Some(trade.price)])),
            Input::Quotes(quotes) => quotes
                .iter()
                .for_each(|quote| add(quote.symbol.as_str(), quote.at, quote.kind, &[quote.bid, quote.ask])),
            _ => {}
        }
        all.inputs.push(columns);
    }
    (!all.inputs.is_empty()).then(|| all.encode_to_vec())
}

pub(super) fn decode(bytes: &[u8]) -> Result<Vec<Input>> {
    let input = |columns: &Columns| {
        let (mut at, mut prices) = (0_i64, columns.prices.iter().map(|price| Price::from_millionths(*price)));
        let rows = columns.symbols.split_terminator(',').zip(&columns.steps).zip(&columns.kinds).map(
            |((symbol, step), kind)| {
                at = at.wrapping_add(*step);
                Some((symbol.parse().ok()?, Timestamp::from_unix_nanos(at)?, *KINDS.get(usize::from(*kind))?))
            },
        );
        Some(if columns.quotes {
            let mut quote = |(symbol, at, kind)| {
                Some(Quote { symbol, bid: prices.next()?, ask: prices.next()?, at, kind })
            };
            Input::Quotes(rows.map(|row| quote(row?)).collect::<Option<_>>()?)
        } else {
            let mut trade = |(symbol, at, kind)| Some(Trade { symbol, price: prices.next()??, at, kind });
            let rows = rows.map(|row| trade(row?)).collect::<Option<_>>()?;
            Input::Trades(TradeBatch {
                rows,
                source: columns.source.parse().ok()?,
                sequence: columns.sequence,
            })
        })
    };
    let inputs = Ticks::decode(bytes).ok().and_then(|all| all.inputs.iter().map(input).collect());
    inputs.ok_or_else(|| StoreError::Damaged("a batch of trades or quotes".to_owned()))
}

/// The ticks of one batch.
pub struct TickBatch {
    pub number: u64,
    pub last_sequence: u64,
    pub inputs: Vec<Input>,
}

impl SqlJournal {
    /// The number and last sequence of the batch before the first whose ticks reach past `since`.
    pub async fn last_batch_before(&mut self, since: Timestamp, head: &Head) -> Result<(u64, u64)> {
        // Adding zero keeps the planner on the index by time.
        let sql = "SELECT number, last_sequence FROM batches
                   WHERE number = (SELECT min(batch + 0) FROM ticks WHERE last_ns > $1) - 1 AND number < $2";
        let row = self.read(async |connection| {
            query!(on connection, query_as(sql, since.unix_nanos(), signed(head.number)).fetch_optional)
        });
        let unsigned = |(number, sequence): (i64, i64)| (number.cast_unsigned(), sequence.cast_unsigned());
        Ok(row.await?.map_or((head.number, head.last_sequence), unsigned))
    }

    /// The next ticks after the batch `after`, and the batch that they reach, up to `through`.
    pub async fn next_ticks(&mut self, after: u64, through: u64) -> Result<(Vec<TickBatch>, u64)> {
        let sql = "SELECT batch, (SELECT last_sequence FROM batches WHERE number = batch), data FROM ticks
                   WHERE batch > $1 AND batch <= $2 ORDER BY batch LIMIT $3";
        let rows = self.read(async |connection| {
            query!(on connection, query_as(sql, signed(after), signed(through), PAGE).fetch_all)
        });
        let rows: Vec<(i64, i64, Vec<u8>)> = rows.await?;
        let reached = rows.get(PAGE as usize - 1).map_or(through, |(batch, ..)| batch.cast_unsigned());
        let batch = |(number, last_sequence, data): (i64, i64, Vec<u8>)| {
            let (number, last_sequence) = (number.cast_unsigned(), last_sequence.cast_unsigned());
            Ok(TickBatch { number, last_sequence, inputs: decode(&data)? })
        };
        Ok((rows.into_iter().map(batch).collect::<Result<_>>()?, reached))
    }
}

/// The instant before which the journal's own settings and time allow ticks to be pruned.
pub fn prunable_before(state: &State) -> Option<Timestamp> {
    Some(state.recorded_at() - Duration::from_hours(24 * u64::from(state.settings().keep_ticks_days?)))
}

impl Store {
    /// Deletes some of the oldest ticks from before `cutoff`, and says how many batches' worth.
    /// What is left is always the journal's tail.
    pub async fn prune_ticks(&self, cutoff: Timestamp) -> Result<u64> {
        let sql = "WITH oldest AS (SELECT batch, last_ns FROM ticks ORDER BY batch LIMIT 200)
                   DELETE FROM ticks WHERE batch < (
                       SELECT coalesce(min(CASE WHEN last_ns >= $1 THEN batch END), max(batch) + 1) FROM oldest)";
        Ok(on_either!(&self.pool, pool => {
            sqlx::query(sql).bind(cutoff.unix_nanos()).execute(pool).await?.rows_affected()
        }))
    }
}
