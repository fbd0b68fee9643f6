//! The writer's own connection: append a batch, and find the journal's head.

use std::time::Duration;

use sqlx::{Connection, Executor, PgConnection, SqliteConnection};

use super::{Batch, DatabaseUrl, Either, Head, Result, Store, append, signed, timestamp, within};
use crate::market::Timestamp;

/// A commit that takes longer is given up and reported as retryable. It may still have happened.
const COMMIT_WAIT: Duration = Duration::from_secs(3);
/// Large imports get this much more for each event.
const COMMIT_WAIT_PER_EVENT: Duration = Duration::from_micros(500);
const READ_WAIT: Duration = Duration::from_secs(2);

type Connected = Either<PgConnection, SqliteConnection>;

/// Held for one statement by every append, and across a decision by a writer that has lost a race.
/// The server ends the session of a holder that freezes.
const LOCK: &str = "
BEGIN; SET LOCAL idle_in_transaction_session_timeout = '1s';
SELECT pg_advisory_xact_lock(7521412065683141989)";

macro_rules! head_with_clock {
    ($clock:literal) => {
        concat!(
            "SELECT number, last_sequence, hash, clock_ns,
                    (SELECT hash FROM batches WHERE number = $1),
                    (SELECT count(*) + count(revoked_ns) FROM api_keys), ",
            $clock,
            " FROM batches ORDER BY number DESC LIMIT 1"
        )
    };
}
const POSTGRES_HEAD: &str = head_with_clock!("(extract(epoch FROM clock_timestamp()) * 1e9)::bigint");
const SQLITE_HEAD: &str = head_with_clock!("NULL");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Appended {
    Durably,
    /// The batch does not follow the journal's head, and nothing was written.
    Behind,
}

/// The journal as the database has it now.
pub struct Sighting {
    pub head: Head,
    /// The clock by which the head was decided.
    pub decided_at: Timestamp,
    /// Whether the batch that the caller knew is still part of it.
    pub holds_known: bool,
    /// Grows whenever a key is created or revoked.
    pub keys_version: i64,
    /// The database server's clock. SQLite has none of its own.
    pub clock: Option<Timestamp>,
}

/// A connection is dropped on any error, since one that was cut short is in no known state.
pub struct Journal {
    url: DatabaseUrl,
    /// Apart from the one that appends, so that a node frozen in mid-read holds no lock.
    reading: Option<Connected>,
    appending: Option<Connected>,
    locked: bool,
}

impl Store {
    pub fn journal(&self) -> Journal {
        Journal { url: self.url.clone(), reading: None, appending: None, locked: false }
    }
}

impl Journal {
    /// Appends, and ends any lock. With `announcer`, other nodes are told under that number.
    pub async fn append(&mut self, batch: &Batch, announcer: Option<u64>) -> Result<Appended> {
        let wait =
            COMMIT_WAIT + COMMIT_WAIT_PER_EVENT * u32::try_from(batch.events.len()).unwrap_or(u32::MAX);
        let locked = std::mem::take(&mut self.locked);
        within(wait, async {
            let mut connection = connect(&self.url, self.appending.take()).await?;
            let appended = match &mut connection {
                Either::Postgres(connection) => {
                    let appended = append::to_postgres(connection, batch, announcer).await?;
                    if locked {
                        connection.execute("COMMIT").await?;
                    }
                    appended
                }
                Either::Sqlite(connection) => append::to_sqlite(connection, batch).await?,
            };
            self.appending = Some(connection);
            Ok(appended)
        })
        .await
    }

    /// Keeps other nodes from appending until the next append or unlock. SQLite has one node.
    pub async fn lock(&mut self) -> Result<()> {
        within(COMMIT_WAIT, async {
            let mut connection = connect(&self.url, self.appending.take()).await?;
            if let Either::Postgres(connection) = &mut connection {
                connection.execute(LOCK).await?;
                self.locked = true;
            }
            self.appending = Some(connection);
            Ok(())
        })
        .await
    }

    pub async fn unlock(&mut self) {
        if std::mem::take(&mut self.locked)
            && let Some(Either::Postgres(mut connection)) = self.appending.take()
            && within(READ_WAIT, async { Ok(connection.execute("ROLLBACK").await?) }).await.is_ok()
        {
            self.appending = Some(Either::Postgres(connection));
        }
    }

    pub async fn sight(&mut self, known: &Head) -> Result<Sighting> {
        type Row = (i64, i64, Vec<u8>, i64, Option<Vec<u8>>, i64, Option<i64>);
        let ours = signed(known.number);
        let row = self.read(async |connection| match connection {
            Either::Postgres(connection) => {
                sqlx::query_as(POSTGRES_HEAD).bind(ours).fetch_one(connection).await
            }
            Either::Sqlite(connection) => sqlx::query_as(SQLITE_HEAD).bind(ours).fetch_one(connection).await,
        });
        let (number, last_sequence, hash, decided_ns, known_hash, keys_version, clock_ns): Row = row.await?;
        Ok(Sighting {
            head: Head { number: number.cast_unsigned(), last_sequence: last_sequence.cast_unsigned(), hash },
            decided_at: timestamp(decided_ns)?,
            holds_known: known_hash.as_ref() == Some(&known.hash),
            keys_version,
            clock: clock_ns.map(timestamp).transpose()?,
        })
    }

    pub(super) async fn read<T>(
        &mut self,
        query: impl AsyncFnOnce(&mut Connected) -> sqlx::Result<T>,
    ) -> Result<T> {
        within(READ_WAIT, async {
            // What broke one connection has probably broken the other.
            let (appending, locked) = (self.appending.take(), std::mem::take(&mut self.locked));
            let mut connection = connect(&self.url, self.reading.take()).await?;
            let found = query(&mut connection).await?;
            (self.reading, self.appending, self.locked) = (Some(connection), appending, locked);
            Ok(found)
        })
        .await
    }

    pub async fn close(self) {
        for connection in [self.reading, self.appending].into_iter().flatten() {
            // Everything is committed already, so a failed goodbye loses nothing.
            let _ = within(READ_WAIT, async {
                Ok(on_either!(connection, connection => connection.close().await)?)
            })
            .await;
        }
    }
}

async fn connect(url: &DatabaseUrl, open: Option<Connected>) -> Result<Connected> {
    if let Some(connection) = open {
        return Ok(connection);
    }
    let mut connection = url.connect().await?;
    if let Either::Postgres(connection) = &mut connection {
        // An acknowledgement promises durability, on a synchronous standby too, whatever the server's default.
        let durable = "SELECT set_config('synchronous_commit', 'on', false)
                       WHERE current_setting('synchronous_commit') IN ('off', 'local')";
        connection.execute(durable).await?;
        // The server does not notice that we gave up while it waits for a lock, so sessions would pile up.
        connection.execute("SET lock_timeout = '3s'").await?;
    }
    Ok(connection)
}
