//! Every trade of the last five minutes, in the order in which they leave the window.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::time::Duration;

use crate::market::{Price, Timestamp};

/// Memory is allocated and freed in chunks, so it tracks the window's size and is never copied.
const CHUNK: usize = 16 * 1024;
/// Venues' trades interleave. A trade out of order by up to this much expires with those just before it.
const DISORDER_MAX: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sale {
    pub leaves_at: Timestamp,
    pub slot: u32,
    /// The slot's epoch when the trade arrived. A window cleared since then no longer counts the trade.
    pub epoch: u32,
    pub price: Price,
}

#[derive(Debug, Default)]
pub(crate) struct Ring {
    chunks: VecDeque<Vec<Sale>>,
    /// How much of the first chunk has left.
    gone: usize,
    late: BinaryHeap<Reverse<Sale>>,
}

impl Ring {
    pub fn push(&mut self, mut sale: Sale) {
        if let Some(last) =
            self.chunks.back().and_then(|chunk| chunk.last()).filter(|last| last.leaves_at > sale.leaves_at)
        {
            if last.leaves_at > sale.leaves_at + DISORDER_MAX {
                return self.late.push(Reverse(sale));
            }
            sale.leaves_at = last.leaves_at;
        }
        match self.chunks.back_mut().filter(|chunk| chunk.len() < CHUNK) {
            Some(chunk) => chunk.push(sale),
            None => {
                self.chunks.push_back(Vec::with_capacity(CHUNK));
                self.push(sale);
            }
        }
    }

    pub fn next_leaves_at(&self) -> Option<Timestamp> {
        match (self.first(), self.late.peek()) {
            (Some(first), Some(Reverse(late))) => Some(first.leaves_at.min(late.leaves_at)),
            (first, late) => first.or(late.map(|late| &late.0)).map(|sale| sale.leaves_at),
        }
    }

    pub fn pop_due(&mut self, now: Timestamp) -> Option<Sale> {
        let Some(first) = self.first().copied().filter(|first| first.leaves_at <= now) else {
            return self
                .late
                .peek()
                .is_some_and(|late| late.0.leaves_at <= now)
                .then(|| self.late.pop())?
                .map(|late| late.0);
        };
        self.gone += 1;
        if self.gone == CHUNK {
            self.chunks.pop_front();
            self.gone = 0;
        }
        Some(first)
    }

    fn first(&self) -> Option<&Sale> {
        self.chunks.front()?.get(self.gone)
    }
}
