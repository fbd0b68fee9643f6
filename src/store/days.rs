//! Finding one day in the journal. No query here reads the day's market data, however much there is.

use std::collections::HashMap;

use sqlx::QueryBuilder;

use super::events::entry;
use super::{Evidence, Head, Result, Store, StoreError, is_missing_from_the_schema, signed, timestamp};
use crate::engine::{Entry, Mode};
use crate::market::{Date, Timestamp};

const IDS_AT_ONCE: usize = 1_000;
const BATCHES_PAGE: i64 = 200;

/// When an event was recorded.
#[derive(Clone, Copy)]
pub struct Recording {
    pub at: Timestamp,
    /// By the real clock, which differs from `at` in a drill.
    pub real_at: Timestamp,
}

/// A series whose times never run back, so that a binary search needs no index by time.
#[derive(Clone, Copy)]
pub enum Series {
    /// By the engine's time, which in a drill is the drill's.
    Events,
    /// By the real clock, so each shows that a node was running.
    Batches,
}

impl Series {
    fn length(self, head: &Head) -> u64 {
        match self {
            Self::Events => head.last_sequence,
            Self::Batches => head.number,
        }
    }
}

impl Store {
    pub async fn recordings(&self, sequences: &[u64]) -> Result<HashMap<u64, Recording>> {
        let mut found = HashMap::new();
        for part in sequences.chunks(IDS_AT_ONCE) {
            let rows: Vec<(i64, i64, i64)> = on_either!(&self.pool, pool => {
                // A join could be planned as a scan of every batch.
                let mut sql = QueryBuilder::new(
                    "SELECT sequence, recorded_ns, (SELECT clock_ns FROM batches WHERE number = batch)
                     FROM events WHERE sequence IN (",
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

    /// The first batch with an event about `date`. The index gives each kind's first event in one step.
    pub async fn first_batch_about(&self, date: Date) -> Result<Option<u64>> {
        let sql =
            "SELECT kind, batch FROM events WHERE date = $1 AND kind > $2 ORDER BY kind, sequence LIMIT 1";
        let (mut kind, mut firsts) = (String::new(), Vec::new());
        loop {
            let row: Option<(String, i64)> =
                query!(self, query_as(sql, date.to_string(), &kind).fetch_optional)?;
            let Some((next_kind, batch)) = row else { return Ok(firsts.into_iter().min()) };
            firsts.push(batch.cast_unsigned());
            kind = next_kind;
        }
    }

    /// The last change of the settings before `at`, and each warning's last raising and clearing, in order.
    pub async fn entries_carried_to(&self, at: Timestamp, head: &Head) -> Result<Vec<Entry>> {
        // The list of kinds is that of the index `events_that_carry_over`. Adding zero keeps the planner on that index.
        let sql = "SELECT sequence, recorded_ns, CAST(body AS text) FROM events WHERE sequence IN (
                       SELECT max(sequence) FROM events
                       WHERE kind IN ('settings_changed', 'warning_raised', 'warning_cleared') AND sequence + 0 <= $1
                       GROUP BY CASE WHEN kind <> 'settings_changed' THEN CAST(body AS text) END)
                   ORDER BY sequence";
        let through = self.last_before(Series::Events, at, head).await?;
        let rows: Vec<(i64, i64, String)> = query!(self, query_as(sql, signed(through)).fetch_all)?;
        rows.into_iter().map(entry).collect()
    }

    /// Hands `take` each input of `date` that shares a batch with one from the desk, in order, with its time.
    pub async fn each_desk_input(
        &self,
        mode: Mode,
        head: &Head,
        date: Date,
        mut take: impl FnMut(Timestamp, &Evidence),
    ) -> Result<()> {
        let last_of_the_eve = self.last_before(Series::Events, date.start(), head).await?;
        let first_of_the_next_day = self.last_before(Series::Events, date.end(), head).await? + 1;
        let mut from = self.batch_of(last_of_the_eve).await?.unwrap_or(0);
        let through = self.batch_of(first_of_the_next_day).await?.unwrap_or(signed(head.number));
        loop {
            let rows = match self.desk_batches(from, through, "has_desk_input IS NOT FALSE").await {
                Err(error) if is_missing_from_the_schema(&error) => {
                    self.desk_batches(from, through, "true").await?
                }
                rows => rows?,
            };
            let Some(last) = rows.last() else { return Ok(()) };
            from = last.0 + 1;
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

    /// A page of batches. An earlier release did not mark its own, so their text is searched as well.
    async fn desk_batches(
        &self,
        from: i64,
        through: i64,
        is_marked: &str,
    ) -> sqlx::Result<Vec<(i64, i64, Option<i64>, String)>> {
        let of_each_kind =
            Evidence::DESK_INPUTS.map(|kind| format!(r#"CAST(inputs AS text) LIKE '%"input":{{"{kind}"%'"#));
        // Most batches hold only bands, which one pass over their text shows.
        let sql = format!(
            r#"SELECT number, clock_ns, (SELECT recorded_ns FROM events WHERE sequence = last_sequence), CAST(inputs AS text)
               FROM batches WHERE number >= $1 AND number <= $2 AND {is_marked}
                   AND CASE WHEN replace(CAST(inputs AS text), '"input":{{"bands"', '') LIKE '%"input":{{%' THEN {} END
               ORDER BY number LIMIT $3"#,
            of_each_kind.join(" OR ")
        );
        query!(self, query_as(sqlx::AssertSqlSafe(sql), from, through, BATCHES_PAGE).fetch_all)
    }

    /// The times of the first and the last of a series from `from` up to `until`, if it has any.
    pub async fn first_and_last(
        &self,
        series: Series,
        from: Timestamp,
        until: Timestamp,
        head: &Head,
    ) -> Result<Option<(Timestamp, Timestamp)>> {
        let first = self.last_before(series, from, head).await? + 1;
        let last = self.last_before(series, until, head).await?;
        if last < first {
            return Ok(None);
        }
        Ok(self.time_of(series, first).await?.zip(self.time_of(series, last).await?))
    }

    /// The time of an event by its sequence, or of a batch by its number.
    pub async fn time_of(&self, series: Series, position: u64) -> Result<Option<Timestamp>> {
        let sql = match series {
            Series::Events => "SELECT recorded_ns FROM events WHERE sequence = $1",
            Series::Batches => "SELECT clock_ns FROM batches WHERE number = $1",
        };
        let nanos: Option<i64> = query!(self, query_scalar(sql, signed(position)).fetch_optional)?;
        nanos.map(timestamp).transpose()
    }

    /// The position of the last of a series before `at`, or 0.
    async fn last_before(&self, series: Series, at: Timestamp, head: &Head) -> Result<u64> {
        self.last_before_up_to(series, at, series.length(head)).await
    }

    /// The same, among the positions up to `through`.
    pub(super) async fn last_before_up_to(&self, series: Series, at: Timestamp, through: u64) -> Result<u64> {
        let (mut before, mut not_before) = (0, through + 1);
        while not_before - before > 1 {
            let middle = u64::midpoint(before, not_before);
            let missing = || StoreError::Damaged(format!("its row {middle} is missing"));
            if self.time_of(series, middle).await?.ok_or_else(missing)? < at {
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
