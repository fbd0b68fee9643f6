//! Trades and quotes.

mod input;
mod judge;
mod timestamps;

pub(crate) use input::{Auction, Quote, TickKind, Trade, TradeBatch, WINDOW};
