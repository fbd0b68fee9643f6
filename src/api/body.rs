//! Reading a request's body, within the limits on its size, its time and the node's memory.

use std::time::Duration;

use axum::body::Body;
use futures_util::StreamExt;
use tokio::sync::OwnedSemaphorePermit;

use super::{Kind, Problem, Result};
use crate::node::Allowance;

const BODY_WAIT: Duration = Duration::from_secs(10);
/// A body this small, as any halt or index value is, is taken however busy the node is.
pub const ALWAYS_TAKEN_BYTES: usize = 16 * 1024;
/// A refused body is read this far and dropped, so that a client still sending can receive the refusal.
const DRAINED_BYTES_MAX: usize = 64 << 20;
/// The most items in any body. It exceeds the number of dates, so only a list of closes may come near.
pub const ITEMS_MAX: usize = 250_000;
/// About the memory of the largest parsed row, which may take only two bytes of JSON.
const JSON_ITEM_BYTES: usize = 256;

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
    /// Reserves the memory for the parsed JSON, before parsing.
    pub fn make_room_for_json(&mut self, allowance: &Allowance) -> Result<()> {
        if self.bytes.len() <= ALWAYS_TAKEN_BYTES {
            return Ok(());
        }
        let count = count_json_items(&self.bytes);
        if count > ITEMS_MAX {
            return Err(Problem::invalid(format!(
                "the body holds {count} objects and lists, and the limit is {ITEMS_MAX}"
            )));
        }
        self.take(count * JSON_ITEM_BYTES, allowance)
    }

    fn add(&mut self, chunk: &[u8], allowance: &Allowance) -> Result<()> {
        if self.bytes.len() + chunk.len() > ALWAYS_TAKEN_BYTES {
            self.take(chunk.len(), allowance)?;
        }
        self.bytes.extend_from_slice(chunk);
        Ok(())
    }

    fn take(&mut self, bytes: usize, allowance: &Allowance) -> Result<()> {
        let more = allowance.take(bytes)?;
        match &mut self.taken {
            Some(taken) => taken.merge(more),
            None => self.taken = Some(more),
        }
        Ok(())
    }
}

fn count_json_items(json: &[u8]) -> usize {
    let (mut count, mut in_string, mut escaped) = (0, false, false);
    for byte in json {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => in_string = !in_string,
            b'{' | b'[' if !in_string => count += 1,
            _ => {}
        }
    }
    count
}

#[cfg(test)]
mod tests {
    #[test]
    fn brackets_in_strings_are_not_items() {
        assert_eq!(super::count_json_items(br#"{"a": [{"name": "{[\"{\\"}, []]}"#), 4);
    }
}
