//! Rows of single securities, from their messages.

use super::fields::{choice, decode, instant, missing, optional, present, required};
use crate::api::imports::ImportHalts;
use crate::api::securities::SetSecurity;
use crate::api::ticks::Unreadable;
use crate::api::{Problem, Result};
use crate::engine::{HaltRow, Input, Quote, ShortSaleNotice, Trade, TradeBatch, TradingRow};
use crate::market::{Price, Tier, Timestamp};
use crate::wire::pb;

pub fn trades(request: &pb::PublishTradesRequest, now: Timestamp) -> Result<(Input, Unreadable)> {
    let trade = |trade: &pb::Trade| {
        let price = price("price", trade.price)?.ok_or_else(|| missing("price"))?;
        let symbol = required("symbol", &trade.symbol)?;
        let kind = choice("kind", trade.kind)?.unwrap_or_default();
        Ok(nanos(trade.at, now).map(|at| Trade { symbol, price, at, kind }))
    };
    let (rows, unreadable) = ticks("trades", &request.trades, trade)?;
    let source = Problem::parse("source", &request.source)?;
    Ok((Input::Trades(TradeBatch { rows, source, sequence: request.sequence }), unreadable))
}

pub fn quotes(request: &pb::PublishQuotesRequest, now: Timestamp) -> Result<(Input, Unreadable)> {
    let quote = |quote: &pb::Quote| {
        let (bid, ask) = (price("bid", quote.bid)?, price("ask", quote.ask)?);
        let symbol = required("symbol", &quote.symbol)?;
        let kind = choice("kind", quote.kind)?.unwrap_or_default();
        Ok(nanos(quote.at, now).map(|at| Quote { symbol, bid, ask, at, kind }))
    };
    let (quotes, unreadable) = ticks("quotes", &request.quotes, quote)?;
    Ok((Input::Quotes(quotes), unreadable))
}

/// Reads a batch. `read` gives `None` for a tick whose timestamp is out of range.
fn ticks<M, T>(
    field: &str,
    messages: &[M],
    read: impl Fn(&M) -> Result<Option<T>>,
) -> Result<(Vec<T>, Unreadable)> {
    let (mut ticks, mut unreadable) = (Vec::with_capacity(messages.len()), Unreadable::default());
    for (position, message) in messages.iter().enumerate() {
        match read(message).map_err(|problem| of_item(field, position, problem))? {
            Some(tick) => ticks.push(tick),
            None => unreadable.add(field, position, "it is not in the years 1700 to 2200"),
        }
    }
    Ok((ticks, unreadable))
}

/// Reads a repeated field, and reports which item was at fault.
pub fn rows<M, T>(field: &str, messages: Vec<M>, read: impl Fn(M) -> Result<T>) -> Result<Vec<T>> {
    let mut all = Vec::with_capacity(messages.len());
    for (position, message) in messages.into_iter().enumerate() {
        all.push(read(message).map_err(|problem| of_item(field, position, problem))?);
    }
    Ok(all)
}

fn of_item(field: &str, position: usize, problem: Problem) -> Problem {
    Problem { detail: format!("{field}[{position}].{}", problem.detail), ..problem }
}

fn price(field: &str, millionths: i64) -> Result<Option<Price>> {
    let read = || {
        Price::from_millionths(millionths)
            .ok_or_else(|| Problem::invalid(format!("{field}: {millionths} millionths is not a price")))
    };
    (millionths != 0).then(read).transpose()
}

fn nanos(at: i64, now: Timestamp) -> Option<Timestamp> {
    if at == 0 { Some(now) } else { Timestamp::from_unix_nanos(at) }
}

pub fn update(update: pb::set_securities_request::Update) -> Result<SetSecurity> {
    let listing = update.listing.unwrap_or_default();
    let tier = |number: u32| {
        Tier::try_from(u8::try_from(number).unwrap_or(u8::MAX))
            .map_err(|error| Problem::invalid(format!("tier: {error}")))
    };
    Ok(SetSecurity {
        symbol: Some(required("symbol", &update.symbol)?),
        name: present("name", listing.name)?,
        tier: listing.tier.map(tier).transpose()?,
        prior_close: optional("prior_close", &update.prior_close)?,
        date: optional("date", &update.date)?,
        leverage: present("leverage", listing.leverage)?,
        listing_market: present("listing_market", listing.listing_market)?,
        kind: present("kind", listing.kind)?,
        index_weight: present("index_weight", listing.index_weight)?,
        test_issue: listing.test_issue,
        leaves_index: update.leaves_index,
        listed: update.listed,
        first_day: update.first_day,
    })
}

pub fn notice(notice: pb::set_short_sales_request::Notice) -> Result<ShortSaleNotice> {
    Ok(ShortSaleNotice {
        symbol: required("symbol", &notice.symbol)?,
        status: required("status", &notice.status)?,
        at: instant("at", notice.at)?,
        source: Problem::parse("source", &notice.source)?,
        sequence: notice.sequence,
        withdraws_trigger: false,
    })
}

pub fn import(request: pb::ImportHaltsRequest) -> Result<ImportHalts> {
    let row = |row: pb::import_halts_request::Row| {
        let code = Problem::parse("code", &row.code)?;
        Ok(
            decode!(row => HaltRow { symbol, reason, started_at, ends_at, quotes_from, superseded, name, venue; code: code }),
        )
    };
    let trading = |row: pb::import_halts_request::Trading| Ok(decode!(row => TradingRow { symbol, at }));
    let (rows, trading) = (rows("rows", request.rows, row)?, rows("trading", request.trading, trading)?);
    Ok(decode! {
        request => ImportHalts { current, end_open_at, complete, at, source, sequence; rows: rows, trading: trading }
    })
}
