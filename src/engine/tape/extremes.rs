//! The highest and lowest trade of the last five minutes, in constant time a trade (P3).

use std::collections::VecDeque;

use super::WINDOW;
use crate::market::{Price, Timestamp};

#[derive(Debug, Default)]
pub struct Extremes {
    /// Each holds only the trades that could yet become the extreme.
    highs: VecDeque<(Timestamp, Price)>,
    lows: VecDeque<(Timestamp, Price)>,
    /// Triggering trades outside the best quotes (P7).
    strays: VecDeque<Timestamp>,
}

impl Extremes {
    /// The earlier price from which `price` has moved by `percent` or more.
    pub fn moved_from(&mut self, price: Price, at: Timestamp, percent: i64) -> Option<Price> {
        for trades in [&mut self.highs, &mut self.lows] {
            while trades.pop_front_if(|(earlier, _)| *earlier + WINDOW <= at).is_some() {}
        }
        let fell = self
            .highs
            .front()
            .filter(|(_, high)| price.millionths() * 100 <= high.millionths() * (100 - percent));
        let rose = self
            .lows
            .front()
            .filter(|(_, low)| price.millionths() * 100 >= low.millionths() * (100 + percent));
        fell.or(rose).map(|(_, from)| *from)
    }

    pub fn add(&mut self, price: Price, at: Timestamp) {
        // A late trade takes the last one's time, which keeps both queues in order.
        let at = self.highs.back().map_or(at, |(last, _)| at.max(*last));
        while self.highs.pop_back_if(|(_, high)| *high <= price).is_some() {}
        while self.lows.pop_back_if(|(_, low)| *low >= price).is_some() {}
        self.highs.push_back((at, price));
        self.lows.push_back((at, price));
    }

    /// Whether this is the third in five minutes.
    pub fn add_stray(&mut self, at: Timestamp) -> bool {
        self.strays.retain(|earlier| *earlier + WINDOW > at);
        self.strays.push_back(at);
        self.strays.len() > 2 && self.strays.pop_front().is_some()
    }
}
