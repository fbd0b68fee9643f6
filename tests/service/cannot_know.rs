//! A node that could not see or store a halt never says "yes".

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use crate::audit::assert_sound;
use crate::securities::status;
use crate::support::postgres::Postgres;
use crate::support::relay::Relay;
use crate::support::server::{Database, Server, eastern, eventually};

on_both_databases!(a_breach_that_cannot_be_stored_stops_answers_until_it_is);

/// The status of an answer about trading, and its detail if it is a refusal.
fn ask(server: &Server) -> (u16, String) {
    let (status, answer) = server.call("GET", "/v1/securities/XYZ/eligibility", Value::Null);
    (status, answer["detail"].as_str().unwrap_or_default().to_owned())
}

fn wait_for(server: &Server, status: u16) {
    eventually(&format!("it answers {status}"), || (ask(server).0 == status).then_some(()));
}

/// Across several polls and rehearsals.
fn assert_stays_unavailable(nodes: &[Server]) {
    for _ in 0..15 {
        for node in nodes {
            assert_eq!(ask(node).0, 503);
            assert_eq!(node.call("GET", "/health/ready", Value::Null).0, 503);
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}

fn a_breach_that_cannot_be_stored_stops_answers_until_it_is(database: &Arc<Database>) {
    let mut nodes = vec![Server::morning(database)];
    nodes[0].index("2024-06-12 09:59", "3990");
    let (refuse, allow) = if database.postgres.is_some() {
        nodes.push(Server::drill(database));
        (
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''no room''; END';
             CREATE TRIGGER no_room BEFORE INSERT ON events FOR EACH ROW EXECUTE FUNCTION no_room()",
            "DROP TRIGGER no_room ON events",
        )
    } else {
        (
            "CREATE TRIGGER no_room BEFORE INSERT ON events BEGIN SELECT RAISE(ABORT, 'no room'); END",
            "DROP TRIGGER no_room",
        )
    };
    database.query(refuse);
    let breach = json!({"value": "3700", "at": eastern("2024-06-12 10:00")});
    for _ in 0..3 {
        assert_eq!(nodes[0].call("POST", "/v1/index", breach.clone()).0, 503);
    }
    nodes.iter().for_each(|node| wait_for(node, 503));
    assert_stays_unavailable(&nodes);

    // A restart forgets the breach, but not that writes must be proved.
    nodes[0].restart();
    assert_stays_unavailable(&nodes);
    assert_eq!(nodes[0].call("POST", "/v1/index", breach).0, 503);

    // The sender has given up, so the halt comes from the node that kept it.
    database.query(allow);
    for node in &nodes {
        wait_for(node, 200);
        assert_eq!(status(node, "XYZ"), "halted");
    }
    assert_sound(database);
}

#[test]
fn a_node_that_is_led_to_a_standby_is_not_ready_until_it_finds_the_primary() {
    let primary = Postgres::start();
    let relay = Relay::to(primary.port);
    let server = Server::morning(&Database::at(relay.url()));
    let standby = primary.standby();
    // A standby that lags has a shorter journal, which is no loss of writes.
    standby.query("SELECT pg_wal_replay_pause()");
    server.index("2024-06-12 10:00", "3700");

    relay.follow(standby.port);
    relay.cut();
    wait_for(&server, 503);
    assert_stays_unavailable(std::slice::from_ref(&server));
    assert!(!ask(&server).1.contains("lost writes"));

    relay.follow(primary.port);
    wait_for(&server, 200);
    assert_eq!(status(&server, "XYZ"), "halted");
}

#[test]
fn a_halt_is_taken_after_postgres_would_have_ended_an_idle_session() {
    let database = Database::postgres();
    database.query("ALTER DATABASE postgres SET idle_session_timeout = '1s'");
    let server = Server::morning(&database);
    std::thread::sleep(Duration::from_secs(2));
    server.index("2024-06-12 10:00", "3700");
    assert_eq!(server.get("/v1/halts")["halts"].as_array().unwrap().len(), 1);
}

#[test]
fn a_node_whose_file_is_deleted_acknowledges_nothing() {
    for name in ["haltline.db", "haltline.db-wal"] {
        let server = Server::morning(&Database::sqlite());
        std::fs::remove_file(server.database.folder.path().join(name)).unwrap();
        let halt = json!({"symbol": "XYZ", "reason": "news_pending"});
        assert_eq!(server.call("POST", "/v1/halts", halt).0, 503, "{name}");
        assert_stays_unavailable(&[server]);
    }
}

// U9.
#[test]
fn a_limit_state_that_ended_while_the_service_was_away_is_no_pause() {
    let mut server = Server::morning(&Database::sqlite());
    server.put("/v1/securities/ONE", json!({"tier": 1, "prior_close": 100}));
    let at = |time: &str| eastern(&format!("2024-06-12 {time}"));
    let opening = json!({"symbol": "ONE", "price": 100, "kind": "opening", "at": at("09:30")});
    server.post("/v1/trades", json!({"trades": [opening]}));
    let quotes =
        |bid, ask, time| json!({"quotes": [{"symbol": "ONE", "bid": bid, "ask": ask, "at": at(time)}]});
    server.post("/v1/quotes", quotes("94.90", "95", "10:00"));

    server.restart();
    server.set_clock("2024-06-12 10:00:16");
    assert_eq!(status(&server, "ONE"), "paused");
    server.post("/v1/quotes", quotes("99", "99.10", "10:00:01"));
    assert_eq!(status(&server, "ONE"), "trading");
    assert_sound(&server.database);
}

#[test]
fn halts_are_taken_while_the_tape_cannot_be_read_and_no_trade_is_judged() {
    let database = Database::postgres();
    let mut server = Server::morning(&database);
    server.put("/v1/securities/ONE", json!({"tier": 1, "prior_close": 50}));
    let trade = |time: &str, price: &str, kind: &str| {
        let at = eastern(&format!("2024-06-12 {time}"));
        json!({"trades": [{"symbol": "ONE", "price": price, "kind": kind, "at": at}]})
    };
    server.post("/v1/trades", trade("09:30", "50", "opening"));
    server.post("/v1/trades", trade("09:31", "50.60", "regular"));
    server.kill();

    // Reads of the stored ticks fail, and all else works.
    database.query(
        "CREATE TABLE unreadable (); INSERT INTO unreadable DEFAULT VALUES;
         CREATE FUNCTION readable(bytes bytea) RETURNS bytea LANGUAGE plpgsql STABLE AS
             'BEGIN IF EXISTS (SELECT FROM unreadable) THEN RAISE ''unreadable''; END IF; RETURN bytes; END';
         ALTER TABLE ticks RENAME TO stored_ticks;
         CREATE VIEW ticks AS SELECT batch, last_ns, readable(data) AS data FROM stored_ticks;
         CREATE FUNCTION store() RETURNS trigger LANGUAGE plpgsql AS
             'BEGIN INSERT INTO stored_ticks VALUES (NEW.*); RETURN NEW; END';
         CREATE TRIGGER store INSTEAD OF INSERT ON ticks FOR EACH ROW EXECUTE FUNCTION store()",
    );
    server.restart();
    server.index("2024-06-12 09:31:30", "3990");
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "news_pending"}));
    assert_eq!(status(&server, "XYZ"), "halted");
    let third = trade("09:32", "50.90", "regular");
    assert_eq!(server.call("POST", "/v1/trades", third.clone()).0, 503);

    database.query("DELETE FROM unreadable");
    eventually("it takes trades", || {
        (server.call("POST", "/v1/trades", third.clone()).0 == 200).then_some(())
    });
    // The mean of all three.
    assert_eq!(server.get("/v1/securities/ONE/bands")["reference"], "50.50");
    assert_sound(&database);
}

#[test]
fn a_node_whose_settings_another_has_replaced_says_so() {
    let database = Database::postgres();
    let strict = Server::start(&database, &["--unknown-when", "levels-missing,index-stale"]);
    let differs = |node: &Server| node.get("/v1/market")["warnings"].to_string().contains("settings_differ");
    assert!(!differs(&strict));

    let plain = Server::start(&database, &[]);
    eventually("it warns", || differs(&strict).then_some(()));
    assert!(!differs(&plain));
    eventually("it logs what", || {
        let log = strict.log();
        log.lines().any(|line| line.contains("other settings") && line.contains("unknown")).then_some(())
    });
}

#[test]
fn only_an_operator_ends_what_an_operator_declared_for_a_regulator() {
    let mut server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:00");
    let [_, feed, operator] = crate::access::make_keys(&mut server);
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "regulatory", "declared_by": "regulator"}));
    server.set_clock("2024-06-12 10:05");

    let resumption = json!({"symbol": "XYZ", "declared_by": "regulator"});
    server.key = Some(feed);
    assert_eq!(server.call("POST", "/v1/resumptions", resumption.clone()).0, 403);
    assert_eq!(status(&server, "XYZ"), "halted");
    server.key = Some(operator);
    server.post("/v1/resumptions", resumption);
    assert_eq!(status(&server, "XYZ"), "trading");
}
