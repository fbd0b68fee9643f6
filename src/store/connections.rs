//! When each stream and FIX session was connected, and when it was current.

use serde::Serialize;
use sqlx::QueryBuilder;
use utoipa::ToSchema;

use super::{Result, Store, StoreError, or_empty_if_missing, signed, timestamp};
use crate::market::{Date, Timestamp, named};

/// How far the stored end of an open span may lag the present.
const OPEN_SPAN_LAG_NS: i64 = 3_000_000_000;

named! {
    /// How a connection stood throughout a span.
    pub enum ConnectionState {
        /// It was being sent every change, within two seconds.
        Current = "current",
        /// It was connected, but catching up, lagging or subscribed to nothing.
        NotCurrent = "not_current",
        /// `count` spans began in this minute, and were past the limits for a record of their own.
        Summary = "summary",
    }
}

/// A span in which one stream or FIX session was connected, and in one state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, ToSchema)]
pub struct ConnectionSpan {
    #[serde(skip)]
    pub id: u64,
    /// The name of the key.
    pub key: String,
    /// `HTTP events`, `HTTP statuses`, `gRPC events`, `gRPC statuses`, `FIX` or `relay`. A gate uses `gRPC statuses`.
    pub channel: String,
    /// A FIX session's SenderCompID.
    pub client: Option<String>,
    /// The keys of the relays between the client and a node, from the client's side, separated by commas.
    pub via: Option<String>,
    /// When the connection opened. It is the same in all of that connection's spans, and null in a summary.
    pub connected_at: Option<Timestamp>,
    pub state: ConnectionState,
    pub from: Timestamp,
    pub until: Timestamp,
    /// No end is on record, and `until` is when the span was last seen. It goes on, or its node or relay was lost.
    pub open: bool,
    /// 1, except in a summary.
    pub count: u32,
}

/// What one run of a node or a relay has to store.
pub struct ConnectionRecords {
    pub recorder: u64,
    pub spans: Vec<ConnectionSpan>,
    /// Set when no span is left to send: every open span has lasted through this instant.
    pub seen_at: Option<Timestamp>,
}

impl ConnectionRecords {
    /// Keeps each write short, since on SQLite a halt's commit would wait for it.
    pub const SPANS_MAX: usize = 200;
}

pub struct ConnectionFilter {
    pub date: Date,
    pub key: Option<String>,
    /// Only the spans that hold this instant.
    pub at: Option<Timestamp>,
    /// The start in nanoseconds and the id of the span after which the page starts.
    pub after: Option<(i64, u64)>,
}

type Row = (
    i64,
    i64,
    Option<i64>,
    Option<i64>,
    String,
    String,
    Option<String>,
    Option<String>,
    String,
    Option<i64>,
    i64,
);

impl Store {
    /// Adds spans, ends open ones and raises summaries' counts. Saving the same records again changes nothing.
    pub async fn save_connections(&self, records: &ConnectionRecords) -> Result<()> {
        self.check_file()?;
        let recorder = signed(records.recorder);
        if !records.spans.is_empty() {
            on_either!(&self.pool, pool => {
                let mut sql = QueryBuilder::new(
                    "INSERT INTO connections
                         (from_ns, id, until_ns, recorder, key_name, channel, client, via, state, connected_ns, count) ",
                );
                sql.push_values(&records.spans, |mut row, span| {
                    row.push_bind(span.from.unix_nanos()).push_bind(signed(span.id));
                    row.push_bind((!span.open).then_some(span.until.unix_nanos())).push_bind(recorder);
                    row.push_bind(&span.key).push_bind(&span.channel).push_bind(&span.client).push_bind(&span.via);
                    row.push_bind(span.state.as_str()).push_bind(span.connected_at.map(Timestamp::unix_nanos));
                    row.push_bind(i64::from(span.count));
                });
                sql.push(
                    " ON CONFLICT (from_ns, id) DO UPDATE SET until_ns = excluded.until_ns, count = excluded.count
                      WHERE connections.recorder = excluded.recorder
                          AND (connections.until_ns IS NULL OR connections.count < excluded.count)",
                );
                sql.build().execute(pool).await.map(drop)
            })?;
        }
        if let Some(seen_at) = records.seen_at {
            let sql = "INSERT INTO connection_recorders (id, seen_ns) VALUES ($1, $2)
                       ON CONFLICT (id) DO UPDATE SET seen_ns = $2 WHERE connection_recorders.seen_ns < $2";
            execute!(self, sql, recorder, seen_at.unix_nanos())?;
        }
        Ok(())
    }

    /// Up to `limit` spans, in order of their starts.
    pub async fn connections(&self, filter: &ConnectionFilter, limit: usize) -> Result<Vec<ConnectionSpan>> {
        let found = on_either!(&self.pool, pool => {
            let mut sql = QueryBuilder::new(
                "SELECT from_ns, connections.id, until_ns, seen_ns, key_name, channel, client, via, state, connected_ns, count
                 FROM connections LEFT JOIN connection_recorders ON connection_recorders.id = recorder WHERE from_ns >= ",
            );
            sql.push_bind(filter.date.start().unix_nanos());
            sql.push(" AND from_ns < ").push_bind(filter.date.end().unix_nanos());
            if let Some(key) = &filter.key {
                sql.push(" AND key_name = ").push_bind(key);
            }
            if let Some(at) = filter.at.map(Timestamp::unix_nanos) {
                sql.push(" AND from_ns <= ").push_bind(at);
                sql.push(" AND coalesce(until_ns, coalesce(seen_ns, from_ns) + ").push_bind(OPEN_SPAN_LAG_NS);
                sql.push(") > ").push_bind(at);
            }
            if let Some((from_ns, id)) = filter.after {
                sql.push(" AND (from_ns, connections.id) > (").push_bind(from_ns).push(", ").push_bind(signed(id)).push(")");
            }
            sql.push(" ORDER BY from_ns, connections.id LIMIT ").push_bind(signed(limit as u64));
            sql.build_query_as().fetch_all(pool).await
        });
        let rows: Vec<Row> = or_empty_if_missing(found)?;
        rows.into_iter().map(span).collect()
    }
}

fn span(row: Row) -> Result<ConnectionSpan> {
    let (from_ns, id, until_ns, seen_ns, key, channel, client, via, state, connected_ns, count) = row;
    Ok(ConnectionSpan {
        id: id.cast_unsigned(),
        key,
        channel,
        client,
        via,
        connected_at: connected_ns.map(timestamp).transpose()?,
        state: state
            .parse()
            .map_err(|error| StoreError::Damaged(format!("a connection's state: {error}")))?,
        from: timestamp(from_ns)?,
        until: timestamp(until_ns.or(seen_ns).unwrap_or(from_ns).max(from_ns))?,
        open: until_ns.is_none(),
        count: u32::try_from(count).unwrap_or(u32::MAX),
    })
}
