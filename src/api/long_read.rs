//! Lists, which can take many milliseconds and megabytes. They are worked out and sent from the
//! background threads, so that they hold up neither a feed nor a question about one security.

use std::time::Duration;

use axum::BoxError;
use axum::body::{Body, Bytes, HttpBody};
use axum::http::header;
use axum::response::Response;
use http_body_util::BodyExt;
use http_body_util::channel::{Channel, Sender};
use hyper::body::Frame;
use tokio::sync::{OwnedSemaphorePermit, oneshot};
use tokio::time::timeout;

use super::{Kind, Problem, Result};
use crate::service::{Allowance, Service};

/// For the answer to be ready. It is longer than the waits within it, whose errors say more.
const ANSWER_WAIT: Duration = Duration::from_secs(15);
/// For the caller to take each piece.
const STALL_WAIT: Duration = Duration::from_secs(10);
const PIECE_BYTES: usize = 64 * 1024;

/// Part of an answer, which counts against the allowance until it has been sent.
type Held = (Frame<Bytes>, OwnedSemaphorePermit);

pub async fn answer(
    service: &Service,
    work: impl Future<Output = Response> + Send + 'static,
) -> Result<Response> {
    let (place, allowance) = (service.capacity.long_reads.take(1)?, service.capacity.read_bytes.clone());
    let (mut caller, ready) = oneshot::channel();
    service.background.spawn(async move {
        let _place = place;
        let (mut head, mut body) = tokio::select! {
            biased;
            () = caller.closed() => return,
            response = work => response.into_parts(),
        };
        if body.is_end_stream() {
            return drop(caller.send(Ok(Response::from_parts(head, body))));
        }
        head.headers.extend(body.size_hint().exact().map(|length| (header::CONTENT_LENGTH, length.into())));
        let first = match next(&mut body, &allowance).await {
            Ok(first) => first,
            Err(problem) => return drop(caller.send(Err(problem))),
        };
        let (mut sender, pieces) = Channel::new(1);
        if caller.send(Ok(Response::from_parts(head, Body::new(pieces)))).is_ok()
            && let Err(error) = send(first, body, &allowance, &mut sender).await
        {
            // This breaks the transfer, so that a part is never taken for the whole.
            sender.abort(error);
        }
    });
    let busy = || Kind::Unavailable.because("unavailable", "the node is too busy for this list; try again");
    timeout(ANSWER_WAIT, ready).await.map_err(|_| busy())?.map_err(|_| busy())?
}

async fn next(body: &mut Body, allowance: &Allowance) -> Result<Option<Held>> {
    let Some(frame) = body.frame().await else { return Ok(None) };
    let frame = frame.map_err(|error| Kind::Unavailable.because("unavailable", error.to_string()))?;
    let taken = allowance.take(frame.data_ref().map_or(0, Bytes::len))?;
    Ok(Some((frame, taken)))
}

async fn send(
    mut held: Option<Held>,
    mut body: Body,
    allowance: &Allowance,
    sender: &mut Sender<Bytes, BoxError>,
) -> std::result::Result<(), BoxError> {
    while let Some((frame, _taken)) = held {
        match frame.into_data() {
            // Each piece is a copy, so that one left with a stalled caller does not keep the rest.
            Ok(data) => {
                for piece in data.chunks(PIECE_BYTES) {
                    timeout(STALL_WAIT, sender.send_data(Bytes::copy_from_slice(piece))).await??;
                }
            }
            Err(trailers) => timeout(STALL_WAIT, sender.send(trailers)).await??,
        }
        held = next(&mut body, allowance).await.map_err(|problem: Problem| problem.detail)?;
    }
    Ok(())
}
