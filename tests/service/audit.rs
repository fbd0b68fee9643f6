//! The audit, pruning, and databases that earlier releases stored.

use std::process::Output;
use std::sync::Arc;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::server::{Database, Server, complaint, eastern, eventually, haltline, stdout};

on_both_databases!(
    an_edited_a_deleted_and_an_inserted_row_are_each_named,
    a_change_to_any_column_of_the_first_or_last_row_is_caught,
    pruning_old_ticks_keeps_the_chain_whole,
    the_first_releases_database_still_opens
);

pub fn audit(database: &Database, flags: &[&str]) -> Output {
    haltline(&["audit", "--database", &database.url]).args(flags).output().unwrap()
}

pub fn assert_sound(database: &Database) -> String {
    stdout(&audit(database, &[]))
}

fn busy_day(database: &Arc<Database>) -> Server {
    let server = Server::morning(database);
    server.put("/v1/securities/ONE", json!({"tier": 1, "prior_close": 50}));
    for (time, price, kind) in [("09:30", 50, "opening"), ("09:31", 52, "regular")] {
        server.post("/v1/trades", json!({"trades": [{"symbol": "ONE", "price": price, "kind": kind, "at": eastern(&format!("2024-06-12 {time}"))}]}));
    }
    server.index("2024-06-12 10:00", "3700");
    server.set_clock("2024-06-12 11:00");
    server
}

fn an_edited_a_deleted_and_an_inserted_row_are_each_named(database: &Arc<Database>) {
    drop(busy_day(database));
    let head =
        assert_sound(database).split_once("Its head is ").unwrap().1.lines().next().unwrap().to_owned();
    assert!(database.try_query("DELETE FROM events").unwrap_err().contains("append-only"));
    let (restore, cast) =
        (allow_tampering(database), if database.postgres.is_some() { "::json" } else { "" });
    let halt = &database.query("SELECT CAST(id AS text) FROM halts")[0];
    for (tampering, named) in [
        (format!("UPDATE events SET body = replace(CAST(body AS text), '3700.00', '3730.00'){cast} WHERE kind = 'index_accepted'"), "does not match its hash".to_owned()),
        (format!("UPDATE batches SET inputs = replace(CAST(inputs AS text), 'anyone', 'someone'){cast} WHERE number = 3"), "batch 3, with events".to_owned()),
        (format!("UPDATE events SET date = '2024-06-11' WHERE sequence = {halt}"), format!("event {halt} has columns")),
        ("UPDATE halts SET ends_ns = ends_ns - 1".to_owned(), format!("halt {halt} has columns")),
        (format!("UPDATE halts SET body = replace(CAST(body AS text), '3700.00', '3600.00'){cast}"), format!("halt {halt} in the table")),
        ("UPDATE ticks SET data = (SELECT hash FROM batches WHERE number = 1)".to_owned(), "do not match their hash".to_owned()),
        (format!("DELETE FROM events WHERE sequence = {halt}"), format!("event {halt}, of batch")),
        ("DELETE FROM batches WHERE number = 2".to_owned(), "batch 2 is missing".to_owned()),
        ("DELETE FROM ticks".to_owned(), "--keep-ticks never allowed".to_owned()),
        ("DELETE FROM halts".to_owned(), format!("halt {halt} is missing")),
        ("DELETE FROM ticks WHERE batch = (SELECT max(batch) FROM kept_ticks)".to_owned(), "were not pruned".to_owned()),
        ("DELETE FROM events WHERE batch = (SELECT max(number) FROM batches); DELETE FROM batches WHERE number = (SELECT max(number) FROM kept_batches)".to_owned(), "the journal ends at".to_owned()),
        ("INSERT INTO events SELECT 999, batch, recorded_ns, kind, date, symbol, body FROM kept_events WHERE sequence = 2".to_owned(), "event 999 is not part".to_owned()),
        (format!("INSERT INTO halts SELECT 999, symbol, reason, started_ns, ends_ns, overnight, replace(CAST(body AS text), '\"id\":{halt}', '\"id\":999'){cast} FROM kept_halts"), "halt 999 in the table".to_owned()),
    ] {
        database.query(&tampering);
        let said = complaint(&audit(database, &["--known", &head]));
        assert!(said.contains(&named), "{tampering}\n{said}");
        database.query(&restore);
    }
    stdout(&audit(database, &["--known", &head]));
}

fn a_change_to_any_column_of_the_first_or_last_row_is_caught(database: &Arc<Database>) {
    let server = busy_day(database);
    // The last batches have no events.
    for _ in 0..3 {
        server.post("/v1/trades", json!({"trades": [{"symbol": "NONE", "price": 50}]}));
    }
    drop(server);
    let restore = allow_tampering(database);
    let blob = |column| format!("{column} = (SELECT hash FROM kept_batches WHERE number = 1)");
    let number = |column| [-1, 1].map(|step| format!("{column} = {column} + {step}")).to_vec();
    let text = |column| vec![format!("{column} = '[1]'")];
    for (table, key, changes) in [
        (
            "batches",
            "number",
            vec![
                number("last_sequence"),
                number("clock_ns"),
                text("inputs"),
                vec![blob("hash"), blob("ticks_hash")],
            ],
        ),
        (
            "events",
            "sequence",
            vec![
                number("batch"),
                number("recorded_ns"),
                text("kind"),
                text("date"),
                text("symbol"),
                text("body"),
            ],
        ),
        ("ticks", "batch", vec![number("last_ns"), vec![blob("data")]]),
        (
            "halts",
            "id",
            vec![
                number("id"),
                text("symbol"),
                text("reason"),
                number("started_ns"),
                number("ends_ns"),
                text("body"),
                vec!["overnight = true".to_owned()],
            ],
        ),
    ] {
        for (change, end) in changes.concat().iter().flat_map(|change| [(change, "min"), (change, "max")]) {
            let tampering =
                format!("UPDATE {table} SET {change} WHERE {key} = (SELECT {end}({key}) FROM kept_{table})");
            database.query(&tampering);
            assert!(!audit(database, &[]).status.success(), "{tampering}");
            database.query(&restore);
        }
    }
    assert_sound(database);
}

/// Drops the guards and copies the tables. Returns the statements that put the rows back.
pub fn allow_tampering(database: &Database) -> String {
    database.query(match database.postgres {
        Some(_) => "DROP FUNCTION refuse_change CASCADE",
        None => {
            "DROP TRIGGER events_no_update; DROP TRIGGER events_no_delete;
             DROP TRIGGER batches_no_update; DROP TRIGGER batches_no_delete"
        }
    });
    let tables = ["batches", "events", "halts", "ticks"];
    database
        .query(&tables.map(|table| format!("CREATE TABLE kept_{table} AS SELECT * FROM {table};")).concat());
    tables
        .map(|table| format!("DELETE FROM {table}; INSERT INTO {table} SELECT * FROM kept_{table};"))
        .concat()
}

#[test]
fn an_audit_leaves_a_copy_as_it_found_it() {
    let database = Database::sqlite();
    let path = busy_day(&database).file("copy.db", "");
    database.query(&format!("VACUUM INTO '{path}'"));
    let before = std::fs::read(&path).unwrap();
    assert_sound(&Database::at(format!("sqlite://{path}")));
    assert!(std::fs::read(&path).unwrap() == before);
}

fn pruning_old_ticks_keeps_the_chain_whole(database: &Arc<Database>) {
    let server = busy_day(database);
    server.set_clock("2024-06-14 10:00");
    server.post("/v1/trades", json!({"trades": [{"symbol": "ONE", "price": 50}]}));
    drop(server);
    let server = Server::start(database, &["--clock", "manual", "--keep-ticks", "1"]);
    eventually("the old ticks go", || {
        (database.query("SELECT CAST(count(*) AS text) FROM ticks") == ["1"]).then_some(())
    });
    assert!(assert_sound(database).contains("were pruned"));
    database.query("DELETE FROM ticks");
    assert!(complaint(&audit(database, &[])).contains("--keep-ticks never allowed"));
    assert_eq!(
        server.get(&format!("/v1/securities/ONE/bands?at={}", eastern("2024-06-12 09:31")))["reference"],
        "51.00"
    );
}

// The files are never edited: they are what the first release wrote, on synthetic input.
fn the_first_releases_database_still_opens(database: &Arc<Database>) {
    let (sql, key) = match database.postgres {
        Some(_) => (include_str!("../stored/1/postgres.sql"), include_str!("../stored/1/postgres.txt")),
        None => (include_str!("../stored/1/sqlite.sql"), include_str!("../stored/1/sqlite.txt")),
    };
    database.query(sql);
    let mut server = Server::drill(database);
    server.key = key.lines().last().map(str::to_owned);
    assert_eq!(
        server.get(&format!("/v1/market?at={}", eastern("2024-06-12 10:05")))["halt"]["trigger"]["value"],
        "3700.00"
    );
    assert_eq!(server.get("/v1/halts")["halts"].as_array().unwrap().len(), 4);
    assert_eq!(server.get("/v1/securities/XYZ/eligibility")["status"], "halted");
    // The stored trade at 45.30 is still in its window.
    server.post("/v1/trades", json!({"trades": [{"symbol": "ONE", "price": "46.50"}]}));
    assert_eq!(server.get("/v1/securities/ONE/bands")["reference"], "45.60");
    assert_sound(database);
}

// The hash is worked out here as the docs describe it, with no code of the service's.
#[test]
fn an_exported_day_can_be_checked_with_no_database() {
    let database = Database::sqlite();
    let path = busy_day(&database).file("day.jsonl", "");
    stdout(&audit(&database, &["--export", "2024-06-12", "--out", &path]));
    let lines: Vec<Value> = std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let number = |value: &Value| {
        value.as_i64().unwrap_or_else(|| value.as_str().unwrap().parse().unwrap()).to_be_bytes().to_vec()
    };
    let text = |value: &Value| {
        [&(value.as_str().unwrap().len() as u64).to_be_bytes(), value.as_str().unwrap().as_bytes()].concat()
    };
    let bytes = |value: &Value| value.as_str().map_or(vec![0; 32], |text| hex::decode(text).unwrap());
    for batch in &lines {
        let events = batch["events"].as_array().unwrap().iter().flat_map(|event| {
            [number(&event["sequence"]), number(&event["recorded_ns"]), text(&event["body"])]
        });
        let start = [
            bytes(&batch["previous_hash"]),
            number(&batch["number"]),
            number(&batch["clock_ns"]),
            text(&batch["inputs"]),
            bytes(&batch["ticks_hash"]),
        ];
        assert_eq!(
            batch["hash"],
            hex::encode(Sha256::digest(start.into_iter().chain(events).collect::<Vec<_>>().concat()))
        );
    }
    assert!(lines.iter().any(|batch| batch["ticks"][0]["trades"]["rows"][0]["price"] == "52.00"));
    for batch in lines.iter().filter(|batch| !batch["ticks_hash"].is_null()) {
        assert_eq!(batch["ticks_hash"], hex::encode(Sha256::digest(bytes(&batch["ticks_data"]))));
    }
}

// Snapshots hold this form, so every later release must read it.
#[test]
fn the_first_releases_state_still_reads() {
    let state: haltline::engine::State =
        serde_json::from_str(include_str!("../stored/1/state.json")).unwrap();
    let now = serde_json::to_value(&state).unwrap()["recorded_at"].as_str().unwrap().parse().unwrap();
    let answer = state.eligibility("ONE".parse().unwrap(), now).unwrap();
    assert!(
        answer.may_trade
            && answer.short_sale_restricted
            && answer.bands.unwrap().lower.to_string() == "42.75"
    );
}
