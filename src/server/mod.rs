//! Puts a node together: the store, the writer and both ports.

mod listener;
mod tls;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use tokio::net::{TcpListener, TcpSocket};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use listener::{Port, Protocol};
pub use tls::TlsFiles;

use crate::engine::{Input, Mode, Settings};
use crate::service::{Caller, Secret, Service, Writer};
use crate::store::{DatabaseUrl, Store};
use crate::{grpc, http};

/// How long requests under way get to finish at shutdown.
const DRAIN_WAIT: Duration = Duration::from_secs(5);
/// Everyone reconnects at once after an outage.
const BACKLOG: u32 = 4_096;

pub struct Config {
    pub http: SocketAddr,
    pub grpc: SocketAddr,
    pub database: DatabaseUrl,
    pub mode: Mode,
    pub settings: Settings,
    pub first_key: Option<Secret>,
    pub tls: Option<TlsFiles>,
    pub connections_max: usize,
}

/// A node that is serving.
pub struct Node {
    pub http: SocketAddr,
    pub grpc: SocketAddr,
    pub service: Arc<Service>,
    store: Store,
    connections: TaskTracker,
    writer: JoinHandle<()>,
    stop_writer: CancellationToken,
}

impl Node {
    pub async fn start(config: Config) -> Result<Self> {
        // Whatever can fail without the database fails first, so that a failed start stores nothing.
        let (http_listener, grpc_listener) = (bind(config.http, "--http")?, bind(config.grpc, "--grpc")?);
        let tls =
            |protocol: Protocol| config.tls.as_ref().map(|files| files.acceptor(protocol.alpn())).transpose();
        let (http_tls, grpc_tls) = (tls(Protocol::Http)?, tls(Protocol::Grpc)?);

        let database = &config.database;
        let store = Store::open(database).await.with_context(|| format!("cannot open {database}"))?;
        let mode = store.claim_mode(config.mode).await?;
        if mode != config.mode {
            let remedy = if mode == Mode::Drill { "add --clock manual" } else { "leave out --clock manual" };
            bail!(
                "{database} is a {mode} database, and stays one for life: {remedy}, or name another with --database"
            );
        }
        let (service, writer) = Writer::recover(store.clone(), mode, config.first_key)
            .await
            .with_context(|| format!("cannot read {database}"))?;
        if let Some(address) = [config.http, config.grpc]
            .iter()
            .find(|address| !address.ip().is_loopback() && service.keys().is_open())
        {
            bail!(
                "with no key, anyone who reaches {address} could halt the market: run `haltline keys create`, set HALTLINE_FIRST_KEY, or bind to 127.0.0.1"
            );
        }

        let stop_writer = CancellationToken::new();
        let writer = tokio::spawn(writer.run(stop_writer.clone()));
        service
            .submit(&Caller::service(), Input::Settings(config.settings))
            .await
            .context("cannot record the settings")?;

        let (http, grpc, connections) =
            (http_listener.local_addr()?, grpc_listener.local_addr()?, TaskTracker::new());
        for (protocol, listener, tls, router) in [
            (Protocol::Http, http_listener, http_tls, http::router(service.clone())),
            (Protocol::Grpc, grpc_listener, grpc_tls, grpc::router(service.clone()).await),
        ] {
            let port = Port { protocol, router, tls, service: service.clone() };
            connections.spawn(port.accept(listener, config.connections_max, connections.clone()));
        }
        Ok(Self { http, grpc, service, store, connections, writer, stop_writer })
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
            tokio::time::timeout(DRAIN_WAIT, async { (self.writer.await, self.store.close().await) }).await;
        Ok(())
    }
}

fn bind(address: SocketAddr, flag: &str) -> Result<TcpListener> {
    let listen = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        socket.listen(BACKLOG)
    };
    listen().with_context(|| format!("cannot listen on {address} (choose another address with {flag})"))
}
