//! `drill --emit`, heard by a second service.

use serde_json::json;

use crate::support::server::{Database, Server, complaint, drill, eastern, haltline};
use crate::support::sources::free_address;

/// A node with no other source, and the address of its line.
fn listen(kind: &str) -> (Server, String) {
    let line = free_address().to_string();
    let sources = format!("[[source]]\nname = 'feed'\nkind = '{kind}'\nlines = [['{line}']]");
    let listener = Server::with_sources(&Database::sqlite(), &sources, &["--clock", "manual"], &[]);
    listener.set_clock("2024-06-12 00:00");
    (listener, line)
}

#[test]
fn a_three_level_day_reaches_a_listener_on_each_feed() {
    for kind in ["cts", "utdf", "itch"] {
        let (listener, line) = listen(kind);
        let _drill = drill(&["three-levels", "--speed", "1000000", "--emit", kind, &line]);

        listener.awaits("/v1/levels/2024-06-13", "level_1=3716.28");
        let halts = listener.awaits("/v1/halts", "halts.#=3");
        let mut starts: Vec<String> = halts["halts"]
            .as_array()
            .unwrap()
            .iter()
            .map(|halt| format!("{} {}", halt["reason"], halt["started_at"]))
            .collect();
        starts.sort();
        let expected = [(1, "14:00"), (2, "14:45"), (3, "15:30")]
            .map(|(level, time)| format!(r#""mwcb_l{level}" "2024-06-12T{time}:00Z""#));
        assert_eq!(starts, expected, "{kind}");
        listener.awaits_of("DRLA?at=2024-06-12T14:16:00Z", "may_trade=true basis=primary_reopened");
        listener.awaits_of("DRLZ?at=2024-06-12T14:16:00Z", "status=reopening");
        listener.awaits("/v1/sources", "sources.0.gaps=0 warnings!source_gap");
    }
}

/// The drill's time, the feeds that have the message, a security, and what its answer then holds. `r.` stands for
/// `reopening.`.
const AUCTIONS: &[(&str, &str, &str, &str)] = &[
    ("15:30:15", "cts utdf itch", "DRLA", "status=paused r.phase=quote_only r.limit=down r.extensions=0"),
    ("15:30:15", "cts utdf itch", "DRLA", "r.collars.source=published r.next_at=2024-06-12T19:35:15Z"),
    (
        "15:30:15",
        "cts utdf itch",
        "DRLA",
        "r.collars.reference=47.50 r.collars.lower=45.12 r.collars.upper=52.50",
    ),
    ("15:30:20", "cts itch", "DRLA", "r.indicative_price=44.10"),
    ("15:30:20", "itch", "DRLA", "r.imbalance.side=sell r.imbalance.shares=12000"),
    ("15:31:00", "cts utdf itch", "DRLC", "status=halted r.phase=halted"),
    ("15:35:15", "cts utdf itch", "DRLA", "r.extensions=1 r.collars.lower=42.74 r.collars.upper=52.50"),
    ("15:35:15", "cts utdf itch", "DRLA", "r.collars.source=published r.next_at=2024-06-12T19:40:15Z"),
    ("15:35:15", "cts utdf", "DRLB", "bands.lower=45.00 bands.upper=55.00"),
    ("15:36:00", "utdf itch", "DRLC", "status=halted r.phase=quote_only"),
    ("15:38:00", "cts itch", "DRLC", "status=halted r.indicative_price=52.80"),
    ("15:40:00", "itch", "DRLA", "status=paused r.indicative_price=44.00 r.imbalance.side=none"),
    ("15:40:15", "cts utdf itch", "DRLA", "may_trade=true reopening=null"),
    ("15:41:00", "cts utdf itch", "DRLC", "may_trade=true reopening=null"),
    ("15:42:15", "cts utdf itch", "DRLB", "r.phase=quote_only r.limit=up r.next_at=2024-06-12T19:47:15Z"),
    (
        "15:42:15",
        "cts utdf itch",
        "DRLB",
        "r.collars.source=published r.collars.lower=45.00 r.collars.upper=57.75",
    ),
    ("15:47:15", "cts utdf itch", "DRLB", "r.phase=closing_auction r.next_at=2024-06-12T20:00:00Z"),
    ("15:47:15", "cts utdf itch", "DRLB", "r.extensions=1 r.collars=null r.indicative_price=null"),
    ("15:55:00", "cts itch", "DRLB", "r.phase=closing_auction r.indicative_price=59.00"),
    ("16:00:00", "cts utdf itch", "DRLB", "status!paused reopening=null"),
];

// O5.
fn check_auctions(kind: &str) {
    let (listener, line) = listen(kind);
    let drill = drill(&["auctions", "--paused", "--emit", kind, &line]);
    let mut reached = "";
    for &(time, _, symbol, expected) in AUCTIONS.iter().filter(|(_, feeds, ..)| feeds.contains(kind)) {
        if time != std::mem::replace(&mut reached, time) {
            drill.awaits("/v1/drill", "skip_to=null");
            drill.put("/v1/drill", json!({"skip_to": eastern(&format!("2024-06-12 {time}"))}));
        }
        listener.awaits_of(symbol, &expected.replace("r.", "reopening."));
    }
    listener.awaits("/v1/halts?symbol=DRLB", "halts.#=1 halts.0.ends_at=2024-06-12T20:00:00Z");
    listener.awaits("/v1/halts?symbol=DRLC", "halts.#=1 halts.0.reason=news_pending");
    listener.awaits("/v1/sources", "sources.0.gaps=0 warnings!source_gap");
}

#[test]
fn auctions_reach_a_listener_on_cts() {
    check_auctions("cts");
}

#[test]
fn auctions_reach_a_listener_on_utdf() {
    check_auctions("utdf");
}

#[test]
fn auctions_reach_a_listener_on_itch() {
    check_auctions("itch");
}

#[test]
fn it_has_no_default_address() {
    assert!(
        complaint(&haltline(&["drill", "--emit", "cts"]).output().unwrap()).contains("2 values required")
    );
}
