//! Reading a request's body, within the limits on its size, its time and the node's memory.

use std::time::Duration;

use axum::body::Body;
use futures_util::StreamExt;
use tokio::sync::OwnedSemaphorePermit;

use super::{Kind, Problem, Result};
use crate::service::Allowance;

const BODY_WAIT: Duration = Duration::from_secs(10);
/// A body this small, as any halt or index value is, is taken however busy the node is.
const ALWAYS_TAKEN_BYTES: usize = 16 * 1024;
/// A refused body is read this far and dropped, so that a client still sending can hear the refusal.
const DRAINED_BYTES_MAX: usize = 64 << 20;

/// A whole body. Its bytes count against the allowance until this is dropped.
#[derive(Default)]
pub struct Received {
    bytes: Vec<u8>,
    taken: Option<OwnedSemaphorePermit>,
}

impl AsRef<[u8]> for Received {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

pub async fn receive(body: Body, bytes_max: usize, allowance: &Allowance) -> Result<Received> {
    let (mut chunks, mut length, mut received) = (body.into_data_stream(), 0, Ok(Received::default()));
    let read = async {
        while length <= DRAINED_BYTES_MAX
            && let Some(chunk) = chunks.next().await
        {
            let chunk =
                chunk.map_err(|error| Problem::malformed(format!("the body cannot be read: {error}")))?;
            length += chunk.len();
            if length > bytes_max {
                let cause = format!("the body is over the limit of {bytes_max} bytes");
                received = Err(Kind::TooLarge.because("body_too_large", cause));
            } else if let Ok(so_far) = &mut received
                && let Err(problem) = so_far.add(&chunk, allowance)
            {
                received = Err(problem);
            }
        }
        Ok(())
    };
    let late = |_| Err(Kind::Timeout.because("body_timeout", "the body did not arrive within 10 seconds"));
    let ended: Result<()> = tokio::time::timeout(BODY_WAIT, read).await.unwrap_or_else(late);
    received.and_then(|received| ended.map(|()| received))
}

impl Received {
    fn add(&mut self, chunk: &[u8], allowance: &Allowance) -> Result<()> {
        if self.bytes.len() + chunk.len() > ALWAYS_TAKEN_BYTES {
            let more = allowance.take(chunk.len())?;
            match &mut self.taken {
                Some(taken) => taken.merge(more),
                None => self.taken = Some(more),
            }
        }
        self.bytes.extend_from_slice(chunk);
        Ok(())
    }
}
