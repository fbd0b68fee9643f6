//! Starting, stopping, and losing the database.

use std::sync::Arc;

use nix::sys::signal::Signal;
use serde_json::{Value, json};
use tonic_health::pb::health_check_response::ServingStatus;

use crate::grpc::{health, publish, update};
use crate::support::block_on;
use crate::support::server::{Database, Server, complaint, eastern, eventually, haltline};

on_both_databases!(a_database_keeps_its_kind_for_life, sigterm_stops_it_cleanly);

fn a_database_keeps_its_kind_for_life(database: &Arc<Database>) {
    let live = Server::start(database, &[]);
    assert_eq!(live.get("/v1/market")["mode"], "live");
    assert_eq!(live.call("PUT", "/v1/clock", json!({"now": "2100-01-01T00:00:00Z"})).0, 409);
    assert_eq!(
        live.call("POST", "/v1/index", json!({"value": "4000", "at": "2100-01-04T15:00:00Z"})).1["code"],
        "in_future"
    );
    let ports = ["--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"];
    let drill =
        haltline(&["serve", "--clock", "manual", "--database", &database.url]).args(ports).output().unwrap();
    assert!(complaint(&drill).contains("is a live database"));
}

fn sigterm_stops_it_cleanly(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    server.index("2024-06-12 10:00", "3700");
    server.process.signal(Signal::SIGTERM);
    assert!(server.process.exit_status().success());
    server.restart();
    assert_eq!(server.get("/v1/market")["status"], "halted");
}

#[test]
fn a_drill_with_no_clock_is_ready_and_says_so() {
    let server = Server::drill(&Database::sqlite());
    assert_eq!(server.call("GET", "/health/ready", Value::Null).0, 200);
    let market = server.get("/v1/market");
    assert_eq!((&market["status"], &market["warnings"]), (&json!("closed"), &json!(["clock_unset"])));
    assert_eq!(server.call("POST", "/v1/index", json!({"value": "4000"})).1["code"], "clock_conflict");
}

#[test]
fn a_live_node_records_a_halts_end_unasked() {
    let database = Database::postgres();
    let server = Server::start(&database, &[]);
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "news_pending"}));
    let soon = haltline::market::Timestamp::now() + std::time::Duration::from_millis(300);
    server.post("/v1/resumptions", json!({"symbol": "XYZ", "at": soon}));
    let ended =
        || database.postgres.as_ref().unwrap().query("SELECT symbol FROM events WHERE kind = 'halt_ended'");
    eventually("the timer fires", || (ended() == "XYZ").then_some(()));
}

#[test]
fn without_its_database_it_acknowledges_nothing_and_recovers_by_itself() {
    let database = Database::postgres();
    let (server, postgres) = (Server::morning(&database), database.postgres.as_ref().unwrap());
    server.index("2024-06-12 10:00", "3990");
    postgres.crash();

    let breach = json!({"value": "3700", "at": eastern("2024-06-12 10:01"), "source": "a", "sequence": 1});
    let (status, problem) = server.call("POST", "/v1/index", breach.clone());
    assert_eq!((status, &problem["retryable"]), (503, &json!(true)));
    let responses =
        block_on(publish(&server, vec![update(1, "10:01", "3700"), update(2, "10:02", "3700")])).unwrap();
    assert_eq!(responses.iter().filter(|response| response.error.as_ref().unwrap().retryable).count(), 2);
    eventually("reads are refused", || {
        (server.call("GET", "/v1/securities/IBM/eligibility", Value::Null).0 == 503).then_some(())
    });
    eventually("health says so", || (health(&server) == ServingStatus::NotServing).then_some(()));
    assert_eq!(
        [
            server.call("GET", "/health/ready", Value::Null).0,
            server.call("GET", "/health/live", Value::Null).0
        ],
        [503, 200]
    );
    assert!(server.get("/metrics").as_str().unwrap().contains("haltline_ready 0"));

    postgres.restart();
    eventually("it is ready again", || {
        (server.call("GET", "/health/ready", Value::Null).0 == 200).then_some(())
    });
    // It kept the breach that it could not store.
    assert_eq!(server.get("/v1/market")["status"], "halted");
    assert_eq!(server.post("/v1/index", breach)["outcome"], "duplicate");
    assert_eq!(server.get("/v1/halts")["halts"].as_array().unwrap().len(), 1);
    assert!(server.get("/metrics").as_str().unwrap().contains("haltline_market_status{status=\"halted\"} 1"));
}
