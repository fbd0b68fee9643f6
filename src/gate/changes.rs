//! Status changes, for a program that must react to a halt.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use super::Shared;
use crate::engine::Status;
use crate::market::Symbol;

/// Time alone can change a status, as when heartbeats stop.
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// A status that differs from the last one reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The security, as it was asked for, or `None` for the market.
    pub symbol: Option<Symbol>,
    /// Its status now.
    pub status: Status,
}

/// The statuses of the market and of some securities: first their current values, and then each change. A slow reader
/// gets the latest, and no backlog. [`Gate::changes`](super::Gate::changes) makes one.
pub struct Changes {
    shared: Arc<Shared>,
    /// The last status reported for each. The market sorts first.
    given: BTreeMap<Option<Symbol>, Option<Status>>,
    differing: VecDeque<Option<Symbol>>,
}

impl Changes {
    pub(super) fn new(shared: Arc<Shared>, symbols: Vec<Symbol>) -> Self {
        let given = symbols.into_iter().map(Some).chain([None]).map(|symbol| (symbol, None)).collect();
        Self { shared, given, differing: VecDeque::new() }
    }

    /// The next change, or `None` if there is none within `limit`.
    pub fn next_within(&mut self, limit: Duration) -> Option<Change> {
        let started = Instant::now();
        loop {
            if let Some(change) = self.change_of(None) {
                return Some(change);
            }
            while let Some(symbol) = self.differing.pop_front() {
                if let Some(change) = self.change_of(symbol) {
                    return Some(change);
                }
            }
            let seen = *self.shared.shown.lock().unwrap_or_else(PoisonError::into_inner);
            let differing =
                self.given.iter().filter(|(symbol, given)| **given != Some(self.shared.status(**symbol)));
            self.differing = differing.map(|(symbol, _)| *symbol).collect();
            if self.differing.is_empty() {
                let wait = limit.checked_sub(started.elapsed())?.min(LOOK_EVERY);
                let shown = self.shared.shown.lock().unwrap_or_else(PoisonError::into_inner);
                drop(self.shared.changed.wait_timeout_while(shown, wait, |shown| *shown == seen));
            }
        }
    }

    fn change_of(&mut self, symbol: Option<Symbol>) -> Option<Change> {
        let status = self.shared.status(symbol);
        (self.given.insert(symbol, Some(status)) != Some(Some(status))).then_some(Change { symbol, status })
    }
}

impl Iterator for Changes {
    type Item = Change;

    /// Blocks until the next change. Ends once the gate has been dropped and every status is `unknown`.
    fn next(&mut self) -> Option<Change> {
        loop {
            let is_alone = self.shared.stopped.load(Ordering::Acquire);
            match self.next_within(if is_alone { Duration::ZERO } else { LOOK_EVERY }) {
                None if !is_alone => {}
                change => return change,
            }
        }
    }
}
