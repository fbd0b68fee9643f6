//! The yearly test: a drill on a Saturday that keeps its evidence.

use std::io::{BufRead, BufReader};
use std::sync::Arc;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use super::create_key;
use crate::support::server::{Database, Server, complaint, drill, eastern, eventually, haltline, stdout};

on_both_databases!(a_saturdays_report_says_who_heard_each_halt);

fn reach(server: &Server, time: &str) {
    eventually(time, || {
        let (status, drill) = server.call("GET", "/v1/drill", Value::Null);
        (status == 200 && drill["as_of"] == eastern(time) && drill["skip_to"].is_null()).then_some(())
    });
}

fn skip(server: &Server, time: &str) {
    server.put("/v1/drill", json!({"skip_to": eastern(time)}));
    reach(server, time);
}

fn a_saturdays_report_says_who_heard_each_halt(database: &Arc<Database>) {
    let [operator, streamer, poller, _] =
        [("ada", "operator"), ("firm-a", "reader"), ("firm-b", "reader"), ("absent", "reader")]
            .map(|(name, role)| create_key(database, name, role));
    let arguments = ["three-levels", "--paused", "--on", "2026-09-12", "--database", &database.url];
    let mut server = drill(&arguments);
    server.key = Some(operator);
    reach(&server, "2026-09-12 09:59:15");
    let ask = |key: &str, path: &str| {
        server.client.get(format!("{}{path}", server.http)).bearer_auth(key).send().unwrap()
    };
    let mut statuses = BufReader::new(ask(&streamer, "/v1/status?symbols=DRLA")).lines();
    for (time, reason) in [("10:01", "mwcb_l1"), ("10:46", "mwcb_l2"), ("11:31", "mwcb_l3")] {
        skip(&server, &format!("2026-09-12 {time}"));
        assert!(statuses.any(|line| line.unwrap().contains(reason)));
        if reason == "mwcb_l2" {
            assert_eq!(
                ask(&poller, "/v1/securities/DRLB/eligibility").json::<Value>().unwrap()["status"],
                "halted"
            );
        }
    }
    skip(&server, "2026-09-14 09:31");
    assert_eq!(server.get("/v1/securities/DRLA/eligibility")["basis"], "primary_reopened");
    assert_eq!(server.call("PUT", "/v1/drill", json!({"restart": true})).1["code"], "cannot_restart");
    drop(statuses);
    server.process.signal(Signal::SIGTERM);
    assert!(server.process.exit_status().success());

    let mut command = haltline(&["report", "2026-09-12", "--format", "json", "--database", &database.url]);
    let report: Value = serde_json::from_str(&stdout(&command.output().unwrap())).unwrap();
    let rows = |section: &str, names: &[&str]| -> Vec<String> {
        let row = |row: &Value| {
            names.iter().map(|name| row[name].to_string().replace('"', "")).collect::<Vec<_>>().join(", ")
        };
        report[section].as_array().unwrap().iter().map(row).collect()
    };
    assert_eq!(
        rows("participants", &["key", "channel", "halts_delivered"]),
        ["firm-a, HTTP statuses, 3", "firm-b, HTTP polls, 1", "absent, never connected, 0"]
    );
    assert_eq!(
        rows("deliveries", &["cause", "key", "at"])[2],
        "all securities (Level 2), firm-b, 2026-09-12T10:46:00-04:00"
    );
    assert!(report["deliveries"].as_array().unwrap().iter().all(|row| row["delivered_after_ms"].is_u64()));
    assert_eq!(report["actions"], json!([]), "the player is no operator");
    stdout(&haltline(&["audit", "--database", &database.url]).output().unwrap());
    let again =
        haltline(&["drill", "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"]).args(arguments).output();
    assert!(complaint(&again.unwrap()).contains("its clock never goes back"));
}

#[test]
fn a_drill_goes_into_a_second_day_and_past_its_end_and_starts_again() {
    let server = drill(&["2020-03-09", "--paused", "--second-day"]);
    reach(&server, "2020-03-09 09:33:30");
    assert_eq!(server.get("/v1/drill")["securities"], json!(["DRLA", "DRLB", "DRLC", "DRLZ"]));
    assert_eq!(server.get("/v1/securities/DRLZ")["name"], "Invented for the drill");
    assert_eq!(server.get("/v1/securities/IBM/eligibility")["status"], "trading");
    for _ in 0..2 {
        server.put("/v1/drill", json!({"skip_seconds": 300}));
    }
    reach(&server, "2020-03-09 09:43:30");
    skip(&server, "2020-03-10 09:30");
    let market = server.get("/v1/market");
    assert_eq!([&market["status"], &market["prior_close"]], ["trading", "2750.00"]);
    skip(&server, "2020-03-10 12:00");
    skip(&server, "2020-03-11 09:30");

    server.put("/v1/drill", json!({"restart": true}));
    eventually("it has started again", || {
        let drill: Value = server.request("GET", "/v1/drill").send().ok()?.json().ok()?;
        (drill["as_of"] == eastern("2020-03-09 09:33:30") && drill["paused"] == true).then_some(())
    });
    assert_eq!(server.get("/v1/halts")["halts"], json!([]));
}
