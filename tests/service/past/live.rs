//! Looking back at a live node that was down for a time.

use std::time::Duration;

use haltline::market::Timestamp;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use super::spans;
use crate::support::clock::WallClock;
use crate::support::server::{Database, Server, eventually, instant_on};
use crate::uptime::{instant, start_on};

fn when_it_says_yes(server: &Server) -> Timestamp {
    eventually("it says yes", || {
        let (_, answer) = server.call("GET", "/v1/securities/XYZ/eligibility", Value::Null);
        (answer["may_trade"] == true).then(|| instant(&answer["as_of"]))
    })
}

// B2, B5
#[test]
fn an_instant_at_which_no_node_could_answer_is_unknown_and_never_clear() {
    let database = Database::sqlite();
    // Before the open, a node with no source says yes (K2).
    let clock = WallClock::new(database.folder.path(), "2024-06-12 08:00");
    let mut first = start_on(&database, &clock, &[]);
    let just_before_the_stop = when_it_says_yes(&first);
    first.process.signal(Signal::SIGTERM);
    first.process.exit_status();
    clock.set("2024-06-12 08:30");
    let server = start_on(&database, &clock, &[]);
    let running = when_it_says_yes(&server);
    eventually("that instant has passed", || {
        (when_it_says_yes(&server) > running + Duration::from_millis(50)).then_some(())
    });

    let [before_any_node, down] = ["07:00", "08:15"].map(|time| instant_on("2024-06-12", time));
    for (at, known, actual, verdict) in [
        (before_any_node, "unknown", "unknown", "cannot_tell"),
        // A halt in these seconds might have been on its way.
        (just_before_the_stop, "trading", "unknown", "cannot_tell"),
        (down, "unknown", "unknown", "cannot_tell"),
        (running, "trading", "trading", "clear"),
    ] {
        let ask = |view| server.get(&format!("/v1/securities/XYZ/eligibility?at={at}&view={view}"));
        assert_eq!([&ask("known")["status"], &ask("actual")["status"]], [known, actual], "{at}");
        assert_eq!(server.get(&format!("/v1/market?at={at}"))["status"], known, "{at}");
        let judged = server.post("/v1/lookbacks", json!({"executions": [{"time": at, "symbol": "XYZ"}]}));
        assert_eq!(
            [&judged["executions"][0]["verdict"], &judged["executions"][0]["known"]],
            [verdict, known],
            "{at}"
        );
    }
    let block = &server.get(&format!("/v1/securities/XYZ/eligibility?at={down}"))["blocks"][0];
    assert_eq!([&block["reason"], &block["rule"]], ["outage", "B2"]);
    let statuses: Vec<String> = spans(&server, "XYZ", "view=known")
        .iter()
        .map(|span| span.split_once(' ').unwrap().1.to_owned())
        .collect();
    assert!(
        statuses.starts_with(&["unknown outage", "trading", "unknown outage", "trading"].map(String::from)),
        "{statuses:?}"
    );

    // A halt that is learned of afterwards is still a violation.
    let row = json!({"symbol": "XYZ", "reason": "news_pending", "started_at": super::at("08:10"), "ends_at": super::at("08:20")});
    server.post("/v1/halt-imports", json!({"current": true, "source": "nasdaq", "rows": [row]}));
    let judged = server.post("/v1/lookbacks", json!({"executions": [{"time": down, "symbol": "XYZ"}]}));
    assert_eq!(
        [&judged["executions"][0]["verdict"], &judged["executions"][0]["known"]],
        ["violation", "unknown"]
    );
}

// B5
#[test]
fn an_execution_between_the_last_index_value_and_a_computed_halt_is_never_clear() {
    let database = Database::sqlite();
    let clock = WallClock::new(database.folder.path(), "2024-06-12 10:00");
    let server = start_on(&database, &clock, &[]);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    let send_index = |value: &str| instant(&server.post("/v1/index", json!({"value": value}))["as_of"]);
    send_index("3800");
    let last_value_at = send_index("3750");
    eventually("two values have been missed", || {
        (instant(&server.get("/v1/market")["as_of"]) > last_value_at + Duration::from_secs(2)).then_some(())
    });
    send_index("3700");

    let execution = json!({"time": last_value_at + Duration::from_secs(1), "symbol": "XYZ"});
    let judged = server.post("/v1/lookbacks", json!({"executions": [execution], "tolerance": 0}));
    let row = &judged["executions"][0];
    assert_eq!([&row["verdict"], &row["finding"]], ["cannot_tell", "start_unknown"], "{row}");
    assert!(row["evidence"].as_str().unwrap().contains("No index value was received between"), "{row}");
}
