//! A live node whose wall clock libfaketime steps. Its steady clock runs on.

use std::sync::Arc;

use haltline::market::Timestamp;
use serde_json::{Value, json};

use crate::audit::assert_sound;
use crate::support::clock::WallClock;
use crate::support::server::{Database, Server, eastern, eventually};

fn in_a_level_1_halt(database: &Arc<Database>) -> (Server, WallClock) {
    let clock = WallClock::new(database.folder.path(), "2024-06-12 10:00");
    let environment = clock.environment();
    let environment: Vec<_> = environment.iter().map(|(name, value)| (*name, value.as_str())).collect();
    let server = Server::start_with(database, &[], &environment);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.post("/v1/index", json!({"value": "3750"}));
    server.post("/v1/index", json!({"value": "3700"}));
    assert_eq!(server.get("/v1/market")["status"], "halted");
    (server, clock)
}

fn assert_refuses_for_its_clock(server: &Server) {
    for (method, path, body) in [
        ("GET", "/v1/securities/XYZ/eligibility", Value::Null),
        ("POST", "/v1/index", json!({"value": "3990"})),
    ] {
        let (status, problem) = server.call(method, path, body);
        assert!(status == 503 && problem["detail"].as_str().unwrap().contains("clock"), "{problem}");
    }
}

fn market(server: &Server) -> Value {
    eventually("it answers", || {
        let (status, market) = server.call("GET", "/v1/market", Value::Null);
        (status == 200).then_some(market)
    })
}

#[test]
fn a_step_either_way_is_refused_while_it_lasts_and_then_the_halt_goes_on() {
    let database = Database::sqlite();
    let (mut server, clock) = in_a_level_1_halt(&database);
    for seconds in [3_600, -3_600] {
        clock.step(seconds);
        // The writer polls several times meanwhile, and must not come to trust the step.
        for _ in 0..20 {
            assert_refuses_for_its_clock(&server);
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
        assert!(server.fix_for("clock").starts_with("Set this machine's clock right"));
        clock.step(0);
        assert_eq!(market(&server)["status"], "halted");
        server.awaits_ok("clock");
    }
    server.restart();
    assert_eq!(market(&server)["status"], "halted");
    let late = eastern("2024-06-12 10:10").parse::<Timestamp>().unwrap().unix_nanos();
    let wrong = format!("SELECT CAST(count(*) AS text) FROM batches WHERE clock_ns > {late}");
    assert_eq!(database.query(&wrong), ["0"]);
    assert_sound(&database);
}

#[test]
fn an_operator_accepts_a_true_jump() {
    let (mut server, clock) = in_a_level_1_halt(&Database::sqlite());
    let [_, feed, operator] = crate::access::make_keys(&mut server);
    clock.step(3_600);
    assert_refuses_for_its_clock(&server);

    let note = json!({"note": "the clock had been an hour slow"});
    server.key = Some(feed);
    assert_eq!(server.call("POST", "/v1/clock/acceptance", note.clone()).0, 403);
    server.key = Some(operator);
    assert_eq!(server.call("POST", "/v1/clock/acceptance", json!({"note": " "})).0, 422);
    let jump = server.post("/v1/clock/acceptance", note)["jump_seconds"].as_i64().unwrap();
    assert!((3_599..=3_600).contains(&jump), "{jump}");
    server.post("/v1/index", json!({"value": "3700"}));
    assert_eq!(market(&server)["status"], "trading");
}
