//! Probes and metrics.

use axum::http::header;
use axum::response::IntoResponse;

use super::{Node, Reader};
use crate::api::Problem;

/// The process is running
#[utoipa::path(get, path = "/health/live", tag = "Operations", security(()), responses((status = 200, description = "Live", body = String)))]
pub async fn live() -> &'static str {
    "live\n"
}

/// The node can answer, whatever the market's state
#[utoipa::path(get, path = "/health/ready", tag = "Operations", security(()), responses((status = 200, description = "Ready", body = String)))]
pub async fn ready(node: Node) -> Result<&'static str, Problem> {
    node.present()?;
    Ok("ready\n")
}

/// Prometheus metrics
#[utoipa::path(
    get, path = "/metrics", tag = "Operations",
    responses((status = 200, description = "OpenMetrics text", body = String, content_type = "application/openmetrics-text"))
)]
pub async fn metrics(node: Node, _: Reader) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], node.scrape())
}
