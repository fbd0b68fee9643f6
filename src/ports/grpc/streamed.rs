//! Limits on the memory of requests that are streams, which cannot be received whole first.

use std::sync::Arc;

use axum::BoxError;
use axum::body::{Body, Bytes};
use futures_util::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Status;

use super::repeated::{PREFIX_BYTES, length};
use crate::api::body::ALWAYS_TAKEN_BYTES;
use crate::api::{Kind, Problem};
use crate::node::Allowance;

/// What a call with no key may have sent that is not yet read.
const KEYLESS_UNREAD_BYTES_MAX: usize = 4 * 1024;
/// What a piece counts for however small it is, since keeping one takes memory too.
const PIECE_BYTES_MIN: usize = 64;

/// A feed's body. Its longest message counts against the allowance for as long as the stream lasts,
/// since tonic keeps the buffer that it grew for it.
pub fn counted(body: Body, message_bytes_max: usize, allowance: Allowance) -> Body {
    let (mut framing, mut taken) = (Framing::default(), None::<OwnedSemaphorePermit>);
    Body::from_stream(body.into_data_stream().map(move |piece| {
        let piece = piece?;
        // Tonic refuses a message that is over the limit by its prefix alone.
        let bytes = framing.longest_begun(&piece).min(message_bytes_max);
        let held = taken.as_ref().map_or(0, OwnedSemaphorePermit::num_permits);
        if bytes > held.max(ALWAYS_TAKEN_BYTES) {
            let more = allowance.take(bytes - held).map_err(|error| Status::from(Problem::from(error)))?;
            match &mut taken {
                Some(taken) => taken.merge(more),
                None => taken = Some(more),
            }
        }
        Ok::<_, BoxError>(piece)
    }))
}

/// Follows where a stream's messages begin.
#[derive(Default)]
struct Framing {
    /// What has come of the next message's prefix.
    prefix: Vec<u8>,
    /// Bytes of the present message that have not come.
    left: usize,
}

impl Framing {
    /// The length of the longest message that this piece begins, or 0.
    fn longest_begun(&mut self, mut piece: &[u8]) -> usize {
        let mut longest = 0;
        loop {
            let of_message = self.left.min(piece.len());
            self.left -= of_message;
            let Some((byte, rest)) = piece[of_message..].split_first() else { return longest };
            piece = rest;
            self.prefix.push(*byte);
            if let Ok(prefix) = <[u8; PREFIX_BYTES]>::try_from(&self.prefix[..]) {
                self.prefix.clear();
                self.left = length(prefix);
                longest = longest.max(self.left);
            }
        }
    }
}

/// The body of a call with no key. It is read as it comes, so that a caller who takes no answers
/// cannot fill the connection's window, which is sized for feeds.
pub fn read_ahead(body: Body) -> Body {
    // The semaphore bounds this queue.
    let (sender, pieces) = mpsc::unbounded_channel();
    let room = Arc::new(Semaphore::new(KEYLESS_UNREAD_BYTES_MAX));
    let hold = move |piece: Bytes| {
        let bytes = u32::try_from(piece.len().max(PIECE_BYTES_MIN)).unwrap_or(u32::MAX);
        let Ok(taken) = room.clone().try_acquire_many_owned(bytes) else {
            let cause =
                format!("a call with no key may send {KEYLESS_UNREAD_BYTES_MAX} bytes ahead of its answers");
            return Err(BoxError::from(Status::from(Kind::TooLarge.because("body_too_large", cause))));
        };
        // A copy, so that the piece does not keep the connection's whole buffer.
        Ok((Bytes::copy_from_slice(&piece), taken))
    };
    tokio::spawn(async move {
        let mut body = body.into_data_stream();
        loop {
            let piece = tokio::select! {
                piece = body.next() => piece,
                () = sender.closed() => None,
            };
            let Some(piece) = piece else { return };
            let held = piece.map_err(BoxError::from).and_then(&hold);
            let failed = held.is_err();
            if sender.send(held).is_err() || failed {
                return;
            }
        }
    });
    Body::from_stream(UnboundedReceiverStream::new(pieces).map(|held| held.map(|(piece, _taken)| piece)))
}

#[cfg(test)]
mod tests {
    use http_body_util::BodyExt;

    use super::*;

    #[test]
    fn the_longest_message_is_found_however_a_stream_is_cut_into_pieces() {
        let message = |bytes: u32| [&[0][..], &bytes.to_be_bytes(), &vec![0xff; bytes as usize]].concat();
        let stream = [0, 20_000, 9, 30_000, 25_000].map(message).concat();
        for piece_bytes in [1, 3, 5, 16_384, stream.len()] {
            let mut framing = Framing::default();
            let longest = stream.chunks(piece_bytes).map(|piece| framing.longest_begun(piece)).max();
            assert_eq!((longest, framing.left), (Some(30_000), 0), "in pieces of {piece_bytes}");
        }
    }

    #[tokio::test]
    async fn a_call_with_no_key_may_not_send_far_ahead() {
        for (bytes, is_taken) in [(KEYLESS_UNREAD_BYTES_MAX, true), (KEYLESS_UNREAD_BYTES_MAX + 1, false)] {
            assert_eq!(read_ahead(Body::from(vec![0; bytes])).collect().await.is_ok(), is_taken);
        }
    }
}
