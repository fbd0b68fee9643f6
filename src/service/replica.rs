//! This node's copy of the journal's state: following other writers, and publishing what changes.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use tokio::task::JoinHandle;

use super::{KeyRing, Secret, Service};
use crate::engine::{Engine, Entry, Event, Mode, State};
use crate::market::Timestamp;
use crate::store::{Head, Journal, Peers, StoreError};

/// Events between snapshots, which bounds the fold behind start-up and `?at=`.
const SNAPSHOT_EVERY: u64 = 10_000;
/// A node that wrote this lately may well write again.
const RIVAL_FOR: Duration = Duration::from_mins(1);

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the journal no longer holds batch {0}, which this node knew")]
    Rewound(u64),
    #[error("other nodes kept writing first")]
    Outrun,
}

pub struct Replica {
    pub service: Arc<Service>,
    pub journal: Journal,
    pub engine: Engine,
    pub head: Head,
    /// A random number by which this node knows its own announcements.
    pub node: u64,
    pub peers: Arc<Peers>,
    /// After a failed commit only a commit shows that this node could record a halt.
    pub must_prove_writes: bool,
    /// The last batch whose ticks are on the tape. `None` when the tape must be refilled.
    ticks_through: Option<u64>,
    rival_seen: Option<Instant>,
    first_key: Option<Secret>,
    keys_version: Option<i64>,
    snapshot_sequence: u64,
    snapshot: Option<JoinHandle<()>>,
}

impl Replica {
    pub fn new(service: Arc<Service>, head: Head, snapshot_sequence: u64, first_key: Option<Secret>) -> Self {
        Self {
            journal: service.store.journal(),
            engine: Engine::from_state(State::clone(&service.view.load())),
            service,
            head,
            node: getrandom::u64().unwrap_or(std::process::id().into()),
            peers: Arc::default(),
            must_prove_writes: false,
            ticks_through: None,
            rival_seen: None,
            first_key,
            keys_version: None,
            snapshot_sequence,
            snapshot: None,
        }
    }

    pub fn has_rivals(&self) -> bool {
        self.rival_seen.is_some_and(|seen| seen.elapsed() < RIVAL_FOR)
    }

    /// Gets ready to decide. With the lock, no other node can write until the next append or unlock.
    pub async fn prepare(&mut self, lock: bool) -> Result<(), Failure> {
        if lock
            || self.ticks_through != Some(self.head.number)
            || self.service.rewound.load(Ordering::Relaxed)
        {
            self.catch_up().await?;
        }
        if lock {
            self.journal.lock().await?;
            if let Err(failure) = self.catch_up().await {
                self.journal.unlock().await;
                return Err(failure);
            }
        }
        Ok(())
    }

    /// Folds what others have written. True if there was any.
    pub async fn catch_up(&mut self) -> Result<bool, Failure> {
        let asked = Instant::now();
        let sighting = self.journal.sight(&self.head).await?;
        if !sighting.holds_known || self.service.rewound.load(Ordering::Relaxed) {
            self.service.rewound.store(true, Ordering::Relaxed);
            return Err(Failure::Rewound(self.head.number));
        }
        if self.keys_version != Some(sighting.keys_version) {
            self.service
                .keys
                .store(Arc::new(KeyRing::new(self.journal.keys().await?, self.first_key.as_ref())));
            self.keys_version = Some(sighting.keys_version);
        }
        let behind = sighting.head != self.head;
        while self.engine.state().sequence() < sighting.head.last_sequence {
            let entries = self
                .journal
                .next_entries(self.engine.state().sequence(), sighting.head.last_sequence)
                .await?;
            entries.iter().for_each(|entry| self.engine.follow(entry));
            self.publish(entries);
        }
        self.head = sighting.head;
        self.rival_seen = behind.then_some(asked).or(self.rival_seen);
        if !self.must_prove_writes {
            self.service.confirm(asked);
        }
        self.refill().await?;
        Ok(behind)
    }

    pub fn committed(&mut self, head: Head, entries: Vec<Entry>, asked: Instant) {
        (self.ticks_through, self.head, self.must_prove_writes) = (Some(head.number), head, false);
        self.publish(entries);
        self.service.confirm(asked);
        self.service.metrics.commit_seconds.observe(asked.elapsed().as_secs_f64());
        self.snapshot_if_due();
    }

    /// Undoes decisions that were not committed. A tape that took ticks, or that a drill's clock
    /// ran ahead, cannot be turned back, so it is refilled.
    pub fn take_back(&mut self, before: State, had_ticks: bool) {
        if had_ticks || before.mode() == Mode::Drill {
            (self.engine, self.ticks_through) = (Engine::from_state(before), None);
        } else {
            self.engine.rewind(before);
        }
    }

    async fn refill(&mut self) -> Result<(), StoreError> {
        let mut through = match self.ticks_through {
            Some(through) => through,
            None => {
                self.journal
                    .last_batch_before(
                        self.engine.state().now(Timestamp::now()) - Engine::WINDOW,
                        self.head.number,
                    )
                    .await?
            }
        };
        while through < self.head.number {
            let inputs;
            (inputs, through) = self.journal.next_ticks(through, self.head.number).await?;
            inputs.iter().for_each(|input| self.engine.refill(input));
            self.ticks_through = Some(through);
        }
        self.ticks_through = Some(through);
        Ok(())
    }

    /// Swaps the view before it streams, so that a new subscriber can miss nothing in between.
    fn publish(&mut self, entries: Vec<Entry>) {
        if !entries.is_empty() {
            let previous = self.service.view.swap(Arc::new(self.engine.state().clone()));
            let market_wide = entries.iter().filter(|entry| matches!(&entry.event, Event::HaltStarted(halt) | Event::HaltEnded(halt) | Event::HaltAnnulled(halt) if halt.symbol.is_none()));
            let news: Vec<Entry> = market_wide.cloned().collect();
            self.service.streams.publish(entries);
            drop(previous);
            if !news.is_empty() {
                // Subscribers hear first, and the log after.
                tokio::spawn(async move {
                    tokio::task::yield_now().await;
                    news.iter().for_each(|entry| tracing::warn!(sequence = entry.sequence, at = %entry.at(), "market-wide {}", entry.event.kind()));
                });
            }
        }
    }

    fn snapshot_if_due(&mut self) {
        let sequence = self.engine.state().sequence();
        if sequence < self.snapshot_sequence + SNAPSHOT_EVERY
            || self.snapshot.as_ref().is_some_and(|task| !task.is_finished())
        {
            return;
        }
        self.snapshot_sequence = sequence;
        let (store, state, batch) =
            (self.service.store.clone(), self.service.view.load_full(), self.head.number);
        self.snapshot = Some(tokio::spawn(async move {
            if let Err(error) = store.save_snapshot(state, batch).await {
                tracing::warn!(%error, "a snapshot was not saved");
            }
        }));
    }
}
