//! This node's copy of the journal's state: following other writers, and publishing what changes.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::task::JoinHandle;

use super::clock::{Reading, WrongClock};
use super::{HISTORY_WAIT, KeyRing, Secret, Service, ServiceError};
use crate::engine::{Engine, Entry, Mode, State};
use crate::market::Timestamp;
use crate::store::{Head, Journal, Peers, StoreError, within};

/// Events between snapshots, which bounds the fold behind start-up and `?at=`.
const SNAPSHOT_EVERY: u64 = 10_000;
/// Events of other nodes that are held at once. It is more than the largest import gives.
const FOLLOWED_MAX: usize = 50_000;
/// A node that wrote this lately may well write again.
const RIVAL_FOR: Duration = Duration::from_mins(1);
const REWOUND: ServiceError = ServiceError::Unavailable(
    "the database has lost writes that this node knew; an operator must restart the node",
);

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Clock(#[from] WrongClock),
    #[error("the journal no longer holds batch {0}, which this node knew")]
    Rewound(u64),
    #[error("other nodes kept writing first")]
    Outrun,
}

pub struct Replica {
    pub service: Arc<Service>,
    pub journal: Journal,
    /// It follows the view, since a halt is published without waiting for the trades before it.
    pub engine: Engine,
    pub head: Head,
    /// A random number by which this node knows its own announcements.
    pub node: u64,
    pub peers: Arc<Peers>,
    /// After a failed commit only a commit shows that this node could record a halt.
    pub must_prove_writes: bool,
    rewound: bool,
    /// The clock of the head. A batch of trades with no event moves the tape, and not the state's time.
    decided_at: Option<Timestamp>,
    /// The last batch whose ticks are on the tape. `None` when the tape must be refilled.
    ticks_through: Option<u64>,
    /// Events that the view has and the engine lacks, to save reading them twice.
    unfollowed: VecDeque<Entry>,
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
            rewound: false,
            decided_at: None,
            ticks_through: None,
            unfollowed: VecDeque::new(),
            rival_seen: None,
            first_key,
            keys_version: None,
            snapshot_sequence,
            snapshot: None,
        }
    }

    pub fn has_rivals(&self) -> bool {
        self.peers.are_listening() || self.rival_seen.is_some_and(|seen| seen.elapsed() < RIVAL_FOR)
    }

    /// The time at which to decide.
    pub fn clock(&self) -> Result<Timestamp, WrongClock> {
        let wall = self.service.clock.read(Reading::now(), self.engine.state())?;
        Ok(self.service.clock.not_before(wall, self.decided_at.unwrap_or(wall)))
    }

    /// Gets ready to decide. With the lock, no other node can write until the next append or unlock.
    pub async fn prepare(&mut self, lock: bool) -> Result<(), Failure> {
        let level = self.ticks_through == Some(self.head.number)
            && self.engine.state().sequence() == self.head.last_sequence;
        if lock || !level || self.service.distrust.load().is_some() || self.clock().is_err() {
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
        let asked = Reading::now();
        let sighting = self.journal.sight(&self.head).await?;
        self.rewound |= !sighting.holds_known;
        if self.rewound {
            self.service.distrust.store(Some(Arc::new(REWOUND)));
            return Err(Failure::Rewound(self.head.number));
        }
        let theirs = sighting.clock.filter(|_| self.engine.state().mode() == Mode::Live);
        if let Err(wrong) = self.service.clock.check(asked, theirs, Reading::now()) {
            self.service.distrust.store(Some(Arc::new(wrong.into())));
            return Err(wrong.into());
        }
        if self.keys_version != Some(sighting.keys_version) {
            let keys = KeyRing::new(self.journal.keys().await?, self.first_key.as_ref());
            self.service.keys.store(Arc::new(keys));
            self.keys_version = Some(sighting.keys_version);
        }
        let behind = sighting.head != self.head;
        self.advance_view(sighting.head.last_sequence).await?;
        (self.head, self.decided_at) = (sighting.head, Some(sighting.decided_at));
        self.rival_seen = behind.then_some(asked.steady).or(self.rival_seen);
        if self.service.distrust.load().is_some() {
            self.service.distrust.store(None);
        }
        if !self.must_prove_writes {
            self.service.confirm(asked.steady);
        }
        self.advance_engine().await?;
        Ok(behind)
    }

    pub fn committed(&mut self, head: Head, clock: Timestamp, entries: Vec<Entry>, asked: Instant) {
        self.decided_at = Some(clock);
        (self.ticks_through, self.head, self.must_prove_writes) = (Some(head.number), head, false);
        if !entries.is_empty() {
            self.publish(self.engine.state().clone(), entries);
        }
        self.service.confirm(asked);
        self.service.metrics.commit_seconds.observe(asked.elapsed().as_secs_f64());
        self.snapshot_if_due();
    }

    /// Undoes decisions that were not committed. A tape that has moved cannot be turned back.
    pub fn take_back(&mut self, before: State, tape_moved: bool) {
        if tape_moved {
            (self.engine, self.ticks_through) = (Engine::from_state(before), None);
        } else {
            self.engine.rewind(before);
        }
    }

    async fn advance_view(&mut self, through: u64) -> Result<(), StoreError> {
        while self.service.view.load().sequence() < through {
            // A commit is published whole, since a state in the middle of one could wrongly allow trading.
            let (mut state, mut entries) = (State::clone(&self.service.view.load()), Vec::new());
            while state.sequence() < through && entries.len() < FOLLOWED_MAX {
                for entry in self.journal.next_entries(state.sequence(), through).await? {
                    state.apply(&entry);
                    entries.push(entry);
                }
            }
            self.unfollowed = entries.clone().into();
            self.publish(state, entries);
        }
        Ok(())
    }

    /// Puts each batch of ticks on the tape as the state then stood, so that the windows hold the
    /// trades that they held on the node that decided them.
    async fn advance_engine(&mut self) -> Result<(), StoreError> {
        let mut through = match self.ticks_through {
            Some(through) => through,
            None => self.return_to_window_start().await?,
        };
        while through < self.head.number {
            let batches;
            (batches, through) = self.journal.next_ticks(through, self.head.number).await?;
            for batch in batches {
                self.follow_through(batch.last_sequence).await?;
                batch.inputs.iter().for_each(|input| self.engine.refill(input));
                self.ticks_through = Some(batch.number);
            }
        }
        self.follow_through(self.head.last_sequence).await?;
        self.ticks_through = Some(self.head.number);
        Ok(())
    }

    /// Starts the engine again before the first ticks that still count, and returns that batch.
    async fn return_to_window_start(&mut self) -> Result<u64, StoreError> {
        let view = self.service.view.load_full();
        let since = view.now(Timestamp::now()) - Engine::WINDOW;
        let (number, sequence) = self.journal.last_batch_before(since, &self.head).await?;
        let state = if sequence == view.sequence() {
            State::clone(&view)
        } else {
            within(HISTORY_WAIT, self.service.store_for_writes.state(view.mode(), sequence, None)).await?
        };
        (self.engine, self.ticks_through) = (Engine::from_state(state), Some(number));
        Ok(number)
    }

    async fn follow_through(&mut self, through: u64) -> Result<(), StoreError> {
        while let after = self.engine.state().sequence()
            && after < through
        {
            match self.unfollowed.pop_front_if(|entry| entry.sequence == after + 1) {
                Some(entry) => self.engine.follow(&entry),
                None => {
                    self.unfollowed = self.journal.next_entries(after, self.head.last_sequence).await?.into()
                }
            }
        }
        Ok(())
    }

    /// Swaps the view before it streams, so that a new subscriber can miss nothing in between.
    fn publish(&self, state: State, entries: Vec<Entry>) {
        // The old view is freed only once subscribers have been told.
        let _previous = self.service.view.swap(Arc::new(state));
        self.service.streams.publish(entries);
    }

    fn snapshot_if_due(&mut self) {
        let sequence = self.engine.state().sequence();
        if sequence < self.snapshot_sequence + SNAPSHOT_EVERY
            || self.snapshot.as_ref().is_some_and(|task| !task.is_finished())
        {
            return;
        }
        self.snapshot_sequence = sequence;
        let (store, state) = (self.service.store_for_writes.clone(), self.service.view.load_full());
        self.snapshot = Some(tokio::spawn(async move {
            if let Err(error) = store.save_snapshot(state).await {
                tracing::warn!(%error, "a snapshot was not saved");
            }
        }));
    }
}
