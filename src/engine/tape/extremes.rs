//! The highest and lowest trade of the last five minutes, in constant time a trade (P3).

use std::collections::VecDeque;

use super::WINDOW;
use crate::market::{Price, Timestamp};

#[derive(Debug, Default)]
pub struct Extremes {
    highs: Candidates,
    lows: Candidates,
    /// Triggering trades outside the best quotes (P7).
    strays: VecDeque<Timestamp>,
}

/// The trades that could yet become the extreme, oldest first.
#[derive(Debug, Default)]
struct Candidates {
    trades: VecDeque<(Timestamp, Price)>,
    /// A copy of the first, which is the extreme. Most trades then touch only the queue's end.
    extreme: Option<(Timestamp, Price)>,
}

impl Candidates {
    fn extreme(&mut self, at: Timestamp) -> Option<Price> {
        let oldest = at - WINDOW;
        while self.extreme.is_some_and(|(earlier, _)| earlier <= oldest) {
            self.trades.pop_front();
            self.extreme = self.trades.front().copied();
        }
        self.extreme.map(|(_, price)| price)
    }

    fn add(&mut self, price: Price, at: Timestamp, outdoes: impl Fn(Price) -> bool) {
        // A late trade takes the last one's time, which keeps the queue in order.
        let at = self.trades.back().map_or(at, |(last, _)| at.max(*last));
        while self.trades.pop_back_if(|(_, earlier)| outdoes(*earlier)).is_some() {}
        if self.trades.is_empty() {
            self.extreme = Some((at, price));
        }
        self.trades.push_back((at, price));
    }
}

impl Extremes {
    /// The earlier price from which `price` has moved by `percent` or more.
    pub fn moved_from(&mut self, price: Price, at: Timestamp, percent: i64) -> Option<Price> {
        let fell = self
            .highs
            .extreme(at)
            .filter(|high| price.millionths() * 100 <= high.millionths() * (100 - percent));
        let rose = self
            .lows
            .extreme(at)
            .filter(|low| price.millionths() * 100 >= low.millionths() * (100 + percent));
        fell.or(rose)
    }

    pub fn add(&mut self, price: Price, at: Timestamp) {
        self.highs.add(price, at, |high| high <= price);
        self.lows.add(price, at, |low| low >= price);
    }

    /// Whether this is the third in five minutes.
    pub fn add_stray(&mut self, at: Timestamp) -> bool {
        self.strays.retain(|earlier| *earlier + WINDOW > at);
        self.strays.push_back(at);
        self.strays.len() > 2 && self.strays.pop_front().is_some()
    }
}
