//! Snapshots of the state, so that start-up and `?at=` cost the same however long the journal is.

use std::io::{Read, Write};
use std::sync::Arc;

use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Head, Result, Store, StoreError, signed};
use crate::engine::State;
use crate::market::Timestamp;

/// Raise this when `apply` would replay stored events into a different `State`. Other formats are skipped.
pub(super) const FORMAT: i64 = 1;

impl Store {
    pub async fn save_snapshot(&self, state: Arc<State>, head: &Head) -> Result<()> {
        let (sequence, recorded_ns) = (signed(state.sequence()), state.recorded_at().unix_nanos());
        let bytes = off_thread(move || encode(&*state)).await?;
        let sql = "INSERT INTO snapshots (sequence, recorded_ns, format, state)
                   SELECT $1, $2, $3, $4 FROM batches WHERE number = $5 AND hash = $6
                   ON CONFLICT (sequence) DO UPDATE SET format = excluded.format, state = excluded.state";
        execute!(self, sql, sequence, recorded_ns, FORMAT, &bytes, signed(head.number), &head.hash)?;
        Ok(())
    }

    /// Deletes some snapshots from before `cutoff`, and returns how many. The last of each day stays, so that a
    /// query about the past replays a day at most.
    pub async fn prune_snapshots(&self, cutoff: Timestamp) -> Result<u64> {
        let sql = "DELETE FROM snapshots WHERE sequence IN (
                       SELECT sequence FROM snapshots WHERE recorded_ns < $1 AND sequence NOT IN (
                           SELECT max(sequence) FROM snapshots GROUP BY recorded_ns / 86400000000000)
                       LIMIT 50)";
        Ok(execute!(self, sql, cutoff.unix_nanos())?)
    }

    pub async fn last_snapshot_sequence(&self) -> Result<u64> {
        let sql = "SELECT sequence FROM snapshots WHERE format = $1 ORDER BY sequence DESC LIMIT 1";
        let sequence: Option<i64> = query!(self, query_scalar(sql, FORMAT).fetch_optional)?;
        Ok(sequence.unwrap_or(0).cast_unsigned())
    }

    pub(super) async fn snapshot(&self, through: u64, at: Option<Timestamp>) -> Result<Option<State>> {
        let sql = "SELECT state FROM snapshots WHERE format = $1 AND sequence <= $2 AND recorded_ns <= $3
                   ORDER BY recorded_ns DESC, sequence DESC LIMIT 1";
        let at = at.map_or(i64::MAX, Timestamp::unix_nanos);
        let bytes: Option<Vec<u8>> =
            query!(self, query_scalar(sql, FORMAT, signed(through), at).fetch_optional)?;
        let Some(bytes) = bytes else { return Ok(None) };
        let state = off_thread(move || decode(&bytes)).await;
        Ok(state.inspect_err(|error| tracing::warn!(%error, "passing over a snapshot")).ok())
    }
}

pub(super) fn encode(value: &impl Serialize) -> std::io::Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&serde_json::to_vec(value)?)?;
    encoder.finish()
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> std::io::Result<T> {
    let mut json = String::new();
    ZlibDecoder::new(bytes).read_to_string(&mut json)?;
    Ok(serde_json::from_str(&json)?)
}

pub(super) async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> std::io::Result<T> + Send + 'static,
) -> Result<T> {
    let done =
        tokio::task::spawn_blocking(work).await.unwrap_or_else(|panic| Err(std::io::Error::other(panic)));
    done.map_err(|error| StoreError::Damaged(format!("snapshot: {error}")))
}
