//! Saving, pruning and checking the checkpoints and buckets from which `excerpts` reads.

use std::collections::BTreeMap;
use std::sync::Arc;

use sqlx::QueryBuilder;

use super::snapshots::{FORMAT, decode, encode, off_thread};
use super::{Head, Result, Store, StoreError, or_empty_if_missing, signed};
use crate::engine::{Bucket, State};
use crate::market::Timestamp;

const ROWS_AT_ONCE: usize = 250;

/// Which buckets a checkpoint's securities are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Buckets {
    pub sequence: u64,
    pub count: u32,
}

impl Store {
    /// Saves the securities of `state`, which is the state at `head`.
    pub async fn save_buckets(&self, state: Arc<State>, head: &Head) -> Result<Buckets> {
        let sequence = state.sequence();
        let encoded: Vec<Vec<u8>> = off_thread(move || state.buckets().iter().map(encode).collect()).await?;
        let rows: Vec<(i64, &Vec<u8>)> = (0..).zip(&encoded).collect();
        for part in rows.chunks(ROWS_AT_ONCE) {
            on_either!(&self.pool, pool => {
                let mut sql = QueryBuilder::new("INSERT INTO buckets SELECT * FROM (");
                sql.push_values(part, |mut row, (number, bytes)| {
                    row.push_bind(signed(sequence)).push_bind(*number).push_bind(bytes.as_slice());
                });
                push_guard(&mut sql, head);
                sql.build().persistent(false).execute(pool).await.map(drop)
            })?;
        }
        Ok(Buckets { sequence, count: encoded.len() as u32 })
    }

    /// Saves a checkpoint of each state. The last is the state at `head`.
    pub async fn save_checkpoints(&self, states: Vec<(Arc<State>, Buckets)>, head: &Head) -> Result<()> {
        let row = |(state, buckets): (Arc<State>, Buckets)| {
            Ok((
                signed(state.sequence()),
                state.recorded_at().unix_nanos(),
                buckets,
                encode(&state.checkpoint())?,
            ))
        };
        let rows: Vec<_> = off_thread(move || states.into_iter().map(row).collect()).await?;
        for part in rows.chunks(ROWS_AT_ONCE) {
            on_either!(&self.pool, pool => {
                let mut sql = QueryBuilder::new("INSERT INTO checkpoints SELECT * FROM (");
                sql.push_values(part, |mut row, (sequence, recorded_ns, buckets, bytes)| {
                    row.push_bind(*sequence).push_bind(*recorded_ns).push_bind(FORMAT);
                    row.push_bind(signed(buckets.sequence)).push_bind(i64::from(buckets.count));
                    row.push_bind(bytes.as_slice());
                });
                push_guard(&mut sql, head);
                sql.build().persistent(false).execute(pool).await.map(drop)
            })?;
        }
        Ok(())
    }

    /// Deletes some checkpoints from before `cutoff`, and then some buckets that none uses. Returns how many.
    pub async fn prune_checkpoints(&self, cutoff: Timestamp) -> Result<u64> {
        let checkpoints = "DELETE FROM checkpoints WHERE sequence IN (
                               SELECT sequence FROM checkpoints WHERE recorded_ns < $1 LIMIT 1000)";
        let buckets = "DELETE FROM buckets WHERE sequence = (SELECT min(sequence) FROM buckets)
                           AND sequence < (SELECT min(buckets_sequence) FROM checkpoints)";
        match execute!(self, checkpoints, cutoff.unix_nanos())? {
            0 => Ok(execute!(self, buckets)?),
            deleted => Ok(deleted),
        }
    }

    /// The sequences after `after` that have a checkpoint or its buckets, in order.
    pub async fn checkpoint_sequences(&self, after: u64) -> Result<Vec<u64>> {
        let sql = "SELECT sequence FROM checkpoints WHERE format = $1 AND sequence > $2
                   UNION SELECT buckets_sequence FROM checkpoints WHERE format = $1 AND buckets_sequence > $2
                   ORDER BY 1";
        let sequences: Vec<i64> =
            or_empty_if_missing(query!(self, query_scalar(sql, FORMAT, signed(after)).fetch_all))?;
        Ok(sequences.into_iter().map(i64::cast_unsigned).collect())
    }

    /// Refuses the checkpoint and the buckets at `replayed`'s sequence unless they hold exactly that state.
    pub async fn check_checkpoint(&self, replayed: &State) -> Result<()> {
        let sequence = signed(replayed.sequence());
        let sql = "SELECT recorded_ns, state FROM checkpoints WHERE sequence = $1";
        let checkpoint: Option<(i64, Vec<u8>)> = query!(self, query_as(sql, sequence).fetch_optional)?;
        let is_right = |(recorded_ns, bytes): (i64, Vec<u8>)| {
            recorded_ns == replayed.recorded_at().unix_nanos()
                && decode::<State>(&bytes).is_ok_and(|stored| stored == replayed.checkpoint())
        };
        let sql = "SELECT number, securities FROM buckets WHERE sequence = $1";
        let rows: Vec<(i64, Vec<u8>)> = query!(self, query_as(sql, sequence).fetch_all)?;
        let buckets: BTreeMap<i64, Bucket> =
            if rows.is_empty() { BTreeMap::new() } else { (0..).zip(replayed.buckets()).collect() };
        let holds_its_own = |(number, bytes): &(i64, Vec<u8>)| {
            decode::<Bucket>(bytes).is_ok_and(|stored| buckets.get(number) == Some(&stored))
        };
        if checkpoint.is_none_or(is_right) && rows.iter().all(holds_its_own) {
            return Ok(());
        }
        Err(StoreError::Damaged(format!(
            "checkpoint {sequence} or its buckets do not match a replay of the events; deleting them is safe"
        )))
    }
}

/// Ends an insert, so that it saves nothing unless the journal still holds `head`. A restored one may have another history.
fn push_guard<D: sqlx::Database>(sql: &mut QueryBuilder<D>, head: &Head)
where
    for<'a> i64: sqlx::Encode<'a, D> + sqlx::Type<D>,
    for<'a> Vec<u8>: sqlx::Encode<'a, D> + sqlx::Type<D>,
{
    sql.push(") AS new WHERE EXISTS (SELECT 1 FROM batches WHERE number = ").push_bind(signed(head.number));
    sql.push(" AND hash = ").push_bind(head.hash.clone()).push(") ON CONFLICT DO NOTHING");
}
