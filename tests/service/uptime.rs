//! The record of when no node could answer (B2), on the live clock.

use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use haltline::market::Timestamp;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::clock::WallClock;
use crate::support::relay::Relay;
use crate::support::server::{Database, Server, eventually, haltline, stdout};

on_both_databases!(a_node_that_is_killed_frozen_or_stopped_leaves_an_outage);

/// The longest that a killed node still counts as answering, and a margin.
const PAST_THE_PRECISION: Duration = Duration::from_millis(3_200);

pub fn start_on(database: &Arc<Database>, clock: &WallClock, flags: &[&str]) -> Server {
    let environment = clock.environment();
    let environment: Vec<_> = environment.iter().map(|(name, value)| (*name, value.as_str())).collect();
    Server::start_with(database, flags, &environment)
}

pub fn instant(value: &Value) -> Timestamp {
    value.as_str().unwrap_or_else(|| panic!("{value} is no instant")).parse().unwrap()
}

/// An instant at which the node answered.
fn answers(server: &Server) -> Timestamp {
    eventually("it answers", || {
        let (status, market) = server.call("GET", "/v1/market", Value::Null);
        (status == 200).then(|| instant(&market["as_of"]))
    })
}

fn refuses(server: &Server) {
    eventually("it refuses", || (server.call("GET", "/v1/market", Value::Null).0 == 503).then_some(()));
}

/// Waits until the database alone shows an outage at each of `down`, and none at any of `up`.
fn assert_recorded(database: &Database, up: &[Timestamp], down: &[Timestamp]) {
    let is_outage = |at: &Timestamp| {
        let date = at.date().to_string();
        let mut command = haltline(&["report", &date, "--format", "json", "--database", &database.url]);
        let report: Value = serde_json::from_str(&stdout(&command.output().unwrap())).unwrap();
        let mut outages = report["outages"].as_array().unwrap().iter();
        outages.any(|outage| (instant(&outage["from"])..instant(&outage["until"])).contains(at))
    };
    eventually(&format!("{up:?} are uptime, and {down:?} are outages"), || {
        (!up.iter().any(is_outage) && down.iter().all(is_outage)).then_some(())
    });
}

fn a_node_that_is_killed_frozen_or_stopped_leaves_an_outage(database: &Arc<Database>) {
    let before_any_record = Timestamp::now();
    let mut server = Server::start(database, &[]);
    let first = answers(&server);
    assert_recorded(database, &[before_any_record, first, answers(&server)], &[]);

    server.process.signal(Signal::SIGSTOP);
    sleep(PAST_THE_PRECISION);
    let frozen = Timestamp::now();
    server.process.signal(Signal::SIGCONT);
    let thawed = answers(&server);
    assert_recorded(database, &[first, thawed], &[frozen]);

    let last_before_the_kill = answers(&server);
    server.kill();
    sleep(PAST_THE_PRECISION);
    let killed = Timestamp::now();
    server.restart();
    let last = answers(&server);
    server.process.signal(Signal::SIGTERM);
    assert!(server.process.exit_status().success());
    // A clean stop is recorded exactly.
    assert_recorded(
        database,
        &[first, thawed, last_before_the_kill, last],
        &[frozen, killed, Timestamp::now()],
    );
}

#[test]
fn an_outage_needs_every_node_to_be_cut_off() {
    let database = Database::postgres();
    let port = database.postgres.as_ref().unwrap().port;
    let links = [Relay::to(port), Relay::to(port)];
    let nodes = links.each_ref().map(|link| Server::start(&Database::at(link.url()), &[]));
    let nowhere = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let cut_off = |node: usize| {
        links[node].follow(nowhere.local_addr().unwrap().port());
        links[node].cut();
        refuses(&nodes[node]);
    };
    cut_off(0);
    let one_is_left = answers(&nodes[1]);
    cut_off(1);
    let none_is_left = Timestamp::now();
    for link in &links {
        link.follow(port);
        link.cut();
    }
    assert_recorded(&database, &[one_is_left, answers(&nodes[0])], &[none_is_left]);
}

#[test]
fn a_node_that_distrusts_its_clock_or_cannot_store_a_halt_is_in_an_outage() {
    let database = Database::sqlite();
    let clock = WallClock::new(database.folder.path(), "2024-06-12 10:00");
    let server = start_on(&database, &clock, &[]);
    let first = answers(&server);

    clock.step(3_600);
    eventually("the writer finds the step", || server.log().contains("clock has jumped").then_some(()));
    let stepped = clock.now();
    clock.step(0);
    let set_back = answers(&server);

    database
        .query("CREATE TRIGGER no_room BEFORE INSERT ON events BEGIN SELECT RAISE(ABORT, 'no room'); END");
    assert_eq!(server.call("POST", "/v1/halts", json!({"symbol": "XYZ", "reason": "news_pending"})).0, 503);
    let unstored = clock.now();
    database.query("DROP TRIGGER no_room");
    assert_recorded(&database, &[first, set_back, answers(&server)], &[stepped, unstored]);
}

#[test]
fn a_drill_records_no_uptime() {
    let server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 12:00");
    assert_eq!(server.get("/v1/reports/2024-06-12")["outages"], json!([]));
    assert_eq!(server.database.query("SELECT CAST(count(*) AS text) FROM uptime"), ["0"]);
}
