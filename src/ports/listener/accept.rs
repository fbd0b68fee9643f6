//! Accepting connections, with a limit on their number and on every wait.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::Router;
use axum::response::IntoResponse;
use futures_util::future::Either;
use futures_util::{FutureExt, TryFutureExt};
use hyper::Request;
use hyper::body::Incoming;
use hyper::header::AUTHORIZATION;
use hyper::server::conn::{http1, http2};
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Handle;
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tonic::Status;
use tower::Service as _;

use super::slots::{Slot, Slots};
use super::thread_choice::ThreadChoice;
use crate::api::{Kind, operations};
use crate::node::{Role, Service};
use crate::ports::http::{Shortcut, is_event_source, is_read};

/// For a TLS handshake, for a peer to take bytes that we send, and for a gRPC peer's ping reply.
pub const STALL_WAIT: Duration = Duration::from_secs(10);
/// For an HTTP request's headers, and for a gRPC connection's first call.
const REQUEST_WAIT: Duration = Duration::from_secs(30);
const SPARE_REQUEST_WAIT: Duration = Duration::from_secs(2);
const HEADER_BYTES_MAX: usize = 64 * 1024;
const GRPC_HEADER_BYTES_MAX: u32 = 16 * 1024;
/// What one gRPC stream may have sent that is not yet read. Then its sender waits.
const STREAM_WINDOW_BYTES: u32 = 256 * 1024;
/// The h2 crate counts each unread frame as 256 bytes, and ends a connection whose frames come to half
/// of this. A stream must fill its own window first: in the smallest messages, of 5 bytes, that counts
/// as 13 MiB, and in index values as under 2 MiB.
const CONNECTION_WINDOW_BYTES: u32 = 256 * STREAM_WINDOW_BYTES;
/// What one gRPC stream may have waiting for its peer.
const UNSENT_BYTES_MAX: usize = 32 * 1024;
const STREAMS_PER_CONNECTION_MAX: u32 = 1_024;
const BUSY: &[u8] =
    b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    Http,
    Grpc,
}

impl Protocol {
    pub fn alpn(self) -> &'static [u8] {
        match self {
            Self::Http => b"http/1.1",
            Self::Grpc => b"h2",
        }
    }

    fn purpose(self, request: &Request<Incoming>) -> Purpose {
        let path = request.uri().path();
        match self {
            Self::Http if path.starts_with("/health/") || path == "/metrics" => Purpose::Probe,
            Self::Http if is_read(request.method().as_str(), path) => Purpose::Read,
            Self::Http => Purpose::Write,
            Self::Grpc => match operations::of_rpc(path) {
                None => Purpose::Probe,
                Some(operation) if operation.class.is_read() => Purpose::Read,
                Some(_) => Purpose::Write,
            },
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Probe,
    Read,
    Write,
}

pub struct Port {
    pub protocol: Protocol,
    pub router: Router,
    pub shortcut: Shortcut,
    pub tls: Option<TlsAcceptor>,
    pub service: Arc<Service>,
    pub readers: Handle,
}

impl Port {
    pub async fn accept(self, listener: TcpListener, connections_max: usize, tasks: TaskTracker) {
        let port = Arc::new(self);
        let slots = Slots::new(connections_max);
        while let Some(stream) = next_connection(&port.service, &listener, &slots).await {
            let Some(slot) = slots.admit() else {
                port.refuse(stream);
                continue;
            };
            let port = port.clone();
            tasks.spawn(async move {
                port.service.metrics.connections.inc();
                let thread_choice = ThreadChoice::new(port.readers.clone());
                let evicted = slot.evicted.clone();
                let connection = port.clone().connect(stream, slot, thread_choice.clone());
                let connection = evicted.run_until_cancelled_owned(connection).map(drop);
                match port.protocol {
                    Protocol::Http => connection.await,
                    Protocol::Grpc => thread_choice.run(connection).await,
                }
                port.service.metrics.connections.dec();
            });
        }
    }

    fn refuse(&self, stream: TcpStream) {
        self.service.metrics.connections_refused.inc();
        if let (Protocol::Http, None, Ok(mut stream)) = (self.protocol, &self.tls, stream.into_std()) {
            let _ = std::io::Write::write(&mut stream, BUSY);
        }
    }

    async fn connect(self: Arc<Self>, stream: TcpStream, slot: Slot, thread_choice: ThreadChoice) {
        let _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(STALL_WAIT));
        let stream = Box::pin(stream);
        match &self.tls {
            None => self.serve(stream, slot, thread_choice).await,
            Some(tls) => match timeout(STALL_WAIT, tls.accept(stream)).await {
                Ok(Ok(stream)) => self.serve(stream, slot, thread_choice).await,
                Ok(Err(error)) => tracing::debug!(%error, "a TLS handshake failed"),
                Err(_) => tracing::debug!("a TLS handshake timed out"),
            },
        }
    }

    /// Whether the connection's slot allows this request. A valid key may earn the connection its slot.
    fn has_slot_for(&self, request: &Request<Incoming>, slot: &Slot) -> bool {
        let purpose = self.protocol.purpose(request);
        if slot.is_provisional() {
            let keys = self.service.keys();
            let caller = keys.identify(request.headers().get(AUTHORIZATION).map(|value| value.as_bytes()));
            match (purpose, caller) {
                (Purpose::Read, Ok(_)) => slot.note_reader(),
                (Purpose::Write, Ok(caller)) if caller.require(Role::Feed, "any write").is_ok() => {
                    slot.note_writer();
                }
                _ => slot.note_keyless_call(),
            }
        }
        purpose != Purpose::Read || slot.may_read()
    }

    async fn serve(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        slot: Slot,
        thread_choice: ThreadChoice,
    ) {
        let io = TokioIo::new(stream);
        let request_wait = if slot.began_spare { SPARE_REQUEST_WAIT } else { REQUEST_WAIT };
        // A child token, so that connections do not all contend for one lock each time they are polled.
        let closing = self.service.stopping.child_token();
        let turn_away = |request: &Request<Incoming>| {
            (!self.has_slot_for(request, &slot)).then(|| {
                self.service.metrics.connections_refused.inc();
                closing.cancel();
                Kind::Unavailable.because("too_many_connections", "this node has its limit of connections")
            })
        };
        match self.protocol {
            Protocol::Http => {
                let handler = service_fn(|mut request| {
                    let answer = match turn_away(&request) {
                        // The route renders the refusal, with the headers that another origin's page needs.
                        Some(problem) if is_event_source(request.uri(), request.headers()) => {
                            request.extensions_mut().insert(problem);
                            None
                        }
                        Some(problem) => Some(problem.into_response()),
                        None => self.shortcut.answer(&self.service, &request),
                    };
                    let response = match answer {
                        Some(response) => Either::Left(std::future::ready(Ok(response))),
                        None => Either::Right(self.router.clone().call(request)),
                    };
                    response.inspect_ok(|response| {
                        self.service.metrics.count_http_response(response.status().as_u16())
                    })
                });
                let mut builder = http1::Builder::new();
                builder
                    .timer(TokioTimer::new())
                    .header_read_timeout(request_wait)
                    .max_header_size(HEADER_BYTES_MAX)
                    .max_buf_size(HEADER_BYTES_MAX)
                    // Most answers are small, and copying one costs less than a gathered write.
                    .writev(false);
                let connection = builder.serve_connection(io, handler);
                drive(connection, &closing, |connection| connection.graceful_shutdown()).await;
            }
            Protocol::Grpc => {
                let called = AtomicBool::new(false);
                let handler = service_fn(|request| {
                    called.store(true, Ordering::Relaxed);
                    thread_choice.note_call(request.uri().path());
                    match turn_away(&request) {
                        Some(problem) => {
                            Either::Left(std::future::ready(Ok(Status::from(problem).into_http())))
                        }
                        None => Either::Right(self.router.clone().call(request)),
                    }
                });
                let mut builder = http2::Builder::new(thread_choice.clone());
                builder.timer(TokioTimer::new()).max_concurrent_streams(STREAMS_PER_CONNECTION_MAX);
                builder.max_send_buf_size(UNSENT_BYTES_MAX).max_header_list_size(GRPC_HEADER_BYTES_MAX);
                builder.initial_stream_window_size(STREAM_WINDOW_BYTES);
                builder.initial_connection_window_size(CONNECTION_WINDOW_BYTES);
                builder.keep_alive_interval(STALL_WAIT).keep_alive_timeout(STALL_WAIT);
                let never_called = async {
                    sleep(request_wait).await;
                    if called.load(Ordering::Relaxed) {
                        std::future::pending::<()>().await;
                    }
                };
                let connection = builder.serve_connection(io, handler);
                tokio::select! {
                    () = drive(connection, &closing, |connection| connection.graceful_shutdown()) => {}
                    () = never_called => {}
                }
            }
        }
    }
}

/// `None` once the node is stopping.
pub async fn next_connection(service: &Service, listener: &TcpListener, slots: &Slots) -> Option<TcpStream> {
    loop {
        match service.stopping.run_until_cancelled(listener.accept()).await? {
            Ok((stream, _)) => return Some(stream),
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                // The process may have run out of files before the port ran out of slots.
                let pause = if slots.evict_one() { 1 } else { 100 };
                sleep(Duration::from_millis(pause)).await;
            }
        }
    }
}

/// Runs a connection to its end, and asks it to finish once it is `closing`.
async fn drive<C: Future<Output = hyper::Result<()>>>(
    connection: C,
    closing: &CancellationToken,
    finish: impl FnOnce(Pin<&mut C>),
) {
    let mut connection = pin!(connection);
    let ended = match closing.run_until_cancelled(connection.as_mut()).await {
        Some(ended) => ended,
        None => {
            finish(connection.as_mut());
            connection.await
        }
    };
    if let Err(error) = ended {
        tracing::debug!(%error, "a connection ended badly");
    }
}
