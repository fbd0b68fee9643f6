//! Finding one day in the journal, for its report.

use std::collections::HashMap;

use sqlx::QueryBuilder;

use super::{Evidence, Result, Store, signed, timestamp};
use crate::engine::Mode;
use crate::market::{Date, Timestamp};

const IDS_AT_ONCE: usize = 1_000;
const BATCHES_PAGE: i64 = 200;
/// The inputs that a person sends. The rest are market data, which would be most of the rows.
const DESK_INPUTS: [&str; 14] = [
    "close_gaps",
    "calendar",
    "levels",
    "closes",
    "release",
    "halt",
    "resume",
    "annul",
    "delist",
    "restore",
    "listings",
    "directory",
    "halts",
    "short_sales",
];

/// When an event was recorded.
#[derive(Clone, Copy)]
pub struct Recording {
    pub at: Timestamp,
    /// By the real clock, which differs from `at` in a drill.
    pub real_at: Timestamp,
}

impl Store {
    pub async fn recordings(&self, sequences: &[u64]) -> Result<HashMap<u64, Recording>> {
        let mut found = HashMap::new();
        for part in sequences.chunks(IDS_AT_ONCE) {
            let rows: Vec<(i64, i64, i64)> = on_either!(&self.pool, pool => {
                let mut sql = QueryBuilder::new(
                    "SELECT sequence, recorded_ns, clock_ns FROM events JOIN batches ON number = batch WHERE sequence IN (",
                );
                let mut list = sql.separated(", ");
                for sequence in part {
                    list.push_bind(signed(*sequence));
                }
                sql.push(")").build_query_as().fetch_all(pool).await
            })?;
            for (sequence, at_ns, real_ns) in rows {
                let recording = Recording { at: timestamp(at_ns)?, real_at: timestamp(real_ns)? };
                found.insert(sequence.cast_unsigned(), recording);
            }
        }
        Ok(found)
    }

    /// The first batch with an event about `date`.
    pub async fn first_batch_about(&self, date: Date) -> Result<Option<u64>> {
        let sql = "SELECT batch FROM events WHERE sequence = (SELECT min(sequence + 0) FROM events WHERE date = $1)";
        let batch: Option<i64> = query!(self, query_scalar(sql, date.to_string()).fetch_optional)?;
        Ok(batch.map(i64::cast_unsigned))
    }

    /// Hands `take` each input of `date` that is not market data, in order, with its time.
    pub async fn each_desk_input(
        &self,
        (mode, last_sequence): (Mode, u64),
        date: Date,
        mut take: impl FnMut(Timestamp, &Evidence),
    ) -> Result<()> {
        let mut after =
            self.batch_of(self.last_before(date.start(), last_sequence).await?).await?.unwrap_or(0);
        let next_day = self.last_before(date.end(), last_sequence).await? + 1;
        let through = self.batch_of(next_day).await?.unwrap_or(i64::MAX);
        loop {
            let rows: Vec<(i64, i64, Option<i64>, String)> = on_either!(&self.pool, pool => {
                let mut sql = QueryBuilder::new(
                    "SELECT number, clock_ns, (SELECT recorded_ns FROM events WHERE sequence = last_sequence),
                            CAST(inputs AS text) FROM batches WHERE number > ",
                );
                sql.push_bind(after).push(" AND number <= ").push_bind(through).push(" AND (false");
                for kind in DESK_INPUTS {
                    sql.push(format!(" OR CAST(inputs AS text) LIKE '%\"input\":{{\"{kind}\"%'"));
                }
                sql.push(") ORDER BY number LIMIT ").push_bind(BATCHES_PAGE).build_query_as().fetch_all(pool).await
            })?;
            let Some(last) = rows.last() else { return Ok(()) };
            after = last.0;
            for (_, clock_ns, recorded_ns, inputs) in rows {
                let at = timestamp(recorded_ns.filter(|_| mode == Mode::Drill).unwrap_or(clock_ns))?;
                if at.date() == date {
                    serde_json::from_str::<Vec<Evidence>>(&inputs)?
                        .iter()
                        .for_each(|evidence| take(at, evidence));
                }
            }
        }
    }

    /// The last event recorded before `at`, or 0. Time never runs back, so a binary search needs no index.
    async fn last_before(&self, at: Timestamp, last_sequence: u64) -> Result<u64> {
        let (mut before, mut not_before) = (0, last_sequence + 1);
        while not_before - before > 1 {
            let (sql, middle) =
                ("SELECT recorded_ns FROM events WHERE sequence = $1", u64::midpoint(before, not_before));
            let nanos: i64 = query!(self, query_scalar(sql, signed(middle)).fetch_one)?;
            if nanos < at.unix_nanos() {
                before = middle;
            } else {
                not_before = middle;
            }
        }
        Ok(before)
    }

    async fn batch_of(&self, sequence: u64) -> Result<Option<i64>> {
        let sql = "SELECT batch FROM events WHERE sequence = $1";
        Ok(query!(self, query_scalar(sql, signed(sequence)).fetch_optional)?)
    }
}
