//! The halts that an operator should review, indexed so that no answer has to visit every halt.

use imbl::{OrdMap, OrdSet};
use serde::{Deserialize, Serialize};

use crate::engine::Halt;
use crate::market::Timestamp;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::engine) struct Doubts {
    /// For each halt whose sources differ, the earliest end that one gives, and the end that stands (H3).
    disputes: OrdMap<u64, (Timestamp, Timestamp)>,
    /// The open halts that have left their lists (H7).
    unlisted: OrdSet<u64>,
}

impl Doubts {
    /// Whether one source would let a security trade at `now`, and another would not.
    pub fn sources_disagree(&self, now: Timestamp) -> bool {
        !self.disputes.is_empty() && self.disputed_at(now).next().is_some()
    }

    pub fn disputed_at(&self, now: Timestamp) -> impl Iterator<Item = u64> {
        self.disputes
            .iter()
            .filter(move |(_, (from, until))| (*from..*until).contains(&now))
            .map(|(id, _)| *id)
    }

    pub fn has_unlisted_halt(&self) -> bool {
        !self.unlisted.is_empty()
    }

    /// The instants at which a disagreement begins or ends.
    pub fn edges(&self) -> impl Iterator<Item = Timestamp> {
        self.disputes.values().flat_map(|(from, until)| [*from, *until])
    }

    pub fn forget(&mut self, id: u64) {
        self.disputes.remove(&id);
        self.unlisted.remove(&id);
    }

    pub(super) fn record(&mut self, halt: &Halt, now: Timestamp) {
        self.forget(halt.id);
        if !halt.stands() {
            return;
        }
        if let (Some(from), Some(until)) = (halt.disputed_from, halt.lapses_at())
            && now < until
        {
            self.disputes.insert(halt.id, (from, until));
        }
        if halt.unlisted {
            self.unlisted.insert(halt.id);
        }
    }
}
