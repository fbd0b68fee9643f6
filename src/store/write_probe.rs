//! A write that shows whether a halt could be stored, and that leaves nothing behind.
//!
//! An empty batch would not do: it touches one table, and fits in the space that a full disk has left.

use sqlx::{Connection, Executor, PgConnection, SqliteConnection};

use super::Result;

/// The rows have ids that no real row has, and fill more than a page of each table. The commit after the
/// rollback still goes through the write-ahead log, and waits for a synchronous standby.
const ON_POSTGRES: &str = "
BEGIN; SAVEPOINT rehearsal;
WITH line AS (
    SELECT -8::bigint * pg_backend_pid() - n AS id, to_json(repeat('x', 1500)) AS body FROM generate_series(0, 7) AS n
), new_batches AS (
    INSERT INTO batches (number, last_sequence, clock_ns, inputs, hash) SELECT id, 0, 0, body, '' FROM line
), new_events AS (
    INSERT INTO events (sequence, batch, recorded_ns, kind, date, body) SELECT id, id, 0, 'halt_started', '', body FROM line
)
INSERT INTO halts (id, reason, started_ns, overnight, body) SELECT id, 'unknown', 0, true, body FROM line;
ROLLBACK TO rehearsal; COMMIT";

const SQLITE_ROWS: &str = "
INSERT INTO batches (number, last_sequence, clock_ns, inputs, hash) VALUES (-1, 0, 0, '[]', x'');
INSERT INTO events (sequence, batch, recorded_ns, kind, date, body) VALUES (-1, -1, 0, 'halt_started', '', '{}');
INSERT INTO halts (id, reason, started_ns, overnight, body) VALUES (-1, 'unknown', 0, true, '{}')";

/// SQLite writes nothing that is rolled back, so this is what reaches the disk. No release reads format 0.
const SQLITE_ROOM: &str = "
REPLACE INTO snapshots (sequence, recorded_ns, format, state) VALUES (-1, 0, 0, randomblob(65536));
DELETE FROM snapshots WHERE sequence = -1";

pub(super) async fn on_postgres(connection: &mut PgConnection) -> Result<()> {
    connection.execute(ON_POSTGRES).await?;
    Ok(())
}

pub(super) async fn on_sqlite(connection: &mut SqliteConnection) -> Result<()> {
    let mut transaction = connection.begin_with("BEGIN IMMEDIATE").await?;
    transaction.execute(SQLITE_ROWS).await?;
    transaction.rollback().await?;
    connection.execute(SQLITE_ROOM).await?;
    Ok(())
}
