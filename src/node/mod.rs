//! One node: a writer that decides and commits, and the view that it publishes for readers. They reach
//! the database and the clock through traits, so that the simulator drives this same code.

pub mod access;
mod activity;
pub mod attendance;
pub mod connections;
pub mod error;
mod lease;
mod metrics;
mod monitor;
mod outages;
mod past;
mod playback;
pub mod relay;
mod relayed;
mod start;
pub mod statuses;
mod stored_halts;
pub mod streams;
pub mod view;
mod writer;

pub use error::{STOPPING, ServiceError};

use std::sync::Arc;
use std::time::Duration;

use arc_swap::{ArcSwap, Guard};
use tokio::runtime::Handle;
use tokio::sync::{Mutex, Semaphore, mpsc, oneshot, watch};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

pub use access::capacity::Allowance;
pub use access::{Caller, Denied, Holder, KeyRing, OwnKeys, Role, Secret};
pub use lease::{Lease, Tenure};
pub use metrics::Metrics;
pub use monitor::{Monitor, SourceHealth, SourceState};
pub use past::{Days, JournalReading, When};
pub use playback::Playback;
pub use relayed::{PassedOn, RelayBacking};
pub use start::{Common, Setup};
pub use statuses::batches::Batches;
pub use statuses::follower::Follower;
pub use streams::Content;
pub use streams::envelope::Envelope;
pub use streams::subscription::{Filter, Start, Subscription};
pub use streams::topic::Topic;
pub use view::machine::{Machine, Reading, ThisMachine};
pub use writer::Writer;

use access::capacity::Capacity;
use access::webhook_addresses::Allowed;
use activity::Recorder;
use connections::Connections;
use past::Checkpoints;
use statuses::Statuses;
use streams::Streams;
use view::View;

use crate::engine::{Entry, Halt, Input, Outcome, Settings, State, Tally};
use crate::market::Timestamp;
use crate::store::{Evidence, Peers, Records, Store, StoreError, within};

/// How long a write may wait for room in its queue.
const QUEUE_WAIT: Duration = Duration::from_secs(2);
/// How long any read of history may take.
pub const HISTORY_WAIT: Duration = Duration::from_secs(10);

/// A write that is durable, and the state that followed it.
pub struct Committed {
    pub outcome: Outcome,
    pub halt: Option<Halt>,
    pub tally: Tally,
    pub state: Arc<State>,
    pub now: Timestamp,
}

type Reply = oneshot::Sender<Result<Committed, ServiceError>>;

struct Submission {
    evidence: Evidence,
    reply: Reply,
}

pub struct Pending(oneshot::Receiver<Result<Committed, ServiceError>>);

impl Pending {
    /// The writer answers every write, and each of its own waits is bounded.
    pub async fn committed(self) -> Result<Committed, ServiceError> {
        self.0.await.unwrap_or(Err(STOPPING))
    }
}

enum Backing {
    Database(Database),
    Relay(Arc<dyn RelayBacking>),
}

/// What a node has and a relay lacks.
struct Database {
    urgent: mpsc::Sender<Submission>,
    ticks: mpsc::Sender<Submission>,
    records: Arc<dyn Records>,
    /// Separate connections for a write's lookups, so that a flood of reads cannot delay the write.
    records_for_writes: Arc<dyn Records>,
    tables: Option<Store>,
}

/// A node or a relay, as the ports see it.
pub struct Service {
    pub view: View,
    keys: ArcSwap<KeyRing>,
    backing: Backing,
    reads_per_second_max: u32,
    started: Instant,
    replays: Arc<Semaphore>,
    pub checkpoints: Checkpoints,
    /// The days that look-backs have read. One look-back runs at a time.
    pub days: Arc<Mutex<Days>>,
    pub background: Handle,
    pub capacity: Capacity,
    pub journal_id: String,
    pub streams: Streams,
    statuses: Statuses,
    pub webhooks_allowed: Allowed,
    pub metrics: Metrics,
    pub activity: Recorder,
    connections: Connections,
    pub peers: Arc<Peers>,
    sources: Vec<Monitor>,
    /// Set under `haltline drill`, whose player follows it.
    pub playback: watch::Sender<Option<Playback>>,
    /// Cancelled when the node begins to shut down.
    pub stopping: CancellationToken,
}

impl Service {
    fn database(&self) -> Result<&Database, ServiceError> {
        match &self.backing {
            Backing::Database(database) => Ok(database),
            Backing::Relay(_) => Err(ServiceError::NeedsANode),
        }
    }

    /// For the writer's own parts.
    fn writers_database(&self) -> &Database {
        self.database().expect("a relay has no writer")
    }

    pub fn require_a_node(&self) -> Result<(), ServiceError> {
        self.database().map(drop)
    }

    /// Puts this node's settings in force for every node.
    pub async fn record_settings(&self, settings: Settings) -> Result<(), ServiceError> {
        self.submit(&Caller::service(), Input::Settings(settings.clone())).await?;
        self.view.expect_settings(settings);
        Ok(())
    }

    /// The present instant, even when the view cannot be trusted.
    pub fn now(&self) -> Timestamp {
        self.view.state().now(self.view.clock.steady_time())
    }

    /// The view and the present instant, even when stale. For writes only: the writer checks them again.
    pub fn last_view(&self) -> (Arc<State>, Timestamp) {
        let state = Arc::clone(&self.view.state());
        let now = state.now(self.view.clock.steady_time());
        (state, now)
    }

    /// Checks a read's key, and counts the read against that key's rate.
    pub fn admit_reader(&self, authorization: Option<&[u8]>) -> Result<(), Denied> {
        let second = || self.started.elapsed().as_secs();
        self.keys().identify(authorization)?.count_read(self.reads_per_second_max, second)
    }

    /// The view and the present instant. This never touches the database.
    pub fn present(&self) -> Result<(Guard<Arc<State>>, Timestamp), ServiceError> {
        self.view.present()
    }

    /// The state as it was after the event `sequence`.
    pub async fn state_after(&self, sequence: u64) -> Result<State, ServiceError> {
        let (mode, replays, records) =
            (self.view.state().mode(), self.replays.clone(), self.database()?.records.clone());
        let replay = async move {
            let _turn = replays.acquire().await;
            records.state(mode, sequence, None).await
        };
        self.in_background(replay).await
    }

    fn tables(&self) -> Result<&Store, ServiceError> {
        self.database()?.tables.as_ref().ok_or(ServiceError::Unavailable("this node keeps no history"))
    }

    /// Reads the database, within the time limit.
    pub async fn history<T>(
        &self,
        read: impl AsyncFnOnce(&Store) -> Result<T, StoreError>,
    ) -> Result<T, ServiceError> {
        Ok(within(HISTORY_WAIT, read(self.tables()?)).await?)
    }

    /// Loads a stored halt for a write, without waiting behind readers of history.
    pub async fn stored_halt(&self, id: u64) -> Result<Option<Halt>, ServiceError> {
        Ok(within(HISTORY_WAIT, self.database()?.records_for_writes.halt(id)).await?)
    }

    /// The next page of the events after `after`, up to and including `through`.
    pub async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>, ServiceError> {
        let records = match &self.backing {
            Backing::Database(database) => database.records.clone(),
            Backing::Relay(upstream) => return upstream.next_entries(after, through).await,
        };
        self.in_background(async move { records.next_entries(after, through).await }).await
    }

    /// Does work that would hold up the ports' threads, within the time limit.
    async fn in_background<T: Send + 'static>(
        &self,
        work: impl Future<Output = Result<T, StoreError>> + Send + 'static,
    ) -> Result<T, ServiceError> {
        let task = AbortOnDropHandle::new(self.background.spawn(work));
        Ok(within(HISTORY_WAIT, async { task.await.unwrap_or(Err(StoreError::Timeout)) }).await?)
    }

    /// Queues a write. Ticks and other inputs each keep their order, and the other inputs have priority.
    pub async fn enqueue(&self, caller: &Caller, input: Input) -> Result<Pending, ServiceError> {
        self.enqueue_evidence(Evidence::new(caller.name.clone(), input)).await
    }

    async fn enqueue_evidence(&self, evidence: Evidence) -> Result<Pending, ServiceError> {
        let (reply, pending) = oneshot::channel();
        let Database { ticks, urgent, .. } = self.database()?;
        let queue = if evidence.input.tick_count().is_some() { ticks } else { urgent };
        let submission = Submission { evidence, reply };
        match queue.send_timeout(submission, QUEUE_WAIT).await {
            Ok(()) => Ok(Pending(pending)),
            Err(mpsc::error::SendTimeoutError::Timeout(_)) => {
                Err(ServiceError::Unavailable("too many writes are waiting; try again"))
            }
            Err(mpsc::error::SendTimeoutError::Closed(_)) => Err(STOPPING),
        }
    }

    pub async fn submit(&self, caller: &Caller, input: Input) -> Result<Committed, ServiceError> {
        self.enqueue(caller, input).await?.committed().await
    }

    pub fn source_health(&self) -> Vec<SourceHealth> {
        let (state, now) = self.last_view();
        let mut sources: Vec<SourceHealth> = self.sources.iter().map(Monitor::health).collect();
        // A list's monitor changes only when a reading ends, so one whose publisher hangs would go on showing as live.
        for source in sources.iter_mut().filter(|source| source.state == SourceState::Live) {
            if state.list_is_overdue(&source.name, now) {
                source.state = SourceState::Silent;
                source.detail = Some("no newer list has come".to_owned());
            }
        }
        sources
    }

    pub fn keys(&self) -> Guard<Arc<KeyRing>> {
        self.keys.load()
    }

    pub async fn close(&self) {
        if let Ok(database) = self.database() {
            tokio::join!(database.records.close(), database.records_for_writes.close());
        }
    }
}
