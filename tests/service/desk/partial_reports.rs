//! What the day's report says of time that it did not watch, how it words halts, and what it does not read.

use std::sync::Arc;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::clock::WallClock;
use crate::support::server::{Database, Server, eastern, eventually, haltline, instant_on, stdout};
use crate::uptime::{instant, start_on};

on_both_databases!(
    a_live_report_claims_nothing_about_time_that_was_not_watched,
    the_report_reads_no_market_data_and_still_reads_an_earlier_releases_database,
);

const NO_HALT: &str = "There was no market-wide halt.";

fn from_the_database(database: &Database, date: &str, format: &str) -> String {
    stdout(&haltline(&["report", date, "--format", format, "--database", &database.url]).output().unwrap())
}

fn json_from_the_database(database: &Database, date: &str) -> Value {
    serde_json::from_str(&from_the_database(database, date, "json")).unwrap()
}

#[track_caller]
fn assert_says(report: &Value, record: &str, phrases: &[&str]) {
    let summary = report["summary"].to_string();
    assert_eq!(report["record"], record, "{summary}");
    for phrase in phrases {
        assert!(summary.contains(phrase), "{phrase:?} is not in {summary}");
    }
    for claim in [NO_HALT, "Regular hours ran"] {
        assert_eq!(summary.contains(claim), phrases.contains(&NO_HALT), "{summary}");
    }
}

fn stop(mut server: Server) {
    server.process.signal(Signal::SIGTERM);
    assert!(server.process.exit_status().success());
}

/// Postgres has the real time, so its nodes must allow for any difference.
fn start_at(database: &Arc<Database>, time: &str) -> Server {
    let clock = WallClock::new(database.folder.path(), time);
    start_on(database, &clock, &["--max-clock-skew", "999999999"])
}

fn a_live_report_claims_nothing_about_time_that_was_not_watched(database: &Arc<Database>) {
    let monday = start_at(database, "2024-06-10 10:00");
    let today = eventually("it has a gap, since nothing sends the index", || {
        Some(monday.get("/v1/reports/2024-06-10")).filter(|report| report["coverage_gaps"][0].is_object())
    });
    assert_says(&today, "partial", &["It begins at 10:00", "The day is not over", "gaps in coverage"]);
    assert_eq!(today["outages"], json!([]));
    assert_says(&monday.get("/v1/reports/2024-06-07"), "none", &["no record of this day"]);
    stop(monday);

    let wednesday = start_at(database, "2024-06-12 12:00");
    let tuesday = wednesday.get("/v1/reports/2024-06-11");
    assert_says(&tuesday, "none", &["no record of this day"]);
    assert_eq!(tuesday["outages"][0]["length_ms"], 24 * 3_600_000);
    assert_says(&wednesday.get("/v1/reports/2024-06-10"), "partial", &["No node could answer for 9 h 5"]);
    let today = wednesday.get("/v1/reports/2024-06-12");
    assert_says(&today, "partial", &["No node could answer for 8 h", "Not every security had a source"]);
    assert_eq!(instant(&today["outages"][0]["from"]), instant_on("2024-06-12", "00:00"));
    stop(wednesday);
    let page = from_the_database(database, "2024-06-11", "html");
    assert!(page.contains(r#"<p class="caveat">Haltline has no record"#) && !page.contains(">None.<"));

    // So it is with an earlier release's journal, which has no record of uptime.
    database.query("DROP TABLE uptime");
    assert_says(&json_from_the_database(database, "2024-06-11"), "none", &["no record of this day"]);
    assert_says(&json_from_the_database(database, "2024-06-10"), "partial", &["no record of its outages"]);
}

#[test]
fn there_was_no_halt_only_on_a_day_that_was_watched_to_its_close() {
    let server = Server::start(&Database::sqlite(), &["--clock", "manual", "--stale-after", "14400"]);
    server.set_clock("2024-06-12 08:00");
    for date in ["2024-06-12", "2024-06-13"] {
        server.put(&format!("/v1/levels/{date}"), json!({"prior_close": "4000"}));
    }
    server.index("2024-06-12 13:00", "3990");
    assert_says(&server.get("/v1/reports/2024-06-12"), "partial", &["the record ends at 13:00:00 ET"]);
    server.set_clock("2024-06-12 16:00");
    assert_says(&server.get("/v1/reports/2024-06-12"), "complete", &[NO_HALT]);

    // No value comes on Thursday, so the index is silent from four hours after the open.
    server.set_clock("2024-06-13 17:00");
    let thursday = server.get("/v1/reports/2024-06-13");
    assert_says(&thursday, "partial", &["missed in 2 h 30 min of gaps"]);
    assert_eq!(thursday["coverage_gaps"][0]["from"], "2024-06-13T13:30:00-04:00");
    assert_says(&server.get("/v1/reports/2024-06-12"), "complete", &[NO_HALT]);
    assert_says(&server.get("/v1/reports/2024-06-11"), "none", &["the drill did not play it"]);
}

#[test]
fn the_printed_halts_are_in_words_and_the_files_keep_their_codes() {
    let server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:00:02");
    let at = eastern("2024-06-12 10:00");
    server.post(
        "/v1/halts",
        json!({"symbol": "IBM", "reason": "regulatory", "declared_by": "regulator", "at": at}),
    );
    server.index("2024-06-12 10:05", "3700");
    server.set_clock("2024-12-23 12:00");
    let (started_at, ends_at) = (eastern("2024-06-12 11:00"), eastern("2024-06-12 11:05"));
    let row = json!({"symbol": "GME", "reason": "luld_pause", "started_at": started_at, "ends_at": ends_at});
    server.post("/v1/halt-imports", json!({"rows": [row], "source": "nyse"}));

    let page = stdout(&server.run(&["report", "2024-06-12"]));
    for words in [
        "Market-wide circuit breaker, Level 1",
        "Haltline, by the rule",
        "The index fell to 3700.00, and the level was 3720.00.",
        "A regulator",
        "No end on record",
        "Recorded 2 s after it began.",
        "Limit Up-Limit Down pause",
        "Reported by nyse. Loaded afterwards, at 2024-12-23 12:00:00.",
    ] {
        assert!(page.contains(words), "{words}");
    }
    let halts = server.get("/v1/reports/2024-06-12")["halts"].take();
    let fields =
        |halt: &Value| json!([halt["rule"], halt["declared_by"], halt["ends_at"], halt["recorded_after_ms"]]);
    let expected = [
        json!(["M7", "rule", "2024-06-12T10:20:00-04:00", 0]),
        json!(["M15", "regulator", null, 2_000]),
        json!(["L14", "primary", "2024-06-12T11:05:00-04:00", null]),
    ];
    assert_eq!(halts.as_array().unwrap().iter().map(fields).collect::<Vec<_>>(), expected);
    assert!(["M7", "M15", "L14"].iter().all(|rule| !page.contains(&format!(">{rule}<"))));
}

fn the_report_reads_no_market_data_and_still_reads_an_earlier_releases_database(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    server.put("/v1/securities/IBM", json!({"tier": 1, "prior_close": "100"}));
    for date in ["2024-06-11", "2024-06-13"] {
        server.put(&format!("/v1/levels/{date}"), json!({"prior_close": "4000"}));
    }
    for date in ["2024-06-12", "2024-06-13"] {
        server.index(&format!("{date} 10:00"), "3990");
        server.put("/v1/securities/IBM/bands", json!({"lower": "95", "upper": "105"}));
    }
    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "merger", "note": "By telephone"}));
    server.kill();
    let read = || {
        let mut report = json_from_the_database(database, "2024-06-13");
        report["written_at"].take();
        report
    };
    let whole = read();
    assert_eq!(whole["actions"][0]["note"], "By telephone");

    // Reading any of these would now fail.
    database.query(match database.postgres {
        Some(_) => "DROP FUNCTION refuse_change CASCADE",
        None => "DROP TRIGGER events_no_update; DROP TRIGGER batches_no_update",
    });
    let of_bands = "number IN (SELECT batch FROM events WHERE kind = 'bands_published')";
    database.query(&format!(
        r#"UPDATE events SET body = '0' WHERE kind IN ('bands_published', 'security_listed');
           UPDATE batches SET inputs = '[{{"input":{{"halt":0}}}}]' WHERE {of_bands}"#
    ));
    assert_eq!(read(), whole);

    database.query(&format!(
        "UPDATE batches SET inputs = '[]' WHERE {of_bands};
         DROP INDEX batches_with_desk_input; DROP INDEX events_that_carry_over;
         ALTER TABLE batches DROP COLUMN has_desk_input; DROP TABLE uptime; DROP TABLE connections"
    ));
    assert_eq!(read(), whole);
}
