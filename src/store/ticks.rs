//! Trades and quotes. A batch's are one protobuf value in a table of their own, so that old ones can
//! be pruned while the chain keeps their hash.

use std::time::Duration;

use super::journal::SqlJournal;
use super::tick_encoding::decode;
use super::traits::TickBatch;
use super::{Head, Result, Store, signed};
use crate::engine::State;
use crate::market::Timestamp;

/// Batches of ticks read at once.
const PAGE: i64 = 16;

impl SqlJournal {
    /// The number and last sequence of the batch before the first whose ticks reach past `since`.
    pub async fn last_batch_before(&mut self, since: Timestamp, head: &Head) -> Result<(u64, u64)> {
        // Adding zero keeps the planner on the index by time.
        let sql = "SELECT number, last_sequence FROM batches
                   WHERE number = (SELECT min(batch + 0) FROM ticks WHERE last_ns > $1) - 1 AND number < $2";
        let row = self.read(async |connection| {
            query!(on connection, query_as(sql, since.unix_nanos(), signed(head.number)).fetch_optional)
        });
        let unsigned = |(number, sequence): (i64, i64)| (number.cast_unsigned(), sequence.cast_unsigned());
        Ok(row.await?.map_or((head.number, head.last_sequence), unsigned))
    }

    pub async fn next_ticks(&mut self, after: u64, through: u64) -> Result<(Vec<TickBatch>, u64)> {
        let sql = "SELECT batch, (SELECT last_sequence FROM batches WHERE number = batch), data FROM ticks
                   WHERE batch > $1 AND batch <= $2 ORDER BY batch LIMIT $3";
        let rows = self.read(async |connection| {
            query!(on connection, query_as(sql, signed(after), signed(through), PAGE).fetch_all)
        });
        let rows: Vec<(i64, i64, Vec<u8>)> = rows.await?;
        let reached = rows.get(PAGE as usize - 1).map_or(through, |(batch, ..)| batch.cast_unsigned());
        let batch = |(number, last_sequence, data): (i64, i64, Vec<u8>)| {
            let (number, last_sequence) = (number.cast_unsigned(), last_sequence.cast_unsigned());
            Ok(TickBatch { number, last_sequence, inputs: decode(&data)? })
        };
        Ok((rows.into_iter().map(batch).collect::<Result<_>>()?, reached))
    }
}

/// The instant before which the journal's own settings and time allow ticks to be pruned.
pub fn prunable_before(state: &State) -> Option<Timestamp> {
    Some(state.recorded_at() - Duration::from_hours(24 * u64::from(state.settings().keep_ticks_days?)))
}

impl Store {
    /// Deletes some of the oldest ticks from before `cutoff`, and returns how many batches' worth.
    /// What is left is always the journal's tail.
    pub async fn prune_ticks(&self, cutoff: Timestamp) -> Result<u64> {
        let sql = "WITH oldest AS (SELECT batch, last_ns FROM ticks ORDER BY batch LIMIT 200)
                   DELETE FROM ticks WHERE batch < (
                       SELECT coalesce(min(CASE WHEN last_ns >= $1 THEN batch END), max(batch) + 1) FROM oldest)";
        Ok(on_either!(&self.pool, pool => {
            sqlx::query(sql).bind(cutoff.unix_nanos()).execute(pool).await?.rows_affected()
        }))
    }
}
