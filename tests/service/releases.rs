//! The synthetic journals that `scripts/record-release` had each release write.

use std::io::Read;
use std::sync::Arc;

use flate2::read::GzDecoder;
use serde_json::{Value, json};

use crate::support::released::{Start, assert_opens_whole, compare};
use crate::support::server::Database;

on_both_databases!(
    format_1_opens_from_its_snapshot,
    format_1_opens_from_its_first_event,
    format_2_opens_from_its_snapshot,
    format_2_opens_from_its_first_event
);

fn format_1_opens_from_its_snapshot(database: &Arc<Database>) {
    open("cfc2f67", database, Start::Snapshot);
}

fn format_1_opens_from_its_first_event(database: &Arc<Database>) {
    open("cfc2f67", database, Start::FirstEvent);
}

fn format_2_opens_from_its_snapshot(database: &Arc<Database>) {
    open("8c610c8", database, Start::Snapshot);
}

fn format_2_opens_from_its_first_event(database: &Arc<Database>) {
    open("8c610c8", database, Start::FirstEvent);
}

fn open(release: &str, database: &Arc<Database>, start: Start) {
    restore(release, database);
    let mut answers: Value = read(release, database, "-answers.json").parse().unwrap();
    if release == "cfc2f67" {
        list_doubtful_halts_under_their_preferreds(&mut answers);
    }
    // A running node moves a webhook's cursor past the events that it did not choose.
    if let Some(webhook) = answers.pointer_mut("/~1v1~1webhooks/1/webhooks/0").and_then(Value::as_object_mut)
    {
        webhook.remove("delivered_through");
    }
    assert_opens_whole(database, answers.to_string().as_bytes(), start);
}

/// A halt of `DBT-A` blocked `DBTpA`, and the release did not list it there. That fault is the one answer that changes.
fn list_doubtful_halts_under_their_preferreds(answers: &mut Value) {
    for (spelled, preferred) in [("DBT-A", "DBTpA"), ("GUE-C", "GUEpC"), ("OPN-B", "OPNpB")] {
        let mut halts = answers["/v1/halts"][1]["halts"].as_array().unwrap().clone();
        halts.retain(|halt| halt["spelled"] == spelled);
        let listed = &mut answers[format!("/v1/halts?symbol={preferred}")][1]["halts"];
        assert_eq!((&*listed, halts.len()), (&json!([]), 1), "{preferred}");
        *listed = halts.into();
    }
}

pub fn restore(release: &str, database: &Database) {
    let sql = read(release, database, ".sql");
    match &database.postgres {
        Some(postgres) => postgres.restore(sql.as_bytes()),
        None => drop(database.query(&sql)),
    }
}

fn read(release: &str, database: &Database, suffix: &str) -> String {
    let kind = if database.postgres.is_some() { "postgres" } else { "sqlite" };
    let path = format!("{}/tests/stored/{release}/{kind}{suffix}.gz", env!("CARGO_MANIFEST_DIR"));
    let mut text = String::new();
    GzDecoder::new(std::fs::File::open(path).unwrap()).read_to_string(&mut text).unwrap();
    text
}

#[test]
fn an_answer_may_gain_a_field_and_change_in_no_other_way() {
    let released = json!({"halts": [{"id": 1, "ends_at": null}, {"id": 2}]});
    for (today, differences) in [
        (json!({"halts": [{"id": 1, "ends_at": null, "new": 0}, {"id": 2}], "new": 0}), 0),
        (json!({"halts": [{"id": 1}, {"id": 2}]}), 1),
        (json!({"halts": [{"id": 1, "ends_at": "soon"}, {"id": 2}]}), 1),
        (json!({"halts": [{"id": 1, "ends_at": null}, {"id": 2}, {"id": 3}]}), 1),
        (json!({"halts": [{"id": 2}, {"id": 1, "ends_at": null}]}), 3),
    ] {
        let mut found = Vec::new();
        compare("", &released, Some(&today), &mut found);
        assert_eq!(found.len(), differences, "{today}: {found:?}");
    }
}
