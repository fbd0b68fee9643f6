//! The gRPC port. Each method translates a message, calls [`crate::api`] and translates back.

mod actions;
mod admission;
mod answers;
mod batch;
mod control;
mod feed;
mod fields;
mod market;
pub mod port;
mod relays;
mod repeated;
mod securities;
mod status;
mod streamed;
mod watch;

use answers::{Reply, reply};
use port::{Port, authorization};
#[cfg(test)]
use {crate::wire::pb, tonic::Request};

#[allow(clippy::all, reason = "generated code")]
mod servers {
    include!(concat!(env!("OUT_DIR"), "/servers/haltline.v1.rs"));
}

use std::sync::Arc;
use std::time::Duration;

use tonic::server::NamedService;
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::node::Service;
use crate::wire::DESCRIPTORS;
use servers::control_service_server::ControlServiceServer;
use servers::feed_service_server::FeedServiceServer;
use servers::market_service_server::MarketServiceServer;

const HEALTH_CHECK_EVERY: Duration = Duration::from_millis(250);
/// A message to health or reflection, which anyone may send.
const KEYLESS_BYTES_MAX: usize = 1_024;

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
