//! The highest and lowest trade of the last five minutes, in constant time a trade (P3).

use std::collections::VecDeque;

use crate::engine::ticks::WINDOW;
use crate::market::{Price, Timestamp};

/// Trades enter the queues in batches of this size, since the memory access is the main cost.
const UNSORTED_MAX: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Extremes {
    /// No trade of the window lies outside these, so most trades need no closer look.
    bounds: Option<(Price, Price)>,
    unsorted: Vec<(Timestamp, Price)>,
    queues: Option<Box<Queues>>,
}

#[derive(Debug, Default)]
struct Queues {
    /// Each holds only the trades that could yet become the extreme, oldest first.
    highs: VecDeque<(Timestamp, Price)>,
    lows: VecDeque<(Timestamp, Price)>,
    /// Triggering trades outside the best quotes (P7).
    strays: VecDeque<Timestamp>,
}

impl Extremes {
    /// The earlier price from which `price` has moved by `percent` or more.
    pub fn moved_from(&mut self, price: Price, at: Timestamp, percent: i64) -> Option<Price> {
        let moved = |(low, high): (Price, Price)| {
            let fell = price.millionths() * 100 <= high.millionths() * (100 - percent);
            let rose = price.millionths() * 100 >= low.millionths() * (100 + percent);
            fell.then_some(high).or(rose.then_some(low))
        };
        moved(self.bounds?)?;
        self.settle(at);
        moved(self.bounds?)
    }

    pub fn add(&mut self, price: Price, at: Timestamp) {
        self.bounds =
            Some(self.bounds.map_or((price, price), |(low, high)| (low.min(price), high.max(price))));
        self.unsorted.push((at, price));
        if self.unsorted.len() == UNSORTED_MAX {
            self.settle(at);
        }
    }

    /// Records a trade outside the best quotes. True if it is the third in five minutes.
    pub fn add_stray(&mut self, at: Timestamp) -> bool {
        let strays = &mut self.queues.get_or_insert_default().strays;
        strays.retain(|earlier| *earlier + WINDOW > at);
        strays.push_back(at);
        strays.len() > 2 && strays.pop_front().is_some()
    }

    /// Makes the bounds the exact extremes of the window that ends at `now`.
    fn settle(&mut self, now: Timestamp) {
        let Queues { highs, lows, .. } = &mut **self.queues.get_or_insert_default();
        for (at, price) in self.unsorted.drain(..) {
            // A late trade takes the last one's time, which keeps both queues in order.
            let at = highs.back().map_or(at, |(last, _)| at.max(*last));
            while highs.pop_back_if(|(_, high)| *high <= price).is_some() {}
            while lows.pop_back_if(|(_, low)| *low >= price).is_some() {}
            highs.push_back((at, price));
            lows.push_back((at, price));
        }
        for trades in [&mut *highs, &mut *lows] {
            while trades.pop_front_if(|(earlier, _)| *earlier + WINDOW <= now).is_some() {}
            // Otherwise each queue would keep its peak capacity for ever.
            if trades.capacity() > 3 * trades.len() + UNSORTED_MAX {
                trades.shrink_to(2 * trades.len());
            }
        }
        self.bounds = lows.front().zip(highs.front()).map(|(low, high)| (low.1, high.1));
    }
}
