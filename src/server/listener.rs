//! Accepting connections, with a limit on their number and on every wait.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::Router;
use axum::response::IntoResponse;
use futures_util::TryFutureExt;
use futures_util::future::Either;
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::{http1, http2};
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tonic::Status;
use tower::Service as _;

use super::lane::Lane;
use crate::api::Kind;
use crate::grpc::Call;
use crate::http::Shortcut;
use crate::service::Service;

/// For a TLS handshake, for a peer to take bytes that we send, and for a gRPC peer's ping reply.
const STALL_WAIT: Duration = Duration::from_secs(10);
/// For an HTTP request's headers, and for a gRPC connection's first call.
const REQUEST_WAIT: Duration = Duration::from_secs(30);
/// Connections past the limit that may only write or probe, so that readers cannot shut out a halt.
const SPARE_CONNECTIONS: usize = 256;
const SPARE_REQUEST_WAIT: Duration = Duration::from_secs(2);
const HEADER_BYTES_MAX: usize = 64 * 1024;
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

    fn is_read(self, request: &Request<Incoming>) -> bool {
        let path = request.uri().path();
        match self {
            Self::Http if path.starts_with("/health/") || path == "/metrics" => false,
            Self::Http => request.method().is_safe() || path == "/v1/eligibility",
            Self::Grpc => Call::of(path).is_read(),
        }
    }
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
        let [places, spares] =
            [connections_max, SPARE_CONNECTIONS].map(|count| Arc::new(Semaphore::new(count)));
        while let Some(accepted) = port.service.stopping.run_until_cancelled(listener.accept()).await {
            let stream = match accepted {
                Ok((stream, _)) => stream,
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            let place = places.clone().try_acquire_owned();
            let spare = place.is_err();
            let Ok(place) = place.or_else(|_| spares.clone().try_acquire_owned()) else {
                port.refuse(stream);
                continue;
            };
            let port = port.clone();
            tasks.spawn(async move {
                port.service.metrics.connections.inc();
                let lane = Lane::new(port.readers.clone());
                let connection = port.clone().connect(stream, spare, lane.clone());
                match port.protocol {
                    Protocol::Http => connection.await,
                    Protocol::Grpc => lane.run(connection).await,
                }
                port.service.metrics.connections.dec();
                drop(place);
            });
        }
    }

    fn refuse(&self, stream: TcpStream) {
        self.service.metrics.connections_refused.inc();
        if let (Protocol::Http, None, Ok(mut stream)) = (self.protocol, &self.tls, stream.into_std()) {
            let _ = std::io::Write::write(&mut stream, BUSY);
        }
    }

    async fn connect(self: Arc<Self>, stream: TcpStream, spare: bool, lane: Lane) {
        let _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(STALL_WAIT));
        let stream = Box::pin(stream);
        match &self.tls {
            None => self.serve(stream, spare, lane).await,
            Some(tls) => match timeout(STALL_WAIT, tls.accept(stream)).await {
                Ok(Ok(stream)) => self.serve(stream, spare, lane).await,
                Ok(Err(error)) => tracing::debug!(%error, "a TLS handshake failed"),
                Err(_) => tracing::debug!("a TLS handshake timed out"),
            },
        }
    }

    async fn serve(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        spare: bool,
        lane: Lane,
    ) {
        let io = TokioIo::new(stream);
        let request_wait = if spare { SPARE_REQUEST_WAIT } else { REQUEST_WAIT };
        // A child token, so that connections do not all contend for one lock each time they are polled.
        let closing = self.service.stopping.child_token();
        let turn_away = |request: &Request<Incoming>| {
            (spare && self.protocol.is_read(request)).then(|| {
                self.service.metrics.connections_refused.inc();
                closing.cancel();
                Kind::Unavailable.because("too_many_connections", "this node has its limit of connections")
            })
        };
        match self.protocol {
            Protocol::Http => {
                let handler = service_fn(|request| {
                    let refusal = turn_away(&request).map(IntoResponse::into_response);
                    let response = match refusal.or_else(|| self.shortcut.answer(&self.service, &request)) {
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
                    lane.note_call(request.uri().path());
                    match turn_away(&request) {
                        Some(problem) => {
                            Either::Left(std::future::ready(Ok(Status::from(problem).into_http())))
                        }
                        None => Either::Right(self.router.clone().call(request)),
                    }
                });
                let mut builder = http2::Builder::new(lane.clone());
                builder.timer(TokioTimer::new()).max_concurrent_streams(STREAMS_PER_CONNECTION_MAX);
                builder.max_send_buf_size(UNSENT_BYTES_MAX);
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
