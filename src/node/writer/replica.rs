//! This node's copy of the journal's state: following other writers, and publishing what changes.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinHandle;
use tokio::time::Instant;

use super::tape::Tape;
use super::unstored::Unstored;
use crate::engine::{Entry, Mode, State};
use crate::market::Timestamp;
use crate::node::view::clock::WrongClock;
use crate::node::{KeyRing, OwnKeys, Service, ServiceError};
use crate::store::{Head, Journal, Peers, StoreError, Trouble};

/// Events between snapshots, which bounds the replay behind start-up and a past list.
#[cfg(not(test))]
const SNAPSHOT_EVERY: u64 = 10_000;
/// The simulator's days are small, and must take this path too.
#[cfg(test)]
const SNAPSHOT_EVERY: u64 = 100;
/// Other nodes' events held in memory at once: more than the largest import produces.
const FOLLOWED_MAX: usize = 50_000;
/// A node that wrote this lately may well write again.
const RIVAL_FOR: Duration = Duration::from_mins(1);
/// A node that has not polled the head for this long may have missed another's report of trouble.
const UNSEEN_MAX: Duration = Duration::from_secs(1);
/// A node that polled the head this lately has little to catch up on, and can do that under the lock.
const JUST_SEEN: Duration = Duration::from_millis(20);

pub const HALT_UNSTORED: ServiceError =
    ServiceError::Unavailable("a node has received a halt that the database has not stored yet; try again");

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
    #[error("the last five minutes of trades are being read again")]
    Refilling,
}

pub struct Replica {
    pub service: Arc<Service>,
    pub journal: Box<dyn Journal>,
    /// The tape lags the view, since a halt is published without waiting for the trades before it.
    pub tape: Tape,
    pub head: Head,
    /// A random number by which this node knows its own announcements.
    pub node: u64,
    pub peers: Arc<Peers>,
    /// Until a write probe succeeds, nothing shows that this node could record a halt.
    pub must_prove_writes: bool,
    pub unstored: Unstored,
    /// What the nodes, this one among them, reported at the last head poll.
    pub trouble: Option<Trouble>,
    /// When that poll began.
    pub seen_at: Option<Instant>,
    rewound: bool,
    /// The clock of the head. A batch of trades with no event moves the tape, and not the state's time.
    decided_at: Option<Timestamp>,
    rival_seen: Option<Instant>,
    own_keys: OwnKeys,
    keys_version: Option<i64>,
    snapshot_sequence: u64,
    snapshot: Option<JoinHandle<()>>,
}

impl Replica {
    pub fn new(service: Arc<Service>, head: Head, snapshot_sequence: u64, own_keys: OwnKeys) -> Self {
        Self {
            journal: service.writers_database().records.journal(),
            peers: service.peers.clone(),
            service,
            tape: Tape::Lost,
            head,
            node: getrandom::u64().unwrap_or(std::process::id().into()),
            must_prove_writes: true,
            unstored: Unstored::default(),
            trouble: None,
            seen_at: None,
            rewound: false,
            decided_at: None,
            rival_seen: None,
            own_keys,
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
        let view = &self.service.view;
        let wall = view.clock.read(view.clock.reading(), &view.state())?;
        Ok(view.clock.not_before(wall, self.decided_at.unwrap_or(wall)))
    }

    /// Gets ready to decide. With the lock, no other node can write until the next append or unlock.
    pub async fn prepare(&mut self, lock: bool, needs_tape: bool) -> Result<(), Failure> {
        let in_doubt = self.service.view.present().is_err() || self.rewound;
        let may_be_far_behind = self.seen_at.is_none_or(|seen_at| seen_at.elapsed() > JUST_SEEN);
        if (lock && may_be_far_behind) || in_doubt || (needs_tape && self.tape.whole(&self.head).is_none()) {
            self.look(needs_tape).await?;
        }
        if lock {
            self.journal.lock().await?;
            if let Err(failure) = self.look(needs_tape).await {
                self.journal.unlock().await;
                return Err(failure);
            }
        }
        Ok(())
    }

    /// Applies what other nodes have written. True if there was any.
    pub async fn catch_up(&mut self) -> Result<bool, Failure> {
        self.look(false).await
    }

    async fn look(&mut self, needs_tape: bool) -> Result<bool, Failure> {
        let service = self.service.clone();
        let (view, asked) = (&service.view, service.view.clock.reading());
        let poll = self.journal.poll_head(&self.head).await?;
        self.rewound |= !poll.holds_known;
        if self.rewound {
            view.distrust(ServiceError::LostWrites);
            return Err(Failure::Rewound(self.head.number));
        }
        let answered = view.clock.anchor();
        if view.state().mode() == Mode::Live
            && let Err(wrong) = view.clock.check(asked, poll.clock, answered)
        {
            view.distrust(wrong.into());
            return Err(wrong.into());
        }
        if self.keys_version != Some(poll.keys_version) {
            let keys = KeyRing::new(self.journal.keys().await?, &self.own_keys);
            service.set_keys(keys);
            self.keys_version = Some(poll.keys_version);
        }
        let was_away = self.seen_at.is_none_or(|seen_at| asked.steady - seen_at > UNSEEN_MAX);
        self.must_prove_writes |= was_away || poll.trouble.is_some();
        self.trouble = poll.trouble;
        if poll.trouble == Some(Trouble::HoldsAHalt) {
            view.distrust(HALT_UNSTORED);
        }

        let behind = poll.head != self.head;
        self.advance_view(&poll.head).await?;
        (self.head, self.decided_at, self.seen_at) = (poll.head, Some(poll.decided_at), Some(asked.steady));
        if behind {
            self.rival_seen = Some(asked.steady);
        }
        // Trust the clock only after catching up, so that a node that has slept never answers from its old state.
        view.clock.trust(answered);
        self.confirm(asked.steady);
        self.tape.advance(&service, &self.peers, &mut *self.journal, &self.head, needs_tape).await?;
        Ok(behind)
    }

    /// Lets the view answer, unless a halt may be missing from the journal, or could not be added to it.
    pub fn confirm(&self, as_of: Instant) {
        if !self.must_prove_writes && self.unstored.is_empty() && self.trouble != Some(Trouble::HoldsAHalt) {
            self.service.view.confirm(as_of);
        }
    }

    pub fn committed(&mut self, head: Head, clock: Timestamp, state: State, entries: Vec<Entry>) {
        (self.head, self.decided_at) = (head, Some(clock));
        if !entries.is_empty() {
            self.service.publish(state, entries);
            self.service.checkpoints.offer(&self.service.view.state(), &self.head);
        }
        self.snapshot_if_due();
    }

    async fn advance_view(&mut self, head: &Head) -> Result<(), StoreError> {
        let through = head.last_sequence;
        while self.service.view.state().sequence() < through {
            // A commit is published whole, since a state in the middle of one could wrongly allow trading.
            let (mut state, mut entries) = (State::clone(&self.service.view.state()), Vec::new());
            while state.sequence() < through && entries.len() < FOLLOWED_MAX {
                for entry in self.journal.next_entries(state.sequence(), through).await? {
                    state.apply(&entry);
                    entries.push(entry);
                }
            }
            self.tape.offer(&entries);
            self.service.publish(state, entries);
        }
        Ok(())
    }

    fn snapshot_if_due(&mut self) {
        let state = self.service.view.state();
        let is_saving = self.snapshot.as_ref().is_some_and(|task| !task.is_finished());
        if state.sequence() < self.snapshot_sequence + SNAPSHOT_EVERY || is_saving {
            return;
        }
        self.snapshot_sequence = state.sequence();
        let (records, state) = (self.service.writers_database().records.clone(), Arc::clone(&state));
        let head = self.head.clone();
        self.snapshot = Some(self.service.background.spawn(async move {
            if let Err(error) = records.save_snapshot(state, &head).await {
                tracing::warn!(%error, "a snapshot was not saved");
            }
        }));
    }
}
