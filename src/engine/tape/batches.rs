//! The numbered batches of trades in the window, so that one sent again does not count twice.

use std::collections::BTreeSet;

use super::WINDOW;
use crate::engine::TradeBatch;
use crate::market::{Price, Source, Symbol, Timestamp};

/// Each is known by its last trade as well as its number, since a feed that restarts numbers afresh.
#[derive(Debug, Default)]
pub struct Batches(BTreeSet<(Timestamp, u64, Source, Symbol, Price)>);

impl Batches {
    /// Remembers the batch until its last trade leaves the window.
    pub fn is_new(&mut self, batch: &TradeBatch, now: Timestamp) -> bool {
        while self.0.first().is_some_and(|(at, ..)| *at + WINDOW <= now) {
            self.0.pop_first();
        }
        let Some(last) = batch.rows.last().filter(|_| batch.sequence != 0) else { return true };
        self.0.insert((last.at, batch.sequence, batch.source.clone(), last.symbol, last.price))
    }
}
