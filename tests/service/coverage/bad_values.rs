//! One bad value or message neither halts the market nor disarms it.

use std::sync::Arc;

use serde_json::{Value, json};

use super::rig::{Rig, only};
use crate::audit::assert_sound;
use crate::support::packets::{cts, utdf};
use crate::support::server::Server;

fn with_levels(time: &str) -> (Arc<Rig>, Server) {
    let rig = Rig::at(time);
    let server = rig.serve_bare(&[]);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    (rig, server)
}

fn send(server: &Server, value: impl ToString) -> Value {
    server.post("/v1/index", json!({"value": value.to_string()}))
}

// M20.
#[test]
fn one_value_of_minus_22_percent_is_held_and_then_dropped() {
    let (_rig, server) = with_levels("11:00");
    send(&server, 3990);
    assert_eq!(send(&server, 3120)["outcome"], "held");
    assert_eq!(server.get("/v1/securities/IBM/eligibility")["status"], "unknown");
    server.awaits("/v1/coverage", "problems.#=1 problems.0.stops_trading=true problems.0.message~3120.00");
    assert!(!server.run(&["check"]).status.success());
    send(&server, 3989);
    server.awaits("/v1/market", "status=trading index.value=3989.00 levels.2.state=armed warnings.#=0");
    server.awaits("/v1/halts", "halts.#=0");
    assert_sound(&server.database);
}

// M21, M22.
#[test]
fn a_false_level_1_in_the_morning_does_not_disarm_the_real_one() {
    let rig = Rig::at("10:00");
    let server = rig.serve(&only("exchange", &["cts", "utdf"]), &[]);
    server.awaits_of("AAPL", "may_trade=true");
    let now = rig.now();
    rig.streams()
        .utdf
        .send_mold(&[utdf::directory(now, "ZVZZT", "P", "10"), utdf::action(now, "ZVZZT", "H", "MWC1")]);
    server.awaits_of("ZVZZT", "status=halted");
    server.awaits("/v1/market", "status=trading levels.0.state=armed");

    for value in [3730, 3719] {
        send(&server, value);
    }
    server.awaits("/v1/market", "status=halted levels.0.state=triggered");
    rig.set_clock("14:00");
    server.awaits_of("IBM", "may_trade=true");
    rig.streams().cts.send_cts(rig.now(), &[cts::breach("1")]);
    server.awaits_of("IBM", "status=halted blocks.0.reason=mwcb_l1 warnings~level_repeated");
    assert_sound(&server.database);
}

// M23.
#[test]
fn a_feeds_level_1_breach_message_at_half_past_three_halts_nothing() {
    let rig = Rig::at("15:30");
    let server = rig.serve(&only("exchange", &["cts"]), &["--follow", "official"]);
    server.awaits_of("IBM", "may_trade=true");
    rig.streams().cts.send_cts(rig.now(), &[cts::breach("1")]);
    server.awaits("/v1/market", "status=trading levels.0.state=breached");
    server.awaits_of("IBM", "may_trade=true");
}

#[test]
fn a_release_names_its_value_and_the_previewed_action_picks_a_lone_one() {
    let (_rig, server) = with_levels("11:00");
    send(&server, 3990);
    assert_eq!(send(&server, 39)["outcome"], "held");
    let (code, problem) = server.call("POST", "/v1/index/release", json!({}));
    assert!(code == 422 && problem["detail"].as_str().unwrap().contains("value"), "{problem}");
    server.awaits("/v1/halts", "halts.#=0");
    let preview = crate::support::server::stdout(&server.run(&["release", "--dry-run"]));
    assert!(preview.contains("39.00"), "{preview}");
    assert_eq!(server.post("/v1/index/release", json!({"value": "39"}))["halt"]["level"], 3);
}

// A13.
#[test]
fn annulling_level_1_after_levels_2_and_3_voids_one_value() {
    let (_rig, server) = with_levels("11:00");
    let halts: Vec<Value> =
        (3150..=3990).rev().step_by(30).map(|value| send(&server, value)["halt"].clone()).collect();
    let first = halts.iter().find(|halt| halt["level"] == 1).unwrap();
    server.post(&format!("/v1/halts/{}/annulment", first["id"]), json!({"note": "in error"}));
    server.awaits("/v1/index?date=2024-06-12", "values.#=29 voided.#=1 voided.0.value=3720.00");
    server.awaits("/v1/market", "status=halted halt.level=3");
    assert_sound(&server.database);
}
