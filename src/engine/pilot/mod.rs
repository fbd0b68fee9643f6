//! The single-stock pause pilot of 2010 to 2013: a trade that has moved too far in five minutes (P3, P4, P7).

mod extremes;

pub(super) use extremes::Extremes;

use super::{Quote, Trade};
use crate::market::{Hours, Price, StockRules};

/// Adds `trade` to `window`. If the trade triggers a pause, returns the earlier price that it moved `percent` from.
/// `best` is the best quote, where trades outside it pause only on the third (P7).
pub(super) fn pausing_move(
    window: &mut Extremes,
    trade: &Trade,
    percent: i64,
    hours: &Hours,
    best: Option<Quote>,
) -> Option<Price> {
    let moved_from = window.moved_from(trade.price, trade.at, percent);
    let is_stray = best.is_some_and(|quote| {
        quote.bid.is_some_and(|bid| trade.price < bid) || quote.ask.is_some_and(|ask| trade.price > ask)
    });
    if !is_stray {
        window.add(trade.price, trade.at);
    }
    if moved_from.is_none() || !StockRules::is_core(hours, trade.at) {
        return None;
    }
    if is_stray && !window.add_stray(trade.at) {
        return None;
    }
    moved_from
}
