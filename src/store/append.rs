//! Writing a batch, in each database's own way.

use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use sqlx::{Connection, PgConnection, Postgres, SqliteConnection};

use super::{Appended, Batch, Result, signed};

/// One statement, so one round trip, and a frozen client holds no lock.
const APPEND: &str = "
WITH batch AS (
    INSERT INTO batches (number, last_sequence, clock_ns, inputs, hash, ticks_hash, has_desk_input)
    SELECT $1, $2, $3, $4::json, $5, $20, $24 FROM batches, pg_advisory_xact_lock(7521412065683141989)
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

/// `APPEND` for a batch with no ticks and few rows, such as an index value or a halt. Postgres starts it faster.
/// Unused parameters are null, so that every index value keeps the statement prepared for the next halt.
const APPEND_FEW: &str = "
WITH batch AS (
    INSERT INTO batches (number, last_sequence, clock_ns, inputs, hash, has_desk_input)
    SELECT $1, $2, $3, $4::json, $5, $39 FROM batches, pg_advisory_xact_lock(7521412065683141989)
    WHERE number = $1 - 1 AND hash = $6
    ON CONFLICT DO NOTHING
    RETURNING number
), new_events AS (
    INSERT INTO events (sequence, batch, recorded_ns, kind, date, symbol, body)
    SELECT sequence, number, recorded_ns, kind, date, symbol, body::json
    FROM batch, (VALUES ($7, $8, $9, $10, $11, $12), ($13, $14, $15, $16, $17, $18), ($19, $20, $21, $22, $23, $24),
        ($25, $26, $27, $28, $29, $30)) AS event (sequence, recorded_ns, kind, date, symbol, body)
    WHERE sequence IS NOT NULL
), new_halt AS (
    INSERT INTO halts (id, symbol, reason, started_ns, ends_ns, overnight, body)
    SELECT $31, $32, $33, $34, $35, $36, $37::json FROM batch WHERE $31 IS NOT NULL
    ON CONFLICT (id) DO UPDATE SET reason = excluded.reason, started_ns = excluded.started_ns,
        ends_ns = excluded.ends_ns, overnight = excluded.overnight, body = excluded.body
)
SELECT CASE WHEN $38 IS NOT NULL THEN pg_notify('haltline', $38)::text END FROM batch";
const FEW_EVENTS: usize = 4;

type Statement<'a> = Query<'a, Postgres, PgArguments>;

pub(super) async fn to_postgres(
    connection: &mut PgConnection,
    batch: &Batch,
    announcer: Option<u64>,
) -> Result<Appended> {
    let is_few = batch.ticks.is_none() && batch.events.len() <= FEW_EVENTS && batch.halts.len() <= 1;
    let statement = sqlx::query(if is_few { APPEND_FEW } else { APPEND })
        .bind(signed(batch.head.number))
        .bind(signed(batch.head.last_sequence))
        .bind(batch.clock_ns)
        .bind(&batch.inputs)
        .bind(&batch.head.hash)
        .bind(&batch.previous_hash);
    let statement = if is_few { with_rows(statement, batch) } else { with_columns(statement, batch) };
    let statement = statement.bind(announcer.map(|node| node.to_string())).bind(batch.has_desk_input);
    // `execute` waits for the end of the exchange. The row alone arrives before the commit.
    let written = statement.execute(connection).await?.rows_affected();
    Ok(if written == 1 { Appended::Durably } else { Appended::Behind })
}

fn with_rows<'a>(mut statement: Statement<'a>, batch: &'a Batch) -> Statement<'a> {
    for event in (0..FEW_EVENTS).map(|position| batch.events.get(position)) {
        statement = statement
            .bind(event.map(|event| event.sequence))
            .bind(event.map(|event| event.recorded_ns))
            .bind(event.map(|event| event.kind.as_str()))
            .bind(event.map(|event| event.date.as_str()))
            .bind(event.and_then(|event| event.symbol.as_deref()))
            .bind(event.map(|event| event.body.as_str()));
    }
    let halt = batch.halts.first();
    statement
        .bind(halt.map(|halt| halt.id))
        .bind(halt.and_then(|halt| halt.symbol.as_deref()))
        .bind(halt.map(|halt| halt.reason.as_str()))
        .bind(halt.map(|halt| halt.started_ns))
        .bind(halt.and_then(|halt| halt.ends_ns))
        .bind(halt.map(|halt| halt.overnight))
        .bind(halt.map(|halt| halt.body.as_str()))
}

fn with_columns<'a>(statement: Statement<'a>, batch: &'a Batch) -> Statement<'a> {
    fn column<'a, R, T>(rows: &'a [R], field: impl Fn(&'a R) -> T) -> Vec<T> {
        rows.iter().map(field).collect()
    }
    let (events, halts) = (&batch.events, &batch.halts);
    statement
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
}

pub(super) async fn to_sqlite(connection: &mut SqliteConnection, batch: &Batch) -> Result<Appended> {
    let number = signed(batch.head.number);
    let mut transaction = connection.begin_with("BEGIN IMMEDIATE").await?;
    let insert = sqlx::query(
        "INSERT INTO batches (number, last_sequence, clock_ns, inputs, hash, ticks_hash, has_desk_input)
         SELECT $1, $2, $3, $4, $5, $7, $8 FROM batches WHERE number = $1 - 1 AND hash = $6 ON CONFLICT DO NOTHING",
    );
    let insert =
        insert.bind(number).bind(signed(batch.head.last_sequence)).bind(batch.clock_ns).bind(&batch.inputs);
    if insert
        .bind(&batch.head.hash)
        .bind(&batch.previous_hash)
        .bind(&batch.ticks_hash)
        .bind(batch.has_desk_input)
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
