//! The numbered batches of trades in the window, so that one sent again does not count twice.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::ticks::WINDOW;
use crate::engine::{Trade, TradeBatch};
use crate::market::{Price, Source, Symbol, Timestamp};

type Number = (u64, Source);
type LastTrade = (Timestamp, Symbol, Price);

/// A batch is identified by its last trade as well as its number, since a feed that restarts resets its numbers.
#[derive(Debug, Default)]
pub(crate) struct Batches {
    by_number: BTreeMap<Number, BTreeSet<LastTrade>>,
    by_age: BTreeSet<(LastTrade, Number)>,
}

impl Batches {
    /// How many of the batch's first trades are duplicates. A batch is remembered until its last trade expires.
    ///
    /// A resent batch can be longer than what was accepted, since a timestamp too far ahead then may be valid now.
    pub fn repeated(&mut self, batch: &TradeBatch, now: Timestamp) -> usize {
        self.forget_old(now);
        let Some(last) = batch.rows.last().filter(|_| batch.sequence != 0) else { return 0 };
        let key = |trade: &Trade| (trade.at, trade.symbol, trade.price);
        let number = (batch.sequence, batch.source.clone());
        let known = self.by_number.entry(number.clone()).or_default();
        let last_known = if known.is_empty() {
            None
        } else {
            batch.rows.iter().rposition(|trade| known.contains(&key(trade)))
        };
        known.insert(key(last));
        self.by_age.insert((key(last), number));
        last_known.map_or(0, |position| position + 1)
    }

    fn forget_old(&mut self, now: Timestamp) {
        while self.by_age.first().is_some_and(|((at, ..), _)| *at + WINDOW <= now) {
            let (last, number) = self.by_age.pop_first().expect("it has a first");
            let known = self.by_number.get_mut(&number).expect("both hold every batch");
            known.remove(&last);
            if known.is_empty() {
                self.by_number.remove(&number);
            }
        }
    }
}
