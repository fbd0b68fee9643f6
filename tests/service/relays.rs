//! `haltline relay`

use std::io::{BufRead, BufReader};

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::desk::create_key;
use crate::grpc::channel;
use crate::support::fix::Fix;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::server::{Database, Server, complaint, drill, eventually, haltline, stdout};
use crate::support::{block_on, crowd, pb};

fn status(server: &Server) -> Option<Value> {
    let answer: Value = server.request("GET", "/v1/market").send().ok()?.json().ok()?;
    Some(if answer["status"].is_string() { answer["status"].clone() } else { answer["code"].clone() })
}

fn awaits(server: &Server, wanted: &str) {
    eventually(wanted, || status(server).filter(|status| status == wanted));
}

#[test]
fn a_chain_gives_a_nodes_answers_passes_on_history_and_refuses_writes() {
    let node = Server::morning(&Database::sqlite());
    node.put("/v1/securities/IBM", json!({"tier": 1, "prior_close": "170"}));
    node.index("2024-06-12 10:00", "3990");
    node.post("/v1/halts", json!({"symbol": "IBM", "reason": "news_pending"}));
    let near = Server::relay(&[&node], &[]);
    let far = Server::relay(&[&near], &["--fix", "127.0.0.1:0"]);
    let mut fix = Fix::logged_on(&far);
    fix.send("g", "335=market|263=1|");
    fix.expect("35=h|340=2");
    let mut statuses = BufReader::new(far.request("GET", "/v1/status").send().unwrap()).lines();

    let sequence = node.index("2024-06-12 10:05", "3700")["sequence"].take();
    fix.expect("35=h|340=1");
    assert!(statuses.any(|line| line.unwrap().contains("mwcb_l1")));
    far.get(&format!("/v1/market?min_sequence={sequence}"));
    let own = [
        "market",
        "securities/IBM/eligibility",
        "securities/IBM",
        "securities",
        "halts?active=true",
        "calendar/2024-06-12",
    ];
    let passed_on = [
        "halts",
        "levels",
        "levels/2024-06-12?revisions=true",
        "index",
        "market?at=2024-06-12T14:01:00Z",
        "readiness",
        "halts/999",
    ];
    for route in own.iter().chain(&passed_on).map(|route| format!("/v1/{route}")) {
        assert_eq!(far.call("GET", &route, Value::Null), node.call("GET", &route, Value::Null), "{route}");
    }
    assert!(stdout(&far.run(&["report", "2024-06-12"])).contains("All securities were halted (Level 1)"));

    node.post("/v1/short-sale-restrictions", json!({"notices": [{"symbol": "IBM", "status": "triggered"}]}));
    let sequence = node
        .post("/v1/quotes", json!({"quotes": [{"symbol": "IBM", "bid": "150", "ask": "151"}]}))["sequence"]
        .take();
    let short_sale =
        format!("/v1/securities/IBM/eligibility?side=sell_short&price=150.05&min_sequence={sequence}");
    assert_eq!(far.get(&short_sale), node.get(&short_sale));

    // These events are from before either relay started.
    let events = |server: &Server| {
        let lines =
            BufReader::new(server.request("GET", "/v1/events?after=0&topics=all").send().unwrap()).lines();
        lines.map(Result::unwrap).take_while(|line| line != "event: heartbeat").collect::<Vec<_>>()
    };
    assert_eq!(events(&far), events(&node));

    let (code, refusal) = far.call("POST", "/v1/halts", json!({"symbol": "GE", "reason": "merger"}));
    assert_eq!((code, &refusal["code"]), (421, &json!("needs_a_node")));
    let file = far.file("synthetic.csv", "2024-06-12 10:30,3990\n");
    assert!(complaint(&far.run(&["feed", &file])).contains("this is a relay"));
    assert_eq!(far.get("/v1/key")["role"], "reader");
}

#[test]
fn keys_reach_a_relay_and_so_does_their_revoking() {
    let database = Database::sqlite();
    let [operator, own, reader, feed] =
        [("ada", "operator"), ("relay", "relay"), ("bob", "reader"), ("tape", "feed")]
            .map(|(name, role)| create_key(&database, name, role));
    let node = Server::drill(&database);
    for key in [&reader, &feed, "a-key-that-nobody-has-made"] {
        let flags = [
            "relay",
            "--upstream",
            &node.grpc,
            "--key",
            key,
            "--http",
            "127.0.0.1:0",
            "--grpc",
            "127.0.0.1:0",
        ];
        assert!(complaint(&haltline(&flags).output().unwrap()).contains("a key of the relay role"));
    }
    let near = Server::relay(&[&node], &["--key", &own]);
    let mut far = Server::relay(&[&near], &["--key", &own]);
    awaits(&far, "unauthenticated");
    far.key = Some(reader);
    awaits(&far, "closed");
    assert_eq!(far.call("GET", "/v1/webhooks", Value::Null).0, 403, "a read is passed on with its own key");
    let mut stream = BufReader::new(far.request("GET", "/v1/status").send().unwrap()).lines();
    let revoke =
        |name| stdout(&haltline(&["keys", "revoke", name, "--database", &database.url]).output().unwrap());
    revoke("bob");
    awaits(&far, "unauthenticated");
    assert!(stream.any(|line| line.unwrap().contains("revoked")));

    far.key = Some(operator);
    awaits(&far, "closed");
    revoke("relay");
    awaits(&far, "unavailable");
}

#[test]
fn a_relay_fails_over_stops_when_cut_off_and_never_takes_another_journal() {
    let (database, stranger) = (Database::postgres(), Server::morning(&Database::sqlite()));
    let (first, mut second) = (Server::start(&database, &[]), Server::start(&database, &[]));
    let relay = Server::relay(&[&first, &stranger, &second], &[]);
    let halted = |symbol: &str| {
        eventually(symbol, || {
            let answer = relay.call("GET", &format!("/v1/securities/{symbol}/eligibility"), Value::Null).1;
            (answer["status"] == "halted").then(|| assert_eq!(answer["mode"], "live"))
        })
    };
    first.process.signal(Signal::SIGSTOP);
    second.post("/v1/halts", json!({"symbol": "IBM", "reason": "merger"}));
    halted("IBM");
    second.kill();
    awaits(&relay, "unavailable");
    assert!(
        (0..30).all(|_| relay.call("GET", "/v1/levels", Value::Null).0 == 503),
        "nothing is asked of the stranger"
    );
    eventually("the stranger is turned down", || relay.log().contains("another journal").then_some(()));
    assert!(
        complaint(&haltline(&["health", "--http", &relay.http["http://".len()..]]).output().unwrap())
            .contains("may have missed a halt")
    );

    first.process.signal(Signal::SIGCONT);
    eventually("a halt is taken", || {
        (first.call("POST", "/v1/halts", json!({"symbol": "GE", "reason": "merger"})).0 == 200).then_some(())
    });
    halted("GE");
    assert_eq!(
        stdout(&haltline(&["health", "--http", &relay.http["http://".len()..]]).output().unwrap()),
        "ready\n"
    );
}

#[test]
fn a_relay_starts_afresh_with_a_drill_that_starts_again() {
    let node = drill(&["three-levels", "--paused", "--start", "10:05"]);
    let relay = Server::relay(&[&node], &[]);
    awaits(&relay, "halted");
    node.post("/v1/halts", json!({"symbol": "IBM", "reason": "merger"}));
    let in_force =
        || relay.request("GET", "/v1/halts?active=true").send().ok()?.json::<Value>().ok()?["total"].as_u64();
    eventually("both halts are relayed", || in_force().filter(|count| *count == 2));
    node.put("/v1/drill", json!({"restart": true}));
    eventually("only the new day's is", || in_force().filter(|count| *count == 1));
}

#[test]
fn a_relay_lets_go_of_a_history_that_its_next_upstream_does_not_have() {
    let (database, copy) = (Database::sqlite(), Database::sqlite());
    drop(Server::morning(&database));
    database.query(&format!("VACUUM INTO '{}'", &copy.url["sqlite://".len()..]));
    let (mut first, second) = (Server::drill(&database), Server::drill(&copy));
    let relay = Server::relay(&[&first, &second], &[]);
    let is_halted = |symbol: &str| {
        let answer: Value =
            relay.request("GET", &format!("/v1/securities/{symbol}/eligibility")).send().ok()?.json().ok()?;
        (answer["status"] == "halted").then_some(())
    };
    // The two events have one number and one time.
    first.post("/v1/halts", json!({"symbol": "IBM", "reason": "merger"}));
    second.post("/v1/halts", json!({"symbol": "GE", "reason": "merger"}));
    eventually("the first history is relayed", || is_halted("IBM"));
    first.kill();
    eventually("the second is", || is_halted("GE"));
    assert_eq!(relay.get("/v1/securities/IBM/eligibility")["status"], "trading");
}

/// `scripts/bench crowd` does the same with 10,000.
#[test]
fn subscribers_hear_three_levels_with_no_gap_while_a_relay_and_a_node_are_killed() {
    assert!(crowd::hears_three_levels(150) >= 6);
}

// The Rust gates of the first two releases ask as a relay does, with the revisions 0 and 2.
#[test]
fn a_relay_of_another_revision_is_refused_by_name_and_sent_nothing() {
    let node = Server::morning(&Database::sqlite());
    for (revision, after, named) in [(0, None, 1), (2, None, 2), (2, Some(1), 2), (99, None, 99)] {
        let request =
            pb::WatchRequest { replica: true, replica_revision: revision, after, ..Default::default() };
        let refusal =
            block_on(async { MarketServiceClient::new(channel(&node)).watch(request).await }).unwrap_err();
        assert_eq!(refusal.metadata().get("haltline-code").unwrap(), "other_revision");
        assert!(refusal.message().contains(&format!("has revision {named}:")), "{refusal}");
    }
}
