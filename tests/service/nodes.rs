//! Several nodes on one Postgres.

use serde_json::{Value, json};

use crate::support::server::{Database, Server, eastern, eventually, haltline, stdout};

#[test]
fn two_feeders_sending_one_breach_to_two_nodes_make_one_halt() {
    let database = Database::postgres();
    let nodes = [Server::morning(&database), Server::drill(&database)];
    std::thread::scope(|scope| {
        for (source, node) in nodes.iter().enumerate() {
            scope.spawn(move || {
                for second in 0..40 {
                    node.post("/v1/index", json!({"value": 3_800 - 10 * second, "source": source.to_string(), "at": eastern(&format!("2024-06-12 10:00:{second:02}"))}));
                }
            });
        }
    });
    let last = nodes[0].put("/v1/clock", json!({"now": eastern("2024-06-12 10:01")}))["sequence"].take();
    assert_eq!(nodes[1].get(&format!("/v1/market?min_sequence={last}")), nodes[0].get("/v1/market"));
    let halts = nodes[1].get("/v1/halts")["halts"].take();
    assert_eq!(
        halts.as_array().unwrap().iter().map(|halt| halt["started_at"].clone()).collect::<Vec<_>>(),
        [eastern("2024-06-12 10:00:08"), eastern("2024-06-12 10:00:32")]
    );
    crate::audit::assert_sound(&database);
}

#[test]
fn trades_sent_to_either_node_share_one_window() {
    let database = Database::postgres();
    let nodes = [Server::morning(&database), Server::drill(&database)];
    nodes[0].put("/v1/securities/ONE", json!({"tier": 1, "prior_close": 50}));
    for (place, (time, price, kind)) in
        [("09:30", "50", "opening"), ("09:31", "50.60", "regular"), ("09:32", "50.90", "regular")]
            .into_iter()
            .enumerate()
    {
        nodes[place % 2].post("/v1/trades", json!({"trades": [{"symbol": "ONE", "price": price, "kind": kind, "at": eastern(&format!("2024-06-12 {time}"))}]}));
    }
    assert_eq!(nodes[0].get("/v1/securities/ONE/bands")["reference"], "50.50");
}

#[test]
fn a_feed_moves_on_to_the_next_address() {
    let database = Database::postgres();
    let (mut dead, alive) = (Server::morning(&database), Server::drill(&database));
    dead.kill();
    stdout(
        &haltline(&[
            "feed",
            &alive.file("day.csv", "2024-06-12 10:00,3700\n"),
            "--grpc",
            &format!("{},{}", dead.grpc, alive.grpc),
        ])
        .output()
        .unwrap(),
    );
    assert_eq!(alive.get("/v1/market")["status"], "halted");
}

#[test]
fn a_node_that_finds_the_journal_shorter_than_it_knew_stops_answering() {
    let database = Database::postgres();
    let mut server = Server::morning(&database);
    server.index("2024-06-12 10:00", "3700");
    let last = "(SELECT max(number) FROM batches)";
    database.query(&format!("DROP FUNCTION refuse_change CASCADE; DELETE FROM halts; DELETE FROM events WHERE batch = {last}; DELETE FROM batches WHERE number = {last}"));
    eventually("it says so", || {
        server.call("GET", "/v1/market", Value::Null).1["detail"]
            .as_str()?
            .contains("lost writes")
            .then_some(())
    });
    assert_eq!(server.call("POST", "/v1/index", json!({"value": "3990"})).0, 503);
    server.restart();
    assert_eq!(server.get("/v1/halts")["halts"], json!([]));
}

#[test]
fn a_key_over_its_rate_and_a_body_nested_too_deep_are_refused() {
    let database = Database::sqlite();
    let key = stdout(
        &haltline(&["keys", "create", "desk", "--role", "feed", "--database", &database.url])
            .output()
            .unwrap(),
    );
    let mut server = Server::start(&database, &["--max-reads-per-second", "1"]);
    server.key = Some(key.trim().to_owned());
    eventually("a read is refused", || {
        (0..3)
            .map(|_| server.call("GET", "/v1/market", Value::Null))
            .find(|(status, problem)| *status == 429 && problem["retryable"] == true)
    });
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "etf"}));
    let deep = server
        .request("POST", "/v1/index")
        .header("content-type", "application/json")
        .body(format!("{{\"value\":{}", "[".repeat(500_000)));
    assert_eq!(deep.send().unwrap().status(), 400);
}
