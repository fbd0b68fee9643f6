//! Puts a node together: the store, the writer and the ports.

mod chores;
mod fix_port;
mod lane;
mod listener;
mod places;
mod threads;
mod tls;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use tokio::net::{TcpListener, TcpSocket};
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use fix_port::FixPort;
use listener::{Port, Protocol};
use threads::Threads;
pub use tls::TlsFiles;

use crate::engine::{Mode, Settings};
use crate::service::{OwnKeys, Service, Setup, ThisMachine};
use crate::store::{DatabaseUrl, Store};
use crate::{fix, grpc, http, sources, webhooks};

/// How long requests under way get to finish at shutdown.
const DRAIN_WAIT: Duration = Duration::from_secs(5);
/// Everyone reconnects at once after an outage.
const BACKLOG: u32 = 4_096;

pub struct Config {
    pub http: SocketAddr,
    pub grpc: SocketAddr,
    pub fix: Option<(SocketAddr, fix::Settings)>,
    pub webhooks_allowed: webhooks::Allowed,
    pub database: DatabaseUrl,
    pub mode: Mode,
    pub settings: Settings,
    pub own_keys: OwnKeys,
    pub tls: Option<TlsFiles>,
    pub limits: Limits,
    pub allowed_origins: Vec<axum::http::HeaderValue>,
    pub sources: Vec<sources::file::Named>,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// On each port.
    pub connections: u32,
    pub subscribers: u32,
    /// For each stored key.
    pub reads_per_second: u32,
    /// Between this node's clock and the database's.
    pub clock_skew: Duration,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        connections: 10_000,
        subscribers: 5_000,
        reads_per_second: 50_000,
        clock_skew: Duration::from_secs(2),
    };
}

/// A node that is serving.
pub struct Node {
    pub http: SocketAddr,
    pub grpc: SocketAddr,
    pub fix: Option<SocketAddr>,
    pub service: Arc<Service>,
    connections: TaskTracker,
    writer: JoinHandle<()>,
    stop_writer: CancellationToken,
    _threads: Threads,
}

impl Node {
    pub async fn start(mut config: Config) -> Result<Self> {
        // Whatever can fail without the database fails first, so that a failed start stores nothing.
        let (http_listener, grpc_listener) = (bind(config.http, "--http")?, bind(config.grpc, "--grpc")?);
        let fix_listener = config.fix.as_ref().map(|(address, _)| bind(*address, "--fix")).transpose()?;
        let tls = |alpn| config.tls.as_ref().map(|files| files.acceptor(alpn)).transpose();
        let (http_tls, grpc_tls, fix_tls) =
            (tls(Some(Protocol::Http.alpn()))?, tls(Some(Protocol::Grpc.alpn()))?, tls(None)?);

        sources::expect(&config.sources, &mut config.settings);
        let sources = sources::prepare(config.sources)?;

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
        let setup = Setup {
            records: Arc::new(store.clone()),
            records_for_writes: Arc::new(for_writes.clone()),
            tables: Some(store),
            machine: Arc::new(ThisMachine),
            background: threads.background.clone(),
            mode,
            journal_id,
            own_keys: config.own_keys,
            clock_skew_max: config.limits.clock_skew,
            subscribers_max: config.limits.subscribers as usize,
            reads_per_second_max: config.limits.reads_per_second,
            sources: sources.monitors(),
            webhooks: webhooks::Sender::new(config.webhooks_allowed),
        };
        // A connection belongs to the threads that open it, so the writer's are opened on its own.
        let (service, writer) = threads
            .writer
            .spawn(Service::recover(setup))
            .await?
            .with_context(|| format!("cannot start on {database}"))?;
        if let Some(address) = [config.http, config.grpc]
            .iter()
            .chain(config.fix.as_ref().map(|(address, _)| address))
            .find(|address| !address.ip().is_loopback() && service.keys().is_open())
        {
            bail!(
                "with no key, anyone who reaches {address} could halt the market: \
                 run `haltline keys create`, set HALTLINE_FIRST_KEY, or bind to 127.0.0.1"
            );
        }

        let stop_writer = CancellationToken::new();
        let writer = threads.writer.spawn(writer.run(stop_writer.clone()));
        tokio::spawn(service.clone().beat());
        tokio::spawn(service.clone().keep_statuses());
        service.record_settings(config.settings).await.context("cannot record the settings")?;

        let (http, grpc, connections) =
            (http_listener.local_addr()?, grpc_listener.local_addr()?, TaskTracker::new());
        let http_router = http::allow_origins(http::router(service.clone()), config.allowed_origins);
        for (protocol, listener, tls, router, home) in [
            (Protocol::Http, http_listener, http_tls, http_router, &threads.readers),
            (
                Protocol::Grpc,
                grpc_listener,
                grpc_tls,
                grpc::router(service.clone()).await,
                &Handle::current(),
            ),
        ] {
            let port = Port {
                protocol,
                router,
                shortcut: http::Shortcut::default(),
                tls,
                service: service.clone(),
                readers: threads.readers.clone(),
            };
            let listener = {
                let _on_its_threads = home.enter();
                TcpListener::from_std(listener)?
            };
            connections.spawn_on(
                port.accept(listener, config.limits.connections as usize, connections.clone()),
                home,
            );
        }
        let fix = fix_listener.as_ref().map(std::net::TcpListener::local_addr).transpose()?;
        if let Some((listener, (_, settings))) = fix_listener.zip(config.fix) {
            let port = FixPort {
                acceptor: fix::Acceptor::new(service.clone(), settings),
                tls: fix_tls,
                service: service.clone(),
            };
            connections.spawn(port.accept(
                TcpListener::from_std(listener)?,
                config.limits.connections as usize,
                connections.clone(),
            ));
        }
        let deliveries = webhooks::deliver_in_turn(service.clone(), for_writes.apart());
        // Not in the background, where a busy machine could starve its lease.
        threads.readers.spawn(service.stopping.clone().run_until_cancelled_owned(deliveries));
        {
            let _on_their_thread = threads.sources.enter();
            sources.start(&service, &for_writes)?;
        }
        chores::start(&service, for_writes, &connections);
        Ok(Self { http, grpc, fix, service, connections, writer, stop_writer, _threads: threads })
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

fn bind(address: SocketAddr, flag: &str) -> Result<std::net::TcpListener> {
    let listen = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        socket.listen(BACKLOG)?.into_std()
    };
    listen().with_context(|| format!("cannot listen on {address} (choose another address with {flag})"))
}
