//! The writer's own connection: append a batch, find the journal's head, and read what other nodes wrote.

use std::time::Duration;

use sqlx::{Connection, Executor, PgConnection, SqliteConnection};
use tonic::async_trait;

use super::events::{RANGE, REPLAY_PAGE, unbroken};
use super::file::DatabaseFile;
use super::trouble::{self, Report};
use super::{
    Appended, Batch, DatabaseUrl, Either, Head, HeadPoll, Journal, Result, Store, StoreError, StoredKey,
    TickBatch, Trouble, append, signed, tick_encoding, timestamp, within, write_probe,
};
use crate::engine::Entry;
use crate::market::Timestamp;

/// A commit that takes longer is given up and reported as retryable. It may still have happened.
const COMMIT_WAIT: Duration = Duration::from_secs(3);
/// Large imports get this much more for each event.
const COMMIT_WAIT_PER_EVENT: Duration = Duration::from_micros(500);
const READ_WAIT: Duration = Duration::from_secs(2);
/// Batches of ticks read at once.
const TICKS_PAGE: i64 = 16;

type Connected = Either<PgConnection, SqliteConnection>;

/// Held for one statement by every append, and across a decision by a writer that has lost a race.
/// The server ends the session of a holder that freezes.
const LOCK: &str = "
BEGIN; SET LOCAL idle_in_transaction_session_timeout = '1s';
SELECT pg_advisory_xact_lock(7521412065683141989)";

macro_rules! head_with {
    ($more:literal) => {
        concat!(
            "SELECT number, last_sequence, hash, clock_ns,
                    (SELECT hash FROM batches WHERE number = $1),
                    (SELECT count(*) + count(revoked_ns) FROM api_keys), ",
            $more,
            " FROM batches ORDER BY number DESC LIMIT 1"
        )
    };
}
/// Also reads the server's clock, whether it is a standby, and the worst trouble that any node reports.
const POSTGRES_HEAD: &str = head_with!(
    "(extract(epoch FROM clock_timestamp()) * 1e9)::bigint, pg_is_in_recovery(),
     (SELECT max(objid::bigint) FROM pg_locks
      WHERE locktype = 'advisory' AND classid = 1751215220 AND objsubid = 2
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))"
);
const SQLITE_HEAD: &str = head_with!("NULL, false, NULL");

/// An acknowledgement promises durability, on a synchronous standby too, whatever the server's default.
/// The server does not notice that we gave up while it waits for a lock, so sessions would pile up.
/// The connection that appends may be idle all night, and must still be there for the first halt.
/// Pages of ticks that pile up in the kernel are written out in a burst, and a halt's commit would wait behind it.
/// A plan that was made for a new journal would scan all of `batches` at each append. Forbidding scans raises the
/// cost of those that remain, so the server would compile them.
const SESSION: &str = "
SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') IN ('off', 'local');
SELECT set_config('idle_session_timeout', '0', false) WHERE current_setting('idle_session_timeout', true) IS NOT NULL;
SET lock_timeout = '3s';
SET backend_flush_after = '256kB';
SET enable_seqscan = off;
SET jit = off";

/// A connection is dropped on any error, since one that was cut short is in no known state.
pub(super) struct SqlJournal {
    url: DatabaseUrl,
    file: Option<DatabaseFile>,
    /// Separate from the appending connection, so that a node frozen in mid-read holds no lock.
    reading: Option<Connected>,
    appending: Option<Connected>,
    locked: bool,
    report: Option<Report>,
}

impl SqlJournal {
    pub fn new(store: &Store) -> Self {
        let (url, file) = (store.url.clone(), store.file.clone());
        Self { url, file, reading: None, appending: None, locked: false, report: None }
    }

    async fn append_once(&mut self, batch: &Batch, announcer: Option<u64>) -> Result<Appended> {
        let (open, locked) = (self.appending.take(), std::mem::take(&mut self.locked));
        let mut connection = self.connect(open).await?;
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
        self.file.as_ref().map_or(Ok(()), DatabaseFile::check_after_commit)?;
        self.appending = Some(connection);
        Ok(appended)
    }

    async fn lock_once(&mut self) -> Result<()> {
        let open = self.appending.take();
        let mut connection = self.connect(open).await?;
        if let Either::Postgres(connection) = &mut connection {
            connection.execute(LOCK).await?;
            self.locked = true;
        }
        self.appending = Some(connection);
        Ok(())
    }

    async fn read<T>(&mut self, query: impl AsyncFnOnce(&mut Connected) -> sqlx::Result<T>) -> Result<T> {
        within(READ_WAIT, async {
            // What broke one connection has probably broken the other.
            let (appending, locked) = (self.appending.take(), std::mem::take(&mut self.locked));
            let open = self.reading.take();
            let mut connection = self.connect(open).await?;
            let found = query(&mut connection).await?;
            (self.reading, self.appending, self.locked) = (Some(connection), appending, locked);
            Ok(found)
        })
        .await
    }

    async fn connect(&mut self, open: Option<Connected>) -> Result<Connected> {
        if let Some(connection) = open {
            return Ok(connection);
        }
        // Check first, since SQLite would create a new, empty file.
        self.file.as_ref().map_or(Ok(()), DatabaseFile::check)?;
        let mut connection = self.url.connect().await?;
        if let Either::Postgres(connection) = &mut connection {
            connection.execute(SESSION).await?;
        }
        Ok(connection)
    }
}

#[async_trait]
impl Journal for SqlJournal {
    async fn poll_head(&mut self, known: &Head) -> Result<HeadPoll> {
        type Row = (i64, i64, Vec<u8>, i64, Option<Vec<u8>>, i64, Option<i64>, bool, Option<i64>);
        self.file.as_ref().map_or(Ok(()), DatabaseFile::check)?;
        let ours = signed(known.number);
        let row = self.read(async |connection| match connection {
            Either::Postgres(connection) => {
                sqlx::query_as(POSTGRES_HEAD).bind(ours).fetch_one(connection).await
            }
            Either::Sqlite(connection) => sqlx::query_as(SQLITE_HEAD).bind(ours).fetch_one(connection).await,
        });
        let (
            number,
            last_sequence,
            hash,
            decided_ns,
            known_hash,
            keys_version,
            clock_ns,
            is_standby,
            trouble,
        ): Row = row.await?;
        if is_standby {
            // Reconnect, since the host name may resolve to the primary next time.
            (self.reading, self.appending, self.locked) = (None, None, false);
            return Err(StoreError::Standby);
        }
        Ok(HeadPoll {
            head: Head { number: number.cast_unsigned(), last_sequence: last_sequence.cast_unsigned(), hash },
            decided_at: timestamp(decided_ns)?,
            holds_known: known_hash.as_ref() == Some(&known.hash),
            keys_version,
            clock: clock_ns.map(timestamp).transpose()?,
            trouble: trouble.map(trouble::from_key),
        })
    }

    async fn append(&mut self, batch: &Batch, announcer: Option<u64>) -> Result<Appended> {
        let wait =
            COMMIT_WAIT + COMMIT_WAIT_PER_EVENT * u32::try_from(batch.events.len()).unwrap_or(u32::MAX);
        within(wait, async {
            let was_open = self.appending.is_some();
            match self.append_once(batch, announcer).await {
                Err(error) if was_open && error.is_lost_connection() => {}
                appended => return appended,
            }
            // A firewall or pooler may have closed the connection. A retry is safe: a batch must follow the head.
            match self.append_once(batch, announcer).await? {
                Appended::Behind if self.poll_head(&batch.head).await?.holds_known => {
                    // The first try may have been cut while waiting for a standby, so a write probe waits instead.
                    self.probe_write().await?;
                    Ok(Appended::Durably)
                }
                appended => Ok(appended),
            }
        })
        .await
    }

    async fn probe_write(&mut self) -> Result<()> {
        within(COMMIT_WAIT, async {
            let open = self.appending.take();
            let mut connection = self.connect(open).await?;
            match &mut connection {
                Either::Postgres(connection) => write_probe::on_postgres(connection).await?,
                Either::Sqlite(connection) => write_probe::on_sqlite(connection).await?,
            }
            self.file.as_ref().map_or(Ok(()), DatabaseFile::check_after_commit)?;
            self.appending = Some(connection);
            Ok(())
        })
        .await
    }

    /// SQLite has one node, so there is nobody to tell.
    async fn report(&mut self, trouble: Option<Trouble>) -> Result<()> {
        if self.file.is_some() {
            return Ok(());
        }
        within(READ_WAIT, async {
            if let Some(report) = self.report.take_if(|report| Some(report.trouble) > trouble) {
                report.end().await?;
            }
            let Some(trouble) = trouble else { return Ok(()) };
            if let Some(report) = self.report.take() {
                self.report = Some(report.repeat(trouble).await?);
            } else if let Either::Postgres(connection) = self.url.connect().await? {
                self.report = Some(Report::begin(connection, trouble).await?);
            }
            Ok(())
        })
        .await
    }

    async fn lock(&mut self) -> Result<()> {
        within(COMMIT_WAIT, async {
            let was_open = self.appending.is_some();
            match self.lock_once().await {
                Err(error) if was_open && error.is_lost_connection() => self.lock_once().await,
                locked => locked,
            }
        })
        .await
    }

    async fn unlock(&mut self) {
        if std::mem::take(&mut self.locked)
            && let Some(Either::Postgres(mut connection)) = self.appending.take()
            && within(READ_WAIT, async { Ok(connection.execute("ROLLBACK").await?) }).await.is_ok()
        {
            self.appending = Some(Either::Postgres(connection));
        }
    }

    async fn next_entries(&mut self, after: u64, through: u64) -> Result<Vec<Entry>> {
        let through = through.min(after + REPLAY_PAGE);
        let rows = self.read(async |connection| {
            query!(on connection, query_as(RANGE, signed(after), signed(through)).fetch_all)
        });
        unbroken(rows.await?, after, through)
    }

    async fn last_batch_before(&mut self, since: Timestamp, head: &Head) -> Result<(u64, u64)> {
        // Adding zero keeps the planner on the index by time.
        let sql = "SELECT number, last_sequence FROM batches
                   WHERE number = (SELECT min(batch + 0) FROM ticks WHERE last_ns > $1) - 1 AND number < $2";
        let row = self.read(async |connection| {
            query!(on connection, query_as(sql, since.unix_nanos(), signed(head.number)).fetch_optional)
        });
        let unsigned = |(number, sequence): (i64, i64)| (number.cast_unsigned(), sequence.cast_unsigned());
        Ok(row.await?.map_or((head.number, head.last_sequence), unsigned))
    }

    async fn next_ticks(&mut self, after: u64, through: u64) -> Result<(Vec<TickBatch>, u64)> {
        let sql = "SELECT batch, (SELECT last_sequence FROM batches WHERE number = batch), data FROM ticks
                   WHERE batch > $1 AND batch <= $2 ORDER BY batch LIMIT $3";
        let rows = self.read(async |connection| {
            query!(on connection, query_as(sql, signed(after), signed(through), TICKS_PAGE).fetch_all)
        });
        let rows: Vec<(i64, i64, Vec<u8>)> = rows.await?;
        let reached = rows.get(TICKS_PAGE as usize - 1).map_or(through, |(batch, ..)| batch.cast_unsigned());
        let batch = |(number, last_sequence, data): (i64, i64, Vec<u8>)| {
            let (number, last_sequence) = (number.cast_unsigned(), last_sequence.cast_unsigned());
            Ok(TickBatch { number, last_sequence, inputs: tick_encoding::decode(&data)? })
        };
        Ok((rows.into_iter().map(batch).collect::<Result<_>>()?, reached))
    }

    async fn keys(&mut self) -> Result<Vec<StoredKey>> {
        type Row = (String, String, Vec<u8>, i64, Option<i64>);
        let sql = "SELECT name, role, hash, created_ns, revoked_ns FROM api_keys ORDER BY created_ns, name";
        let rows: Vec<Row> =
            self.read(async |connection| query!(on connection, query_as(sql).fetch_all)).await?;
        let key = |(name, role, hash, created_ns, revoked_ns): Row| {
            Ok(StoredKey {
                name,
                role,
                hash,
                created_at: timestamp(created_ns)?,
                revoked_at: revoked_ns.map(timestamp).transpose()?,
            })
        };
        rows.into_iter().map(key).collect()
    }

    async fn close(&mut self) {
        for connection in [self.reading.take(), self.appending.take()].into_iter().flatten() {
            // Everything is committed already, so a failed close loses nothing.
            let _ = within(READ_WAIT, async {
                Ok(on_either!(connection, connection => connection.close().await)?)
            })
            .await;
        }
    }
}

impl StoreError {
    /// Postgres's codes that start with 57P say that the server has ended the session.
    fn is_lost_connection(&self) -> bool {
        match self {
            Self::Database(sqlx::Error::Io(_)) => true,
            Self::Database(sqlx::Error::Database(error)) => {
                error.code().is_some_and(|code| code.starts_with("57P"))
            }
            _ => false,
        }
    }
}
