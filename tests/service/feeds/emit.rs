//! `drill --emit`, heard by a second service.

use crate::support::server::{Database, Server, complaint, drill, haltline};
use crate::support::sources::free_address;

#[test]
fn a_three_level_day_reaches_a_listener_on_each_feed() {
    for kind in ["cts", "utdf", "itch"] {
        let line = free_address().to_string();
        let sources = format!("[[source]]\nname = 'feed'\nkind = '{kind}'\nlines = [['{line}']]");
        let listener = Server::with_sources(&Database::sqlite(), &sources, &["--clock", "manual"], &[]);
        listener.set_clock("2024-06-12 00:00");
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

#[test]
fn it_has_no_default_address() {
    assert!(
        complaint(&haltline(&["drill", "--emit", "cts"]).output().unwrap()).contains("2 values required")
    );
}
