//! A past answer comes from a checkpoint and one security's events, and is the answer that was given then.

use std::sync::Arc;
use std::time::Duration;

use haltline::market::Timestamp;
use serde_json::{Value, json};

use crate::support::server::{Database, Server, complaint, eventually, haltline, instant_on, stdout};

const LISTED: [&str; 6] = ["AAA", "BBB", "CCC", "BRK.B", "ABRpD", "NOCLOSE"];
/// Other forms of those, one that is listed only later, and one that never is.
const ASKED_TOO: [&str; 6] = ["BRK-B", "BRKB", "ABR-D", "aaa", "LATER", "NEVER"];

on_both_databases!(every_past_answer_is_the_one_that_was_given_then);

/// One random write. The rules may refuse it.
fn write(server: &Server, random: &mut fastrand::Rng) {
    let symbol = LISTED[random.usize(..LISTED.len())];
    let price = format!("{}.00", random.u32(44..=52));
    let (method, path, body) = match random.u8(..12) {
        0 => ("POST", "halts".into(), json!({"symbol": symbol, "reason": "luld_pause", "source": "cts"})),
        1 => ("POST", "halts".into(), json!({"symbol": symbol, "reason": "news_pending", "source": "cts"})),
        2..=5 => ("POST", "resumptions".into(), json!({"symbol": symbol, "source": "cts"})),
        6 => ("PUT", format!("securities/{symbol}/bands"), json!({"lower": "43", "upper": price})),
        7 => (
            "POST",
            "trades".into(),
            json!({"trades": [{"symbol": symbol, "price": price, "kind": "opening"}]}),
        ),
        8 => {
            ("POST", "quotes".into(), json!({"quotes": [{"symbol": symbol, "bid": "42.90", "ask": "43.00"}]}))
        }
        9 => ("PUT", format!("securities/{symbol}"), json!({"name": format!("Synthetic {price}")})),
        10 => ("PUT", "securities/LATER".into(), json!({"listed": random.bool()})),
        _ => ("POST", "index".into(), json!({"value": random.u32(3_750..3_780)})),
    };
    let (status, answer) = server.call(method, &format!("/v1/{path}"), body);
    assert!(status < 500 && status != 400, "{path}: {answer}");
}

/// Changes many other securities, so that a checkpoint falls due every few calls.
fn pad(server: &Server, step: usize) {
    let others =
        (0..70).map(|number| json!({"symbol": format!("S{number}"), "name": format!("Synthetic {step}")}));
    server.post("/v1/securities", json!({"securities": others.collect::<Vec<_>>()}));
}

// B1
fn every_past_answer_is_the_one_that_was_given_then(database: &Arc<Database>) {
    let (server, mut random) = (Server::drill(database), fastrand::Rng::with_seed(7));
    server.set_clock("2025-09-10 08:00");
    for symbol in LISTED {
        let close = (symbol != "NOCLOSE").then_some("50");
        let facts = json!({"tier": 1, "prior_close": close, "index_weight": 6, "listing_market": "Nasdaq"});
        server.put(&format!("/v1/securities/{symbol}"), facts);
    }
    let mut given: Vec<(String, (u16, Value))> = Vec::new();
    for date in ["2025-09-10", "2025-09-11"] {
        server.put(&format!("/v1/levels/{date}"), json!({"prior_close": "4000"}));
        let mut now: Timestamp = instant_on(date, "09:30");
        for step in 0..60 {
            now = now + Duration::from_secs(random.u64(5..100));
            server.put("/v1/clock", json!({"now": now}));
            write(&server, &mut random);
            if step == 25 {
                server.post("/v1/halts", json!({"scope": "market", "reason": "mwcb_l1"}));
            }
            if step % 4 == 0 {
                pad(&server, step);
            }
            // A drill's clock stands still, so more may be recorded at the instant of a write.
            now = now + Duration::from_secs(2);
            server.put("/v1/clock", json!({"now": now}));
            let listed = LISTED[random.usize(..LISTED.len())];
            let other = ASKED_TOO[random.usize(..ASKED_TOO.len())];
            let order = "eligibility?side=sell_short&price=45&bid=45&ask=46&";
            let paths = [
                format!("securities/{listed}/{order}"),
                format!("securities/{other}/eligibility?"),
                "market?".into(),
            ];
            for path in paths {
                given.push((
                    format!("/v1/{path}at={now}"),
                    server.call("GET", &format!("/v1/{path}"), Value::Null),
                ));
            }
        }
    }
    server.set_clock("2025-09-12 08:00");
    let count =
        |sql: &str| database.query(&format!("SELECT CAST({sql} AS text) FROM checkpoints"))[0].clone();
    eventually("both days have checkpoints", || {
        (count("count(DISTINCT buckets_sequence)") == "2").then_some(())
    });
    for status in ["halted", "paused", "reopening", "trading"] {
        assert!(given.iter().any(|(_, (_, answer))| answer["status"] == status), "no answer was {status}");
    }
    for (path, answer) in &mut given {
        let past = server.call("GET", path, Value::Null);
        // The move of a drill's clock may record the last sales at the instant that it leaves.
        if let Some(sequence) = answer.1.get_mut("sequence") {
            assert!(
                (0..=1).contains(&(past.1["sequence"].as_i64().unwrap() - sequence.as_i64().unwrap())),
                "{path}"
            );
            *sequence = past.1["sequence"].clone();
        }
        assert_eq!(&past, answer, "{path}");
    }

    let audit = || haltline(&["audit", "--database", &database.url]).output().unwrap();
    stdout(&audit());
    // A checkpoint whose buckets are gone is passed over.
    database.query("DELETE FROM buckets WHERE number <> 0");
    for (path, answer) in given.iter().step_by(41) {
        assert_eq!(&server.call("GET", path, Value::Null), answer, "{path}");
    }
    database
        .query("UPDATE checkpoints SET state = (SELECT state FROM checkpoints ORDER BY sequence LIMIT 1)");
    assert!(complaint(&audit()).contains("checkpoint"));
}

#[test]
fn a_past_answer_does_not_read_other_securities_events() {
    let server = Server::morning(&Database::postgres());
    server.put("/v1/securities/AAA", json!({"tier": 1}));
    (0..6).for_each(|step| pad(&server, step));
    server.set_clock("2024-06-12 10:00");
    server.post("/v1/halts", json!({"symbol": "AAA", "reason": "news_pending"}));
    server.set_clock("2024-06-12 11:00");
    eventually("a checkpoint is saved", || {
        server.database.query("SELECT sequence::text FROM checkpoints").pop()
    });
    server.database.query("DROP TRIGGER append_only ON events; DELETE FROM events WHERE sequence = 20");

    let at = super::at("10:30");
    assert_eq!(server.get(&format!("/v1/securities/AAA/eligibility?at={at}"))["status"], "halted");
    assert_eq!(server.get(&format!("/v1/market?at={at}"))["status"], "trading");
    assert_eq!(server.call("GET", &format!("/v1/securities?at={at}"), Value::Null).0, 503);
}
