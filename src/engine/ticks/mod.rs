//! Trades and quotes.

mod input;
mod judge;

pub use input::{Quote, TickKind, Trade, TradeBatch};
