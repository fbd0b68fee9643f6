//! Each verdict, at both sides of each edge. The data is synthetic.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{at, list_row, look_back, send};
use crate::support::server::{Database, Server, eastern};

/// Each row is a time of 12 June 2024, the execution, and the expected verdict, finding, rule and known status.
/// After those come the tests that could not be made, other than that of security halts, which has no source here.
const DAY: &str = "
09:59:58.9   | LATE,,buy,,,,       | clear allowed - trading bands
09:59:59     | LATE,,buy,,,,       | cannot_tell near_edge B5 trading bands
10:00:01     | LATE,,buy,,,,       | cannot_tell near_edge B5 trading bands
10:00:01.1   | LATE,,buy,,,,       | violation paused L14 trading bands
10:04:58.9   | LATE,,buy,,,,       | violation paused L14 trading bands
10:05:00     | LATE,,buy,,,,       | cannot_tell near_edge B5 trading bands
10:05:00     | LATE,,buy,,,yes,    | clear auction_print B4 trading
10:05:01.1   | LATE,,buy,,,,       | clear allowed - trading bands
09:45:00     | BAND,9.00,buy,,,,   | clear allowed - trading
09:45:00     | BAND,11.00,sell,,,, | clear allowed - trading
09:45:00     | BAND,11.01,buy,,,,  | violation outside_bands L11 trading
09:45:00     | BAND,8.99,sell,,,,  | violation outside_bands L11 trading
09:45:00     | BAND,,buy,,,,       | clear allowed - trading bands
09:00:00     | BAND,20.00,buy,,,,  | clear allowed - trading
09:50:00     | BAND,8.99,sell,,,,  | clear allowed - trading
09:50:00     | BAND,10.50,buy,,,,  | violation outside_bands L11 trading
09:45:00     | CALC,52.50,buy,,,,  | clear allowed - trading
09:45:00     | CALC,52.51,buy,,,,  | violation outside_bands L11 trading
10:09:59     | SHRT,5.00,ss,,5.00,,  | clear allowed - trading bands short_sale
10:10:00     | SHRT,5.00,ss,,5.00,,  | violation short_sale_at_bid R2 trading bands
10:10:00     | SHRT,5.01,ss,,5.00,,  | clear allowed - trading bands
10:10:00     | SHRT,5.00,ss,,,,      | clear allowed - trading bands short_sale
10:10:00     | SHRT,5.00,,,5.00,,    | clear allowed - trading bands short_sale
10:10:00     | SHRT,5.00,sell,,5.00,,| clear allowed - trading bands
10:10:00     | SHRT,5.00,sse,,5.00,, | clear allowed - trading bands
10:10:00     | SHRT,5.00,ss,,5.00,,y | clear allowed - trading bands
10:40:00     | SHRT,5.00,ss,,5.00,,  | clear allowed - trading bands
10:46:00     | VENU,,buy,XBOS,,,   | violation halted H8 halted bands
10:46:00     | VENU,,buy,XNAS,,,   | clear allowed - trading bands
10:46:00     | VENU,,buy,,,,       | clear allowed - trading venue_halts bands
10:51:00     | BRK B,,buy,,,,      | violation halted M15 halted bands
10:51:00     | BRKB,,buy,,,,       | cannot_tell unknown_symbol B5 unknown
10:55:00     | BRK.B,,buy,,,yes,   | cannot_tell auction_in_halt B5 halted
10:56:00     | VOID,,buy,,,,       | clear allowed - halted bands
11:00:02     | BAND,9.50,buy,,,,   | violation halted M7 halted bands
11:15:00     | BAND,9.50,buy,,,,   | violation before_reopening M14 reopening bands
11:17:30     | BAND,9.50,buy,,,,   | clear allowed - trading bands
11:17:30     | CALC,50.00,buy,,,,  | violation before_reopening M14 reopening bands
11:30:02     | CALC,50.00,buy,,,,  | clear allowed - trading bands
03:00:00     | BAND,9.50,buy,,,,   | cannot_tell market_closed B5 closed
12:00:01     | BAND,9.50,buy,,,,   | cannot_tell in_future B5 unknown
";

fn play(database: &Arc<Database>) -> Server {
    let server = Server::morning(database);
    let listed = ["LATE", "BAND", "SHRT", "VENU", "BRK.B", "VOID"].map(|symbol| json!({"symbol": symbol}));
    server.post("/v1/securities", json!({"securities": listed}));
    server.put("/v1/securities/CALC", json!({"tier": 1, "prior_close": "50"}));
    let opening = json!({"symbol": "CALC", "price": "50", "kind": "opening"});
    send(&server, "09:30", "POST /v1/trades", json!({"trades": [opening]}));
    send(&server, "09:31", "PUT /v1/securities/BAND/bands", json!({"lower": "9", "upper": "11"}));
    send(
        &server,
        "09:55",
        "PUT /v1/securities/BAND/bands",
        json!({"lower": "8", "upper": "10", "at": at("09:50")}),
    );
    list_row(&server, "10:07", "LATE", "luld_pause", ["10:00", "10:05"]);
    for (now, status, time) in [("10:20", "triggered", "10:10"), ("10:30", "off", "10:30")] {
        let notice = json!({"symbol": "SHRT", "status": status, "at": at(time)});
        send(&server, now, "POST /v1/short-sale-restrictions", json!({"notices": [notice]}));
    }
    send(
        &server,
        "10:45",
        "POST /v1/halts",
        json!({"symbol": "VENU", "reason": "operational", "venue": "XBOS"}),
    );
    send(&server, "10:50", "POST /v1/halts", json!({"symbol": "BRK.B", "reason": "news_pending"}));
    let void = send(&server, "10:55", "POST /v1/halts", json!({"symbol": "VOID", "reason": "news_pending"}));
    send(
        &server,
        "10:57",
        &format!("POST /v1/halts/{}/annulment", void["halt"]["id"]),
        json!({"note": "a slip"}),
    );
    server.index("2024-06-12 11:00", "3700");
    send(&server, "11:17", "POST /v1/resumptions", json!({"symbol": "BAND"}));
    server.set_clock("2024-06-12 12:00");
    server
}

on_both_databases!(each_execution_gets_its_verdict_from_the_service_and_from_the_database);

// B4, B5
#[test]
fn the_tolerance_is_the_callers_to_choose() {
    let server = play(&Database::sqlite());
    let file = "time,symbol\n2024-06-12 10:00:00,LATE\n2024-06-12 10:00:04,LATE\n2024-06-12 10:05:00,LATE\n";
    let verdicts = |tolerance| {
        let rows = look_back(&server, file, &["--tolerance", tolerance]);
        rows.into_iter().map(|row| row["verdict"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(verdicts("0"), ["violation", "violation", "clear"]);
    assert_eq!(verdicts("5"), ["cannot_tell"; 3]);

    let execution = json!({"id": "F1", "time": "2024-06-12 10:00:00.5", "symbol": "LATE", "price": 10});
    let answer = server.post("/v1/lookbacks", json!({"executions": [execution], "tolerance": 0.25}));
    let row = &answer["executions"][0];
    assert_eq!(
        [&row["id"], &row["time"], &row["verdict"]],
        [&json!("F1"), &json!(at("10:00:00.5")), &json!("violation")]
    );
    assert_eq!(server.get(&format!("/v1/halts/{}", row["halt_id"]))["symbol"], "LATE");
    for (body, field) in [
        (json!({"executions": [execution], "tolerance": -1}), "tolerance"),
        (json!({"executions": [{"time": "2024-06-12 10:00", "symbol": "LATE"}]}), "executions[0].time"),
        (json!({"executions": vec![execution.clone(); 10_001]}), "executions"),
    ] {
        let (status, refusal) = server.call("POST", "/v1/lookbacks", body);
        assert!(status == 422 && refusal["detail"].as_str().unwrap().starts_with(field), "{refusal}");
    }
}

fn each_execution_gets_its_verdict_from_the_service_and_from_the_database(database: &Arc<Database>) {
    let server = play(database);
    let cases: Vec<Vec<&str>> =
        DAY.trim().lines().map(|line| line.split('|').map(str::trim).collect()).collect();
    let rows: String = cases.iter().map(|case| format!("2024-06-12 {},{}\n", case[0], case[1])).collect();
    let few = format!("time,symbol,price,side,venue,bid,auction,displayed_above_bid\n{rows}");
    // With many symbols the whole day is read, and with few only their own events are.
    let many =
        (0..60).fold(few.clone(), |file, number| file + &format!("2024-06-12 10:00:00,S{number},,,,,,\n"));
    for (file, flags) in [(&few, &[][..]), (&many, &[]), (&many, &["--database", &database.url])] {
        let judged = look_back(&server, file, flags);
        assert_eq!(judged.len(), file.lines().count() - 1);
        for (case, row) in cases.iter().zip(&judged) {
            let rule = if row["rule"].is_empty() { "-" } else { &row["rule"] };
            let unchecked = row["unchecked"].replace("security_halts", "");
            let got = [&row["verdict"], &row["finding"], rule, &row["known"], unchecked.trim()].join(" ");
            assert_eq!(got.trim(), case[2], "{case:?} with {flags:?}: {}", row["evidence"]);
        }
    }

    // A day that is in memory still takes what is recorded later.
    let late = "time,symbol,price\n2024-06-12 11:45:00,BAND,9.50\n2024-06-12 11:45:00,LATE,\n";
    let findings =
        || look_back(&server, late, &[]).iter().map(|row| row["finding"].clone()).collect::<Vec<_>>();
    assert_eq!(findings(), ["allowed", "allowed"]);
    server.put("/v1/securities/BAND/bands", json!({"lower": "6", "upper": "8", "at": at("11:40")}));
    list_row(&server, "12:00", "LATE", "news_pending", ["11:40", "11:50"]);
    assert_eq!(findings(), ["outside_bands", "halted"]);
}

// B5
#[test]
fn nothing_is_clear_on_a_day_that_nothing_watched() {
    let server = Server::drill(&Database::sqlite());
    server.set_clock("2024-12-16 08:00");
    let row = |symbol: Option<&str>, reason, start: &str, end: Option<&str>| {
        let time = |time| eastern(&format!("2024-06-05 {time}"));
        json!({"symbol": symbol, "reason": reason, "started_at": time(start), "ends_at": end.map(time)})
    };
    let rows = [
        row(Some("XYZ"), "luld_pause", "10:00", Some("10:05")),
        row(Some("OPEN"), "luld_pause", "10:00", None),
        row(None, "mwcb_l1", "13:00", None),
    ];
    server.post("/v1/halt-imports", json!({"source": "nyse", "rows": rows}));
    for (time, symbol, auction, finding, unchecked) in [
        ("2024-06-04 10:01:00", "XYZ", false, "not_watched", None),
        ("2024-06-04 09:30:00", "XYZ", true, "not_watched", None),
        ("2024-06-05 10:01:00", "XYZ", false, "paused", None),
        (
            "2024-06-05 10:06:00",
            "XYZ",
            false,
            "allowed",
            Some(json!(["market_halts", "security_halts", "bands", "short_sale"])),
        ),
        // No pause is shorter than five minutes, and no source says when this one ended.
        ("2024-06-05 10:04:00", "OPEN", false, "paused", None),
        ("2024-06-05 10:06:00", "OPEN", false, "end_unknown", None),
        ("2024-06-05 10:01:00", "XYZ US", false, "unknown_symbol", None),
        ("2024-06-05 10:01:00", "US0378331005", false, "unknown_symbol", None),
        ("2024-06-05 13:10:00", "XYZ", false, "halted", None),
        (
            "2024-06-05 13:16:00",
            "XYZ",
            false,
            "allowed",
            Some(json!(["market_halts", "security_halts", "reopening", "bands", "short_sale"])),
        ),
    ] {
        let execution = json!({"time": time, "symbol": symbol, "price": "10", "auction": auction});
        let row: Value =
            server.post("/v1/lookbacks", json!({"executions": [execution]}))["executions"][0].take();
        assert_eq!(row["finding"], finding, "{time} {symbol}");
        assert!(unchecked.is_none_or(|unchecked| row["unchecked"] == unchecked), "{row}");
    }
}
