//! The FIX port's sockets. It has the same connection slots, TLS and deadlines as the other two.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::sync::Arc;

use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;

use super::accept::{STALL_WAIT, next_connection};
use super::slots::{Slot, Slots};
use crate::node::Service;
use crate::ports::fix::{Acceptor, Refusal};

/// What the system holds for a slow client is a backlog of old statuses, so it is kept small.
const SEND_BUFFER_BYTES: usize = 128 * 1024;

pub struct FixPort {
    pub acceptor: Acceptor,
    pub tls: Option<TlsAcceptor>,
    pub service: Arc<Service>,
}

impl FixPort {
    pub async fn accept(self, listener: TcpListener, connections_max: usize, tasks: TaskTracker) {
        let (port, slots) = (Arc::new(self), Slots::new(connections_max));
        while let Some(stream) = next_connection(&port.service, &listener, &slots).await {
            let peer = stream.peer_addr().ok();
            let Some(slot) = slots.admit() else {
                port.refuse(peer, "connections", "This node has its limit of connections");
                port.service.metrics.connections_refused.inc();
                continue;
            };
            let port = port.clone();
            tasks.spawn(async move {
                port.service.metrics.connections.inc();
                if slot.evicted.run_until_cancelled(port.connect(stream, peer, &slot)).await.is_none() {
                    port.refuse(peer, "connections", "Another connection took its slot before it logged on");
                }
                port.service.metrics.connections.dec();
            });
        }
    }

    fn refuse(&self, peer: Option<SocketAddr>, cause: &'static str, detail: &str) {
        self.acceptor.refusals.note(peer, None, Refusal::new(cause, detail));
    }

    async fn connect(&self, stream: TcpStream, peer: Option<SocketAddr>, slot: &Slot) {
        let _ = (
            stream.set_nodelay(true),
            socket2::SockRef::from(&stream).set_send_buffer_size(SEND_BUFFER_BYTES),
        );
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(STALL_WAIT));
        let stream = Box::pin(stream);
        let keep_slot = || {
            slot.note_reader();
            slot.may_read()
        };
        match &self.tls {
            None => self.acceptor.serve(stream, peer, keep_slot).await,
            Some(tls) => match timeout(STALL_WAIT, tls.accept(stream)).await {
                Ok(Ok(stream)) => self.acceptor.serve(stream, peer, keep_slot).await,
                // A load balancer's probe connects and leaves, and tries no Logon.
                Ok(Err(error)) if error.kind() == ErrorKind::UnexpectedEof => {}
                Ok(Err(error)) => {
                    self.refuse(
                        peer,
                        "tls",
                        &format!("This port needs TLS, and the handshake failed: {error}"),
                    );
                }
                Err(_) => self.refuse(peer, "timeout", "The TLS handshake did not end in time"),
            },
        }
    }
}
