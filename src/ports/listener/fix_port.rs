//! The FIX port's sockets. It has the same connection slots, TLS and deadlines as the other two.

use std::sync::Arc;

use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;

use super::accept::{STALL_WAIT, next_connection};
use super::slots::{Slot, Slots};
use crate::node::Service;
use crate::ports::fix::Acceptor;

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
            let Some(slot) = slots.admit() else {
                port.service.metrics.connections_refused.inc();
                continue;
            };
            let port = port.clone();
            tasks.spawn(async move {
                port.service.metrics.connections.inc();
                slot.evicted.run_until_cancelled(port.connect(stream, &slot)).await;
                port.service.metrics.connections.dec();
            });
        }
    }

    async fn connect(&self, stream: TcpStream, slot: &Slot) {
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
            None => self.acceptor.serve(stream, keep_slot).await,
            Some(tls) => match timeout(STALL_WAIT, tls.accept(stream)).await {
                Ok(Ok(stream)) => self.acceptor.serve(stream, keep_slot).await,
                Ok(Err(_)) | Err(_) => tracing::debug!("a TLS handshake failed"),
            },
        }
    }
}
