//! One node: a writer that decides and commits, and the view that it publishes for readers. They reach
//! the database and the clock through traits, so that the simulator drives this same code.

mod access;
mod activity;
mod capacity;
mod clock;
mod envelope;
mod follower;
mod gate_snapshots;
mod health;
mod lease;
mod machine;
mod metrics;
mod monitor;
mod overlap;
mod playback;
mod recall;
mod refill;
mod replica;
mod statuses;
mod streams;
mod subscription;
mod tape;
mod topic;
mod unstored;
mod view;
mod writer;

use std::sync::Arc;
use std::time::Duration;

use arc_swap::{ArcSwap, Guard};
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, mpsc, oneshot, watch};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

pub use access::{Caller, Denied, KeyRing, OwnKeys, Role, Secret};
pub use capacity::Allowance;
pub use envelope::Envelope;
pub use follower::Follower;
pub use lease::Lease;
#[cfg(test)]
pub use machine::Reading;
pub use machine::{Machine, ThisMachine};
pub use metrics::Metrics;
pub use monitor::{Monitor, SourceHealth, SourceState};
pub use playback::Playback;
pub use streams::Content;
pub use subscription::{Filter, Start, Subscription};
pub use topic::Topic;
pub use writer::Writer;

use activity::Recorder;
use capacity::Capacity;
use clock::{Clock, WrongClock};
use gate_snapshots::GateSnapshots;
use health::Health;
use replica::Replica;
use statuses::Statuses;
use streams::Streams;
use view::View;

use crate::engine::{Entry, Halt, Input, Mode, Outcome, Refusal, RefusalCode, Settings, State, Tally};
use crate::market::Timestamp;
use crate::store::{Evidence, Head, Peers, Records, Store, StoreError, within};

/// Writes that may wait for the writer, and how long one may wait for a place.
const QUEUE_MAX: usize = 4_096;
const TICK_QUEUE_MAX: usize = 32;
const QUEUE_WAIT: Duration = Duration::from_secs(2);
/// How long a node that starts waits for its tape, before it takes halts without it.
const REFILL_WAIT: Duration = Duration::from_millis(250);
/// Questions about the past that are folded at once, and how long any read of history may take.
const FOLDS_MAX: usize = 2;
const HISTORY_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, thiserror::Error)]
pub enum ServiceError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Denied(#[from] Denied),
    /// Trying again, here or on another node, may succeed.
    #[error("{0}")]
    Unavailable(&'static str),
    #[error(transparent)]
    Clock(#[from] WrongClock),
}

impl From<StoreError> for ServiceError {
    fn from(error: StoreError) -> Self {
        tracing::warn!(%error, "a read of the database failed");
        Self::Unavailable("the database cannot be read; try again")
    }
}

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

/// A write that has its place in the queue.
pub struct Pending(oneshot::Receiver<Result<Committed, ServiceError>>);

const STOPPING: ServiceError = ServiceError::Unavailable("the node is shutting down; try again");

impl Pending {
    /// The writer answers every write, and each of its own waits is bounded.
    pub async fn committed(self) -> Result<Committed, ServiceError> {
        self.0.await.unwrap_or(Err(STOPPING))
    }
}

/// What the ports hold of a node.
pub struct Service {
    pub view: View,
    keys: ArcSwap<KeyRing>,
    urgent: mpsc::Sender<Submission>,
    ticks: mpsc::Sender<Submission>,
    reads_per_second_max: u32,
    started: Instant,
    folds: Arc<Semaphore>,
    gate_snapshots: GateSnapshots,
    records: Arc<dyn Records>,
    /// For what a write must look up first, so that no flood of reads can hold it up.
    records_for_writes: Arc<dyn Records>,
    tables: Option<Store>,
    pub background: Handle,
    pub capacity: Capacity,
    pub journal_id: String,
    pub streams: Streams,
    statuses: Statuses,
    pub webhooks: crate::webhooks::Sender,
    pub metrics: Metrics,
    pub activity: Recorder,
    pub peers: Arc<Peers>,
    sources: Vec<Monitor>,
    /// Set under `haltline drill`, whose player follows it.
    pub playback: watch::Sender<Option<Playback>>,
    /// Cancelled when the node begins to shut down.
    pub stopping: CancellationToken,
}

/// What a node is started with.
pub struct Setup {
    pub records: Arc<dyn Records>,
    /// The same database, on connections of their own.
    pub records_for_writes: Arc<dyn Records>,
    /// For lists of history. The simulator has none.
    pub tables: Option<Store>,
    pub machine: Arc<dyn Machine>,
    /// Where work that can wait is done.
    pub background: Handle,
    pub mode: Mode,
    pub journal_id: String,
    pub own_keys: OwnKeys,
    pub clock_skew_max: Duration,
    pub subscribers_max: usize,
    pub reads_per_second_max: u32,
    pub sources: Vec<Monitor>,
    pub webhooks: crate::webhooks::Sender,
}

impl Service {
    /// Folds the journal, and returns the node with the writer that must be run for it.
    pub async fn recover(setup: Setup) -> anyhow::Result<(Arc<Self>, Writer)> {
        let records = setup.records;
        let head = records.journal().sight(&Head::default()).await?.head;
        let state = records.state(setup.mode, head.last_sequence, None).await?;
        let snapshot_sequence = records.last_snapshot_sequence().await?;
        let ((urgent, urgent_queue), (ticks, tick_queue)) =
            (mpsc::channel(QUEUE_MAX), mpsc::channel(TICK_QUEUE_MAX));
        let service = Arc::new(Self {
            streams: Streams::new(state.sequence(), setup.subscribers_max),
            view: View::new(state, Clock::new(setup.machine, setup.clock_skew_max)),
            keys: ArcSwap::default(),
            urgent,
            ticks,
            reads_per_second_max: setup.reads_per_second_max,
            started: Instant::now(),
            folds: Arc::new(Semaphore::new(FOLDS_MAX)),
            gate_snapshots: GateSnapshots::default(),
            records,
            records_for_writes: setup.records_for_writes,
            tables: setup.tables,
            background: setup.background,
            capacity: Capacity::default(),
            journal_id: setup.journal_id,
            metrics: Metrics::new(),
            activity: Recorder::default(),
            peers: Arc::default(),
            sources: setup.sources,
            statuses: Statuses::default(),
            webhooks: setup.webhooks,
            playback: watch::Sender::new(None),
            stopping: CancellationToken::new(),
        });
        let mut replica = Replica::new(service.clone(), head, snapshot_sequence, setup.own_keys);
        replica.catch_up().await?;
        replica.clock()?;
        let _ = tokio::time::timeout(REFILL_WAIT, replica.tape.wait()).await;

        let (records, node, peers) =
            (service.records_for_writes.clone(), replica.node, replica.peers.clone());
        let follow_peers = async move { records.follow_peers(node, peers).await };
        tokio::spawn(service.stopping.clone().run_until_cancelled_owned(follow_peers));
        // If it cannot write, it starts all the same, and answers once it can.
        let mut health = Health::default();
        let proved = health.prove_writes(&mut replica).await;
        health.note(&replica, proved.as_ref().err());
        Ok((service, Writer { replica, urgent: urgent_queue, ticks: tick_queue, health }))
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

    /// The view and the present instant, even when the view cannot be trusted. It is for a write, which the writer checks.
    pub fn last_view(&self) -> (Arc<State>, Timestamp) {
        let state = Arc::clone(&self.view.state());
        let now = state.now(self.view.clock.steady_time());
        (state, now)
    }

    /// Checks a read's key, and counts the read against that key's rate.
    pub fn admit_reader(&self, authorization: Option<&[u8]>) -> Result<(), Denied> {
        self.keys()
            .identify(authorization)?
            .count_read(self.reads_per_second_max, || self.started.elapsed().as_secs())
    }

    /// The view and the present instant. This never touches the database.
    pub fn present(&self) -> Result<(Guard<Arc<State>>, Timestamp), ServiceError> {
        self.view.present()
    }

    /// Answers from what the service knew at `at`, or knows now.
    pub async fn answer<T>(
        &self,
        at: Option<Timestamp>,
        answer: impl FnOnce(&State, Timestamp) -> T,
    ) -> Result<T, ServiceError> {
        let (sequence, at) = {
            let (state, now) = self.present()?;
            let at = at.unwrap_or(now);
            if at > now {
                return Err(RefusalCode::InFuture
                    .because(format!("at: {at} has not come yet; the clock reads {now}"))
                    .into());
            }
            if at >= state.recorded_at() {
                return Ok(answer(&state, at));
            }
            (state.sequence(), at)
        };
        Ok(answer(&self.fold(sequence, Some(at)).await?, at))
    }

    /// The state as it was after the event `sequence`.
    pub async fn state_after(&self, sequence: u64) -> Result<State, ServiceError> {
        self.fold(sequence, None).await
    }

    async fn fold(&self, through: u64, at: Option<Timestamp>) -> Result<State, ServiceError> {
        let (mode, folds, records) = (self.view.state().mode(), self.folds.clone(), self.records.clone());
        let fold = async move {
            let _turn = folds.acquire().await;
            records.state(mode, through, at).await
        };
        self.in_background(fold).await
    }

    /// Reads the database, within the time limit.
    pub async fn history<T>(
        &self,
        read: impl AsyncFnOnce(&Store) -> Result<T, StoreError>,
    ) -> Result<T, ServiceError> {
        let tables = self.tables.as_ref().ok_or(ServiceError::Unavailable("this node keeps no history"))?;
        Ok(within(HISTORY_WAIT, read(tables)).await?)
    }

    /// A stored halt, for a write. It does not wait behind readers of history.
    pub async fn stored_halt(&self, id: u64) -> Result<Option<Halt>, ServiceError> {
        Ok(within(HISTORY_WAIT, self.records_for_writes.halt(id)).await?)
    }

    /// The next page of the events after `after`, up to and including `through`.
    pub async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>, ServiceError> {
        let records = self.records.clone();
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

    /// Queues a write. Ticks keep their order, and so does all else, which goes ahead of them.
    pub async fn enqueue(&self, caller: &Caller, input: Input) -> Result<Pending, ServiceError> {
        self.enqueue_evidence(Evidence::new(caller.name.clone(), input)).await
    }

    async fn enqueue_evidence(&self, evidence: Evidence) -> Result<Pending, ServiceError> {
        let (reply, pending) = oneshot::channel();
        let queue = if evidence.input.tick_count().is_some() { &self.ticks } else { &self.urgent };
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
        self.sources.iter().map(Monitor::health).collect()
    }

    pub fn keys(&self) -> Guard<Arc<KeyRing>> {
        self.keys.load()
    }

    pub async fn close(&self) {
        tokio::join!(self.records.close(), self.records_for_writes.close());
    }
}
