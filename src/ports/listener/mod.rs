//! The three ports, which a node and a relay serve alike.

pub mod accept;
pub mod fix_port;
pub mod slots;
pub mod thread_choice;
pub mod threads;
pub mod tls;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::http::HeaderValue;
use tokio::net::{TcpListener, TcpSocket};
use tokio::runtime::Handle;
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;

use super::{fix, grpc, http};
use crate::node::Service;
use accept::{Port, Protocol};
use fix_port::FixPort;
use threads::Threads;
use tls::TlsFiles;

/// Everyone reconnects at once after an outage.
const BACKLOG: u32 = 4_096;

pub struct Ports {
    pub http: SocketAddr,
    pub grpc: SocketAddr,
    pub fix: Option<(SocketAddr, fix::Settings)>,
    pub tls: Option<TlsFiles>,
    pub limits: Limits,
    pub allowed_origins: Vec<HeaderValue>,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// On each port.
    pub connections: u32,
    pub subscribers: u32,
    /// For each stored key.
    pub reads_per_second: u32,
}

impl Limits {
    pub const DEFAULT: Self = Self { connections: 10_000, subscribers: 5_000, reads_per_second: 50_000 };
    pub const CLOCK_SKEW: Duration = Duration::from_secs(2);
}

/// Ports that are bound, and not yet served.
pub struct Bound {
    /// With the addresses that the system chose.
    pub ports: Ports,
    http: (std::net::TcpListener, Option<TlsAcceptor>),
    grpc: (std::net::TcpListener, Option<TlsAcceptor>),
    fix: Option<(std::net::TcpListener, Option<TlsAcceptor>)>,
}

impl Ports {
    pub fn bind(mut self) -> Result<Bound> {
        let files = self.tls.take();
        let open = |address: &mut SocketAddr, flag, alpn| {
            let listener = bind(*address, flag)?;
            *address = listener.local_addr()?;
            anyhow::Ok((listener, files.as_ref().map(|files| files.acceptor(alpn)).transpose()?))
        };
        let http = open(&mut self.http, "--http", Some(Protocol::Http.alpn()))?;
        let grpc = open(&mut self.grpc, "--grpc", Some(Protocol::Grpc.alpn()))?;
        let fix = self.fix.as_mut().map(|(address, _)| open(address, "--fix", None)).transpose()?;
        Ok(Bound { ports: self, http, grpc, fix })
    }

    pub fn fix_address(&self) -> Option<SocketAddr> {
        self.fix.as_ref().map(|(address, _)| *address)
    }

    /// One that another machine could reach.
    pub fn public_address(&self) -> Option<SocketAddr> {
        [self.http, self.grpc]
            .into_iter()
            .chain(self.fix_address())
            .find(|address| !address.ip().is_loopback())
    }
}

impl Bound {
    /// Serves until the service is stopping. The result tracks the connections.
    pub async fn serve(self, service: &Arc<Service>, threads: &Threads) -> Result<TaskTracker> {
        let (connections, connections_max) = (TaskTracker::new(), self.ports.limits.connections as usize);
        let routes = http::router(service.clone());
        let grpc_router = grpc::router(service.clone(), routes.clone()).await;
        let http_router = http::allow_origins(routes, self.ports.allowed_origins);
        for (protocol, (listener, tls), router, home) in [
            (Protocol::Http, self.http, http_router, &threads.readers),
            (Protocol::Grpc, self.grpc, grpc_router, &Handle::current()),
        ] {
            let (shortcut, readers) = (http::Shortcut::default(), threads.readers.clone());
            let port = Port { protocol, router, shortcut, tls, service: service.clone(), readers };
            let listener = {
                let _on_its_threads = home.enter();
                TcpListener::from_std(listener)?
            };
            connections.spawn_on(port.accept(listener, connections_max, connections.clone()), home);
        }
        if let Some(((listener, tls), (_, settings))) = self.fix.zip(self.ports.fix) {
            let port = FixPort {
                acceptor: fix::Acceptor::new(service.clone(), settings),
                tls,
                service: service.clone(),
            };
            connections.spawn(port.accept(
                TcpListener::from_std(listener)?,
                connections_max,
                connections.clone(),
            ));
        }
        Ok(connections)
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
