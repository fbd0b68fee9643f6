//! Trades and quotes.

mod input;
mod judge;
mod stamps;

pub(crate) use input::{Auction, Quote, TickKind, Trade, TradeBatch};
