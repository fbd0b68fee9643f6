//! Trades and quotes. A batch's are one protobuf value in a table of their own, so that old ones can
//! be pruned while the chain keeps their hash.

use prost::Message;

use super::{Journal, Result, Store, StoreError, signed};
use crate::engine::{Input, Quote, TickKind, Trade};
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
}

/// The ticks of one batch, and their latest stamp.
pub(super) fn encode<'a>(inputs: impl Iterator<Item = &'a Input>) -> Option<(Vec<u8>, i64)> {
    let (mut all, mut last_ns) = (Ticks::default(), i64::MIN);
    for input in inputs {
        let Some(count) = input.tick_count() else { continue };
        let mut columns = Columns { quotes: matches!(input, Input::Quotes(_)), ..Columns::default() };
        columns.symbols.reserve(6 * count);
        columns.steps.reserve(count);
        columns.prices.reserve(count);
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
            last_ns = last_ns.max(previous);
        };
        match input {
            Input::Trades(trades) => trades
                .iter()
                .for_each(|trade| add(trade.symbol.as_str(), trade.at, trade.kind, &[Some(trade.price)])),
            Input::Quotes(quotes) => quotes
                .iter()
                .for_each(|quote| add(quote.symbol.as_str(), quote.at, quote.kind, &[quote.bid, quote.ask])),
            _ => {}
        }
        all.inputs.push(columns);
    }
    (!all.inputs.is_empty()).then(|| (all.encode_to_vec(), last_ns))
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
            let quote = |(symbol, at, kind)| {
                Some(Quote { symbol, bid: prices.next()?, ask: prices.next()?, at, kind })
            };
            Input::Quotes(rows.collect::<Option<Vec<_>>>()?.into_iter().map(quote).collect::<Option<_>>()?)
        } else {
            let trade = |(symbol, at, kind)| Some(Trade { symbol, price: prices.next()??, at, kind });
            Input::Trades(rows.collect::<Option<Vec<_>>>()?.into_iter().map(trade).collect::<Option<_>>()?)
        })
    };
    let inputs = Ticks::decode(bytes).ok().and_then(|all| all.inputs.iter().map(input).collect());
    inputs.ok_or_else(|| StoreError::Damaged("a batch of trades or quotes".to_owned()))
}

impl Journal {
    /// The batch before the first that has a tick stamped after `since`.
    pub async fn last_batch_before(&mut self, since: Timestamp, through: u64) -> Result<u64> {
        // Adding zero keeps the planner on the index by time.
        let sql = "SELECT min(batch + 0) FROM ticks WHERE last_ns > $1";
        let first: Option<i64> =
            self.read(async |connection| on_either!(connection, connection => sqlx::query_scalar(sql).bind(since.unix_nanos()).fetch_one(connection).await)).await?;
        Ok(first.map_or(through, |first| through.min(first.cast_unsigned() - 1)))
    }

    /// The next ticks after the batch `after`, and the batch that they reach, up to `through`.
    pub async fn next_ticks(&mut self, after: u64, through: u64) -> Result<(Vec<Input>, u64)> {
        let sql = "SELECT batch, data FROM ticks WHERE batch > $1 AND batch <= $2 ORDER BY batch LIMIT $3";
        let rows = self.read(async |connection| {
            on_either!(connection, connection => sqlx::query_as(sql).bind(signed(after)).bind(signed(through)).bind(PAGE).fetch_all(connection).await)
        });
        let rows: Vec<(i64, Vec<u8>)> = rows.await?;
        let reached = rows.get(PAGE as usize - 1).map_or(through, |(batch, _)| batch.cast_unsigned());
        Ok((rows.iter().map(|(_, data)| decode(data)).collect::<Result<Vec<_>>>()?.concat(), reached))
    }
}

impl Store {
    /// Deletes some of the oldest ticks stamped before `cutoff`, and says how many batches' worth.
    /// What is left is always the journal's tail, so that an audit can tell pruning from loss.
    pub async fn prune_ticks(&self, cutoff: Timestamp) -> Result<u64> {
        let sql = "WITH oldest AS (SELECT batch, last_ns FROM ticks ORDER BY batch LIMIT 200)
                   DELETE FROM ticks WHERE batch < (SELECT coalesce(min(CASE WHEN last_ns >= $1 THEN batch END), max(batch) + 1) FROM oldest)";
        Ok(
            on_either!(&self.pool, pool => sqlx::query(sql).bind(cutoff.unix_nanos()).execute(pool).await?.rows_affected()),
        )
    }
}
