//! `feed` and `status`.

use std::io::Write;
use std::process::Stdio;
use std::sync::Arc;

use serde_json::json;

use crate::support::server::{Database, Process, Server, complaint, eastern, eventually, stdout};

on_both_databases!(
    the_halts_of_march_2020_come_out_to_the_second,
    a_feed_resends_across_a_restart_and_doubles_nothing
);

// The closes, the times and the lows are the published facts. The values just before are synthetic.
fn the_halts_of_march_2020_come_out_to_the_second(database: &Arc<Database>) {
    let server = Server::drill(database);
    for (date, close, above, before, start, breach, low, end) in [
        ("2020-03-09", "2972.37", "2764.31", "09:34:12", "09:34:13", "2764.21", "2734.43", "09:49:13"),
        ("2020-03-12", "2741.38", "2549.49", "09:35:43", "09:35:44", "2549.48", "2478.86", "09:50:44"),
        ("2020-03-16", "2711.02", "2508.59", "09:30:00", "09:30:01", "2490.47", "2380.94", "09:45:01"),
        ("2020-03-18", "2529.19", "2352.15", "12:56:16", "12:56:17", "2352.14", "2280.52", "13:11:17"),
    ] {
        server.put(&format!("/v1/levels/{date}"), json!({"prior_close": close}));
        let file = server.file(
            "day.csv",
            format!("time,value\n{date} {before},{above}\n{date} {start},{breach}\n{date} 14:00:00,{low}\n"),
        );
        assert!(
            stdout(&server.run(&["feed", &file]))
                .starts_with(&format!("Level 1 halt: {date} {start} ET to {end} ET"))
        );
        assert!(stdout(&server.run(&["feed", &file])).contains("0 accepted, 3 duplicate"));

        let halts = server.get(&format!("/v1/halts?from={date}"))["halts"].take();
        assert_eq!(halts.as_array().unwrap().len(), 1);
        assert_eq!(
            [&halts[0]["started_at"], &halts[0]["ends_at"]],
            [&eastern(&format!("{date} {start}")), &eastern(&format!("{date} {end}"))]
        );
    }
}

fn a_feed_resends_across_a_restart_and_doubles_nothing(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    let mut feed = Process(
        server
            .command(&["feed", "-"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let mut pipe = feed.0.stdin.take().unwrap();
    writeln!(pipe, "time,value\n2024-06-12T10:00:00-04:00,3990").unwrap();
    eventually("the first row arrives before the pipe ends", || {
        (server.get("/v1/market")["index"]["value"] == "3990.00").then_some(())
    });

    server.kill();
    writeln!(pipe, "2024-06-12T10:00:01-04:00,3700\n2024-06-12T10:00:02-04:00,3690").unwrap();
    drop(pipe);
    server.restart();
    assert!(feed.exit_status().success());
    assert_eq!(server.get("/v1/index")["values"].as_array().unwrap().len(), 3);
    assert_eq!(server.get("/v1/market")["status"], "halted");
}

#[test]
fn a_file_with_a_bad_row_sends_nothing() {
    let server = Server::morning(&Database::sqlite());
    let file =
        server.file("day.csv", "time,value\r\n2024-06-12 10:00:00,3700\r\n\r\n2024-06-12 10:00:01,oops\r\n");
    assert!(complaint(&server.run(&["feed", &file])).contains("line 4: \"oops\" is not a number"));
    assert!(server.get("/v1/market")["index"].is_null());
}

#[test]
fn the_low_of_the_opening_bar_halts() {
    let server = Server::morning(&Database::sqlite());
    let file = server.file("bars.csv", "time,open,high,low,close\n2024-06-12 09:30,3760,3770,3700,3765\n");
    assert!(stdout(&server.run(&["feed", &file])).starts_with("Level 1 halt: 2024-06-12 09:30:01"));
}

#[test]
fn status_tells_a_person_the_distances_and_the_time_left() {
    let server = Server::morning(&Database::sqlite());
    server.index("2024-06-12 10:00", "3700");
    server.set_clock("2024-06-12 10:02:30");
    let halted = stdout(&server.run(&["status"])) + "\n" + &stdout(&server.run(&["status", "BRK/B"]));
    server.set_clock("2024-06-12 10:20");
    insta::assert_snapshot!(halted + "\n" + &stdout(&server.run(&["status", "IBM"])));
}

// H8.
#[test]
fn status_names_a_venues_own_halt_and_an_unknown_symbol() {
    let server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:00");
    server.post("/v1/halts", json!({"symbol": "ONE", "reason": "operational", "venue": "XBOS"}));
    server.post("/v1/halts", json!({"symbol": "TWO", "reason": "news_pending"}));
    let status = |symbol| stdout(&server.run(&["status", symbol]));
    let said = status("ONE");
    assert!(said.contains("May trade\nExcept on XBOS, where it is halted"), "{said}");
    assert!(status("TWO US").contains("is not in this service's directory. Check the symbol"));
    server.put("/v1/securities/THREE", json!({"tier": 1}));
    assert!(status("THREE").contains("May trade\n"));
    assert!(!status("THREE").contains("Except") && !status("THREE").contains("directory"));
}

#[test]
fn commands_say_when_there_is_no_service() {
    let mut server = Server::morning(&Database::sqlite());
    server.kill();
    assert!(complaint(&server.run(&["status"])).contains("start `haltline serve`"));
    let file = server.file("day.csv", "2024-06-12 10:00,3990\n");
    assert!(complaint(&server.run(&["feed", &file, "--retry-for", "0"])).contains("1 value unacknowledged"));
}

#[test]
fn a_pipe_reports_its_bad_rows_and_sends_the_rest() {
    let server = Server::morning(&Database::sqlite());
    let rows = server.file("rows", "2024-06-12 10:00:00,3750\n2024-06-12 10:00:01,NaN\n2024-06-12 10:00:02,0\n2024-06-12 10:00:03,3700\n");
    let said = complaint(
        &server.command(&["feed", "-"]).stdin(std::fs::File::open(rows).unwrap()).output().unwrap(),
    );
    assert!(said.contains("line 2: \"NaN\"") && said.contains("line 3: \"0\""), "{said}");
    assert_eq!(server.get("/v1/market")["status"], "halted");
}
