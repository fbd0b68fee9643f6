//! Several nodes on one Postgres.

use serde_json::{Value, json};

use crate::support::server::{Database, Server, complaint, eastern, eventually, haltline, stdout};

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
fn a_node_whose_clock_differs_from_the_databases_neither_writes_nor_answers() {
    let database = Database::postgres();
    database.query(
        "CREATE TABLE skew AS SELECT interval '0' AS span;
         CREATE FUNCTION public.clock_timestamp() RETURNS timestamptz LANGUAGE sql
             AS 'SELECT pg_catalog.clock_timestamp() + span FROM skew';
         ALTER DATABASE postgres SET search_path = public, pg_catalog",
    );
    let (server, halt) = (Server::start(&database, &[]), json!({"symbol": "XYZ", "reason": "etf"}));
    for span in ["-1 hour", "1 minute"] {
        database.query(&format!("UPDATE skew SET span = '{span}'"));
        eventually("reads are refused", || {
            server.call("GET", "/v1/market", Value::Null).1["detail"]
                .as_str()?
                .contains("clock")
                .then_some(())
        });
        assert_eq!(server.call("POST", "/v1/halts", halt.clone()).0, 503);
        let serve = ["serve", "--database", &database.url, "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"];
        assert!(complaint(&haltline(&serve).output().unwrap()).contains("--max-clock-skew"));
    }
    assert_eq!(Server::start(&database, &["--max-clock-skew", "90"]).get("/v1/halts")["halts"], json!([]));
    database.query("UPDATE skew SET span = '0'");
    assert_eq!(server.post("/v1/halts", halt)["outcome"], "accepted");
}

#[test]
fn a_batch_is_never_decided_at_an_earlier_time_than_the_one_before() {
    let database = Database::postgres();
    let mut server = Server::start(&database, &["--max-clock-skew", "600"]);
    server.kill();
    // As if a node whose clock is ten minutes ahead had written the head.
    database
        .query("DROP FUNCTION refuse_change CASCADE; UPDATE batches SET clock_ns = clock_ns + 600e9::bigint");
    server.restart();
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "etf"}));
    let backwards = "SELECT count(*)::text FROM batches a JOIN batches b
                     ON b.number = a.number + 1 AND b.clock_ns < a.clock_ns";
    assert_eq!(database.query(backwards), ["0"]);
}
