//! A Postgres primary that dies, and a standby that takes its place.

use haltline::engine::Status;
use haltline::gate::{Gate, Options};
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::postgres::Postgres;
use crate::support::relay::Relay;
use crate::support::server::{Database, Server, eventually};

fn halt(symbol: &str) -> Value {
    json!({"symbol": symbol, "reason": "news_pending"})
}

#[test]
fn a_synchronous_standby_has_every_acknowledged_write_and_the_node_goes_on() {
    let primary = Postgres::start();
    let (standby, relay) = (primary.standby(), Relay::to(primary.port));
    primary.query("ALTER SYSTEM SET synchronous_standby_names = '*'");
    // Haltline must wait for the standby even where the server's default does not.
    primary.query("ALTER SYSTEM SET synchronous_commit = 'local'");
    primary.query("SELECT pg_reload_conf()");
    eventually("it is in step", || {
        (primary.query("SELECT sync_state FROM pg_stat_replication") == "sync").then_some(())
    });
    let database = Database::at(relay.url());
    let server = Server::morning(&database);
    server.index("2024-06-12 10:00", "3700");

    standby.crash();
    assert_eq!(server.call("POST", "/v1/halts", halt("UNSURE")).0, 503);
    // The primary alone has that halt, so no node may act on it.
    assert_eq!(primary.query("SELECT count(*) FROM halts WHERE symbol = 'UNSURE'"), "0");
    // Each further try waits behind that commit, and must not leave its session there.
    let waiting = || primary.query("SELECT coalesce(min(pid), 0) FROM pg_locks WHERE NOT granted");
    let session = eventually("a try waits", || Some(waiting()).filter(|pid| pid != "0"));
    let sessions = format!("SELECT count(*) FROM pg_stat_activity WHERE pid = {session}");
    eventually("its session ends", || (primary.query(&sessions) == "0").then_some(()));
    primary.crash();
    standby.restart();
    standby.promote();
    relay.follow(standby.port);

    eventually("it writes again", || {
        (server.call("POST", "/v1/halts", halt("UNSURE")).0 == 200).then_some(())
    });
    assert_eq!(server.get("/v1/market")["status"], "halted");
    assert_eq!(server.get("/v1/halts")["halts"].as_array().unwrap().len(), 2);
    crate::audit::assert_sound(&database);
}

#[test]
fn a_standby_that_lagged_stops_the_node_and_no_cursor_skips_what_takes_the_lost_numbers() {
    let primary = Postgres::start();
    let relay = Relay::to(primary.port);
    let database = Database::at(relay.url());
    let mut server = Server::start(&database, &[]);
    let standby = primary.standby();
    standby.crash();
    let lost = server.post("/v1/halts", halt("LOST"));
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    eventually("the gate has it", || (gate.status("LOST") == Status::Halted).then_some(()));

    server.process.signal(Signal::SIGSTOP);
    primary.crash();
    standby.restart();
    standby.promote();
    relay.follow(standby.port);
    let other = Server::start(&database, &[]);
    assert_eq!(other.post("/v1/halts", halt("NEW"))["sequence"], lost["sequence"]);

    server.process.signal(Signal::SIGCONT);
    eventually("the node says so", || {
        server.call("GET", "/v1/market", Value::Null).1["detail"]
            .as_str()?
            .contains("lost writes")
            .then_some(())
    });
    server.restart();
    eventually("the gate starts afresh", || (gate.status("NEW") == Status::Halted).then_some(()));
    let cursor =
        format!("/v1/events?after={}&heard_at={}", lost["sequence"], lost["as_of"].as_str().unwrap());
    assert_eq!(other.call("GET", &cursor, Value::Null).1["code"], "unknown_cursor");
    let by_header = other.request("GET", &format!("/v1/events?heard_at={}", lost["as_of"].as_str().unwrap()));
    assert_eq!(by_header.header("last-event-id", lost["sequence"].to_string()).send().unwrap().status(), 409);
}
