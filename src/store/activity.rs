//! Activity by API keys that is not in the journal.

use super::{Result, Store, or_empty_if_missing, signed, timestamp};
use crate::market::{Date, Timestamp, named};

named! {
    /// What a row of activity is about.
    pub enum ActivityKind {
        /// An operator's write was refused.
        Refused = "refused",
        /// A webhook was added or deleted, or a node's clock was accepted.
        Action = "action",
        /// A list was loaded, whether or not that changed anything.
        Loaded = "loaded",
        /// A key took part in a drill.
        Connected = "connected",
        /// A key was sent a halt of the drill.
        Delivered = "delivered",
    }
}

pub struct Activity {
    pub at: Timestamp,
    pub real_at: Timestamp,
    pub kind: ActivityKind,
    pub key_name: String,
    pub what: String,
    pub detail: Option<String>,
    pub halt_id: Option<u64>,
}

impl Store {
    pub async fn add_activity(&self, row: &Activity) -> Result<()> {
        let sql = "INSERT INTO activity (at_ns, real_ns, kind, key_name, what, detail, halt_id)
                   VALUES ($1, $2, $3, $4, $5, $6, $7)";
        let (at, real_at, halt_id) = (row.at.unix_nanos(), row.real_at.unix_nanos(), row.halt_id.map(signed));
        execute!(self, sql, at, real_at, row.kind.as_str(), &row.key_name, &row.what, &row.detail, halt_id)?;
        Ok(())
    }

    /// When the list `what` was last loaded, if that was since `since`.
    pub async fn last_loaded(&self, what: &str, since: Timestamp) -> Result<Option<Timestamp>> {
        let sql = "SELECT max(at_ns) FROM activity WHERE at_ns >= $1 AND kind = 'loaded' AND what = $2";
        let nanos: Option<i64> = query!(self, query_scalar(sql, since.unix_nanos(), what).fetch_one)?;
        nanos.map(timestamp).transpose()
    }

    /// Up to `limit` rows of one kind, oldest first.
    pub async fn activity(&self, date: Date, kind: ActivityKind, limit: usize) -> Result<Vec<Activity>> {
        type Row = (i64, i64, String, String, Option<String>, Option<i64>);
        let sql = "SELECT at_ns, real_ns, key_name, what, detail, halt_id FROM activity
                   WHERE at_ns >= $1 AND at_ns < $2 AND kind = $3 ORDER BY at_ns, id LIMIT $4";
        let (from, until) = (date.start().unix_nanos(), date.end().unix_nanos());
        let found = query!(self, query_as(sql, from, until, kind.as_str(), signed(limit as u64)).fetch_all);
        let rows: Vec<Row> = or_empty_if_missing(found)?;
        let read = |(at_ns, real_ns, key_name, what, detail, halt_id): Row| {
            let (at, real_at, halt_id) =
                (timestamp(at_ns)?, timestamp(real_ns)?, halt_id.map(i64::cast_unsigned));
            Ok(Activity { at, real_at, kind, key_name, what, detail, halt_id })
        };
        rows.into_iter().map(read).collect()
    }
}
