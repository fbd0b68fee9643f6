//! The writer's own connection: append a batch, and find the journal's head.

use std::time::Duration;

use sqlx::{Connection, Executor, PgConnection, SqliteConnection};

use super::{Batch, DatabaseUrl, Either, Head, Result, Store, signed, within};

/// A commit that takes longer is given up and reported as retryable. It may still have happened.
const COMMIT_WAIT: Duration = Duration::from_secs(3);
/// Large imports get this much more for each event.
const COMMIT_WAIT_PER_EVENT: Duration = Duration::from_micros(500);
const READ_WAIT: Duration = Duration::from_secs(2);

type Connected = Either<PgConnection, SqliteConnection>;

/// Held for one statement by every append, and across a decision by a writer that has lost a race.
/// The server ends the session of a holder that freezes.
const LOCK: &str = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '1s'; SELECT pg_advisory_xact_lock(7521412065683141989)";

/// One statement, so one round trip, and a frozen client holds no lock.
const APPEND: &str = "
WITH batch AS (
    INSERT INTO batches (number, last_sequence, clock_ns, inputs, hash, ticks_hash)
    SELECT $1, $2, $3, $4::json, $5, $20 FROM batches, pg_advisory_xact_lock(7521412065683141989)
    WHERE number = $1 - 1 AND hash = $6
    ON CONFLICT DO NOTHING
    RETURNING number
), new_ticks AS (
    INSERT INTO ticks (batch, last_ns, data) SELECT number, $21, $22 FROM batch WHERE $20 IS NOT NULL
), new_events AS (
    INSERT INTO events (sequence, batch, recorded_ns, kind, date, symbol, body)
    SELECT sequence, number, recorded_ns, kind, date, symbol, body::json
    FROM batch, unnest($7, $8, $9, $10, $11, $12) AS event (sequence, recorded_ns, kind, date, symbol, body)
), new_halts AS (
    INSERT INTO halts (id, symbol, reason, started_ns, ends_ns, overnight, body)
    SELECT id, symbol, reason, started_ns, ends_ns, overnight, body::json
    FROM batch, unnest($13, $14, $15, $16, $17, $18, $19) AS halt (id, symbol, reason, started_ns, ends_ns, overnight, body)
    ON CONFLICT (id) DO UPDATE SET reason = excluded.reason, started_ns = excluded.started_ns,
        ends_ns = excluded.ends_ns, overnight = excluded.overnight, body = excluded.body
)
SELECT CASE WHEN $23 IS NOT NULL THEN pg_notify('haltline', $23)::text END FROM batch";

const HEAD: &str = "
SELECT number, last_sequence, hash,
       (SELECT hash FROM batches WHERE number = $1),
       (SELECT count(*) + count(revoked_ns) FROM api_keys)
FROM batches ORDER BY number DESC LIMIT 1";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Appended {
    Durably,
    /// The batch does not follow the journal's head, and nothing was written.
    Behind,
}

/// The journal as the database has it now.
pub struct Sighting {
    pub head: Head,
    /// Whether the batch that the caller knew is still part of it.
    pub holds_known: bool,
    /// Grows whenever a key is created or revoked.
    pub keys_version: i64,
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
                    let appended = append_to_postgres(connection, batch, announcer).await?;
                    if locked {
                        connection.execute("COMMIT").await?;
                    }
                    appended
                }
                Either::Sqlite(connection) => append_to_sqlite(connection, batch).await?,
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
        let known_number = signed(known.number);
        let row = self.read(async |connection| on_either!(connection, connection => sqlx::query_as(HEAD).bind(known_number).fetch_one(connection).await));
        let (number, last_sequence, hash, known_hash, keys_version): (
            i64,
            i64,
            Vec<u8>,
            Option<Vec<u8>>,
            i64,
        ) = row.await?;
        Ok(Sighting {
            head: Head { number: number.cast_unsigned(), last_sequence: last_sequence.cast_unsigned(), hash },
            holds_known: known_hash.as_ref() == Some(&known.hash),
            keys_version,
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
        // An acknowledgement promises durability, whatever the server's default.
        let durable = "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";
        connection.execute(durable).await?;
    }
    Ok(connection)
}

async fn append_to_postgres(
    connection: &mut PgConnection,
    batch: &Batch,
    announcer: Option<u64>,
) -> Result<Appended> {
    fn column<'a, R, T>(rows: &'a [R], field: impl Fn(&'a R) -> T) -> Vec<T> {
        rows.iter().map(field).collect()
    }
    let (events, halts) = (&batch.events, &batch.halts);
    let query = sqlx::query(APPEND)
        .bind(signed(batch.head.number))
        .bind(signed(batch.head.last_sequence))
        .bind(batch.clock_ns)
        .bind(&batch.inputs)
        .bind(&batch.head.hash)
        .bind(&batch.previous_hash)
        .bind(column(events, |event| event.sequence))
        .bind(column(events, |event| event.recorded_ns))
        .bind(column(events, |event| event.kind.as_str()))
        .bind(column(events, |event| event.date.as_str()))
        .bind(column(events, |event| event.symbol.as_deref()))
        .bind(column(events, |event| event.body.as_str()))
        .bind(column(halts, |halt| halt.id))
        .bind(column(halts, |halt| halt.symbol.as_deref()))
        .bind(column(halts, |halt| halt.reason.as_str()))
        .bind(column(halts, |halt| halt.started_ns))
        .bind(column(halts, |halt| halt.ends_ns))
        .bind(column(halts, |halt| halt.overnight))
        .bind(column(halts, |halt| halt.body.as_str()))
        .bind(&batch.ticks_hash)
        .bind(batch.ticks.as_ref().map(|(_, last_ns)| last_ns))
        .bind(batch.ticks.as_ref().map(|(data, _)| data))
        .bind(announcer.map(|node| node.to_string()));
    // `execute` waits for the end of the exchange. The row alone arrives before the commit.
    let written = query.execute(connection).await?.rows_affected();
    Ok(if written == 1 { Appended::Durably } else { Appended::Behind })
}

async fn append_to_sqlite(connection: &mut SqliteConnection, batch: &Batch) -> Result<Appended> {
    let number = signed(batch.head.number);
    let mut transaction = connection.begin_with("BEGIN IMMEDIATE").await?;
    let insert = sqlx::query(
        "INSERT INTO batches (number, last_sequence, clock_ns, inputs, hash, ticks_hash)
         SELECT $1, $2, $3, $4, $5, $7 FROM batches WHERE number = $1 - 1 AND hash = $6 ON CONFLICT DO NOTHING",
    );
    let insert =
        insert.bind(number).bind(signed(batch.head.last_sequence)).bind(batch.clock_ns).bind(&batch.inputs);
    if insert
        .bind(&batch.head.hash)
        .bind(&batch.previous_hash)
        .bind(&batch.ticks_hash)
        .execute(&mut *transaction)
        .await?
        .rows_affected()
        == 0
    {
        transaction.rollback().await?;
        return Ok(Appended::Behind);
    }
    if let Some((data, last_ns)) = &batch.ticks {
        sqlx::query("INSERT INTO ticks (batch, last_ns, data) VALUES (?, ?, ?)")
            .bind(number)
            .bind(last_ns)
            .bind(data)
            .execute(&mut *transaction)
            .await?;
    }
    for event in &batch.events {
        let insert = sqlx::query(
            "INSERT INTO events (sequence, batch, recorded_ns, kind, date, symbol, body) VALUES (?, ?, ?, ?, ?, ?, ?)",
        );
        let insert = insert
            .bind(event.sequence)
            .bind(number)
            .bind(event.recorded_ns)
            .bind(&event.kind)
            .bind(&event.date);
        insert.bind(&event.symbol).bind(&event.body).execute(&mut *transaction).await?;
    }
    for halt in &batch.halts {
        let insert = sqlx::query(
            "REPLACE INTO halts (id, symbol, reason, started_ns, ends_ns, overnight, body) VALUES (?, ?, ?, ?, ?, ?, ?)",
        );
        let insert = insert
            .bind(halt.id)
            .bind(&halt.symbol)
            .bind(&halt.reason)
            .bind(halt.started_ns)
            .bind(halt.ends_ns);
        insert.bind(halt.overnight).bind(&halt.body).execute(&mut *transaction).await?;
    }
    transaction.commit().await?;
    Ok(Appended::Durably)
}
