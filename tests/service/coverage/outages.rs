//! Each source of each shipped file fails, alone and with each other, in each session.

use std::collections::BTreeSet;
use std::sync::Mutex;

use serde_json::Value;
use toml::Table;

use super::rig::{Rig, name_of, shipped};
use crate::support::server::{Server, eventually};

const SESSIONS: [(&str, &str); 4] = [
    ("pre_market", "08:00:00"),
    ("regular", "11:00:00"),
    ("post_market", "17:00:00"),
    ("overnight", "22:00:00"),
];
/// The cases mostly wait.
const CASES_AT_ONCE: usize = 10;

/// The sources of which one must work for IBM to trade, and for AAPL (K1, K3).
fn needed(file: &str) -> [&'static [&'static str]; 2] {
    match file {
        "lists" => [&["nasdaq", "nyse"], &["nasdaq", "nyse"]],
        "vendors" => [&["alpaca"], &["alpaca"]],
        _ => [&["cts", "itch"], &["utdf", "itch"]],
    }
}

fn at_fault(coverage: &Value) -> BTreeSet<&str> {
    coverage["problems"].as_array().unwrap().iter().filter_map(|problem| problem["source"].as_str()).collect()
}

/// Whether IBM and AAPL may trade, and whether the coverage says that trading is stopped, while just `failed` are at fault.
fn answers(server: &Server, failed: &[&str]) -> ([bool; 2], bool) {
    let failed: BTreeSet<&str> = failed.iter().copied().collect();
    eventually(&format!("only {failed:?} are at fault"), || {
        let before = server.get("/v1/coverage");
        if at_fault(&before) != failed {
            std::thread::sleep(std::time::Duration::from_millis(200));
            return None;
        }
        let may_trade = ["IBM", "AAPL"]
            .map(|symbol| server.get(&format!("/v1/securities/{symbol}/eligibility"))["may_trade"] == true);
        let stops =
            before["problems"].as_array().unwrap().iter().any(|problem| problem["stops_trading"] == true);
        let is_settled = before["topics"] == server.get("/v1/coverage")["topics"];
        is_settled.then_some((may_trade, stops))
    })
}

/// Fails the sources one after the other, and then halts two securities.
fn play(file: &str, (session, time): (&str, &str), failing: [&str; 2]) {
    let mut sources = shipped(file);
    for source in sources.iter_mut().filter(|source| failing.contains(&name_of(source))) {
        source.insert("silent_after".to_owned(), 2.into());
    }
    let rig = Rig::at(time);
    let server = rig.serve(&sources, &["--follow", "official", "--overnight"]);
    if file == "vendors" {
        server.close_the_first_gap();
    }
    server.awaits("/v1/market", &format!("session={session}"));
    for count in 0..=failing.len() {
        let failed = &failing[..count];
        failed.iter().for_each(|name| rig.set_failed(name, true));
        let covered = needed(file).map(|names| names.iter().any(|name| !failed.contains(name)));
        // A list that has failed stands on its last reading for a moment.
        for (symbol, _) in ["IBM", "AAPL"].into_iter().zip(covered).filter(|(_, covered)| !covered) {
            server.awaits_of(symbol, "status=unknown");
        }
        let expected = (covered, covered.contains(&false));
        assert_eq!(answers(&server, failed), expected, "{file} in {session}, without {failed:?}");
    }
    rig.halt_ge_and_msft(time);
    server.awaits_of("GE", "may_trade=false");
    server.awaits_of("MSFT", "may_trade=false");
}

fn fail_each_source_and_each_pair(file: &str) {
    let sources: Vec<Table> = shipped(file);
    let names: Vec<&str> = sources.iter().map(name_of).collect();
    let mut cases = Vec::new();
    for session in SESSIONS {
        for (place, first) in names.iter().enumerate() {
            cases.extend(names[place + 1..].iter().map(|second| (session, [*first, *second])));
        }
        // The last source has not yet failed alone.
        cases.push((session, [names[names.len() - 1], names[0]]));
    }
    let cases = Mutex::new(cases);
    let next = || cases.lock().unwrap().pop();
    std::thread::scope(|scope| {
        for _ in 0..CASES_AT_ONCE {
            scope.spawn(|| {
                while let Some((session, failing)) = next() {
                    play(file, session, failing);
                }
            });
        }
    });
}

// K1, K3.
#[test]
fn the_public_lists_stop_trading_only_when_both_lists_of_halts_fail() {
    fail_each_source_and_each_pair("lists");
}

// K1, K3.
#[test]
fn the_vendors_stop_trading_only_when_the_statuses_fail() {
    fail_each_source_and_each_pair("vendors");
}

// K1, K3.
#[test]
fn the_exchange_lines_stop_a_tape_only_when_both_its_feeds_fail() {
    fail_each_source_and_each_pair("exchange");
}
