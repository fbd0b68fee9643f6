//! How a relay reaches one node or relay. It is a trait so that the simulator can stand in for the network.

use std::sync::OnceLock;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Channel, Endpoint};
use tonic::{Request, Status, async_trait};

use crate::engine::{Mode, REVISION};
use crate::node::{Holder, KeyRing, Role};
use crate::wire::pb::market_service_client::MarketServiceClient;
use crate::wire::pb::vouch_response::Keys;
use crate::wire::{ProtoEnum, pb};

const MESSAGE_BYTES_MAX: usize = 64 << 20;

pub type Messages = BoxStream<'static, Result<pb::WatchResponse, Status>>;

#[async_trait]
pub trait Upstream: Send + Sync {
    /// For the log.
    fn name(&self) -> String;

    async fn vouch(&self, request: pb::VouchRequest) -> Result<pb::VouchResponse, Status>;

    async fn watch(&self, request: pb::WatchRequest) -> Result<Messages, Status>;

    async fn pass_on(&self, request: pb::PassOnRequest) -> Result<pb::PassOnResponse, Status>;

    async fn record_connections(&self, request: pb::RecordConnectionsRequest) -> Result<(), Status>;
}

pub struct Remote {
    authorization: Option<AsciiMetadataValue>,
    endpoint: Endpoint,
    /// Each is opened at its first use, so that it belongs to the threads that use it.
    events: OnceLock<Client>,
    /// On a connection of its own, so that no halt waits behind a page of history.
    history: OnceLock<Client>,
}

type Client = MarketServiceClient<Channel>;

impl Remote {
    pub fn new(endpoint: Endpoint, authorization: Option<AsciiMetadataValue>) -> Self {
        Self { authorization, endpoint, events: OnceLock::new(), history: OnceLock::new() }
    }

    fn client(&self, connection: &OnceLock<Client>) -> Client {
        let open = || Client::new(self.endpoint.connect_lazy()).max_decoding_message_size(MESSAGE_BYTES_MAX);
        connection.get_or_init(open).clone()
    }

    fn request<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        if let Some(authorization) = &self.authorization {
            request.metadata_mut().insert("authorization", authorization.clone());
        }
        request
    }
}

#[async_trait]
impl Upstream for Remote {
    fn name(&self) -> String {
        self.endpoint.uri().to_string()
    }

    async fn vouch(&self, request: pb::VouchRequest) -> Result<pb::VouchResponse, Status> {
        Ok(self.client(&self.events).vouch(self.request(request)).await?.into_inner())
    }

    async fn watch(&self, request: pb::WatchRequest) -> Result<Messages, Status> {
        let mut client = self.client(if request.replica { &self.events } else { &self.history });
        Ok(client.watch(self.request(request)).await?.into_inner().boxed())
    }

    async fn pass_on(&self, request: pb::PassOnRequest) -> Result<pb::PassOnResponse, Status> {
        Ok(self.client(&self.history).pass_on(self.request(request)).await?.into_inner())
    }

    async fn record_connections(&self, request: pb::RecordConnectionsRequest) -> Result<(), Status> {
        self.client(&self.history).record_connections(self.request(request)).await.map(drop)
    }
}

/// A call, within a time limit.
pub async fn within<T>(limit: Duration, call: impl Future<Output = Result<T, Status>>) -> Result<T, Status> {
    tokio::time::timeout(limit, call)
        .await
        .unwrap_or_else(|_| Err(Status::deadline_exceeded("it did not answer in time")))
}

/// The next message of a stream that should never end.
pub async fn next(messages: &mut Messages) -> Result<Option<pb::watch_response::Content>, Status> {
    Ok(messages.next().await.ok_or_else(|| Status::unavailable("its stream ended"))??.content)
}

#[derive(Clone, PartialEq)]
pub struct Journal {
    pub id: String,
    pub mode: Mode,
}

impl Journal {
    pub(super) fn of(answer: &pb::VouchResponse) -> Self {
        Self { id: answer.journal.clone(), mode: Mode::from_number(answer.mode).unwrap_or(Mode::Live) }
    }

    /// A wrong address among the upstreams must never turn a live relay into a drill's, or another market's.
    /// A drill that starts again has a new journal.
    pub(super) fn check_successor(&self, other: &Self) -> Result<(), Status> {
        if self == other || (self.mode, other.mode) == (Mode::Drill, Mode::Drill) {
            return Ok(());
        }
        Err(Status::aborted("it serves another journal; restart the relay if that is meant"))
    }
}

/// Leaves time to reach the next upstream before the freshness lease expires.
pub const FRESHNESS_WAIT: Duration = Duration::from_millis(750);

pub const NO_KEYS: &str = "it has no keys, and this relay has had some";

/// An upstream's events could mean something else under another revision of the rules.
pub fn check_revision(answer: &pb::VouchResponse) -> Result<(), Status> {
    match answer.revision {
        REVISION => Ok(()),
        0 => Err(Status::aborted(format!(
            "it has an older revision of the rules than this relay's {REVISION}"
        ))),
        other => {
            Err(Status::aborted(format!("it has revision {other} of the rules, and this relay {REVISION}")))
        }
    }
}

pub fn replica_request() -> pb::WatchRequest {
    pb::WatchRequest {
        topics: vec!["all".to_owned()],
        replica: true,
        replica_revision: REVISION,
        ..Default::default()
    }
}

/// A role that this release does not know can read, as every role can.
pub fn key_ring(keys: Keys) -> KeyRing {
    let holders = keys.holders.into_iter().map(|holder| Holder {
        role: holder.role.parse().unwrap_or(Role::Reader),
        hash: holder.hash,
        name: holder.name,
        has_rate: holder.has_rate,
    });
    KeyRing::of(holders.collect(), keys.open)
}
