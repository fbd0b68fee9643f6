//! What the two streams of server-sent events share.

use std::convert::Infallible;

use axum::body::{Body, Bytes};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Uri, header};
use axum::response::{IntoResponse, Response};
use futures_util::{Stream, StreamExt};
use serde::Serialize;

use super::Read;
use crate::api::{Problem, ProblemDocument};

/// How long a browser waits before it asks again after a refusal, as `Retry-After` tells other clients.
const RETRY: &[u8] = b"retry: 1000\n";

pub async fn open_stream(request: &Parts, open: impl Future<Output = Read>) -> Read {
    // The listener leaves a problem here when the connection has no slot.
    let opened = match request.extensions.get::<Problem>() {
        Some(problem) => Err(problem.clone()),
        None => open.await,
    };
    match opened {
        // Any status but 200 closes an `EventSource` for good. A stream that ends makes it ask again.
        Err(problem) if problem.is_retryable() && is_event_source(&request.uri, &request.headers) => {
            Ok(event_stream([RETRY, &error_frame(problem)].concat().into()))
        }
        opened => opened,
    }
}

/// Whether a browser's `EventSource` asks. Other clients can read a status, and some send the same
/// `Accept`, so it takes all three of the headers that a browser sends for one.
pub fn is_event_source(uri: &Uri, headers: &HeaderMap) -> bool {
    let text = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    matches!(uri.path(), "/v1/events" | "/v1/status")
        && text(header::ACCEPT) == "text/event-stream"
        && text(header::CACHE_CONTROL) == "no-cache"
        && text(header::USER_AGENT).starts_with("Mozilla/")
}

/// The items of a parameter that is separated by commas.
pub fn list(text: Option<String>) -> Vec<String> {
    text.iter().flat_map(|text| text.split(',')).filter(|item| !item.is_empty()).map(str::to_owned).collect()
}

/// A problem is sent as an `error` event.
pub fn stream_frames(frames: impl Stream<Item = Result<Bytes, Problem>> + Send + 'static) -> Response {
    let frames = frames.map(|frame| Ok::<_, Infallible>(frame.unwrap_or_else(error_frame)));
    event_stream(Body::from_stream(frames))
}

fn error_frame(problem: Problem) -> Bytes {
    frame("error", None, &ProblemDocument::from(problem))
}

fn event_stream(body: Body) -> Response {
    let headers = [(header::CONTENT_TYPE, "text/event-stream"), (header::CACHE_CONTROL, "no-store")];
    (headers, [("x-accel-buffering", "no")], body).into_response()
}

pub fn frame(name: &str, id: Option<u64>, data: &impl Serialize) -> Bytes {
    let (id, data) = (
        id.map(|id| format!("id: {id}\n")),
        serde_json::to_string(data).expect("answers have only string keys"),
    );
    format!("{}event: {name}\ndata: {data}\n\n", id.unwrap_or_default()).into()
}
