//! Writing a batch, in each database's own way.

use sqlx::{Connection, PgConnection, SqliteConnection};

use super::{Appended, Batch, Result, signed};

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

pub(super) async fn to_postgres(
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

pub(super) async fn to_sqlite(connection: &mut SqliteConnection, batch: &Batch) -> Result<Appended> {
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
            "INSERT INTO events (sequence, batch, recorded_ns, kind, date, symbol, body)
             VALUES (?, ?, ?, ?, ?, ?, ?)",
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
            "REPLACE INTO halts (id, symbol, reason, started_ns, ends_ns, overnight, body)
             VALUES (?, ?, ?, ?, ?, ?, ?)",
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
