//! Trades and quotes. A batch's are one protobuf value in a table of their own, so that old ones can
//! be pruned while the chain keeps their hash.

use std::time::Duration;

use super::{Result, Store};
use crate::engine::State;
use crate::market::Timestamp;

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
        Ok(execute!(self, sql, cutoff.unix_nanos())?)
    }
}
