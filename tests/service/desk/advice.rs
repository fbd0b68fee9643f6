//! Each warning is raised, and its advice is followed, as it is worded, until the warning is gone.

use serde_json::{Value, json};

use crate::support::mocks::{Publisher, nyse_halts};
use crate::support::packets::cts::{block, reference};
use crate::support::server::{Database, Server, eastern, stdout};
use crate::support::sources::{at, free_address, send};

/// Makes a test of each function, which must be named for the warning that it ends.
macro_rules! for_each_warning {
    ($($code:ident),+ $(,)?) => {
        mod follows {
            $(#[test]
            fn $code() {
                super::$code().awaits("/v1/market", concat!("warnings!", stringify!($code)));
            })+
        }

        #[test]
        fn every_warning_has_its_test() {
            let spec = Server::drill(&Database::sqlite()).get("/openapi.json");
            assert_eq!(spec["components"]["schemas"]["Warning"]["enum"], json!([$(stringify!($code)),+]));
        }
    };
}

for_each_warning!(
    levels_missing,
    levels_provisional,
    levels_differ,
    index_stale,
    index_suspect,
    members_paused,
    halt_feed_silent,
    clock_unset,
    sources_disagree,
    halt_unlisted,
    closes_missing,
    tape_stale,
    close_suspect,
    settings_differ,
    breach_unconfirmed,
    source_silent,
    source_failed,
    source_gap,
    not_covered,
    level_repeated,
    halt_without_cause,
);

/// The advice of `haltline status` for a warning, which it knows by `words`.
#[track_caller]
fn advice(server: &Server, code: &str, words: &str) -> String {
    server.awaits("/v1/market", &format!("warnings~{code}"));
    server.advice(words)
}

/// 10:00 on 12 June 2024, with levels of 3720, 3480 and 3200.
fn at_ten(flags: &[&str]) -> Server {
    let server = Server::start(&Database::sqlite(), &[&["--clock", "manual"], flags].concat());
    server.set_clock("2024-06-12 08:00");
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.index("2024-06-12 10:00", "3990");
    server
}

/// 08:00 on that day, with one source, named `ours`.
fn with_source(keys: &str) -> Server {
    let database = Database::sqlite();
    Server::morning(&database).kill();
    Server::with_sources(
        &database,
        &format!("[[source]]\nname = 'ours'\n{keys}"),
        &["--clock", "manual"],
        &[],
    )
}

fn list_at(site: &Publisher) -> String {
    format!("kind = 'halt_list'\nurl = '{}/halts'\nevery = 1\n", site.url())
}

fn level_1(server: &Server, date: &str) -> Value {
    server.get(&format!("/v1/levels/{date}"))["level_1"].take()
}

/// After the close, a command with no day would set tomorrow's levels.
fn levels_missing() -> Server {
    let server = Server::drill(&Database::sqlite());
    server.set_clock("2024-06-12 16:30");
    server.follow(&advice(&server, "levels_missing", "no levels"), "levels", &["4000"]);
    assert_eq!(level_1(&server, "2024-06-12"), "3720.00");
    assert_eq!(server.call("GET", "/v1/levels/2024-06-13", Value::Null).0, 404);
    server
}

fn levels_provisional() -> Server {
    let server = at_ten(&[]);
    server.index("2024-06-12 16:00", "3990");
    server.set_clock("2024-06-12 17:00");
    server.follow(&advice(&server, "levels_provisional", "our own last value"), "levels", &["3991"]);
    assert_eq!(level_1(&server, "2024-06-12"), "3720.00");
    server
}

fn levels_differ() -> Server {
    let wrong = |close: &str, level_1: &str| {
        let server = Server::drill(&Database::sqlite());
        server.set_clock("2024-06-12 08:00");
        let levels = json!({"prior_close": close, "level_1": level_1, "level_2": "3480", "level_3": "3200"});
        server.put("/v1/levels/2024-06-12", levels);
        server.set_clock("2024-06-12 16:30");
        let advice = advice(&server, "levels_differ", "published levels differ");
        (server, advice)
    };
    let (server, advice) = wrong("4001", "3720");
    server.follow(&advice, "--prior-close", &["4000"]);
    server.awaits("/v1/market", "warnings!levels_differ");
    let (server, advice) = wrong("4000", "3702");
    server.follow(&advice, "--levels", &["3720,3480,3200"]);
    server
}

fn close_suspect() -> Server {
    let server = at_ten(&[]);
    server.index("2024-06-12 16:00", "3990");
    server.set_clock("2024-06-12 17:00");
    server.put("/v1/levels/2024-06-13", json!({"prior_close": "4100"}));
    server.follow(&advice(&server, "close_suspect", "over 1%"), "levels", &["4100"]);
    server
}

fn index_stale() -> Server {
    let server = at_ten(&[]);
    server.set_clock("2024-06-12 10:05");
    server.follow(&advice(&server, "index_stale", "index feed is silent"), "halt", &["mwcb_l1"]);
    server.awaits("/v1/market", "status=halted halt.level=1");
    server.index("2024-06-12 10:06", "3700");
    server
}

fn index_suspect() -> Server {
    let server = at_ten(&[]);
    for (time, command) in [("10:01", "discard"), ("10:02", "release")] {
        server.index(&format!("2024-06-12 {time}"), "55.55");
        server.follow(&advice(&server, "index_suspect", "is held"), command, &[]);
        server.awaits("/v1/market", "warnings!index_suspect");
    }
    server
}

fn members_paused() -> Server {
    let server = at_ten(&["--members-paused-count", "1"]);
    server.put("/v1/securities/IBM", json!({"index_weight": "1"}));
    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "luld_pause"}));
    assert!(advice(&server, "members_paused", "members are paused").contains("primary markets' notices"));
    server.set_clock("2024-06-12 10:05");
    server.post("/v1/resumptions", json!({"symbol": "IBM"}));
    server
}

fn halt_feed_silent() -> Server {
    let site = Publisher::start();
    let server = with_source(&(list_at(&site) + "optional = true"));
    assert!(advice(&server, "halt_feed_silent", "not being read").contains("haltline check says which"));
    server.awaits("/v1/readiness", "checks~404");
    site.publish("/halts", nyse_halts(&[]));
    server.awaits("/v1/sources", "sources.0.state=live");
    server
}

fn clock_unset() -> Server {
    let servers = [(); 2].map(|()| Server::drill(&Database::sqlite()));
    for server in &servers {
        let advice = advice(server, "clock_unset", "clock is not set");
        assert!(advice.contains("an index value with its time") && advice.contains("PUT /v1/clock"));
    }
    let [first, second] = servers;
    first.index("2024-06-12 10:00", "3990");
    first.awaits("/v1/market", "warnings!clock_unset");
    second.set_clock("2024-06-12 10:00");
    second
}

fn import_list(server: &Server, source: &str, rows: &[Value]) {
    server
        .post("/v1/halt-imports", json!({"rows": rows, "current": true, "complete": true, "source": source}));
}

fn row(symbol: &str) -> Value {
    json!({"symbol": symbol, "reason": "news_pending", "code": "T1", "started_at": eastern("2024-06-12 09:00")})
}

fn sources_disagree() -> Server {
    let server = at_ten(&[]);
    let mut ended = row("IBM");
    ended["ends_at"] = eastern("2024-06-12 09:50").into();
    import_list(&server, "nyse", &[ended.clone()]);
    ended["ends_at"] = eastern("2024-06-12 11:00").into();
    import_list(&server, "nasdaq", &[ended]);
    server.follow(&advice(&server, "sources_disagree", "another does not"), "resume", &[]);
    server.awaits_of("IBM", "may_trade=true");
    server
}

// H6, H7.
fn halt_unlisted() -> Server {
    let server = at_ten(&[]);
    import_list(&server, "list", &["IBM", "GONE", "GE"].map(row));
    for (time, left, command, symbol) in
        [("10:10", &["GONE", "GE"][..], "resume", "IBM"), ("10:20", &["GE"], "delist", "GONE")]
    {
        server.set_clock(&format!("2024-06-12 {time}"));
        import_list(&server, "list", &left.iter().copied().map(row).collect::<Vec<_>>());
        assert!(
            advice(&server, "halt_unlisted", "left its lists").ends_with(&server.fix_for("unlisted_halts"))
        );
        server.follow(&server.fix_for("unlisted_halts"), command, &[symbol]);
        server.awaits_ok("unlisted_halts");
    }
    server.set_clock("2024-06-13 08:00");
    import_list(&server, "list", &[row("GE")]);
    server.awaits_ok("unlisted_halts");
    server.awaits("/v1/market", "warnings!halt_unlisted");
    server.awaits_of("GONE", "may_trade=false");
    server
}

fn trade(server: &Server) {
    server.post("/v1/trades", json!({"trades": [{"symbol": "IBM", "price": "170"}]}));
}

/// After the close, a file with no day would give tomorrow's closes.
fn closes_missing() -> Server {
    let server = at_ten(&[]);
    server.put("/v1/securities/IBM", json!({"tier": 1}));
    trade(&server);
    server.set_clock("2024-06-12 16:30");
    let advice = advice(&server, "closes_missing", "no prior close");
    assert!(String::from_utf8(server.run(&["check"]).stdout).unwrap().contains("IBM has traded today"));
    server.follow(&advice, "import", &[&server.file("synthetic.csv", "symbol,prior_close\nIBM,171\n")]);
    server
}

fn tape_stale() -> Server {
    let server = at_ten(&[]);
    server.put("/v1/securities/IBM", json!({"tier": 1, "prior_close": "170"}));
    trade(&server);
    server.set_clock("2024-06-12 10:02");
    assert!(advice(&server, "tape_stale", "have stopped coming").contains("Restore the feed"));
    trade(&server);
    server
}

fn settings_differ() -> Server {
    let database = Database::postgres();
    let first = Server::morning(&database);
    let mut second = Server::start(&database, &["--clock", "manual", "--stale-after", "99"]);
    assert!(
        advice(&first, "settings_differ", "other settings").contains("Restart the nodes with the same flags")
    );
    assert!(second.fix_for("settings").contains("Restart the nodes with the same flags"));
    second.kill();
    let second = Server::drill(&database);
    for node in [&first, &second] {
        node.awaits_ok("settings");
    }
    first
}

fn breach_unconfirmed() -> Server {
    let server = at_ten(&["--follow", "official"]);
    server.index("2024-06-12 10:05", "3470");
    server.follow(&advice(&server, "breach_unconfirmed", "no official notice"), "halt", &[]);
    server.awaits("/v1/market", "status=halted halt.level=2");
    server
}

fn sender_that_has_not_started(code: &str) -> Server {
    let server = with_source("kind = 'sender'\ncovers = ['security_halts']");
    assert!(advice(&server, code, "The source ours").contains("send heartbeats, under this name"));
    assert!(server.fix_for("coverage:security_halts").contains("Its own check says how"));
    assert!(server.fix_for("source:ours").contains("Restart that program"));
    server.post("/v1/sources/ours/heartbeat", Value::Null);
    server.awaits_ok("coverage:security_halts");
    server.awaits_ok("source:ours");
    server
}

fn source_silent() -> Server {
    sender_that_has_not_started("source_silent")
}

fn not_covered() -> Server {
    sender_that_has_not_started("not_covered")
}

fn source_failed() -> Server {
    let site = Publisher::start();
    let server = with_source(&list_at(&site));
    assert!(advice(&server, "source_failed", "has failed").contains("Check its address and its publisher"));
    site.publish("/halts", nyse_halts(&[]));
    server.awaits_ok("source:ours");
    server
}

/// The file's name does not say that it is current, so the command must.
fn source_gap() -> Server {
    let line = free_address();
    let server = with_source(&format!("kind = 'cts'\nlines = [['{line}']]"));
    for sequence in [1, 9] {
        send(line, &block(sequence, at("2024-06-12 08:00"), &[reference("IBM", "10", "2", 0, "0  ")]));
    }
    let advice = advice(&server, "source_gap", "has a gap");
    server.set_clock("2024-06-12 08:01:01");
    let list = nyse_halts(&[["2024-06-12", "07:30:00", "GE", "News pending", "", ""]]);
    server.follow(&advice, "import", &[&server.file("synthetic.csv", list)]);
    server
}

fn level_repeated() -> Server {
    let server = at_ten(&[]);
    let first = server.index("2024-06-12 10:05", "3700")["halt"]["id"].to_string();
    server.index("2024-06-12 13:00", "3900");
    server.post("/v1/halts", json!({"scope": "market", "reason": "mwcb_l1"}));
    server.follow(&advice(&server, "level_repeated", "declared again"), "annul", &[&first]);
    server
}

// A13.
fn halt_without_cause() -> Server {
    let server = at_ten(&[]);
    for close in ["4300", "4000"] {
        server.awaits("/v1/market", "warnings!halt_without_cause");
        stdout(&server.run(&["levels", "--prior-close", close, "--note", "A close", "--yes"]));
        server.awaits("/v1/market", "status=halted");
    }
    // The halt is over by then, and its level is still spent.
    server.index("2024-06-12 11:00", "3990");
    server.follow(&advice(&server, "halt_without_cause", "lost its cause"), "annul", &[]);
    server.awaits("/v1/market", "levels.0.state=armed");
    server
}
