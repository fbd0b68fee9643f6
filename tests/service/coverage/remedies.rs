//! Each problem of coverage is caused, and its remedy is followed, as it is worded, until the problem is gone.

use std::sync::Arc;

use serde_json::json;

use super::rig::{Rig, name_of, only};
use crate::support::packets::cts;
use crate::support::server::{Database, Server, eventually};
use crate::support::sources::free_address;

const FOLLOW: &[&str] = &["--follow", "official"];

fn awaits_green(server: &Server) {
    server.awaits("/v1/coverage", "problems.#=0");
    server.awaits_of("IBM", "may_trade=true");
}

fn send(server: &Server, value: &str) {
    server.post("/v1/index", json!({"value": value}));
}

/// A node whose one source is an index that the test sends.
fn with_index(flags: &[&str]) -> (Arc<Rig>, Server) {
    let rig = Rig::at("11:00");
    let server = rig.serve_bare(flags);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    (rig, server)
}

#[test]
fn each_kind_of_source_is_restored_as_advised() {
    let remedies = [
        ("index", "Check the vendor's service"),
        ("cts", "Check the line with your provider"),
        ("nasdaq", "Check its address and its publisher. It is read again"),
        ("other-listed", "Check its address and its publisher. Until it is back"),
        ("short-sales", "Check its address and its publisher. It is read again"),
    ];
    let rig = Rig::at("11:00");
    let mut sources = only("vendors", &["index", "nasdaq", "other-listed", "short-sales"]);
    sources.extend(only("exchange", &["cts"]));
    sources.iter().for_each(|source| rig.set_failed(name_of(source), true));
    let server = rig.serve(&sources, FOLLOW);
    for (name, remedy) in remedies.into_iter().filter(|(name, _)| *name != "cts") {
        assert!(server.advice(&format!("The source {name} ")).contains(remedy), "{name}");
    }
    let directory = server.file("directory.csv", "symbol,name\nNEWCO,Synthetic\n");
    server.follow(&server.fix_for("source:other-listed"), "securities", &[&directory]);
    server.awaits("/v1/securities/NEWCO", "name=Synthetic");
    // The line's first messages have come, so it is silent only after its limit.
    rig.set_clock("11:01");
    assert!(server.advice("The source cts ").contains(remedies[1].1));

    sources.iter().for_each(|source| rig.set_failed(name_of(source), false));
    awaits_green(&server);
}

#[test]
fn a_refused_key_is_replaced_and_the_gap_that_it_left_is_closed() {
    let (rig, sources) = (Rig::at("11:00"), only("vendors", &["alpaca", "nyse"]));
    let mut refused = rig.serve_with_key(&sources, FOLLOW, "wrong-key");
    assert!(refused.advice("The source alpaca has failed").contains("a new key needs a restart"));
    refused.kill();
    let server = rig.serve(&sources, FOLLOW);
    server.follow(&server.advice("A list of halts closes the gap"), "close-gap", &[]);
    awaits_green(&server);
}

// K5, K6.
#[test]
fn a_gap_is_closed_by_a_list_and_a_sign_or_by_hand() {
    let rig = Rig::at("11:00");
    let server = rig.serve(&only("exchange", &["cts", "nyse"]), FOLLOW);
    let lose_messages = |later: &str| {
        awaits_green(&server);
        rig.streams().cts.lose(3);
        server.advice("A list of halts closes the gap within two minutes");
        rig.set_clock(later);
        server.advice("The first sign that the market trades closes the gap")
    };
    server.follow(&lose_messages("11:02"), "close-gap", &[]);
    lose_messages("11:04");
    rig.streams().cts.send_cts(rig.now(), &[cts::luld("GE", "B", "190", "210")]);
    // The sign came after a quiet minute, so each other security waits for its own.
    server.follow(&server.advice("Each security waits for a sign"), "close-gap", &[]);
    awaits_green(&server);
}

// K1, K4, K6.
#[test]
fn an_index_is_started_given_levels_restored_and_cleared() {
    let rig = Rig::at("11:00");
    let server = rig.serve_bare(&[]);
    assert!(server.advice("No source reports market-wide halts").contains("Send the index with its levels"));
    assert!(server.fix_for("coverage:market_halts").contains("Send the index with its levels"));
    send(&server, "3990");
    assert!(server.fix_for("coverage:market_halts").contains("The check of that doubt"));
    server.follow(&server.fix_for("market_doubt"), "levels", &["4000"]);
    send(&server, "3990");
    awaits_green(&server);
    server.awaits_ok("coverage:market_halts");

    for (time, way_out) in [("11:01", "rises"), ("11:02", "close-gap")] {
        rig.set_clock(time);
        assert!(server.advice("The index is silent").contains("Restore its feed"));
        send(&server, "3750");
        let advice = server.advice("within 2% of a level");
        if way_out == "rises" {
            assert!(advice.contains("It clears when the index rises"));
            send(&server, "3810");
        } else {
            server.follow(&advice, way_out, &[]);
            send(&server, "3750");
        }
        awaits_green(&server);
    }
}

// K6.
#[test]
fn an_evening_after_a_day_that_nobody_watched_is_opened_by_hand() {
    let (rig, server) = with_index(&[]);
    send(&server, "3990");
    rig.set_clock("16:30");
    server.follow(&server.advice("Nothing watched the market up to the close"), "close-gap", &[]);
    awaits_green(&server);
}

// K7, M20.
#[test]
fn a_breach_or_a_spike_is_settled_either_way() {
    for (flags, fall, words, command, status) in [
        (FOLLOW, "3710", "has reached Level 1", "halt", "halted"),
        (FOLLOW, "3710", "has reached Level 1", "close-gap", "trading"),
        (&[], "3600", "has plunged", "release", "halted"),
        (&[], "3600", "has plunged", "discard", "trading"),
    ] {
        let (_rig, server) = with_index(flags);
        ["3810", "3750", fall].into_iter().for_each(|value| send(&server, value));
        server.follow(&server.advice(words), command, &[]);
        send(&server, if command == "discard" { "3750" } else { fall });
        server.awaits("/v1/coverage", "problems.#=0");
        server.awaits("/v1/market", &format!("status={status}"));
    }
}

#[test]
fn a_node_that_alone_lacks_a_line_is_given_its_address() {
    let (rig, sources) = (Rig::on(Database::postgres(), "11:00"), only("exchange", &["cts"]));
    let first = rig.serve(&sources, FOLLOW);
    awaits_green(&first);
    let unsent = free_address();
    let file = format!("[[source]]\nname = 'cts'\nkind = 'cts'\nlines = [['{unsent}']]");
    let flags = [FOLLOW, &["--max-clock-skew", "4000000000"]].concat();
    let second = Server::with_sources(&rig.database, &file, &flags, &rig.clock.environment());
    assert!(second.fix_for("source:cts").starts_with("Check this node's route to it"));
    rig.streams().cts.address = unsent;
    second.awaits_ok("source:cts");
}

#[test]
fn a_line_that_is_late_recovers_once_it_is_on_time() {
    let rig = Rig::at("11:00");
    let server = rig.serve(&only("exchange", &["cts"]), FOLLOW);
    awaits_green(&server);
    rig.set_failed("cts", true);
    let late = rig.now();
    rig.set_clock("11:01");
    eventually("the line is seen to be late", || {
        rig.streams().cts.send_cts(late, &[]);
        server.get("/v1/coverage")["problems"][0]["remedy"]
            .as_str()?
            .contains("the line's delay")
            .then_some(())
    });
    rig.set_failed("cts", false);
    awaits_green(&server);
}
