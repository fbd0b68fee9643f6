//! Massive and Alpaca, as mocks, on the live clock.

use std::sync::Arc;
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::json;

use crate::support::clock::WallClock;
use crate::support::mocks::{Dialect, Publisher, VENDOR_KEY, Vendor, nyse_halts};
use crate::support::server::{Database, Server, eventually};
use crate::support::sources::at;

fn node(database: &Arc<Database>, clock: &WallClock, sources: &str, key: &str, flags: &[&str]) -> Server {
    let environment = [clock.environment(), vec![("KEY", key.to_owned())]].concat();
    // Postgres keeps the real time.
    Server::with_sources(
        database,
        sources,
        &[&["--max-clock-skew", "4000000000"], flags].concat(),
        &environment,
    )
}

fn massive(vendor: &Vendor, more: &str) -> String {
    format!(
        "[[source]]\nname = 'massive'\nkind = 'massive'\nurl = 'ws://{}/indices'\nkey_env = 'KEY'\n{more}",
        vendor.address()
    )
}

fn value(value: &str, millis: i64) -> String {
    format!(r#"[{{"ev":"V","val":{value},"T":"I:SPX","t":{millis}}}]"#)
}

fn morning(database: &Database) -> WallClock {
    WallClock::new(database.folder.path(), "2024-06-12 10:00")
}

#[test]
fn massive_gives_the_prior_close_the_index_and_bands() {
    let (database, vendor, rest) = (Database::sqlite(), Vendor::start(Dialect::Massive), Publisher::start());
    let (clock, route) = (morning(&database), "/v2/aggs/ticker/I:SPX/prev");
    let closed_at = at("2024-06-11 16:00").unix_nanos() / 1_000_000;
    rest.publish(
        route,
        format!(r#"{{"results":[{{"T":"I:SPX","c":4000.0000000001,"t":{closed_at}}}],"status":"OK"}}"#),
    );
    let sources = massive(&vendor, &format!("topics = ['V.I:SPX', 'LULD.*']\nrest_url = '{}'", rest.url()));
    let server = node(&database, &clock, &sources, VENDOR_KEY, &[]);
    server.awaits("/v1/market", "prior_close=4000.00 levels.0.value=3720.00");
    assert!(rest.requests(route)[0].contains(&format!("Bearer {VENDOR_KEY}")));
    assert_eq!(vendor.requests()[1], json!({"action": "subscribe", "params": "LULD.*,V.I:SPX"}));

    let nanos = clock.now().unix_nanos();
    let other_index = json!({"ev": "V", "val": 1.5, "T": "I:VIX", "t": nanos / 1_000_000});
    vendor.send(value("3795", nanos / 1_000_000));
    vendor.send(json!([other_index, 7, {"ev": "LULD", "T": "ATHR", "h": 3.63, "l": 2.97, "i": [15], "z": 3, "t": nanos}]).to_string());
    server.awaits_of("ATHR", "may_trade=true bands.lower=2.97 bands.upper=3.63");
    vendor.send(value("3720.0", clock.now().unix_nanos() / 1_000_000));
    server.awaits("/v1/market", "status=halted halt.sources~massive index.value=3720.00");
    server.awaits("/v1/sources", "sources.0.state=live sources.0.messages=5 sources.0.skipped=2");
}

// S1.
#[test]
fn a_delayed_plan_and_a_ticker_that_stays_silent_are_noticed() {
    let (database, vendor) = (Database::sqlite(), Vendor::start(Dialect::Massive));
    let (clock, sources) = (morning(&database), massive(&vendor, "topics = ['V.I:SPX']\nsilent_after = 3"));
    let server = node(&database, &clock, &sources, VENDOR_KEY, &["--unknown-when", "never,source-silent"]);
    server.awaits("/v1/sources", "sources.0.state=silent sources.0.detail~I:SPX");
    server.awaits("/v1/market", "status=unknown");
    for late_by in [900_000, 899_000] {
        vendor.send(value("3990", clock.now().unix_nanos() / 1_000_000 - late_by));
    }
    server.awaits("/v1/sources", "sources.0.state=failed sources.0.detail~delayed warnings~source_failed");
    eventually("a fresh value is heard", || {
        vendor.send(value("3990", clock.now().unix_nanos() / 1_000_000));
        (server.get("/v1/market")["status"] == "trading").then_some(())
    });
}

// S1.
#[test]
fn a_refused_key_is_reported_once_and_never_shown() {
    for (dialect, keys) in
        [(Dialect::Massive, "topics = ['V.I:SPX']"), (Dialect::Alpaca, "secret_env = 'KEY'")]
    {
        let (database, vendor) = (Database::sqlite(), Vendor::start(dialect));
        let kind = if dialect == Dialect::Massive { "kind = 'massive'" } else { "kind = 'alpaca'" };
        let sources = massive(&vendor, keys).replace("kind = 'massive'", kind);
        let server = node(&database, &morning(&database), &sources, "wrong-key", &[]);
        let answer = server.awaits("/v1/sources", "sources.0.state=failed source_warnings~source_failed");
        std::thread::sleep(Duration::from_secs(2));
        assert_eq!(vendor.connections(), 1);
        assert!(!format!("{answer}{}", server.log()).contains("wrong-key"));
    }
}

// S2.
#[test]
fn alpaca_gives_statuses_by_tape_and_the_lists_are_read_after_a_reconnection() {
    let (database, vendor, lists) = (Database::sqlite(), Vendor::start(Dialect::Alpaca), Publisher::start());
    lists.publish("/halts", nyse_halts(&[]));
    let sources = format!(
        "[[source]]\nname = 'alpaca'\nkind = 'alpaca'\nurl = 'ws://{}/v2/sip'\nkey_env = 'KEY'\nsecret_env = 'KEY'\n\
         [[source]]\nname = 'nyse'\nkind = 'halt_list'\nurl = '{}/halts'\nevery = 3600",
        vendor.address(),
        lists.url()
    );
    let clock = morning(&database);
    let server = node(&database, &clock, &sources, VENDOR_KEY, &["--unknown-when", "never"]);
    server.awaits("/v1/sources", "sources.0.state=live warnings~source_gap");
    assert_eq!(vendor.requests()[1], json!({"action": "subscribe", "statuses": ["*"], "lulds": ["*"]}));
    let status = |symbol, tape, status, reason| json!({"T": "s", "S": symbol, "z": tape, "sc": status, "rc": reason, "t": clock.now()});

    // P is news on the one tape, and a pause on the other.
    let bands = json!({"T": "l", "S": "GE", "z": "A", "u": 105.5, "d": 95.45, "i": "B", "t": clock.now()});
    vendor.send(
        json!([
            status("GE", "A", "2", "X"),
            status("IBM", "A", "2", "P"),
            status("AAPL", "C", "P", "LUDP"),
            bands
        ])
        .to_string(),
    );
    server.awaits_of("IBM", "status=halted blocks.0.reason=news_pending");
    server.awaits_of("AAPL", "status=paused");
    server.awaits_of("GE", "may_trade=true bands.lower=95.45");
    vendor.send(json!([status("IBM", "A", "3", "X"), status("AAPL", "C", "T", "")]).to_string());
    server.awaits_of("AAPL", "may_trade=true");
    server.awaits_of("IBM", "status=halted");

    // After the close, since in regular hours a minute with no bands would have it dialled again.
    clock.set("2024-06-12 16:05");
    server.awaits("/v1/sources", "warnings!source_gap");
    lists.publish("/halts", nyse_halts(&[["2024-06-12", "16:05:00", "GE", "News pending", "", ""]]));
    vendor.hang_up();
    server.awaits_of("GE", "status=halted warnings~source_gap");
    assert_eq!(vendor.connections(), 2);
}

#[test]
fn one_node_has_the_connection_and_another_takes_over_from_a_dead_or_frozen_one() {
    let (database, vendor) = (Database::postgres(), Vendor::start(Dialect::Massive));
    let (clock, sources) = (morning(&database), massive(&vendor, "topics = ['V.I:SPX']"));
    let mut first = node(&database, &clock, &sources, VENDOR_KEY, &[]);
    first.awaits("/v1/sources", "sources.0.state=live");
    let second = node(&database, &clock, &sources, VENDOR_KEY, &[]);
    second.awaits("/v1/sources", "sources.0.state=standby warnings!source");
    assert_eq!(vendor.connections(), 1);

    // Restarted at once, it could take the lease back before the other asks.
    first.kill();
    second.awaits("/v1/sources", "sources.0.state=live");
    first.restart();
    first.awaits("/v1/sources", "sources.0.state=standby");
    second.process.signal(Signal::SIGSTOP);
    first.awaits("/v1/sources", "sources.0.state=live");
    second.process.signal(Signal::SIGCONT);
    second.awaits("/v1/sources", "sources.0.state=standby");
    vendor.send(value("3990", clock.now().unix_nanos() / 1_000_000));
    second.awaits("/v1/market", "index.value=3990.00");
    assert_eq!(vendor.connections(), 3);
}

// H8.
#[test]
fn on_alpaca_a_resumption_that_may_be_one_venues_lifts_no_halt() {
    let (database, vendor) = (Database::sqlite(), Vendor::start(Dialect::Alpaca));
    let sources = format!(
        "[[source]]\nname = 'alpaca'\nkind = 'alpaca'\nurl = 'ws://{}/v2/sip'\nkey_env = 'KEY'\nsecret_env = 'KEY'",
        vendor.address()
    );
    let clock = morning(&database);
    let server = node(&database, &clock, &sources, VENDOR_KEY, &["--unknown-when", "never"]);
    server.awaits("/v1/sources", "sources.0.state=live");
    let status = |status, reason| json!({"T": "s", "S": "IBM", "z": "A", "sc": status, "rc": reason, "t": clock.now()});
    vendor.send(json!([status("2", "P"), status("2", "X"), status("3", "")]).to_string());
    server.awaits("/v1/sources", "sources.0.state=gap sources.0.gaps=1");
    server.awaits_of("IBM", "status=halted");
    vendor.send(json!([status("3", "")]).to_string());
    server.awaits_of("IBM", "may_trade=true");
}

#[test]
fn massives_bands_end_its_halt_and_zero_bands_withdraw() {
    let (database, vendor) = (Database::sqlite(), Vendor::start(Dialect::Massive));
    let clock = morning(&database);
    let server = node(
        &database,
        &clock,
        &massive(&vendor, "topics = ['LULD.*']"),
        VENDOR_KEY,
        &["--unknown-when", "never"],
    );
    server.awaits("/v1/sources", "sources.0.state=live");
    let send = |indicator: u8, lower: u8, upper: u8| {
        let event = json!([{"ev": "LULD", "T": "ATHR", "h": upper, "l": lower, "i": [indicator], "t": clock.now().unix_nanos()}]);
        assert!(vendor.send(event.to_string()));
    };
    send(17, 0, 0);
    server.awaits_of("ATHR", "status=halted");
    send(15, 9, 11);
    server.awaits_of("ATHR", "may_trade=true bands.lower=9.00");
    send(16, 0, 0);
    server.awaits_of("ATHR", "may_trade=true bands=null");

    server.post("/v1/halts", json!({"symbol": "ATHR", "reason": "news_pending", "source": "desk"}));
    send(15, 8, 12);
    server.awaits_of("ATHR", "status=halted bands.lower=8.00");
}

#[test]
fn a_vendor_is_dialled_through_the_proxy() {
    let (database, proxy) = (Database::sqlite(), Publisher::start());
    let sources = "[[source]]\nname = 'massive'\nkind = 'massive'\nurl = 'wss://127.0.0.1:1/stocks'\nkey_env = 'KEY'\ntopics = ['LULD.*']";
    let environment = [
        ("KEY", VENDOR_KEY.to_owned()),
        ("HTTPS_PROXY", proxy.url()),
        ("NO_PROXY", String::new()),
        ("no_proxy", String::new()),
    ];
    let _server = Server::with_sources(&database, sources, &[], &environment);
    eventually("a tunnel", || {
        proxy.request_lines().iter().any(|line| line.starts_with("CONNECT 127.0.0.1:1 ")).then_some(())
    });
}

#[test]
fn a_source_that_is_live_again_shows_no_old_fault() {
    let (database, vendor) = (Database::sqlite(), Vendor::start(Dialect::Massive));
    let server =
        node(&database, &morning(&database), &massive(&vendor, "topics = ['LULD.*']"), VENDOR_KEY, &[]);
    server.awaits("/v1/sources", "sources.0.state=live");
    vendor.hang_up();
    eventually("a second connection", || (vendor.connections() == 2).then_some(()));
    assert!(server.log().contains("a source has a fault"));
    server.awaits("/v1/sources", "sources.0.state=live sources.0.detail=null");
}
