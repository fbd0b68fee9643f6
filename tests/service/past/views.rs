//! What was known at an instant, and what was so.

use serde_json::{Value, json};

use super::{at, list_row, send, spans};
use crate::support::server::{Database, Server, eastern, stdout};

fn ask(server: &Server, symbol: &str, time: &str, view: &str) -> Value {
    server.get(&format!("/v1/securities/{symbol}/eligibility?at={}&view={view}", at(time)))
}

// B1
#[test]
fn a_late_message_changes_what_was_so_and_never_what_was_known() {
    let server = Server::morning(&Database::sqlite());
    let bands = |lower, upper, time| json!({"lower": lower, "upper": upper, "at": at(time)});
    send(&server, "09:31", "PUT /v1/securities/XYZ/bands", bands("9", "11", "09:31"));
    let false_halt = send(&server, "09:35", "POST /v1/halts", json!({"symbol": "XYZ", "reason": "merger"}));
    let annul = format!("POST /v1/halts/{}/annulment", false_halt["halt"]["id"]);
    send(&server, "09:36", &annul, json!({"note": "the wrong symbol"}));
    send(&server, "09:50", "PUT /v1/securities/XYZ/bands", bands("8", "10", "09:40"));
    list_row(&server, "10:07", "XYZ", "luld_pause", ["10:00", "10:05"]);
    let trigger = json!({"symbol": "XYZ", "status": "triggered", "at": at("10:10")});
    send(&server, "10:20", "POST /v1/short-sale-restrictions", json!({"notices": [trigger]}));
    send(
        &server,
        "10:32",
        "POST /v1/halts",
        json!({"scope": "market", "reason": "mwcb_l1", "at": at("10:30")}),
    );
    server.set_clock("2024-06-14 09:00");

    for (time, field, known, actual) in [
        ("09:35:30", "/status", json!("halted"), json!("trading")),
        ("09:39:59", "/bands/lower", json!("9.00"), json!("9.00")),
        ("09:45:00", "/bands/lower", json!("9.00"), json!("8.00")),
        ("09:59:59", "/status", json!("trading"), json!("trading")),
        ("10:00:00", "/status", json!("trading"), json!("paused")),
        ("10:04:59", "/eligible_at", Value::Null, json!(at("10:05"))),
        ("10:05:00", "/status", json!("trading"), json!("trading")),
        ("10:09:59", "/short_sale_restricted", json!(false), json!(false)),
        ("10:10:00", "/short_sale_restricted", json!(false), json!(true)),
        ("10:31:00", "/status", json!("trading"), json!("halted")),
    ] {
        for (view, expected) in [("known", known), ("actual", actual)] {
            assert_eq!(
                ask(&server, "XYZ", time, view).pointer(field),
                Some(&expected),
                "{field} at {time}, {view}"
            );
        }
    }

    // Every read with `at` has both views.
    let read = |path: &str, time, view| server.get(&format!("{path}?at={}&view={view}", at(time)));
    assert_eq!(read("/v1/market", "10:31", "known")["status"], "trading");
    let market = read("/v1/market", "10:31", "actual");
    assert_eq!([&market["status"], &market["levels"][0]["state"]], ["halted", "triggered"]);
    assert_eq!(read("/v1/halts", "10:01", "known")["halts"], json!([]));
    assert_eq!(read("/v1/halts", "10:01", "actual")["halts"][0]["reason"], "luld_pause");
    assert_eq!(read("/v1/securities", "10:01", "actual")["securities"][0]["status"], "paused");
    assert_eq!(read("/v1/securities/XYZ/bands", "09:45", "actual")["upper"], "10.00");
    for count in [1, 60] {
        let symbols: Vec<String> =
            (1..count).map(|number| format!("S{number}")).chain(["XYZ".into()]).collect();
        let many =
            server.post("/v1/eligibility", json!({"symbols": symbols, "at": at("09:45"), "view": "actual"}));
        assert_eq!(many["results"][count - 1]["bands"]["upper"], "10.00", "among {count}");
    }
    let shown = stdout(&server.run(&["status", "XYZ", "--at", &at("10:01"), "--view", "actual"]));
    assert!(shown.starts_with("XYZ: PAUSED"), "{shown}");
}

// B1, B5
#[test]
fn imported_history_speaks_only_for_the_days_that_it_spans() {
    let server = Server::drill(&Database::sqlite());
    server.set_clock("2024-12-16 08:00");
    let row = |date: &str| {
        let [start, end] = ["10:00", "10:05"].map(|time| eastern(&format!("{date} {time}")));
        json!({"symbol": "XYZ", "reason": "luld_pause", "started_at": start, "ends_at": end})
    };
    let never_ended =
        json!({"symbol": "OLD", "reason": "news_pending", "started_at": eastern("2024-05-01 10:00")});
    server.post(
        "/v1/halt-imports",
        json!({"source": "nyse", "rows": [never_ended, row("2024-06-05"), row("2024-06-20")]}),
    );
    server.set_clock("2024-12-16 08:01");
    server.post("/v1/halt-imports", json!({"source": "nyse", "rows": [row("2024-06-28")]}));

    for (time, status) in [
        ("2024-05-01 11:00", "unknown"),
        ("2024-06-04 11:00", "unknown"),
        ("2024-06-05 10:01", "paused"),
        ("2024-06-05 11:00", "trading"),
        ("2024-06-12 11:00", "trading"),
        ("2024-06-15 11:00", "closed"),
        // Between the two imports.
        ("2024-06-25 11:00", "unknown"),
        ("2024-06-28 11:00", "trading"),
        ("2024-07-01 11:00", "unknown"),
    ] {
        let answer = server.get(&format!("/v1/securities/XYZ/eligibility?at={}&view=actual", eastern(time)));
        assert_eq!(answer["status"], status, "{time}");
        match status {
            "unknown" => assert_eq!(answer["blocks"][0]["reason"], "not_watched"),
            "trading" => assert_eq!(
                answer["unchecked"],
                json!(["market_halts", "security_halts", "bands", "short_sales"])
            ),
            _ => {}
        }
    }
    // A file with other halts than pauses is taken to have all of a security's own.
    let unchecked = || server.get("/v1/securities/XYZ/timeline?date=2024-06-05")["unchecked"].take();
    assert_eq!(unchecked(), json!(["market_halts", "security_halts"]));
    let mut news = row("2024-06-06");
    news["reason"] = json!("news_pending");
    server.post("/v1/halt-imports", json!({"source": "nyse", "rows": [news]}));
    assert_eq!(unchecked(), json!(["market_halts"]));
}

// B3
#[test]
fn a_timeline_has_the_markets_halts_and_the_securitys_own_wait() {
    let server = Server::morning(&Database::sqlite());
    send(&server, "09:58", "POST /v1/halts", json!({"symbol": "XYZ", "reason": "luld_pause"}));
    server.index("2024-06-12 10:00", "3700");
    send(&server, "10:18", "POST /v1/resumptions", json!({"symbol": "XYZ"}));
    server.index("2024-06-12 10:20", "3470");
    let late = json!({"symbol": "XYZ", "source": "cts", "at": at("10:36")});
    send(&server, "10:40", "POST /v1/resumptions", late);
    send(
        &server,
        "11:00",
        "POST /v1/halts",
        json!({"symbol": "XYZ", "reason": "operational", "venue": "XBOS"}),
    );
    list_row(&server, "12:10", "XYZ", "news_pending", ["12:00", "12:05"]);
    server.set_clock("2024-06-12 13:00");

    let morning = ["00:00:00 closed market_closed", "04:00:00 trading"];
    let halts = [
        "09:58:00 paused luld_pause",
        "10:00:00 halted mwcb_l1",
        "10:15:00 reopening mwcb_l1",
        "10:18:00 trading",
        "10:20:00 halted mwcb_l2",
        "10:35:00 reopening mwcb_l2",
    ];
    let actual = ["10:36:00 trading", "12:00:00 halted news_pending", "12:05:00 trading"];
    assert_eq!(spans(&server, "XYZ", ""), [&morning[..], &halts, &actual].concat());
    assert_eq!(spans(&server, "XYZ", "view=known"), [&morning[..], &halts, &["10:40:00 trading"]].concat());
    assert!(spans(&server, "XYZ", "venue=XBOS").contains(&"11:00:00 halted operational".to_owned()));
    // Level 2 cancels the wait after Level 1, and with no notice the next wait lasts 15 minutes (M12, M14).
    let of_another = [&halts[1..3], &halts[4..], &["10:50:00 trading"]].concat();
    assert_eq!(spans(&server, "ABC", "date=2024-06-12"), [&morning[..], &of_another].concat());

    for view in ["known", "actual"] {
        let timeline = server.get(&format!("/v1/securities/XYZ/timeline?view={view}"));
        let spans = timeline["spans"].as_array().unwrap();
        assert_eq!(spans.last().unwrap()["until"], at("13:00"));
        for span in spans {
            let from = span["from"].as_str().unwrap();
            let answer = server.get(&format!("/v1/securities/XYZ/eligibility?at={from}&view={view}"));
            assert_eq!(
                [&answer["status"], &answer["blocks"][0]["halt_id"]],
                [&span["status"], &span["halt_id"]]
            );
        }
    }

    let unwatched =
        ["00:00:00 closed market_closed", "04:00:00 unknown not_watched", "20:00:00 closed market_closed"];
    assert_eq!(spans(&server, "XYZ", "date=2024-06-11"), unwatched);
    let (status, refusal) = server.call("GET", "/v1/securities/XYZ/timeline?date=2024-06-13", Value::Null);
    assert_eq!((status, &refusal["code"]), (422, &json!("in_future")));
    let relay = Server::relay(&[&server], &[]);
    crate::support::server::eventually("the relay answers", || {
        (relay.call("GET", "/v1/market", Value::Null).0 == 200).then_some(())
    });
    assert_eq!(spans(&relay, "XYZ", ""), spans(&server, "XYZ", ""));
}
