//! Opens what a release stored, and holds today's binary to the answers that the release gave.

use std::io::{BufRead, BufReader};
use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::server::{Database, Server, haltline, stdout};

/// Where a server's first state comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    Snapshot,
    FirstEvent,
}

/// `answers` maps each path to the status and the body that the release gave.
pub fn assert_opens_whole(database: &Arc<Database>, answers: &[u8], start: Start) {
    let mut answers: Map<String, Value> = serde_json::from_slice(answers).unwrap();
    let snapshots = database.query("SELECT CAST(sequence AS text) FROM snapshots");
    let first: u64 = snapshots.iter().map(|sequence| sequence.parse().unwrap()).min().expect("a snapshot");
    if start == Start::FirstEvent {
        database.query("DELETE FROM snapshots");
        // History before the first snapshot is folded from the first event under the other start too.
        answers.retain(|_, released| released[1]["sequence"].as_u64().is_none_or(|at| at >= first));
    }
    let server = Server::drill(database);
    let mut found = Vec::new();
    for (path, released) in &answers {
        let (status, body) = if path.starts_with("/v1/events") {
            (200, events(&server, path))
        } else {
            server.call("GET", path, Value::Null)
        };
        compare(&format!("{path} status"), &released[0], Some(&json!(status)), &mut found);
        compare(&format!("{path} body"), &released[1], Some(&body), &mut found);
    }
    assert!(
        found.is_empty(),
        "{} differences. The first:\n{}",
        found.len(),
        found[..found.len().min(30)].join("\n")
    );
    audit(database);

    end_open_halts(&server, &answers["/v1/halts?active=true"][1]["halts"]);
    audit(database);
}

fn audit(database: &Database) {
    stdout(&haltline(&["audit", "--database", &database.url]).output().unwrap());
}

/// A halt that was open during an upgrade must not stay so for ever.
fn end_open_halts(server: &Server, halts: &Value) {
    let halts = halts.as_array().unwrap();
    assert!(!halts.is_empty(), "the release left no halt open");
    for halt in halts {
        let party = halt["declared_by"].as_str().filter(|party| *party != "rule").unwrap_or("primary");
        server.post(
            "/v1/resumptions",
            json!({"symbol": halt["symbol"], "halt_id": halt["id"], "declared_by": party}),
        );
        let ended = server.get(&format!("/v1/halts/{}", halt["id"]));
        assert_eq!(ended["ends_at"], ended["as_of"], "its resumption did not end {ended}");
    }
}

/// A stream's messages, up to its first heartbeat. How a replay is cut into pages is no promise.
fn events(server: &Server, path: &str) -> Value {
    let stream = server.request("GET", path).send().unwrap().error_for_status().unwrap();
    let (mut name, mut messages) = (String::new(), Vec::new());
    for line in BufReader::new(stream).lines() {
        match line.unwrap().split_once(": ") {
            Some(("event", "heartbeat")) => break,
            Some(("event", event)) => name = event.to_owned(),
            Some(("data", data)) if name != "passed_over" => {
                messages.push(json!({"event": name, "data": data.parse::<Value>().unwrap()}));
            }
            _ => {}
        }
    }
    messages.into()
}

/// Notes each place where `today` lacks or changes what was `released`. Only objects may grow.
pub fn compare(place: &str, released: &Value, today: Option<&Value>, found: &mut Vec<String>) {
    match (released, today) {
        (_, None) => found.push(format!("{place} is gone")),
        (Value::Object(fields), Some(Value::Object(today))) => {
            for (name, field) in fields {
                compare(&format!("{place}.{name}"), field, today.get(name), found);
            }
        }
        (Value::Array(items), Some(Value::Array(today))) if items.len() == today.len() => {
            for (index, item) in items.iter().enumerate() {
                compare(&format!("{place}.{index}"), item, today.get(index), found);
            }
        }
        (Value::Array(items), Some(Value::Array(today))) => {
            let (was, is) = (released.to_string(), json!(today).to_string());
            found.push(format!(
                "{place} had {} items, and has {}: {was:.200}, now {is:.200}",
                items.len(),
                today.len()
            ));
        }
        (_, Some(today)) if released == today => {}
        (_, Some(today)) => {
            found.push(format!(
                "{place} was {:.200}, and is {:.200}",
                released.to_string(),
                today.to_string()
            ));
        }
    }
}
