//! A journal in memory, for the simulator. It keeps the rows that a database would.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{
    Appended, Batch, Evidence, Head, HeadPoll, Result, StoreError, TickBatch, events, tick_encoding,
    timestamp,
};
use crate::engine::{Entry, Halt, HistoryQuery, State};
use crate::market::Timestamp;

/// Small, so that readers must page.
const ENTRIES_PAGE: u64 = 64;
const TICKS_PAGE: usize = 16;

#[derive(Default)]
pub struct Memory {
    batches: Vec<Batch>,
    entries: Vec<Entry>,
    halts: BTreeMap<u64, Halt>,
    snapshots: BTreeMap<u64, Arc<State>>,
}

impl Memory {
    pub fn head(&self) -> Head {
        self.batches.last().map(|batch| batch.head.clone()).unwrap_or_default()
    }

    pub fn holds(&self, head: &Head) -> bool {
        match head.number.checked_sub(1) {
            Some(position) => {
                self.batches.get(position as usize).is_some_and(|batch| batch.head.hash == head.hash)
            }
            None => head.hash.is_empty(),
        }
    }

    pub fn poll_head(&self, known: &Head) -> Result<HeadPoll> {
        Ok(HeadPoll {
            head: self.head(),
            decided_at: timestamp(self.batches.last().map_or(0, |batch| batch.clock_ns))?,
            holds_known: self.holds(known),
            keys_version: 0,
            clock: None,
            trouble: None,
        })
    }

    pub fn append(&mut self, batch: Batch) -> Result<Appended> {
        let head = self.head();
        if batch.head.number != head.number + 1 || batch.previous_hash != head.hash {
            return Ok(Appended::Behind);
        }
        for row in &batch.events {
            let entry = events::entry((row.sequence, row.recorded_ns, row.body.clone()))?;
            self.halts.extend(entry.event.halt().map(|halt| (halt.id, halt.clone())));
            self.entries.push(entry);
        }
        self.batches.push(batch);
        Ok(Appended::Durably)
    }

    /// Loses every batch after `number`, as a restore from a backup does.
    pub fn restore(&mut self, number: u64) {
        self.batches.truncate(number as usize);
        let sequence = self.head().last_sequence;
        self.entries.truncate(sequence as usize);
        self.snapshots.split_off(&(sequence + 1));
        let records = self.entries.iter().filter_map(|entry| entry.event.halt());
        self.halts = records.map(|halt| (halt.id, halt.clone())).collect();
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>> {
        let page = self.entries.get(after as usize..through.min(after + ENTRIES_PAGE) as usize);
        let missing = || StoreError::Damaged(format!("events are missing between {after} and {through}"));
        page.map(<[Entry]>::to_vec).ok_or_else(missing)
    }

    pub fn last_batch_before(&self, since: Timestamp, head: &Head) -> (u64, u64) {
        let counts =
            |batch: &Batch| batch.ticks.as_ref().is_some_and(|(_, last_ns)| *last_ns > since.unix_nanos());
        match self.batches.iter().position(counts).filter(|position| (*position as u64) < head.number) {
            Some(0) => (0, 0),
            Some(position) => (position as u64, self.batches[position - 1].head.last_sequence),
            None => (head.number, head.last_sequence),
        }
    }

    pub fn next_ticks(&self, after: u64, through: u64) -> Result<(Vec<TickBatch>, u64)> {
        let mut found = Vec::new();
        for batch in self.batches.iter().take(through as usize).skip(after as usize) {
            let Some((data, _)) = &batch.ticks else { continue };
            let Head { number, last_sequence, .. } = batch.head;
            found.push(TickBatch { number, last_sequence, inputs: tick_encoding::decode(data)? });
            if found.len() == TICKS_PAGE {
                return Ok((found, number));
            }
        }
        Ok((found, through))
    }

    /// Each batch's clock, its inputs with their trades and quotes, and its last sequence.
    pub fn evidence(&self) -> Result<Vec<(Timestamp, Vec<Evidence>, u64)>> {
        let mut all = Vec::new();
        for batch in &self.batches {
            let mut inputs: Vec<Evidence> = serde_json::from_str(&batch.inputs)?;
            if let Some((data, _)) = &batch.ticks {
                super::batch::restore_ticks(&mut inputs, data)?;
            }
            all.push((timestamp(batch.clock_ns)?, inputs, batch.head.last_sequence));
        }
        Ok(all)
    }

    pub fn halts(&self) -> impl Iterator<Item = &Halt> {
        self.halts.values()
    }

    pub fn load_history(&self, request: &HistoryQuery, limit: usize) -> Vec<Halt> {
        let wanted = |halt: &&Halt| {
            halt.symbol == request.symbol && halt.ends_at.is_none_or(|end| end >= request.from)
        };
        let mut halts: Vec<Halt> = self.halts().filter(wanted).cloned().collect();
        halts.sort_by_key(|halt| (halt.started_at, halt.id));
        halts.truncate(limit);
        halts
    }

    pub fn save_snapshot(&mut self, state: Arc<State>) {
        self.snapshots.insert(state.sequence(), state);
    }

    pub fn snapshot(&self, through: u64, at: Option<Timestamp>) -> Option<State> {
        let mut states = self.snapshots.range(..=through).map(|(_, state)| state);
        states.rfind(|state| at.is_none_or(|at| state.recorded_at() <= at)).map(|state| State::clone(state))
    }
}

impl Batch {
    pub fn clock(&self) -> Timestamp {
        timestamp(self.clock_ns).expect("it was made from an instant")
    }
}
