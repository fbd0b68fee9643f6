//! Looking back: the two views of an instant, timelines, and executions judged against the record.

mod checkpoints;
mod files;
mod guide;
#[cfg(target_os = "linux")]
mod live;
mod verdicts;
mod views;

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::support::server::{Server, eastern, stdout};

/// An instant of 12 June 2024.
fn at(time: &str) -> String {
    eastern(&format!("2024-06-12 {time}"))
}

/// Moves the clock to `now`, and sends a write.
fn send(server: &Server, now: &str, route: &str, body: Value) -> Value {
    server.set_clock(&format!("2024-06-12 {now}"));
    let (method, path) = route.split_once(' ').unwrap();
    let (status, answer) = server.call(method, path, body);
    assert_eq!(status, 200, "{route}: {answer}");
    answer
}

/// A list's row for a halt that has ended, which Haltline receives at `now`.
fn list_row(server: &Server, now: &str, symbol: &str, reason: &str, [start, end]: [&str; 2]) {
    let row = json!({"symbol": symbol, "reason": reason, "started_at": at(start), "ends_at": at(end)});
    send(server, now, "POST /v1/halt-imports", json!({"current": true, "source": "nasdaq", "rows": [row]}));
}

/// Each span of a timeline as `START STATUS REASON`, in New York's time.
fn spans(server: &Server, symbol: &str, query: &str) -> Vec<String> {
    let timeline = server.get(&format!("/v1/securities/{symbol}/timeline?{query}"));
    let spans = timeline["spans"].as_array().unwrap();
    assert!(spans.windows(2).all(|pair| pair[0]["until"] == pair[1]["from"]), "{timeline}");
    let line = |span: &Value| {
        let from: jiff::Timestamp = span["from"].as_str().unwrap().parse().unwrap();
        let (time, reason) = (from.in_tz("America/New_York").unwrap().time(), span["reason"].as_str());
        format!("{time} {} {}", span["status"].as_str().unwrap(), reason.unwrap_or("")).trim().to_owned()
    };
    spans.iter().map(line).collect()
}

/// The rows that `haltline lookback` writes for a file.
fn look_back(server: &Server, content: impl AsRef<[u8]>, flags: &[&str]) -> Vec<BTreeMap<String, String>> {
    let output =
        stdout(&server.run(&[&["lookback", &server.file("executions.csv", content)], flags].concat()));
    csv::Reader::from_reader(output.as_bytes()).deserialize().map(Result::unwrap).collect()
}
