//! The HTTP port. Handlers parse, authorize, call [`crate::api`] and render.

mod auctions;
mod calendar;
mod dashboard;
mod desk;
mod drill;
mod eligibility;
mod events;
mod explorer;
mod export;
mod extract;
mod halts;
mod index;
mod levels;
mod market;
mod pass_on;
mod past;
mod probes;
mod reader;
pub mod reply;
mod securities;
mod shortcut;
mod sources;
mod spec;
mod sse;
mod status;
mod webhooks;

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderValue, Method, Uri, header};
use axum::middleware::{self, Next};
use axum::response::Response;
use tower_http::cors::{AllowOrigin, CorsLayer};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

pub use shortcut::Shortcut;
pub use sse::is_event_source;

use extract::{JsonBody, Nothing, Path, Query, Sender, authorization};
use reader::Reader;
use reply::{Json, Node, Read, Reply};

use crate::api::{Class, Kind, Operation, Problem, long_read, operations};
use crate::node::Service;

pub fn router(service: Arc<Service>) -> Router {
    let (router, spec) = OpenApiRouter::new()
        .routes(routes!(market::get_market))
        .routes(routes!(eligibility::get_eligibility))
        .routes(routes!(eligibility::list_eligibility))
        .routes(routes!(past::get_timeline))
        .routes(routes!(past::look_back))
        .routes(routes!(levels::list_levels))
        .routes(routes!(levels::get_levels, levels::set_levels))
        .routes(routes!(levels::import_closes))
        .routes(routes!(index::list_index_values, index::publish_index))
        .routes(routes!(index::release_index))
        .routes(routes!(halts::list_halts, halts::declare_halt))
        .routes(routes!(halts::get_halt))
        .routes(routes!(halts::annul_halt))
        .routes(routes!(halts::resume))
        .routes(routes!(halts::import_halts))
        .routes(routes!(halts::import_feed))
        .routes(routes!(securities::list_securities, securities::set_securities))
        .routes(routes!(securities::get_security, securities::set_security, securities::delete_security))
        .routes(routes!(securities::roll_back_directory))
        .routes(routes!(securities::get_bands, securities::set_bands))
        .routes(routes!(auctions::list_auctions))
        .routes(routes!(auctions::set_auction))
        .routes(routes!(securities::get_quote_obligation))
        .routes(routes!(securities::publish_trades))
        .routes(routes!(securities::publish_quotes))
        .routes(routes!(securities::set_short_sales))
        .routes(routes!(status::watch_status))
        .routes(routes!(events::watch_events))
        .routes(routes!(webhooks::list_webhooks, webhooks::create_webhook))
        .routes(routes!(webhooks::delete_webhook))
        .routes(routes!(webhooks::test_webhook))
        .routes(routes!(calendar::get_calendar_day, calendar::set_calendar_day))
        .routes(routes!(calendar::set_clock))
        .routes(routes!(calendar::accept_clock))
        .routes(routes!(drill::get_drill, drill::control_drill))
        .routes(routes!(sources::list_sources))
        .routes(routes!(sources::get_coverage))
        .routes(routes!(sources::send_heartbeat))
        .routes(routes!(desk::preview_action))
        .routes(routes!(desk::take_action))
        .routes(routes!(desk::get_readiness))
        .routes(routes!(desk::get_report))
        .routes(routes!(desk::list_connections))
        .routes(routes!(desk::get_key))
        .routes(routes!(probes::live))
        .routes(routes!(probes::ready))
        .routes(routes!(probes::metrics))
        .split_for_parts();
    router
        .route("/", axum::routing::get(dashboard::page))
        .route("/dashboard/{name}", axum::routing::get(dashboard::file))
        .merge(explorer::router(&spec::complete(spec)))
        .fallback(async |uri: Uri| {
            Kind::NotFound.because("no_such_route", format!("nothing is served at {}; see /docs", uri.path()))
        })
        .method_not_allowed_fallback(async |method: Method| {
            Kind::MethodNotAllowed.because("method_not_allowed", format!("this route does not take {method}"))
        })
        .layer(middleware::from_fn_with_state(service.clone(), set_lists_apart))
        .layer(middleware::from_fn_with_state(service.clone(), note_refusals))
        .layer(middleware::from_fn_with_state(service.clone(), pass_on::if_needed))
        .with_state(service)
}

fn operation(request: &Request) -> Option<&'static Operation> {
    operations::of_route(request.method().as_str(), request.uri().path())
}

/// Whether a request only reads, as one that asks about many securities does although it is a POST.
pub fn is_read(method: &str, path: &str) -> bool {
    matches!(method, "GET" | "HEAD" | "OPTIONS")
        || operations::of_route(method, path).is_some_and(|operation| operation.class.is_read())
}

async fn set_lists_apart(node: Node, request: Request, next: Next) -> Read {
    if operation(&request).is_none_or(|operation| operation.class != Class::List) {
        return Ok(next.run(request).await);
    }
    node.keys().identify(authorization(request.headers()))?;
    long_read::answer(&node, next.run(request)).await
}

/// For the day's report.
async fn note_refusals(node: Node, request: Request, next: Next) -> Response {
    let (method, path) = (request.method(), request.uri().path());
    if method.is_safe() || operation(&request).is_some_and(|operation| !operation.notes_refusals) {
        return next.run(request).await;
    }
    let (route, key) = (format!("{method} {path}"), authorization(request.headers()).map(<[u8]>::to_vec));
    let response = next.run(request).await;
    if let Some(problem) = response.extensions().get::<Problem>() {
        node.note_refusal(key.as_deref(), &route, problem.code, &problem.detail);
    }
    response
}

/// Lets pages of these origins read. Writes are never offered to them.
pub fn allow_origins(router: Router, origins: Vec<HeaderValue>) -> Router {
    if origins.is_empty() {
        return router;
    }
    let reads = move |origin: &HeaderValue, request: &axum::http::request::Parts| {
        let method = request
            .headers
            .get(header::ACCESS_CONTROL_REQUEST_METHOD)
            .map_or(request.method.as_str(), |method| method.to_str().unwrap_or_default());
        origins.contains(origin) && is_read(method, request.uri.path())
    };
    let headers = [
        header::AUTHORIZATION,
        header::CONTENT_TYPE,
        header::IF_NONE_MATCH,
        header::HeaderName::from_static("last-event-id"),
    ];
    router.layer(
        CorsLayer::new()
            .allow_origin(AllowOrigin::predicate(reads))
            .allow_methods([Method::GET, Method::POST])
            .allow_headers(headers)
            .expose_headers([header::ETAG]),
    )
}
