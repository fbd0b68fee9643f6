//! Trades and quotes.

mod input;
mod judge;
mod stamps;

pub(crate) use input::{Quote, TickKind, Trade, TradeBatch};
