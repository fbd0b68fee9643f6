//! What readers get when a source is dead, mute, late or has missed something. Every limit is the default.

use std::time::Duration;

use haltline::gate::{Gate, Options};
use haltline::market::Timestamp;
use serde_json::{Value, json};

use super::rig::{Rig, only, shipped};
use crate::grpc::publish;
use crate::support::fix::Fix;
use crate::support::mocks::Publisher;
use crate::support::packets::{cts, utdf};
use crate::support::server::{Database, Server, eventually, eventually_within, stdout};
use crate::support::{block_on, pb};

const FOLLOW: &[&str] = &["--follow", "official"];

/// Waits until IBM is unknown. No answer of `limit` after `since`, by the node's own clock, may be a yes.
fn stops_within(server: &Server, since: Timestamp, limit: u64) -> Value {
    eventually("IBM is unknown", || {
        let answer = server.get("/v1/securities/IBM/eligibility");
        let as_of: Timestamp = answer["as_of"].as_str().unwrap().parse().unwrap();
        assert!(answer["may_trade"] == false || as_of.since(since) < Duration::from_secs(limit), "{answer}");
        (answer["status"] == "unknown").then_some(answer)
    })
}

/// The output of `haltline check`, and whether it says that all is ready.
fn check(server: &Server) -> (String, bool) {
    let output = server.run(&["check"]);
    (String::from_utf8(output.stdout).unwrap(), output.status.success())
}

fn short_sale(server: &Server, symbol: &str) -> Value {
    server.get(&format!("/v1/securities/{symbol}/eligibility?side=sell_short&price=200&bid=200"))["order"]
        .clone()
}

// K1.
#[test]
fn nothing_trades_until_a_list_of_halts_has_been_read() {
    for is_of_a_file in [true, false] {
        let rig = Rig::at("11:00");
        rig.list_halts("10:15:00", &["GE"]);
        rig.set_failed("nyse", true);
        let server = if is_of_a_file {
            rig.serve(&only("lists", &["nyse"]), &[])
        } else {
            rig.serve_bare(&["--poll-halts", &format!("{}/nyse", rig.site.url())])
        };
        server.awaits("/v1/coverage", "problems.#=1 problems.0.stops_trading=true problems.0.message~503");
        server.awaits_of("GE", "status=unknown blocks.0.reason=not_covered");
        let (words, is_ready) = check(&server);
        assert!(!is_ready && !words.contains("Ready for"), "{words}");

        rig.set_failed("nyse", false);
        rig.set_clock("11:02");
        server.awaits_of("IBM", "may_trade=true");
        server.awaits_of("GE", "status=halted");
    }
}

// K4.
#[test]
fn of_two_lists_the_one_that_hangs_is_blamed_and_the_other_is_read_on_time() {
    for database in [Database::sqlite(), Database::postgres()] {
        let (rig, mut sources) = (Rig::on(database, "11:00"), only("lists", &["nasdaq", "nyse"]));
        sources[0].insert("silent_after".to_owned(), 3.into());
        let server = rig.serve(&sources, &[]);
        server.awaits("/v1/sources", "sources.0.state=live sources.1.state=live");
        rig.site.set_hung("/nasdaq", true);
        rig.list_halts("10:15:00", &["GE"]);
        server.awaits_of("GE", "status=halted");
        // The hung request has not timed out, which would show as `failed`.
        server.awaits("/v1/sources", "sources.0.state=silent sources.1.state=live");
        server.awaits("/v1/coverage", "problems.#=1 problems.0.source=nasdaq problems.0.stops_trading=false");
        rig.list_halts("10:15:00", &["GE", "MSFT"]);
        server.awaits_of("MSFT", "status=halted");
        rig.site.set_hung("/nasdaq", false);
        server.awaits("/v1/coverage", "problems.#=0");
    }
}

#[test]
fn a_list_that_cannot_be_fetched_says_why_in_plain_words() {
    let hangs_up = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/halts", hangs_up.local_addr().unwrap());
    let sources = format!("[[source]]\nname = 'list'\nkind = 'halt_list'\nurl = '{url}'\nevery = 1");
    let server = Server::with_sources(&Database::sqlite(), &sources, &[], &[]);
    let detail = eventually("a reading fails", || {
        drop(hangs_up.accept());
        server.get("/v1/sources")["sources"][0]["detail"].as_str().map(str::to_owned)
    });
    assert!(detail.starts_with("its answer broke off") && !detail.contains("SendRequest"), "{detail}");
    drop(hangs_up);
    server.awaits(
        "/v1/sources",
        "sources.0.detail~reached sources.0.detail~refused sources.0.detail!(Connect)",
    );
}

// K4.
#[test]
fn a_refused_key_stops_trading_and_is_tried_again_within_a_minute() {
    let rig = Rig::at("11:00");
    let server = rig.serve_with_key(&only("vendors", &["alpaca", "nyse"]), FOLLOW, "wrong-key");
    server.awaits("/v1/coverage", "problems.#=1 problems.0.source=alpaca problems.0.remedy~key");
    server.awaits_of("IBM", "status=unknown blocks.0.sources~alpaca");
    eventually("it dials again", || (rig.alpaca.connections() == 2).then_some(()));
}

// K4.
#[test]
fn a_socket_that_dies_silently_stops_trading_within_five_seconds() {
    let rig = Rig::at("11:00");
    let server = rig.serve(&shipped("vendors"), FOLLOW);
    server.close_the_first_gap();
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    eventually("the gate says yes", || gate.may_trade("IBM").then_some(()));

    rig.set_failed("alpaca", true);
    // A frame that was already on its way is heard a moment later.
    let answer = stops_within(&server, rig.now() + Duration::from_millis(500), 5);
    assert_eq!(answer["blocks"][0]["sources"], json!(["alpaca"]));
    eventually("the gate says no", || (!gate.may_trade("IBM")).then_some(()));
    let coverage = server.awaits("/v1/coverage", "problems.#=1 problems.0.message~blocked");
    let status = stdout(&server.run(&["status"]));
    assert_eq!(status.matches("The source alpaca").count(), 1, "{status}\n{coverage}");
    let metrics = server.request("GET", "/metrics").send().unwrap().text().unwrap();
    let is_its_alarm = |line: &str| line.starts_with("haltline_coverage_problem") && line.contains("alpaca");
    assert!(metrics.lines().any(is_its_alarm), "{metrics}");
}

// K3.
#[test]
fn while_the_statuses_come_every_other_source_may_fail() {
    let rig = Rig::at("11:00");
    let others = ["index", "nasdaq", "nyse", "nasdaq-listed", "other-listed", "short-sales"];
    others.iter().for_each(|name| rig.set_failed(name, true));
    let server = rig.serve(&shipped("vendors"), FOLLOW);
    server.awaits("/v1/sources", "sources.1.state=live");
    stdout(&server.run(&["close-gap", "alpaca", "--note", "checked", "--yes"]));
    server.awaits_of("IBM", "may_trade=true warnings~source_failed");
    server.awaits("/v1/coverage", "problems.#=6 problems.0.stops_trading=false");
}

// K2, K4.
#[test]
fn an_index_that_stops_coming_over_grpc_stops_trading_until_its_next_value() {
    let rig = Rig::at("11:00");
    let server = rig.serve_bare(&[]);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    let send = |value: &str| {
        let update = pb::PublishIndexRequest { value: value.into(), ..pb::PublishIndexRequest::default() };
        block_on(publish(&server, vec![update])).unwrap();
    };
    server.awaits_of("IBM", "status=unknown");
    send("3990");
    let sent_at = rig.now();
    server.awaits_of("IBM", "may_trade=true unchecked~security_halts");
    assert_eq!(stops_within(&server, sent_at, 10)["blocks"][0]["topic"], "market_halts");
    send("3985");
    assert_eq!(server.get("/v1/securities/IBM/eligibility")["may_trade"], true);
}

// K6, M22.
#[test]
fn a_lost_level_1_notice_is_not_made_up_for_by_a_list() {
    let rig = Rig::at("11:00");
    let mut server = rig.serve(&only("exchange", &["cts", "utdf", "nyse"]), FOLLOW);
    server.awaits_of("IBM", "may_trade=true");
    server.awaits_of("AAPL", "may_trade=true");
    server.kill();
    rig.streams().cts.lose(3);
    rig.streams().utdf.lose(3);
    server.restart();
    server.awaits("/v1/coverage", "problems.#=2 problems.0.message~gap problems.1.message~gap");
    rig.set_clock("11:02");
    server.awaits_of("IBM", "status=unknown blocks.#=1 blocks.0.topic=market_halts warnings!source_gap");
    server.awaits_of("AAPL", "status=unknown");

    rig.streams().utdf.send_mold(&[utdf::action(rig.now(), "AAPL", "Q", "MWCQ")]);
    server.awaits_of("AAPL", "status=halted");
    rig.streams().cts.send_cts(rig.now(), &[cts::reference("GE", "200", "1", 1_000_000, "0 1")]);
    server.awaits_of("GE", "status=halted");
    assert_eq!(server.get("/v1/securities/IBM/eligibility")["may_trade"], false);
}

// K7.
#[test]
fn a_start_on_a_day_that_level_3_has_ended_names_level_3() {
    let rig = Rig::at("11:00");
    rig.streams().alpaca_sends_bands = false;
    rig.streams().index = Some("3160");
    let server = rig.serve(&shipped("vendors"), FOLLOW);
    server.awaits("/v1/coverage", "problems~mwcb_l3");
    server.awaits_of("IBM", "status=unknown");
    let (status, (words, is_ready)) = (stdout(&server.run(&["status"])), check(&server));
    assert!(
        status.contains("mwcb_l3") && !status.contains("mwcb_l1") && !status.contains("TRADING"),
        "{status}"
    );
    assert!(!is_ready && words.contains("mwcb_l3") && !words.contains("mwcb_l1"), "{words}");
    assert!(!words.contains("within 2%"), "{words}");
}

// K4.
#[test]
fn after_an_outage_there_is_no_yes_until_the_queue_is_stored() {
    let rig = Rig::on(Database::postgres(), "11:00");
    let server = rig.serve(&only("exchange", &["utdf"]), &[FOLLOW, &["--fix", "127.0.0.1:0"]].concat());
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    eventually("the gate says yes", || gate.may_trade("AAPL").then_some(()));
    let mut fix = Fix::connect(&server.fix(), "FIX.4.4");
    fix.clock_offset = (rig.now().unix_nanos() - Timestamp::now().unix_nanos()) / 1_000_000_000;
    fix.send("A", "98=0|108=300|");
    fix.expect("35=A");
    fix.send("e", "324=kept|55=AAPL|263=1|");
    fix.expect("326=17");

    let postgres = rig.database.postgres.as_ref().unwrap();
    postgres.crash();
    eventually("the gate says no", || (!gate.may_trade("AAPL")).then_some(()));
    let received = || {
        let metrics = server.get("/metrics");
        let line =
            metrics.as_str().unwrap().lines().find(|line| line.starts_with("haltline_source_messages_total"));
        line.unwrap().rsplit(' ').next().unwrap().parse::<u64>().unwrap()
    };
    let symbols: Vec<String> =
        (0..12_000).map(|number| format!("S{number}")).chain(["AAPL".into()]).collect();
    for part in symbols.chunks(400) {
        let halts: Vec<_> = part.iter().map(|symbol| utdf::action(rig.now(), symbol, "H", "T1")).collect();
        let expected = received() + halts.len() as u64;
        rig.streams().utdf.send_mold(&halts);
        eventually("they have come", || (received() >= expected).then_some(()));
    }
    postgres.restart();
    // Storing them takes ten seconds of a core in a debug build, which a busy machine may spread over minutes.
    eventually_within(Duration::from_mins(5), "AAPL is halted", || {
        let answer = server.call("GET", "/v1/securities/AAPL/eligibility", Value::Null).1;
        assert!(answer["may_trade"] != true && !gate.may_trade("AAPL"), "{answer}");
        (answer["status"] == "halted").then_some(())
    });
    while let Some(status) = fix.read().unwrap().get("326").filter(|status| *status != "2") {
        assert_ne!(status, "17");
    }
}

// K4.
#[test]
fn a_vendor_that_only_answers_pings_is_silent_and_is_dialled_again() {
    let rig = Rig::at("11:00");
    let server = rig.serve(&only("vendors", &["index", "alpaca"]), FOLLOW);
    server.close_the_first_gap();
    server.awaits_of("IBM", "may_trade=true");
    rig.streams().index = None;
    server.awaits("/v1/coverage", "problems.#=1 problems.0.source=index problems.0.message~silent");
    eventually("Massive is dialled again", || (rig.massive.connections() > 1).then_some(()));
    server.awaits_of("IBM", "may_trade=true");

    rig.streams().alpaca_sends_bands = false;
    rig.set_clock("11:02");
    eventually("Alpaca is dialled again", || (rig.alpaca.connections() > 1).then_some(()));
    server.awaits("/v1/sources", "sources.1.state=silent sources.1.detail~bands");
    server.awaits_of("IBM", "status=unknown");
}

// K4.
#[test]
fn a_subscription_to_the_bands_of_halted_securities_alone_is_not_mute() {
    let rig = Rig::at("11:00");
    let mut sources = only("vendors", &["alpaca"]);
    sources[0].insert("topics".to_owned(), vec!["statuses", "lulds.IBM"].into());
    let server = rig.serve(&sources, FOLLOW);
    server.close_the_first_gap();
    server.awaits_of("GE", "may_trade=true");
    rig.streams().alpaca_sends_bands = false;
    rig.alpaca.send(json!([rig.status("IBM", "A", "2", "P")]).to_string());
    server.awaits_of("IBM", "status=halted");
    rig.set_clock("11:05");
    server.awaits_of("GE", "as_of~T15:05 may_trade=true");
    assert_eq!(rig.alpaca.connections(), 1);
}

// K9.
#[test]
fn alpacas_status_e_restricts_short_sales() {
    let rig = Rig::at("11:00");
    let server = rig.serve(&shipped("vendors"), FOLLOW);
    server.close_the_first_gap();
    rig.alpaca.send(json!([rig.status("IBM", "A", "E", "")]).to_string());
    server.awaits_of("IBM", "may_trade=true short_sale_restricted=true");
    assert_eq!(short_sale(&server, "IBM")["may_execute"], false);
}

// K8, K9.
#[test]
fn the_public_lists_need_no_levels_and_name_what_they_do_not_cover() {
    let rig = Rig::at("08:00");
    let server = rig.serve(&shipped("lists"), &[]);
    server.awaits("/v1/coverage", "problems.#=0");
    server.awaits_of("IBM", "may_trade=true unchecked~short_sales");
    assert_eq!(short_sale(&server, "IBM")["unchecked"], json!(["short_sale"]));
    assert_eq!(short_sale(&server, "AAPL")["unchecked"], json!([]));
    let (words, is_ready) = check(&server);
    assert!(is_ready && words.contains("short sale restrictions for the listings of NYSE"), "{words}");

    rig.set_clock("11:00");
    server.awaits("/v1/coverage", "as_of~T15: problems.#=0");
    server.awaits_of("IBM", "may_trade=true unchecked~market_halts");
    let (words, is_ready) = check(&server);
    assert!(is_ready && words.contains("two minutes late"), "{words}");
    // The short sale list is of 04:15, so it cannot show a trigger of today.
    assert_eq!(short_sale(&server, "AAPL")["unchecked"][0], "short_sale");
    let coverage = server.get("/v1/coverage");
    let is_missing = |row: &Value| row["required"] == true && row["covered"] == false;
    assert!(!coverage["topics"].as_array().unwrap().iter().any(is_missing), "{coverage}");
}

#[test]
fn only_sources_public_dials_the_publishers() {
    let proxy = Publisher::start();
    let (address, database) = (proxy.url(), Database::sqlite());
    let environment = [("HTTPS_PROXY", address.as_str())];
    Server::start_with(&database, &[], &environment).awaits("/v1/sources", "sources.#=0");
    assert_eq!(proxy.request_lines(), [""; 0]);

    let server = Server::start_with(&database, &["--sources", "public"], &environment);
    server.awaits("/v1/sources", "sources.#=5 sources!connecting");
    let mut lines = proxy.request_lines();
    lines.sort();
    lines.dedup();
    assert_eq!(lines, ["CONNECT www.nasdaqtrader.com:443 HTTP/1.1", "CONNECT www.nyse.com:443 HTTP/1.1"]);
}

// K9.
#[test]
fn the_bands_of_a_dead_vendor_are_not_applied() {
    let rig = Rig::at("11:00");
    let server = rig.serve(&[only("vendors", &["alpaca"]), only("exchange", &["itch"])].concat(), FOLLOW);
    let route = "/v1/securities/IBM/eligibility?side=buy&price=215";
    server.awaits(route, "may_trade=true bands.upper=210.00 order.limited_to=210.00 order.unchecked.#=0");
    rig.set_failed("alpaca", true);
    rig.set_clock("11:10");
    server.awaits(
        route,
        "may_trade=true bands=null no_bands=source_lost order.limited_to=null order.unchecked~bands",
    );
}

// K4.
#[test]
fn a_firms_own_feed_covers_while_it_writes_or_sends_heartbeats() {
    let rig = Rig::at("11:00");
    let own = "name = 'own'\nkind = 'sender'\ncovers = ['market_halts', 'security_halts']";
    let server = rig.serve(&[own.parse().unwrap()], FOLLOW);
    server.awaits_of("IBM", "status=unknown blocks.0.sources~own");
    server.post("/v1/sources/own/heartbeat", Value::Null);
    let heard_at = rig.now();
    server.awaits_of("IBM", "may_trade=true");
    stops_within(&server, heard_at, 5);
    server.awaits("/v1/coverage", "problems.#=1 problems.0.remedy~heartbeats");

    server.post("/v1/halts", json!({"symbol": "GE", "reason": "news_pending", "source": "own"}));
    server.awaits_of("IBM", "may_trade=true");
    let (code, problem) = server.call("POST", "/v1/sources/other/heartbeat", Value::Null);
    assert_eq!((code, &problem["code"]), (404, &json!("unknown_source")));
}

// K1.
#[test]
fn a_gate_knows_that_a_chosen_symbol_lacks_cover() {
    let rig = Rig::at("08:00");
    let own = "name = 'own'\nkind = 'sender'\ncovers = ['security_halts']\nlistings = { symbols = ['IBM'] }";
    let server = rig.serve(&[own.parse().unwrap()], &[]);
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    gate.wait_until_ready(Duration::from_secs(60)).unwrap();
    assert_eq!(["IBM", "GE"].map(|symbol| gate.may_trade(symbol)), [false, true]);
    eventually("the gate says yes", || {
        server.post("/v1/sources/own/heartbeat", Value::Null);
        gate.may_trade("IBM").then_some(())
    });
    eventually("the gate says no", || (!gate.may_trade("IBM")).then_some(()));
}

// K4.
#[test]
fn one_late_status_is_not_taken_for_a_delayed_plan() {
    let rig = Rig::at("07:00");
    rig.streams().alpaca_sends_bands = false;
    let server = rig.serve(&only("vendors", &["alpaca"]), FOLLOW);
    server.close_the_first_gap();
    let send_late = |symbol: &str| {
        let mut status = rig.status(symbol, "C", "H", "T1");
        status["t"] = json!(rig.now() - Duration::from_secs(15));
        rig.alpaca.send(json!([status]).to_string());
        server.awaits_of(symbol, "status=halted");
    };
    send_late("AAPL");
    server.awaits_of("IBM", "as_of!T11:00:0 may_trade=true");
    send_late("MSFT");
    server.awaits_of("IBM", "status=unknown");
}

// U6.
#[test]
fn unknown_when_never_says_yes_with_every_source_dead() {
    let rig = Rig::at("11:00");
    rig.set_failed("nyse", true);
    let server = rig.serve(&only("lists", &["nyse"]), &["--unknown-when", "never"]);
    server.awaits_of("IBM", "may_trade=true unchecked~security_halts warnings~not_covered");
    server.awaits(
        "/v1/coverage",
        "problems.#=1 problems.0.stops_trading=false problems.0.warnings~not_covered",
    );
    assert!(!check(&server).1);
}

// K2.
#[test]
fn an_optional_source_that_is_down_is_no_problem() {
    let rig = Rig::at("08:00");
    rig.set_failed("nyse", true);
    let mut sources = shipped("lists");
    sources[1].insert("optional".to_owned(), true.into());
    let server = rig.serve(&sources, &[]);
    server.awaits("/v1/sources", "sources.1.state=failed");
    server.awaits("/v1/coverage", "problems.#=0");
    eventually("it is ready", || check(&server).1.then_some(()));
}
