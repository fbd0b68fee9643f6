//! Accepting connections, with a limit on their number and on every wait.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::Router;
use futures_util::TryFutureExt;
use futures_util::future::Either;
use hyper::server::conn::{http1, http2};
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;
use tower::Service as _;

use crate::http::Shortcut;
use crate::service::Service;

/// For a TLS handshake, for a peer to take bytes that we send, and for a gRPC peer's ping reply.
const STALL_WAIT: Duration = Duration::from_secs(10);
/// For an HTTP request's headers, and for a gRPC connection's first call.
const REQUEST_WAIT: Duration = Duration::from_secs(30);
const HEADER_BYTES_MAX: usize = 64 * 1024;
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
}

pub struct Port {
    pub protocol: Protocol,
    pub router: Router,
    pub shortcut: Shortcut,
    pub tls: Option<TlsAcceptor>,
    pub service: Arc<Service>,
}

impl Port {
    /// Each port has its own limit, so that pollers cannot crowd out the feed.
    pub async fn accept(self, listener: TcpListener, connections_max: usize, tasks: TaskTracker) {
        let (port, places) = (Arc::new(self), Arc::new(Semaphore::new(connections_max)));
        while let Some(accepted) = port.service.stopping.run_until_cancelled(listener.accept()).await {
            let stream = match accepted {
                Ok((stream, _)) => stream,
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            let Ok(place) = places.clone().try_acquire_owned() else {
                port.refuse(stream);
                continue;
            };
            let port = port.clone();
            tasks.spawn(async move {
                port.service.metrics.connections.inc();
                port.connect(stream).await;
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

    async fn connect(&self, stream: TcpStream) {
        let _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(STALL_WAIT));
        let stream = Box::pin(stream);
        match &self.tls {
            None => self.serve(stream).await,
            Some(tls) => match timeout(STALL_WAIT, tls.accept(stream)).await {
                Ok(Ok(stream)) => self.serve(stream).await,
                Ok(Err(error)) => tracing::debug!(%error, "a TLS handshake failed"),
                Err(_) => tracing::debug!("a TLS handshake timed out"),
            },
        }
    }

    async fn serve(&self, stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static) {
        let io = TokioIo::new(stream);
        match self.protocol {
            Protocol::Http => {
                let handler = service_fn(|request| {
                    let response = match self.shortcut.answer(&self.service, &request) {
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
                    .header_read_timeout(REQUEST_WAIT)
                    .max_buf_size(HEADER_BYTES_MAX);
                self.drive(builder.serve_connection(io, handler), |connection| {
                    connection.graceful_shutdown()
                })
                .await;
            }
            Protocol::Grpc => {
                let called = AtomicBool::new(false);
                let handler = service_fn(|request| {
                    called.store(true, Ordering::Relaxed);
                    self.router.clone().call(request)
                });
                let mut builder = http2::Builder::new(TokioExecutor::new());
                builder.timer(TokioTimer::new()).max_concurrent_streams(STREAMS_PER_CONNECTION_MAX);
                builder.keep_alive_interval(STALL_WAIT).keep_alive_timeout(STALL_WAIT);
                let never_called = async {
                    sleep(REQUEST_WAIT).await;
                    if called.load(Ordering::Relaxed) {
                        std::future::pending::<()>().await;
                    }
                };
                tokio::select! {
                    () = self.drive(builder.serve_connection(io, handler), |connection| connection.graceful_shutdown()) => {}
                    () = never_called => {}
                }
            }
        }
    }

    /// Runs a connection to its end, and asks it to finish when the node stops.
    async fn drive<C: Future<Output = hyper::Result<()>>>(
        &self,
        connection: C,
        finish: impl FnOnce(Pin<&mut C>),
    ) {
        let mut connection = pin!(connection);
        // A child token, so that connections do not all contend for one lock each time they are polled.
        let ended = match self.service.stopping.child_token().run_until_cancelled(connection.as_mut()).await {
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
}
