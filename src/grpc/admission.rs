//! What a call passes before its message is decoded: its key, and the limits on memory.

use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::header;
use axum::middleware::Next;
use axum::response::Response;
use tonic::Status;

use super::Call;
use crate::api::{self, body, long_read};
use crate::service::{Role, Service};

/// Tonic's own limit, which also holds for each message of a feed.
const MESSAGE_BYTES_MAX: usize = 4 << 20;

pub async fn admit(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    admitted(&service, request, next).await.unwrap_or_else(|problem| Status::from(problem).into_http())
}

async fn admitted(service: &Service, request: Request, next: Next) -> api::Result<Response> {
    let kind = Call::of(request.uri().path());
    // A feed checks its key before it reads anything. Health and reflection need none.
    if matches!(kind, Call::Feed | Call::Other) {
        return Ok(next.run(request).await);
    }
    let key = request.headers().get(header::AUTHORIZATION).map(|value| value.as_bytes());
    let may_write = service.keys().identify(key)?.require(Role::Feed, "writing").is_ok();
    let capacity = &service.capacity;
    let allowance =
        if kind == Call::Control && may_write { &capacity.write_bytes } else { &capacity.read_bytes };

    let (head, message) = request.into_parts();
    let message = Bytes::from_owner(body::receive(message, MESSAGE_BYTES_MAX, allowance).await?);
    let call = async move {
        // What it decodes into is held until the answer, so its bytes count until then.
        let _counted = message.clone();
        next.run(Request::from_parts(head, Body::from(message))).await
    };
    if kind == Call::List { long_read::answer(service, call).await } else { Ok(call.await) }
}
