//! One day's events in memory, so that what was known at any instant of it is quick to find (B1).

use std::collections::BTreeSet;

use super::bands::BandHistory;
use crate::engine::{Entry, Event, State};
use crate::market::Timestamp;

/// Events between the copies of the state that a cursor can jump to.
const STEP: usize = 512;
/// About the memory of an event that is kept whole, and of one pair of bands.
const ENTRY_BYTES: usize = 2 * size_of::<Entry>();
const BANDS_BYTES: usize = 80;
const SECURITY_BYTES: usize = 2_000;

pub(crate) struct DayReplay {
    /// The state before every `STEP`th entry.
    states: Vec<State>,
    /// The events that can change a status. The rest are most of a day, and only their bands are kept.
    entries: Vec<Entry>,
    last: State,
    pub(super) bands: BandHistory,
    /// The timestamps of the index values that were accepted.
    pub(super) index_times: BTreeSet<Timestamp>,
    bytes: usize,
}

impl DayReplay {
    pub fn new(start: State) -> Self {
        let (bands, bytes) = (BandHistory::new(&start), start.securities.len() * SECURITY_BYTES);
        let (states, index_times) = (vec![start.clone()], BTreeSet::new());
        Self { states, entries: Vec::new(), last: start, bands, index_times, bytes }
    }

    /// Takes the next event.
    pub fn add(&mut self, entry: Entry) {
        // A withdrawal also ends the night's bands, which the state holds.
        if self.bands.add(&entry) && !matches!(entry.event, Event::BandsWithdrawn { .. }) {
            self.bytes += BANDS_BYTES;
            return;
        }
        if matches!(entry.event, Event::AuctionPublished { .. } | Event::LastSalesRecorded { .. }) {
            return;
        }
        if let Event::IndexAccepted(index) = &entry.event {
            self.index_times.insert(index.at);
        }
        self.bytes += ENTRY_BYTES;
        self.last.apply(&entry);
        self.entries.push(entry);
        if self.entries.len().is_multiple_of(STEP) {
            self.states.push(self.last.clone());
        }
    }

    /// What was known at its end, less the day's bands and auctions.
    pub fn last(&self) -> &State {
        &self.last
    }

    /// An estimate of the memory that it holds.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn cursor(&self) -> Cursor<'_> {
        Cursor { replay: self, state: self.states[0].clone(), applied: 0 }
    }
}

/// Moves through a day. It is quickest forwards, in small steps.
pub(super) struct Cursor<'a> {
    replay: &'a DayReplay,
    state: State,
    applied: usize,
}

impl Cursor<'_> {
    /// What was known at `at`, less the day's bands and auctions.
    pub fn state_at(&mut self, at: Timestamp) -> &State {
        let entries = &self.replay.entries;
        let wanted = entries.partition_point(|entry| entry.recorded_at <= at);
        if wanted < self.applied || wanted > self.applied + STEP {
            self.state = self.replay.states[wanted / STEP].clone();
            self.applied = wanted / STEP * STEP;
        }
        entries[self.applied..wanted].iter().for_each(|entry| self.state.apply(entry));
        self.applied = wanted;
        &self.state
    }

    /// When the next event was recorded.
    pub fn next_event_at(&self) -> Option<Timestamp> {
        self.replay.entries.get(self.applied).map(|entry| entry.recorded_at)
    }
}
