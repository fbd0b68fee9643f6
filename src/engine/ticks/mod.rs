//! Trades and quotes.

mod input;
mod judge;
mod stamps;

pub use input::{Quote, TickKind, Trade, TradeBatch};
