//! What a call passes before its message is decoded: its key, its role, and the limits on memory.

use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::header;
use axum::middleware::Next;
use axum::response::Response;
use tokio::sync::OwnedSemaphorePermit;
use tonic::Status;

use super::{Call, repeated, streamed};
use crate::api::{self, body, long_read};
use crate::node::{Allowance, Role, Service};

/// Tonic's own limit, which also holds for each message of a feed.
const MESSAGE_BYTES_MAX: usize = 4 << 20;

pub async fn admit(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let method = request.uri().path().strip_prefix("/haltline.v1.ControlService/");
    let write = method.filter(|method| !matches!(*method, "PreviewAction" | "TakeAction" | "ListWebhooks"));
    let write =
        write.map(|method| (format!("gRPC {method}"), request.headers().get(header::AUTHORIZATION).cloned()));
    let response =
        admitted(&service, request, next).await.unwrap_or_else(|problem| Status::from(problem).into_http());
    // For the day's report. A call that fails has its status in the headers.
    if let Some((route, key)) = write
        && let Some(status) = Status::from_header_map(response.headers())
    {
        let code =
            status.metadata().get("haltline-code").and_then(|code| code.to_str().ok()).unwrap_or("refused");
        service.note_refusal(key.as_ref().map(|key| key.as_bytes()), &route, code, status.message());
    }
    response
}

async fn admitted(service: &Service, request: Request, next: Next) -> api::Result<Response> {
    let kind = Call::of(request.uri().path());
    if kind == Call::Other {
        return Ok(next.run(request.map(streamed::read_ahead)).await);
    }
    let key = request.headers().get(header::AUTHORIZATION).map(|value| value.as_bytes());
    let allowance = if kind.is_read() {
        service.keys().identify(key)?;
        service.capacity.read_bytes.clone()
    } else {
        service.require_a_node()?;
        // An operation that needs more than this role checks that itself.
        service.keys().identify(key)?.require(Role::Feed, "any write")?;
        service.capacity.write_bytes.clone()
    };
    if kind == Call::Feed {
        return Ok(next.run(request.map(|body| streamed::counted(body, MESSAGE_BYTES_MAX, allowance))).await);
    }

    let (head, message) = request.into_parts();
    let message = Bytes::from_owner(body::receive(message, MESSAGE_BYTES_MAX, &allowance).await?);
    let call = async move {
        // What it decodes into is held until the answer, so both count until then.
        let _counted = match room_to_decode(head.uri.path(), &message, &allowance) {
            Ok(room) => (room, message.clone()),
            Err(problem) => return Status::from(problem).into_http(),
        };
        next.run(Request::from_parts(head, Body::from(message))).await
    };
    if kind == Call::List { long_read::answer(service, call).await } else { Ok(call.await) }
}

fn room_to_decode(
    path: &str,
    message: &[u8],
    allowance: &Allowance,
) -> api::Result<Option<OwnedSemaphorePermit>> {
    let bytes = repeated::decoded_bytes(path, message)?;
    if message.len() <= body::ALWAYS_TAKEN_BYTES {
        return Ok(None);
    }
    Ok(Some(allowance.take(bytes)?))
}
