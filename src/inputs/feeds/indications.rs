//! Conflates indicative prices. In a market-wide halt they come each second for thousands of securities, so only each
//! security's latest waits, and they are stored in turn at a fixed rate.

use std::collections::{HashMap, VecDeque};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;

use crate::engine::AuctionNotice;
use crate::market::Symbol;

/// With `PAUSE`, 250 a second. A halt waits behind one such commit at most.
const AT_ONCE: usize = 25;
pub const PAUSE: Duration = Duration::from_millis(100);
/// More than any directory has.
const WAITING_MAX: usize = 100_000;

#[derive(Default)]
pub struct Indications {
    waiting: Mutex<Waiting>,
    arrived: Notify,
}

#[derive(Default)]
struct Waiting {
    latest: HashMap<Symbol, AuctionNotice>,
    /// A newer price keeps its security's turn.
    turns: VecDeque<Symbol>,
}

impl Indications {
    /// `is_stored` says that the notice repeats the stored values, so that it matters only if others wait.
    pub fn offer(&self, notice: AuctionNotice, is_stored: impl FnOnce(&AuctionNotice) -> bool) {
        let waiting = &mut *self.lock();
        match waiting.latest.get_mut(&notice.symbol) {
            Some(older) if older.at <= notice.at => *older = notice,
            Some(_) => {}
            None if waiting.turns.len() >= WAITING_MAX || is_stored(&notice) => {}
            None => {
                waiting.turns.push_back(notice.symbol);
                waiting.latest.insert(notice.symbol, notice);
                self.arrived.notify_one();
            }
        }
    }

    /// Waits for at least one.
    pub async fn next_batch(&self) -> Vec<AuctionNotice> {
        loop {
            let batch = self.take();
            if !batch.is_empty() {
                return batch;
            }
            self.arrived.notified().await;
        }
    }

    fn take(&self) -> Vec<AuctionNotice> {
        let Waiting { latest, turns } = &mut *self.lock();
        turns.drain(..turns.len().min(AT_ONCE)).filter_map(|symbol| latest.remove(&symbol)).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::AuctionFacts;
    use crate::market::{Decimal, Source, Timestamp};

    fn notice(number: usize, second: i64) -> AuctionNotice {
        AuctionNotice {
            symbol: format!("S{number}").parse().unwrap(),
            at: Timestamp::from_unix_nanos(second * 1_000_000_000),
            source: Source::default(),
            facts: AuctionFacts::indication(Decimal::whole(second), None),
        }
    }

    #[test]
    fn every_security_gets_its_turn_with_its_latest_price() {
        let indications = Indications::default();
        let publish =
            |second| (0..60).for_each(|number| indications.offer(notice(number, second), |_| false));
        publish(1);
        publish(3);
        publish(2);
        assert_eq!(indications.take(), Vec::from_iter((0..25).map(|number| notice(number, 3))));
        publish(4);
        assert_eq!(indications.take(), Vec::from_iter((25..50).map(|number| notice(number, 4))));
        assert_eq!(indications.take(), Vec::from_iter((50..60).chain(0..15).map(|number| notice(number, 4))));
    }

    #[test]
    fn a_return_to_the_stored_price_replaces_one_that_waits() {
        let indications = Indications::default();
        indications.offer(notice(0, 1), |_| true);
        assert_eq!(indications.take(), []);
        indications.offer(notice(0, 2), |_| false);
        indications.offer(notice(0, 3), |_| true);
        assert_eq!(indications.take(), [notice(0, 3)]);
    }
}
