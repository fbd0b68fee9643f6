//! The gRPC port. Each method translates a message, calls [`crate::api`] and translates back.

mod actions;
mod admission;
mod batch;
mod control;
mod feed;
mod fields;
mod market;
mod relays;
mod repeated;
mod securities;
mod status;
mod streamed;
mod watch;

#[allow(clippy::all, reason = "generated code")]
mod servers {
    include!(concat!(env!("OUT_DIR"), "/servers/haltline.v1.rs"));
}

use std::sync::Arc;
use std::time::Duration;

use tonic::metadata::{AsciiMetadataValue, MetadataMap, MetadataValue};
use tonic::server::NamedService;
use tonic::service::Routes;
use tonic::{Request, Response, Status};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::api::calendar::CalendarDay;
use crate::api::{Answer, Problem, ProblemDocument};
use crate::engine::Tally;
use crate::node::{Caller, Playback, Service};
use crate::wire::{DESCRIPTORS, pb, texts, timestamp};
use servers::control_service_server::ControlServiceServer;
use servers::feed_service_server::FeedServiceServer;
use servers::market_service_server::MarketServiceServer;

const HEALTH_CHECK_EVERY: Duration = Duration::from_millis(250);
/// A message to health or reflection, which anyone may send.
const KEYLESS_BYTES_MAX: usize = 1_024;

type Reply<T> = Result<Response<T>, Status>;

/// With the HTTP routes, for the reads that a relay passes on.
#[derive(Clone)]
struct Port(Arc<Service>, axum::Router);

pub async fn router(service: Arc<Service>, http: axum::Router) -> axum::Router {
    let (reporter, health) = tonic_health::server::health_reporter();
    report_health(&reporter, ServingStatus::Serving).await;
    tokio::spawn(follow_health(service.clone(), reporter));

    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let v1 = reflection().build_v1().expect("the descriptors were compiled in");
    let v1alpha = reflection().build_v1alpha().expect("the descriptors were compiled in");
    let port = Port(service.clone(), http);
    Routes::new(FeedServiceServer::new(port.clone()))
        .add_service(MarketServiceServer::new(port.clone()))
        .add_service(ControlServiceServer::new(port))
        .add_service(health.max_decoding_message_size(KEYLESS_BYTES_MAX))
        .add_service(v1.max_decoding_message_size(KEYLESS_BYTES_MAX))
        .add_service(v1alpha.max_decoding_message_size(KEYLESS_BYTES_MAX))
        .prepare()
        .into_axum_router()
        .layer(axum::middleware::from_fn_with_state(service, admission::admit))
}

async fn follow_health(service: Arc<Service>, reporter: HealthReporter) {
    let mut reported = ServingStatus::Serving;
    while service.stopping.run_until_cancelled(tokio::time::sleep(HEALTH_CHECK_EVERY)).await.is_some() {
        let status =
            if service.present().is_ok() { ServingStatus::Serving } else { ServingStatus::NotServing };
        if std::mem::replace(&mut reported, status) != status {
            report_health(&reporter, status).await;
        }
    }
    report_health(&reporter, ServingStatus::NotServing).await;
}

async fn report_health(reporter: &HealthReporter, status: ServingStatus) {
    for name in [
        "",
        FeedServiceServer::<Port>::NAME,
        MarketServiceServer::<Port>::NAME,
        ControlServiceServer::<Port>::NAME,
    ] {
        reporter.set_service_status(name, status).await;
    }
}

impl Port {
    fn identify(&self, metadata: &MetadataMap) -> Result<Caller, Problem> {
        Ok(self.0.keys().identify(authorization(metadata))?.clone())
    }

    fn read<T>(&self, request: Request<T>) -> Result<T, Problem> {
        self.0.admit_reader(authorization(request.metadata()))?;
        Ok(request.into_inner())
    }

    /// As `read`, but keeps the key, so that a drill's report can record which halts the caller was sent.
    fn poll<T>(&self, request: Request<T>) -> Result<(Poller<'_>, T), Problem> {
        let key = request.metadata().get("authorization").cloned();
        Ok((Poller(&self.0, key), self.read(request)?))
    }

    /// A write's caller and message. Each operation checks the role.
    fn open<T>(&self, request: Request<T>) -> Result<(Caller, T), Problem> {
        Ok((self.identify(request.metadata())?, request.into_inner()))
    }
}

struct Poller<'a>(&'a Service, Option<AsciiMetadataValue>);

impl Poller<'_> {
    fn note_delivery(&self, halts: impl IntoIterator<Item = u64>) {
        self.0.note_delivery(self.1.as_ref().map(MetadataValue::as_bytes), "gRPC polls", halts);
    }
}

fn authorization(metadata: &MetadataMap) -> Option<&[u8]> {
    metadata.get("authorization").map(MetadataValue::as_bytes)
}

impl From<Problem> for Status {
    fn from(problem: Problem) -> Self {
        let mut status = Self::new(problem.kind.statuses().1, problem.detail);
        status.metadata_mut().insert("haltline-code", MetadataValue::from_static(problem.code));
        status
    }
}

impl From<ProblemDocument> for pb::Error {
    fn from(problem: ProblemDocument) -> Self {
        Self {
            candidates: texts(&problem.candidates),
            code: problem.code,
            detail: problem.detail,
            retryable: problem.retryable,
        }
    }
}

impl From<CalendarDay> for pb::CalendarDay {
    fn from(day: CalendarDay) -> Self {
        Self {
            date: day.date.to_string(),
            trading_day: day.trading_day,
            opens_at: timestamp(day.opens_at),
            closes_at: timestamp(day.closes_at),
            early_close: day.early_close,
            previous_trading_day: day.previous_trading_day.to_string(),
            next_trading_day: day.next_trading_day.to_string(),
        }
    }
}

impl From<Answer<Tally>> for pb::Tally {
    fn from(Answer { context, body }: Answer<Tally>) -> Self {
        let Tally { added, changed, unchanged, skipped, kept_open, delisted } = body;
        Self { context: Some(context.into()), added, changed, unchanged, skipped, kept_open, delisted }
    }
}

impl From<Answer<Playback>> for pb::Drill {
    fn from(Answer { context, body }: Answer<Playback>) -> Self {
        let Playback {
            name,
            title,
            synthetic,
            speed,
            paused,
            finished,
            skip_to,
            securities,
            can_restart,
            ..
        } = body;
        Self {
            context: Some(context.into()),
            name,
            title,
            synthetic,
            speed,
            paused,
            finished,
            skip_to: timestamp(skip_to),
            securities: texts(&securities),
            can_restart,
        }
    }
}

/// `MarketService.Watch` with no network, for the simulator's relays.
#[cfg(test)]
pub async fn watch(service: Arc<Service>, request: Request<pb::WatchRequest>) -> Reply<watch::Responses> {
    Port(service, axum::Router::new()).subscribe(request).await
}

/// The same for `WatchStatus`.
#[cfg(test)]
pub fn watch_status(
    service: Arc<Service>,
    request: Request<pb::WatchStatusRequest>,
) -> Reply<watch::Responses> {
    Port(service, axum::Router::new()).follow(request)
}

/// The same for `Vouch`, which renews a relay's freshness lease.
#[cfg(test)]
pub fn renew_lease(service: Arc<Service>, request: Request<pb::VouchRequest>) -> Reply<pb::VouchResponse> {
    Port(service, axum::Router::new()).grant_freshness_lease(request)
}
