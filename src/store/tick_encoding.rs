//! A batch's trades and quotes as one protobuf value, in columns.

use prost::Message;

use super::{Result, StoreError};
use crate::engine::{Input, Quote, TickKind, Trade, TradeBatch};
use crate::market::{Price, Timestamp};

/// A kind is stored as its index here, so new ones go at the end.
pub(super) const KINDS: [TickKind; 5] =
    [TickKind::Regular, TickKind::Opening, TickKind::Reopening, TickKind::Closing, TickKind::Ineligible];

#[derive(Message)]
pub(super) struct Ticks {
    #[prost(message, repeated, tag = "1")]
    inputs: Vec<Columns>,
}

/// One input. Prices are millionths, and zero is a missing side of a quote.
#[derive(Message)]
pub(super) struct Columns {
    #[prost(bool, tag = "1")]
    quotes: bool,
    /// Each followed by a comma.
    #[prost(string, tag = "2")]
    symbols: String,
    /// Nanoseconds since the previous timestamp, or since 1970 for the first.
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

/// For ticks decided at `now`: that instant or their latest timestamp, whichever is later.
pub(super) fn last_ns<'a>(inputs: impl Iterator<Item = &'a Input>, now: Timestamp) -> Option<i64> {
    let ticks = inputs.filter(|input| input.tick_count().is_some());
    ticks.map(|input| input.latest_tick().unwrap_or(now).max(now).unix_nanos()).max()
}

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
                .push(KINDS.iter().position(|known| *known == kind).expect("every kind is in KINDS") as u8);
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
