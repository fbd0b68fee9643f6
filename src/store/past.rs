//! Reading one day for a look-back: its events, and whatever was recorded about it later.

use std::collections::BTreeSet;
use std::ops::Range;

use futures_util::{StreamExt, stream};
use sqlx::QueryBuilder;
use tokio_util::task::AbortOnDropHandle;

use super::days::Series;
use super::events::{REPLAY_PAGE, Row, entry, push_symbols};
use super::{HaltFilter, Result, Store, StoreError, signed};
use crate::engine::{DayReplay, Entry, Halt, NearestImported, Record, Stored};
use crate::market::{Calendar, Date, Symbol, Timestamp};

/// Several times the halts of the worst three days.
const HALTS_MAX: usize = 200_000;
/// Pages that are read and decoded at once.
const PAGES_AHEAD: usize = 3;
/// The sequences that one query for a few securities' events spans.
const SPARSE_PAGE: u64 = 50_000;
/// The same text as in the index `halts_of_history`, or that would not be used.
const IS_OF_HISTORY: &str =
    r#"CAST(body AS text) LIKE '%"current":false,"superseded":false,"end_inferred":false%'"#;

impl Store {
    /// Adds to `replay` the events after `reached`, up to `through` and the end of `date`. With `symbols`, it
    /// leaves out other securities'. `reached` follows, so a call that is dropped can be made again.
    pub async fn read_day(
        &self,
        (replay, reached): (&mut DayReplay, &mut u64),
        date: Date,
        through: u64,
        symbols: Option<&BTreeSet<Symbol>>,
    ) -> Result<()> {
        let page = if symbols.is_some() { SPARSE_PAGE } else { REPLAY_PAGE };
        // The exact end spares a day with few events, such as one of imported history, from decoding the next day's.
        let through = self.last_before_up_to(Series::Events, date.end(), through).await?;
        let read = |after: u64| {
            let (store, symbols, last) = (self.clone(), symbols.cloned(), through.min(after + page));
            AbortOnDropHandle::new(tokio::spawn(async move {
                let entries = match symbols {
                    Some(symbols) => store.entries_of(&symbols, true, after, last).await?,
                    None => store.next_entries(after, last).await?,
                };
                Result::Ok((entries, last))
            }))
        };
        let mut pages =
            stream::iter((*reached..through).step_by(page as usize)).map(read).buffered(PAGES_AHEAD);
        while let Some(page) = pages.next().await {
            let (entries, last) = page.unwrap_or(Err(StoreError::Timeout))?;
            entries.into_iter().for_each(|entry| replay.add(entry));
            *reached = last;
        }
        Ok(())
    }

    /// The events about `symbols` after the sequence `after`, up to `through` and the end of `date`.
    pub async fn rest_of_day(
        &self,
        symbols: &BTreeSet<Symbol>,
        date: Date,
        after: u64,
        through: u64,
    ) -> Result<Vec<Entry>> {
        let through = self.sequence_beyond(date.end(), through).await?;
        let mut entries = self.entries_of(symbols, false, after, through).await?;
        entries.retain(|entry| entry.recorded_at < date.end());
        Ok(entries)
    }

    /// A sequence, no later than `through`, that is not far past the last event recorded before `at`.
    async fn sequence_beyond(&self, at: Timestamp, through: u64) -> Result<u64> {
        let sql =
            "SELECT sequence FROM snapshots WHERE recorded_ns >= $1 ORDER BY recorded_ns, sequence LIMIT 1";
        let sequence: Option<i64> = query!(self, query_scalar(sql, at.unix_nanos()).fetch_optional)?;
        Ok(sequence.map_or(through, |sequence| through.min(sequence.cast_unsigned())))
    }

    async fn entries_of(
        &self,
        symbols: &BTreeSet<Symbol>,
        with_market: bool,
        after: u64,
        through: u64,
    ) -> Result<Vec<Entry>> {
        const SELECT: &str = "SELECT sequence, recorded_ns, CAST(body AS text) FROM events WHERE sequence > ";
        let rows: Vec<Row> = on_either!(&self.pool, pool => {
            let mut sql = QueryBuilder::new(SELECT);
            sql.push_bind(signed(after)).push(" AND sequence <= ").push_bind(signed(through)).push(" AND symbol IN ");
            push_symbols(&mut sql, symbols);
            if with_market {
                sql.push(" UNION ALL ").push(SELECT).push_bind(signed(after));
                sql.push(" AND sequence <= ").push_bind(signed(through)).push(" AND symbol IS NULL");
            }
            sql.build_query_as().fetch_all(pool).await
        })?;
        in_order(rows)
    }

    /// The halts, notices and imported history that bear on `date`, for `symbols` or for all securities.
    pub async fn stored_about(
        &self,
        date: Date,
        calendar: &Calendar,
        symbols: Option<&BTreeSet<Symbol>>,
    ) -> Result<Stored> {
        let dates = Record::dates(date, calendar);
        let filter = HaltFilter {
            from: Some(*dates.start()),
            to: Some(date),
            market_and: symbols.cloned(),
            ..HaltFilter::default()
        };
        let halts = self.halts(&filter, HALTS_MAX + 1).await?;
        if halts.len() > HALTS_MAX {
            return Err(StoreError::Damaged(format!("over {HALTS_MAX} halts bear on {date}")));
        }
        let rows: Vec<Row> = on_either!(&self.pool, pool => {
            let mut sql = QueryBuilder::new("SELECT sequence, recorded_ns, CAST(body AS text) FROM events WHERE date IN (");
            let mut list = sql.separated(", ");
            for days in 0..=dates.end().days_since(*dates.start()) {
                list.push_bind(dates.start().plus_days(days).to_string());
            }
            sql.push(format!(") AND kind IN ('{}')", Record::KINDS.join("', '")));
            if let Some(symbols) = symbols {
                // `coalesce` keeps the planner off the index by symbol, which would walk all of history.
                sql.push(" AND (coalesce(symbol, '') = '' OR coalesce(symbol, '') IN ");
                push_symbols(&mut sql, symbols);
                sql.push(")");
            }
            sql.build_query_as().fetch_all(pool).await
        })?;
        Ok(Stored {
            halts,
            entries: in_order(rows)?,
            uptime_recorded_from: self.uptime_recorded_from().await?,
            imported: self.nearest_imported(date).await?,
            ..Stored::default()
        })
    }

    async fn nearest_imported(&self, date: Date) -> Result<NearestImported> {
        let around = Record::history_times(date);
        let last = self.halt_of_history(around.start..date.end(), "ORDER BY started_ns DESC").await?;
        if last.is_none() {
            return Ok(NearestImported::default());
        }
        let next = self.halt_of_history(date.end()..around.end, "ORDER BY started_ns").await?;
        let week = date.plus_days(-7).start()..date.plus_days(7).end();
        let other = self
            .halt_of_history(week, "AND symbol IS NOT NULL AND reason NOT IN ('luld_pause', 'price_pause')");
        Ok(NearestImported { last, next, has_other_halts: other.await?.is_some() })
    }

    /// The first that started within `times`, by the rest of the query.
    async fn halt_of_history(&self, times: Range<Timestamp>, rest: &str) -> Result<Option<Halt>> {
        let sql = format!(
            "SELECT CAST(body AS text) FROM halts WHERE {IS_OF_HISTORY} AND ends_ns IS NOT NULL
             AND started_ns >= $1 AND started_ns < $2 {rest} LIMIT 1"
        );
        let (sql, from, until) = (sqlx::AssertSqlSafe(sql), times.start.unix_nanos(), times.end.unix_nanos());
        let body: Option<String> = query!(self, query_scalar(sql, from, until).fetch_optional)?;
        Ok(body.map(|body| serde_json::from_str(&body)).transpose()?)
    }
}

fn in_order(mut rows: Vec<Row>) -> Result<Vec<Entry>> {
    rows.sort_unstable_by_key(|row| row.0);
    rows.into_iter().map(entry).collect()
}
