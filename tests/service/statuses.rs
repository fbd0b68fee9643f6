//! The stream of statuses, and the gate's changes.

use std::collections::BTreeMap;
use std::time::Duration;

use haltline::engine::Status;
use haltline::gate::{ErrorKind, Gate, Options};
use serde_json::{Value, json};

use crate::access::{keys, make_keys};
use crate::streams::frames;
use crate::support::server::{Database, Server, eventually};

type Frames = Box<dyn Iterator<Item = (String, Value)>>;

fn follow(server: &Server, query: &str) -> Frames {
    Box::new(frames(server.request("GET", &format!("/v1/status{query}")).timeout(Duration::from_mins(3))))
}

/// The records up to a heartbeat that covers all that has been stored, each as `NAME status`.
fn changes(server: &Server, frames: &mut Frames) -> Vec<String> {
    let stored = server.get("/v1/market")["sequence"].as_u64();
    let mut records = Vec::new();
    for (name, data) in frames {
        match name.as_str() {
            "heartbeat" if data["sequence"].as_u64() >= stored => return records,
            "heartbeat" => {}
            _ => records.push(format!(
                "{} {}",
                data["asked"].as_str().unwrap_or(&name),
                data["status"].as_str().unwrap()
            )),
        }
    }
    panic!("the stream ended after {records:?}");
}

// M3.
#[test]
fn it_tells_of_inputs_timers_and_edges_with_the_market_first() {
    let server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:00");
    let stream = &mut follow(&server, "?symbols=IBM,GE");
    assert_eq!(changes(&server, stream), ["market trading", "GE trading", "IBM trading"]);

    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "news_pending"}));
    server.post("/v1/halts", json!({"symbol": "F", "reason": "news_pending"}));
    let mut heard = changes(&server, stream);
    heard.retain(|record| record != "market trading");
    assert_eq!(heard, ["IBM halted"]);

    server.index("2024-06-12 10:00", "3700");
    assert_eq!(changes(&server, stream), ["market halted", "GE halted", "IBM halted"]);
    server.set_clock("2024-06-12 10:15");
    assert_eq!(changes(&server, stream), ["GE reopening", "IBM halted", "market reopening"]);
    server.set_clock("2024-06-12 10:30");
    assert_eq!(changes(&server, stream)[..2], ["market trading", "GE trading"]);
    server.set_clock("2024-06-12 20:00");
    assert_eq!(changes(&server, stream)[..2], ["market closed", "GE closed"]);
}

// M12.
#[test]
fn a_stream_of_all_has_a_symbol_that_only_its_reopening_has_named() {
    let server = Server::morning(&Database::sqlite());
    server.index("2024-06-12 10:00", "3700");
    server.set_clock("2024-06-12 10:15");
    let stream = &mut follow(&server, "");
    assert_eq!(changes(&server, stream), ["market reopening"]);
    server.post("/v1/resumptions", json!({"symbol": "IBM"}));
    assert_eq!(changes(&server, stream), ["IBM trading"]);
    assert_eq!(changes(&server, &mut follow(&server, "")), ["market reopening", "IBM trading"]);
}

#[test]
fn with_no_directory_a_gate_refuses_a_halted_class_without_its_dot() {
    let server = Server::morning(&Database::sqlite());
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    let shows = |status| eventually("the gate's answer", || (gate.status("BRKB") == status).then_some(()));
    shows(Status::Trading);
    server.post("/v1/halts", json!({"symbol": "BRK.B", "reason": "news_pending"}));
    server.awaits_of("BRKB", "code=ambiguous_symbol candidates.0=BRK.B");
    eventually("the halt", || (gate.status("BRK.B") == Status::Halted).then_some(()));
    shows(Status::Unknown);
    server.post("/v1/resumptions", json!({"symbol": "BRK.B"}));
    shows(Status::Trading);
}

#[cfg(target_os = "linux")]
#[test]
fn on_the_live_clock_the_open_and_the_close_come_with_no_input() {
    use crate::support::clock::WallClock;

    for (start, before, after) in [("09:29:50", "trading", "unknown"), ("19:59:50", "unknown", "closed")] {
        let database = Database::sqlite();
        let clock = WallClock::new(database.folder.path(), &format!("2024-06-12 {start}"));
        let environment = clock.environment();
        let environment: Vec<_> = environment.iter().map(|(name, value)| (*name, value.as_str())).collect();
        let server = Server::start_with(&database, &[], &environment);
        let securities = follow(&server, "?symbols=IBM").take(100).filter(|(name, _)| name == "security");
        let mut statuses = Vec::new();
        for (_, data) in securities {
            statuses.push(data["status"].as_str().unwrap().to_owned());
            if data["status"] == after {
                break;
            }
        }
        statuses.dedup();
        assert_eq!(statuses, [before, after], "from {start}");
    }
}

#[test]
fn a_slow_reader_gets_the_latest_and_no_backlog() {
    const SYMBOLS: usize = 4_000;
    const ROUNDS: usize = 20;
    let server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:00");
    let rows: String = (0..SYMBOLS).map(|number| format!("S{number},")).collect();
    let query = format!("?symbols={}", rows.trim_end_matches(','));
    let (slow, quick) = (&mut follow(&server, &query), &mut follow(&server, &query));
    for round in 0..ROUNDS {
        match round % 2 {
            0 => server.post("/v1/halts", json!({"scope": "market", "reason": "operational"})),
            _ => server.post("/v1/resumptions", json!({"scope": "market"})),
        };
        assert!(changes(&server, quick).len() >= SYMBOLS);
        // One that reads nothing for ten seconds is dropped.
        slow.take(SYMBOLS / 2).for_each(drop);
        server.set_clock(&format!("2024-06-12 10:{:02}", round + 1));
    }
    server.post("/v1/halts", json!({"scope": "market", "reason": "operational"}));
    let records = changes(&server, slow);
    // A backlog would be half of all the rounds. The sockets' buffers hold two or three.
    assert!(records.len() < SYMBOLS * ROUNDS / 3, "{}", records.len());
    let copy: BTreeMap<_, _> = records.iter().map(|record| record.split_once(' ').unwrap()).collect();
    assert!(copy.len() > SYMBOLS / 2 && copy.values().all(|status| *status == "halted"));
}

#[test]
fn it_needs_a_key_for_as_long_as_it_runs() {
    let mut server = Server::morning(&Database::sqlite());
    let [reader, ..] = make_keys(&mut server);
    server.key = None;
    assert_eq!(server.call("GET", "/v1/status", Value::Null).0, 401);
    server.key = Some(reader);
    assert_eq!(server.call("GET", "/v1/status?symbols=%3F", Value::Null).0, 422);
    let stream = follow(&server, "");
    keys(&server.database, &["revoke", "desk-reader"]);
    let (name, problem) = stream.take(100).last().unwrap();
    assert_eq!((name.as_str(), &problem["status"]), ("error", &json!(401)));
}

// L9.
#[test]
fn a_batch_checks_orders_after_its_symbols() {
    let server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:00");
    server.put("/v1/securities/IBM/bands", json!({"lower": "95", "upper": "105"}));
    let order = |symbol, price| json!({"symbol": symbol, "side": "buy", "price": price});
    let orders = [order("IBM", "105"), order("IBM", "105.01"), order("?", "1")];
    let results = &server.post("/v1/eligibility", json!({"symbols": ["IBM"], "orders": orders}))["results"];
    assert_eq!((&results[0]["order"], &results[3]["may_trade"]), (&Value::Null, &json!(false)));
    for (place, price) in [(1, "105"), (2, "105.01")] {
        let alone = server.get(&format!("/v1/securities/IBM/eligibility?side=buy&price={price}"));
        assert_eq!(results[place]["order"], alone["order"]);
    }
    assert_ne!(results[1]["order"], results[2]["order"]);
    assert_eq!(server.call("POST", "/v1/eligibility", json!({})).0, 422);
}

#[test]
fn the_gate_tells_of_changes_and_its_errors_have_kinds() {
    let mut server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:00");
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    gate.wait_until_ready(Duration::from_secs(20)).unwrap();
    let mut changes = gate.changes(["IBM"]).unwrap();
    let mut next_two = || {
        [(); 2]
            .map(|()| changes.next_within(Duration::from_secs(20)).unwrap())
            .map(|change| (change.symbol.is_some(), change.status))
    };
    assert_eq!(next_two(), [(false, Status::Trading), (true, Status::Trading)]);
    server.index("2024-06-12 10:00", "3700");
    assert_eq!(next_two(), [(false, Status::Halted), (true, Status::Halted)]);
    assert_eq!((gate.market_status(), gate.market().unwrap().1.status), (Status::Halted, Status::Halted));
    assert_eq!(gate.eligibility("?").unwrap_err().kind(), ErrorKind::UnknownSymbol);
    server.kill();
    assert_eq!(next_two(), [(false, Status::Unknown), (true, Status::Unknown)]);
    assert_eq!(gate.market().unwrap_err().kind(), ErrorKind::OutOfTouch);

    server.restart();
    make_keys(&mut server);
    let keyless = Gate::connect(Options::new([&server.grpc])).unwrap();
    eventually("the key is refused", || {
        (keyless.market().unwrap_err().kind() == ErrorKind::KeyRefused).then_some(())
    });
    assert_eq!(Gate::connect(Options::new(["no address"])).err().unwrap().kind(), ErrorKind::Setup);
}
