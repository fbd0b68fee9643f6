//! Lists, which can take many milliseconds and megabytes. They are worked out and sent from the
//! background threads, so that they hold up neither a feed nor a question about one security.

use std::time::Duration;

use axum::BoxError;
use axum::body::{Body, Bytes, HttpBody};
use axum::http::header;
use axum::response::Response;
use futures_util::{StreamExt, stream};
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use tokio::sync::{OwnedSemaphorePermit, mpsc, oneshot};
use tokio::time::timeout;

use super::{Kind, Problem, Result};
use crate::node::{Allowance, Service};

/// The wait for the answer. It is longer than the inner timeouts, whose errors are more specific.
const ANSWER_WAIT: Duration = Duration::from_secs(15);
/// The wait for the caller to read each piece.
const STALL_WAIT: Duration = Duration::from_secs(10);
const PIECE_BYTES: usize = 64 * 1024;

/// Part of an answer, which counts against the allowance until it has been sent.
type Held = (Frame<Bytes>, OwnedSemaphorePermit);

/// The end marker shares the frames' queue, so that it cannot arrive before the last frame.
enum Piece {
    Frame(Frame<Bytes>),
    End,
}

pub async fn answer(
    service: &Service,
    work: impl Future<Output = Response> + Send + 'static,
) -> Result<Response> {
    let (permit, allowance) = (service.capacity.long_reads.take(1)?, service.capacity.read_bytes.clone());
    let (mut caller, ready) = oneshot::channel();
    service.background.spawn(async move {
        let _permit = permit;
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
        let (sender, pieces) = mpsc::channel(1);
        if caller.send(Ok(Response::from_parts(head, body_of(pieces)))).is_ok()
            && let Err(error) = send(first, body, &allowance, &sender).await
        {
            tracing::debug!(%error, "a list was not sent to its end");
        }
    });
    let busy = || Kind::Unavailable.because("unavailable", "the node is too busy for this list; try again");
    timeout(ANSWER_WAIT, ready).await.map_err(|_| busy())?.map_err(|_| busy())?
}

/// A sender that stops before the end breaks the transfer, so that a part is never taken for the whole.
fn body_of(pieces: mpsc::Receiver<Piece>) -> Body {
    let frames = stream::try_unfold(pieces, async |mut pieces| match pieces.recv().await {
        Some(Piece::Frame(frame)) => Ok(Some((frame, pieces))),
        Some(Piece::End) => Ok(None),
        None => Err(BoxError::from("the list stopped before its end")),
    });
    Body::new(StreamBody::new(frames.fuse()))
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
    sender: &mpsc::Sender<Piece>,
) -> std::result::Result<(), BoxError> {
    let pass = |piece| timeout(STALL_WAIT, sender.send(piece));
    while let Some((frame, _taken)) = held {
        match frame.into_data() {
            // Each piece is a copy, so that one left with a stalled caller does not keep the rest.
            Ok(data) => {
                for piece in data.chunks(PIECE_BYTES) {
                    pass(Piece::Frame(Frame::data(Bytes::copy_from_slice(piece)))).await??;
                }
            }
            Err(trailers) => pass(Piece::Frame(trailers)).await??,
        }
        held = next(&mut body, allowance).await.map_err(|problem: Problem| problem.detail)?;
    }
    Ok(pass(Piece::End).await??)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_body_is_whole_only_if_its_sender_marks_the_end() {
        for marks_end in [true, false] {
            let (sender, pieces) = mpsc::channel(2);
            assert!(sender.try_send(Piece::Frame(Frame::data("last".into()))).is_ok());
            if marks_end {
                assert!(sender.try_send(Piece::End).is_ok());
            }
            drop(sender);
            let whole = body_of(pieces).collect().await.ok().map(|all| all.to_bytes());
            assert_eq!(whole, marks_end.then(|| Bytes::from("last")));
        }
    }
}
