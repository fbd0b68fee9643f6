//! The journal and the tables derived from it, on Postgres or SQLite.

/// Runs one piece of query code against whichever database is behind `$database`.
macro_rules! on_either {
    ($database:expr, $name:ident => $query:expr) => {
        match $database {
            $crate::store::Either::Postgres($name) => $query,
            $crate::store::Either::Sqlite($name) => $query,
        }
    };
}

/// One query on a store's pool or a journal's connection: its kind, its SQL and values, and how to run it.
macro_rules! query {
    (on $database:expr, $kind:ident($sql:expr $(, $value:expr)*).$run:ident) => {
        on_either!($database, database => sqlx::$kind($sql)$(.bind($value))*.$run(database).await)
    };
    ($store:expr, $($query:tt)+) => {
        query!(on &$store.pool, $($query)+)
    };
}

/// One statement on a store's pool. Gives the number of rows that it changed.
macro_rules! execute {
    ($store:expr, $sql:expr $(, $value:expr)*) => {
        on_either!(&$store.pool, pool => {
            sqlx::query($sql)$(.bind($value))*.execute(pool).await.map(|done| done.rows_affected())
        })
    };
}

mod activity;
mod append;
mod batch;
mod checkpoints;
mod connections;
mod database;
mod days;
mod events;
mod excerpts;
mod file;
mod halts;
mod index;
mod inspection;
mod journal;
mod keys;
mod leases;
#[cfg(test)]
pub mod memory;
mod migrations;
mod past;
mod peers;
mod snapshots;
mod sql;
mod tick_encoding;
mod ticks;
mod traits;
mod trouble;
mod uptime;
mod webhooks;
mod write_probe;

pub use activity::{Activity, ActivityKind};
pub use batch::{Batch, Evidence, Head};
pub use checkpoints::Buckets;
pub use connections::{ConnectionFilter, ConnectionRecords, ConnectionSpan, ConnectionState};
pub use database::{DatabaseUrl, Store};
pub use days::{Recording, Series};
pub use events::is_of_a_market_halt;
pub use excerpts::{Moment, Subject};
pub use halts::{HaltFilter, HaltPosition};
pub use inspection::{StoredBatch, StoredEvidence, fingerprint};
pub use leases::LeaseConnection;
pub use peers::Peers;
pub use ticks::prunable_before;
pub use traits::{Appended, HeadPoll, Journal, Records, StoredKey, TickBatch, Trouble};
pub use uptime::{Outage, UptimeSpan};
pub use webhooks::{FencingToken, Progress, Webhook, WebhookState};

#[derive(Clone, Debug)]
enum Either<P, S> {
    Postgres(P),
    Sqlite(S),
}

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("{0}")]
    Database(#[from] sqlx::Error),
    #[error("{0}")]
    Migration(#[from] sqlx::migrate::MigrateError),
    #[error("the database did not answer in time")]
    Timeout,
    #[error("the database is a standby, and a node needs the primary")]
    Standby,
    #[error("{} has been deleted or replaced, so what is written to it would be lost", .0.display())]
    FileGone(std::path::PathBuf),
    #[error("the journal is damaged: {0}")]
    Damaged(String),
}

impl From<serde_json::Error> for StoreError {
    fn from(error: serde_json::Error) -> Self {
        Self::Damaged(error.to_string())
    }
}

pub type Result<T> = std::result::Result<T, StoreError>;

/// A sequence, id or count as SQL's signed integer. None that is stored comes near the limit.
fn signed(number: u64) -> i64 {
    i64::try_from(number).unwrap_or(i64::MAX)
}

fn timestamp(nanos: i64) -> Result<crate::market::Timestamp> {
    crate::market::Timestamp::from_unix_nanos(nanos)
        .ok_or_else(|| StoreError::Damaged(format!("{nanos} is no instant")))
}

/// A database that was only opened to read may be of a release without a table or a column that a query names.
fn is_missing_from_the_schema(error: &sqlx::Error) -> bool {
    error.as_database_error().is_some_and(|error| {
        matches!(error.code().as_deref(), Some("42P01" | "42703")) || error.message().starts_with("no such ")
    })
}

fn or_empty_if_missing<T: Default>(found: sqlx::Result<T>) -> Result<T> {
    match found {
        Err(error) if is_missing_from_the_schema(&error) => Ok(T::default()),
        found => Ok(found?),
    }
}

pub async fn within<T>(limit: std::time::Duration, work: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::time::timeout(limit, work).await.unwrap_or(Err(StoreError::Timeout))
}

#[cfg(test)]
mod tests;
