//! What a call passes before its message is decoded: its key, its role, and the limits on memory.

use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::header;
use axum::middleware::Next;
use axum::response::Response;
use tokio::sync::OwnedSemaphorePermit;
use tonic::Status;

use super::{repeated, streamed};
use crate::api::{self, Class, MESSAGE_BYTES_MAX, Operation, body, long_read, operations};
use crate::node::{Allowance, Role, Service};

pub async fn admit(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let Some(operation) = operations::of_rpc(request.uri().path()) else {
        return next.run(request.map(streamed::read_ahead)).await;
    };
    let is_noted = operation.notes_refusals && operation.class == Class::Write;
    let key = is_noted.then(|| request.headers().get(header::AUTHORIZATION).cloned());
    let response = admitted(&service, operation, request, next).await;
    let response = response.unwrap_or_else(|problem| Status::from(problem).into_http());
    // For the day's report. A call that fails has its status in the headers.
    if let Some(key) = key
        && let Some(status) = Status::from_header_map(response.headers())
    {
        let code =
            status.metadata().get("haltline-code").and_then(|code| code.to_str().ok()).unwrap_or("refused");
        let route = format!("gRPC {}", operation.rpc);
        service.note_refusal(key.as_ref().map(|key| key.as_bytes()), &route, code, status.message());
    }
    response
}

async fn admitted(
    service: &Service,
    operation: &'static Operation,
    request: Request,
    next: Next,
) -> api::Result<Response> {
    let key = request.headers().get(header::AUTHORIZATION).map(|value| value.as_bytes());
    let allowance = if operation.class.is_read() {
        service.keys().identify(key)?;
        service.capacity.read_bytes.clone()
    } else {
        service.require_a_node()?;
        // An operation that needs more than this role checks that itself.
        service.keys().identify(key)?.require(Role::Feed, "any write")?;
        service.capacity.write_bytes.clone()
    };
    if operation.class == Class::Feed {
        return Ok(next.run(request.map(|body| streamed::counted(body, MESSAGE_BYTES_MAX, allowance))).await);
    }

    let (head, message) = request.into_parts();
    let message = Bytes::from_owner(body::receive(message, MESSAGE_BYTES_MAX, &allowance).await?);
    let call = async move {
        // The raw and the decoded message are both held until the answer, so both count until then.
        let _counted = match room_to_decode(operation, &message, &allowance) {
            Ok(room) => (room, message.clone()),
            Err(problem) => return Status::from(problem).into_http(),
        };
        next.run(Request::from_parts(head, Body::from(message))).await
    };
    if operation.class == Class::List { long_read::answer(service, call).await } else { Ok(call.await) }
}

fn room_to_decode(
    operation: &Operation,
    message: &[u8],
    allowance: &Allowance,
) -> api::Result<Option<OwnedSemaphorePermit>> {
    let bytes = repeated::decoded_bytes(operation, message)?;
    if message.len() <= body::ALWAYS_TAKEN_BYTES {
        return Ok(None);
    }
    Ok(Some(allowance.take(bytes)?))
}
