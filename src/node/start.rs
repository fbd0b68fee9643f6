//! Starting the service, on a database or as a relay.

use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwap;
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, mpsc, watch};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use super::access::webhook_addresses::Allowed;
use super::view::clock::Clock;
use super::writer::health::Health;
use super::writer::replica::Replica;
use super::{
    Backing, Database, Machine, Metrics, Monitor, OwnKeys, RelayBacking, Service, Streams, View, Writer,
};
use crate::engine::{Mode, State};
use crate::store::{Head, Records, Store};

/// Writes that may wait for the writer.
const QUEUE_MAX: usize = 4_096;
const TICK_QUEUE_MAX: usize = 32;
/// How long a starting node waits for its trade windows to refill, before accepting halts without them.
const REFILL_WAIT: Duration = Duration::from_millis(250);
/// A longer refill would outlast that wait, so start-up does not wait at all.
const SHORT_REFILL_BATCHES: u64 = 200;
/// The most replays, for questions about the past, that run at once.
const REPLAYS_MAX: usize = 2;

/// What a node and a relay are both started with.
pub struct Common {
    pub machine: Arc<dyn Machine>,
    /// Where work that can wait is done.
    pub background: Handle,
    pub journal_id: String,
    pub clock_skew_max: Duration,
    pub subscribers_max: usize,
    pub reads_per_second_max: u32,
}

pub struct Setup {
    pub common: Common,
    pub records: Arc<dyn Records>,
    /// The same database, on connections of their own.
    pub records_for_writes: Arc<dyn Records>,
    /// For lists of history. The simulator has none.
    pub tables: Option<Store>,
    pub mode: Mode,
    pub own_keys: OwnKeys,
    pub sources: Vec<Monitor>,
    pub webhooks_allowed: Allowed,
}

impl Service {
    fn new(common: Common, state: State, backing: Backing) -> Self {
        let out_of_touch = match backing {
            Backing::Database(_) => {
                "this node has lost touch with its database, so it may have missed a halt; try again"
            }
            Backing::Relay(_) => {
                "this relay has lost touch with its upstreams, so it may have missed a halt; try again"
            }
        };
        Self {
            streams: Streams::new(state.sequence(), common.subscribers_max),
            view: View::new(state, Clock::new(common.machine, common.clock_skew_max), out_of_touch),
            keys: ArcSwap::default(),
            backing,
            reads_per_second_max: common.reads_per_second_max,
            started: Instant::now(),
            replays: Arc::new(Semaphore::new(REPLAYS_MAX)),
            checkpoints: Default::default(),
            days: Arc::default(),
            background: common.background,
            capacity: Default::default(),
            journal_id: common.journal_id,
            metrics: Metrics::new(),
            activity: Default::default(),
            connections: Default::default(),
            peers: Arc::default(),
            sources: Vec::new(),
            statuses: Default::default(),
            webhooks_allowed: Default::default(),
            playback: watch::Sender::new(None),
            stopping: CancellationToken::new(),
        }
    }

    /// A relay's service, which gives no answer until its first freshness lease.
    pub fn relayed(common: Common, state: State, upstream: Arc<dyn RelayBacking>) -> Arc<Self> {
        Arc::new(Self::new(common, state, Backing::Relay(upstream)))
    }

    /// Replays the journal, and returns the node with the writer that must be run for it.
    pub async fn recover(setup: Setup) -> anyhow::Result<(Arc<Self>, Writer)> {
        let Setup { common, records, records_for_writes, tables, mode, own_keys, sources, webhooks_allowed } =
            setup;
        let head = records.journal().poll_head(&Head::default()).await?.head;
        let state = records.state(mode, head.last_sequence, None).await?;
        let snapshot_sequence = records.last_snapshot_sequence().await?;
        let ((urgent, urgent_queue), (ticks, tick_queue)) =
            (mpsc::channel(QUEUE_MAX), mpsc::channel(TICK_QUEUE_MAX));
        let database =
            Database { urgent, ticks, records, records_for_writes: records_for_writes.clone(), tables };
        let service = Arc::new(Self {
            sources,
            webhooks_allowed,
            ..Self::new(common, state, Backing::Database(database))
        });
        let mut replica = Replica::new(service.clone(), head, snapshot_sequence, own_keys);
        replica.catch_up().await?;
        replica.clock()?;
        if replica.tape.batches_to_read() <= SHORT_REFILL_BATCHES {
            let _ = tokio::time::timeout(REFILL_WAIT, replica.tape.wait()).await;
        }

        let (node, peers) = (replica.node, replica.peers.clone());
        let follow_peers = async move { records_for_writes.follow_peers(node, peers).await };
        tokio::spawn(service.stopping.clone().run_until_cancelled_owned(follow_peers));
        // A node that cannot write still starts, and answers once a write probe succeeds.
        let mut health = Health::default();
        let proved = health.prove_writes(&mut replica).await;
        health.note(&replica, proved.as_ref().err());
        Ok((service, Writer { replica, urgent: urgent_queue, ticks: tick_queue, health }))
    }
}
