//! Puts a node or a relay together: what keeps its view, and the ports.

pub mod housekeeping;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::engine::{Mode, Settings};
use crate::inputs::{config, start};
use crate::node::access::webhook_addresses::Allowed;
use crate::node::connections::Destination;
use crate::node::{Common, OwnKeys, Service, Setup, ThisMachine, relay};
use crate::ports::listener::{Ports, threads::Threads};
use crate::ports::webhooks;
use crate::store::{DatabaseUrl, Store};
use housekeeping::Housekeeping;

/// How long requests under way get to finish at shutdown.
const DRAIN_WAIT: Duration = Duration::from_secs(5);
/// How long a relay waits for its first freshness lease before it opens its ports anyway.
const FIRST_LEASE_WAIT: Duration = Duration::from_secs(2);

pub struct Config {
    pub ports: Ports,
    pub webhooks_allowed: Allowed,
    pub database: DatabaseUrl,
    pub mode: Mode,
    pub settings: Settings,
    pub own_keys: OwnKeys,
    /// Between this node's clock and the database's.
    pub clock_skew_max: Duration,
    pub housekeeping: Housekeeping,
    pub sources: Vec<config::Named>,
}

/// A node or a relay that is serving.
pub struct Node {
    pub http: SocketAddr,
    pub grpc: SocketAddr,
    pub fix: Option<SocketAddr>,
    pub service: Arc<Service>,
    connections: TaskTracker,
    /// On a relay, the task that follows the upstream.
    writer: JoinHandle<()>,
    stop_writer: CancellationToken,
    _threads: Threads,
}

impl Node {
    pub async fn start(mut config: Config) -> Result<Self> {
        // Whatever can fail without the database fails first, so that a failed start stores nothing.
        let bound = config.ports.bind()?;
        start::expect(&config.sources, &mut config.settings);
        let sources = start::prepare(config.sources)?;

        let database = &config.database;
        let store = Store::open(database).await.with_context(|| format!("cannot open {database}"))?;
        let (mode, journal_id) = store.claim(config.mode).await?;
        if mode != config.mode {
            let remedy = if mode == Mode::Drill { "add --clock manual" } else { "leave out --clock manual" };
            bail!(
                "{database} is a {mode} database, and stays one for life: \
                 {remedy}, or name another with --database"
            );
        }
        let threads = Threads::start().context("cannot start threads")?;
        let for_writes = store.apart();
        let common = Common {
            machine: Arc::new(ThisMachine),
            background: threads.background.clone(),
            journal_id,
            clock_skew_max: config.clock_skew_max,
            subscribers_max: bound.ports.limits.subscribers as usize,
            reads_per_second_max: bound.ports.limits.reads_per_second,
        };
        let setup = Setup {
            common,
            records: Arc::new(store.clone()),
            records_for_writes: Arc::new(for_writes.clone()),
            tables: Some(store),
            mode,
            own_keys: config.own_keys,
            sources: sources.monitors(),
            webhooks_allowed: config.webhooks_allowed,
        };
        // A connection belongs to the threads that open it, so the writer's are opened on its own.
        let (service, writer) = threads
            .writer
            .spawn(Service::recover(setup))
            .await?
            .with_context(|| format!("cannot start on {database}"))?;
        if let Some(address) = bound.ports.public_address().filter(|_| service.keys().is_open()) {
            bail!(
                "with no key, anyone who reaches {address} could halt the market: \
                 run `haltline keys create`, set HALTLINE_FIRST_KEY, or bind to 127.0.0.1"
            );
        }

        let stop_writer = CancellationToken::new();
        let writer = threads.writer.spawn(writer.run(stop_writer.clone()));
        tokio::spawn(service.clone().beat());
        threads.statuses.spawn(service.clone().keep_statuses());
        service.record_settings(config.settings).await.context("cannot record the settings")?;

        let (http, grpc, fix) = (bound.ports.http, bound.ports.grpc, bound.ports.fix_address());
        if mode == Mode::Live {
            service.record_connections_in(Destination::Database(for_writes.apart_for_frequent_writes()));
        }
        let connections = bound.serve(&service, &threads).await?;
        keep_connections(&service, &threads, &connections);
        let deliveries = webhooks::deliver_in_turn(service.clone(), for_writes.apart());
        // Not in the background, where a busy machine could starve its lease.
        threads.readers.spawn(service.stopping.clone().run_until_cancelled_owned(deliveries));
        {
            let _on_their_thread = threads.sources.enter();
            sources.start(&service, &for_writes)?;
        }
        housekeeping::start(&service, for_writes, config.housekeeping, &connections);
        Ok(Self { http, grpc, fix, service, connections, writer, stop_writer, _threads: threads })
    }

    /// Waits for an upstream. The returned token is cancelled when the relay must restart from a new snapshot.
    pub async fn relay(
        ports: Ports,
        upstreams: Vec<Arc<dyn relay::Upstream>>,
        before: Option<relay::Before>,
    ) -> Result<(Self, relay::Journal, CancellationToken)> {
        let threads = Threads::start().context("cannot start threads")?;
        let setup = relay::Setup {
            upstreams,
            before,
            machine: Arc::new(ThisMachine),
            background: threads.background.clone(),
            subscribers_max: ports.limits.subscribers as usize,
            reads_per_second_max: ports.limits.reads_per_second,
        };
        // Upstream connections belong to the follower's thread, which no subscriber can crowd.
        let started = threads.writer.spawn(async move { relay::start(&setup).await }).await?;
        let (service, follower) = started.map_err(|status| {
            anyhow!(
                "the upstream refuses this relay: {}; give a key of the relay role with --key",
                status.message()
            )
        })?;
        if let Some(address) = ports.public_address().filter(|_| service.keys().is_open()) {
            bail!(
                "the upstream has no keys, so anyone who reaches {address} could read: create one, or bind to 127.0.0.1"
            );
        }
        let (journal, lost_position, stop_writer) =
            (follower.journal.clone(), CancellationToken::new(), CancellationToken::new());
        let follow = {
            let lost_position = lost_position.clone();
            async move {
                follower.run().await;
                lost_position.cancel();
                std::future::pending::<()>().await;
            }
        };
        let following = stop_writer.clone().run_until_cancelled_owned(follow);
        let writer = threads.writer.spawn(async move { following.await.unwrap_or_default() });
        tokio::spawn(service.clone().beat());
        threads.statuses.spawn(service.clone().keep_statuses());
        let waited = tokio::time::Instant::now();
        while service.present().is_err() && waited.elapsed() < FIRST_LEASE_WAIT {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        // Bind last, so that a caller is refused at once while there is nothing to serve.
        let bound = ports.bind()?;
        let (http, grpc, fix) = (bound.ports.http, bound.ports.grpc, bound.ports.fix_address());
        if journal.mode == Mode::Live {
            service.record_connections_in(Destination::Upstream);
        }
        let connections = bound.serve(&service, &threads).await?;
        keep_connections(&service, &threads, &connections);
        let node = Self { http, grpc, fix, service, connections, writer, stop_writer, _threads: threads };
        Ok((node, journal, lost_position))
    }

    /// Serves until `stop`. Then takes no more, finishes what is under way and commits what is queued.
    pub async fn run_until(mut self, stop: impl Future<Output = ()>) -> Result<()> {
        tokio::select! {
            () = stop => {}
            ended = &mut self.writer => bail!("the writer stopped unexpectedly: {ended:?}"),
        }
        self.service.stopping.cancel();
        self.connections.close();
        if tokio::time::timeout(DRAIN_WAIT, self.connections.wait()).await.is_err() {
            tracing::warn!("closing connections that did not finish in time");
        }
        self.stop_writer.cancel();
        let _ =
            tokio::time::timeout(DRAIN_WAIT, async { (self.writer.await, self.service.close().await) }).await;
        Ok(())
    }
}

/// Not in the background, where a busy machine could stop the task while it holds a lock that a stream needs.
fn keep_connections(service: &Arc<Service>, threads: &Threads, drained: &TaskTracker) {
    let service = service.clone();
    drained.spawn_on(async move { service.keep_connections().await }, &threads.readers);
}
