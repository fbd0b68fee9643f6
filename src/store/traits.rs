//! What a node needs of its database. SQLite, Postgres and the simulator's database all give it.

use std::sync::Arc;

use tonic::async_trait;

use super::{Batch, Head, Peers, Result};
use crate::engine::{Entry, Halt, HistoryQuery, Input, Mode, State};
use crate::market::Timestamp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Appended {
    Durably,
    /// The batch does not follow the journal's head, and nothing was written.
    Behind,
}

/// What a node that cannot write reports to the others. The report needs no write, and lapses if the node dies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    /// The node's last write failed, so every node must show that it can write.
    CannotWrite = 1,
    /// The node has received a halt that is not in the journal, so no node may answer.
    HoldsAHalt = 2,
}

/// The result of polling the journal's head.
pub struct HeadPoll {
    pub head: Head,
    /// The clock by which the head was decided.
    pub decided_at: Timestamp,
    /// Whether the batch that the caller knew is still in the journal.
    pub holds_known: bool,
    /// Grows whenever a key is created or revoked.
    pub keys_version: i64,
    /// The database server's clock. SQLite has none of its own.
    pub clock: Option<Timestamp>,
    /// The worst trouble that any node reports.
    pub trouble: Option<Trouble>,
}

/// One task's own connection to the journal. Every call ends within a stated time.
#[async_trait]
pub trait Journal: Send {
    /// Polls the journal's head. Fails on a standby.
    async fn poll_head(&mut self, known: &Head) -> Result<HeadPoll>;

    /// Appends, and ends any lock. With `announcer`, other nodes are told under that number.
    /// After an error the batch may or may not be stored.
    async fn append(&mut self, batch: &Batch, announcer: Option<u64>) -> Result<Appended>;

    /// Makes a write like that of a halt, to every table, and leaves nothing of it.
    async fn probe_write(&mut self) -> Result<()>;

    /// Reports this node's trouble to the others, or clears it. Repeat the call while the trouble lasts.
    async fn report(&mut self, trouble: Option<Trouble>) -> Result<()>;

    /// Keeps other nodes from appending until the next append or unlock, or a second of silence.
    async fn lock(&mut self) -> Result<()>;

    async fn unlock(&mut self);

    /// The next page of the events after `after`, up to and including `through`.
    async fn next_entries(&mut self, after: u64, through: u64) -> Result<Vec<Entry>>;

    /// The number and last sequence of the batch before the first whose ticks reach past `since`, or else of `head`.
    async fn last_batch_before(&mut self, since: Timestamp, head: &Head) -> Result<(u64, u64)>;

    /// The next ticks after the batch `after`, and the batch that they reach, up to `through`.
    async fn next_ticks(&mut self, after: u64, through: u64) -> Result<(Vec<TickBatch>, u64)>;

    async fn keys(&mut self) -> Result<Vec<StoredKey>>;

    async fn close(&mut self);
}

/// What is stored, for any number of tasks at once. The caller bounds each wait.
#[async_trait]
pub trait Records: Send + Sync {
    fn journal(&self) -> Box<dyn Journal>;

    /// The next page of the events after `after`, up to and including `through`.
    async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>>;

    /// The last snapshot no later than the sequence `through` and the instant `at`.
    async fn snapshot(&self, through: u64, at: Option<Timestamp>) -> Result<Option<State>>;

    /// The sequence of the last snapshot that this release can read, or 0.
    async fn last_snapshot_sequence(&self) -> Result<u64>;

    /// Saves nothing unless the journal still holds `head`, since a restored journal may have another history.
    async fn save_snapshot(&self, state: Arc<State>, head: &Head) -> Result<()>;

    async fn halt(&self, id: u64) -> Result<Option<Halt>>;

    /// Up to `limit` of the halts that the engine asks for, oldest first.
    async fn load_history(&self, request: &HistoryQuery, limit: usize) -> Result<Vec<Halt>>;

    /// Greets other nodes, and passes on their commits. Returns only if there can be no other nodes.
    async fn follow_peers(&self, node: u64, peers: Arc<Peers>);

    async fn close(&self);

    /// The state from replaying the events up to the sequence `through` that were recorded by `at`.
    async fn state(&self, mode: Mode, through: u64, at: Option<Timestamp>) -> Result<State> {
        let mut state = self.snapshot(through, at).await?.unwrap_or_else(|| State::new(mode));
        while state.sequence() < through {
            for entry in self.next_entries(state.sequence(), through).await? {
                if at.is_some_and(|at| entry.recorded_at > at) {
                    return Ok(state);
                }
                state.apply(&entry);
            }
        }
        Ok(state)
    }
}

/// The ticks of one batch.
pub struct TickBatch {
    pub number: u64,
    pub last_sequence: u64,
    pub inputs: Vec<Input>,
}

pub struct StoredKey {
    pub name: String,
    pub role: String,
    pub hash: Vec<u8>,
    pub created_at: Timestamp,
    pub revoked_at: Option<Timestamp>,
}
