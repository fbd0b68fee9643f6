//! Reading events back.

use std::collections::BTreeSet;

use sqlx::QueryBuilder;

use super::{Either, Result, Store, StoreError, signed, timestamp};
use crate::engine::{Entry, Event};
use crate::market::{Date, Symbol};

/// Events read at once during a replay.
pub(super) const REPLAY_PAGE: u64 = 2_000;

const HALT_KINDS: [&str; 8] = [
    "level_reached",
    "breach_advised",
    "halt_started",
    "halt_changed",
    "halt_ended",
    "halt_annulled",
    "reopened",
    "fallback_elapsed",
];

pub(super) type Row = (i64, i64, String);

pub(super) const RANGE: &str = "SELECT sequence, recorded_ns, CAST(body AS text) FROM events
                     WHERE sequence > $1 AND sequence <= $2 ORDER BY sequence";

impl Store {
    pub async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>> {
        let through = through.min(after + REPLAY_PAGE);
        let rows = query!(self, query_as(RANGE, signed(after), signed(through)).fetch_all)?;
        unbroken(rows, after, through)
    }

    /// Up to `limit` events of one kind that are about `date`, after the sequence `after`.
    pub async fn entries_about(&self, date: Date, kind: &str, after: u64, limit: u32) -> Result<Vec<Entry>> {
        let range = match self.pool {
            // With `kind = $2`, Postgres may take the order from the primary key, and so walk every other event too.
            Either::Postgres(_) => "(kind, sequence) > ($2, $3) AND kind <= $2",
            Either::Sqlite(_) => "kind = $2 AND sequence > $3",
        };
        let sql = sqlx::AssertSqlSafe(format!(
            "SELECT sequence, recorded_ns, CAST(body AS text) FROM events
             WHERE date = $1 AND {range} ORDER BY kind, sequence LIMIT $4"
        ));
        let rows: Vec<Row> =
            query!(self, query_as(sql, date.to_string(), kind, signed(after), i64::from(limit)).fetch_all)?;
        rows.into_iter().map(entry).collect()
    }

    /// Up to `limit` events in a range of which [`is_of_a_market_halt`] holds.
    pub async fn market_halt_entries(&self, after: u64, through: u64, limit: u32) -> Result<Vec<Entry>> {
        let sql = format!(
            "SELECT sequence, recorded_ns, CAST(body AS text) FROM events
             WHERE sequence > $1 AND sequence <= $2 AND symbol IS NULL AND kind IN ('{}') ORDER BY sequence LIMIT $3",
            HALT_KINDS.join("', '")
        );
        let (after, through, limit) = (signed(after), signed(through), i64::from(limit));
        let rows: Vec<Row> =
            query!(self, query_as(sqlx::AssertSqlSafe(sql), after, through, limit).fetch_all)?;
        rows.into_iter().map(entry).collect()
    }
}

/// Whether the event brings on, changes or ends a halt of all securities.
pub fn is_of_a_market_halt(event: &Event) -> bool {
    event.symbol().is_none() && HALT_KINDS.contains(&event.kind())
}

/// Adds a list of `symbols` in brackets. If there are none, it matches no row.
pub(super) fn push_symbols<D: sqlx::Database>(sql: &mut QueryBuilder<D>, symbols: &BTreeSet<Symbol>)
where
    for<'a> String: sqlx::Encode<'a, D> + sqlx::Type<D>,
{
    let mut list = sql.push("(").separated(", ");
    for symbol in symbols {
        list.push_bind(symbol.to_string());
    }
    sql.push(if symbols.is_empty() { "NULL)" } else { ")" });
}

pub(super) fn unbroken(rows: Vec<Row>, after: u64, through: u64) -> Result<Vec<Entry>> {
    if rows.len() as u64 != through.saturating_sub(after) {
        return Err(StoreError::Damaged(format!("events are missing between {after} and {through}")));
    }
    rows.into_iter().map(entry).collect()
}

pub(super) fn entry((sequence, recorded_ns, body): Row) -> Result<Entry> {
    let event = serde_json::from_str(&body)
        .map_err(|error| StoreError::Damaged(format!("event {sequence}: {error}")))?;
    Ok(Entry { sequence: sequence.cast_unsigned(), recorded_at: timestamp(recorded_ns)?, event })
}
