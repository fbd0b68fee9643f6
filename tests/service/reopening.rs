//! The reopening, wherever an answer goes.

use std::time::Duration;

use haltline::engine::{Order, Phase, Side};
use haltline::gate::{Gate, Options};
use serde_json::{Value, json};

use crate::support::fix::Fix;
use crate::support::mocks::Receiver;
use crate::support::packets::{cts, itch, mold, utdf};
use crate::support::server::{Database, Server, eventually, stdout};
use crate::support::sources::{at, free_address, send};

/// XYZ is limit down at 95.00 from 10:00:00.
fn limit_down(flags: &[&str]) -> Server {
    let server = Server::start(&Database::sqlite(), &[&["--clock", "manual"], flags].concat());
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.set_clock("2024-06-12 10:00");
    for symbol in ["XYZ", "ABC", "NEWS", "LATE"] {
        server.put(
            &format!("/v1/securities/{symbol}"),
            json!({"tier": 1, "prior_close": 100, "listing_market": "Nasdaq"}),
        );
        server.post("/v1/trades", json!({"trades": [{"symbol": symbol, "price": 100, "kind": "opening"}]}));
    }
    server.post("/v1/quotes", json!({"quotes": [{"symbol": "XYZ", "bid": "94.90", "ask": "95.00"}]}));
    server
}

fn symbols(list: &Value) -> Vec<&str> {
    list["securities"].as_array().unwrap().iter().map(|answer| answer["symbol"].as_str().unwrap()).collect()
}

#[test]
fn a_trader_reads_it_in_the_status_command_a_gate_and_fix() {
    let server = limit_down(&["--fix", "127.0.0.1:0"]);
    let (gate, mut fix) = (Gate::connect(Options::new([&server.grpc])).unwrap(), Fix::logged_on(&server));
    server.set_clock("2024-06-12 10:02:03");
    let auction = server.put("/v1/securities/XYZ/auction", json!({"indicative_price": "91.40"}));
    assert_eq!(
        (&auction["outcome"], &auction["reopening"]["indicative_price"]),
        (&json!("accepted"), &json!("91.40"))
    );

    let text = stdout(&server.run(&["status", "XYZ"]));
    let sentence = "Limit down at 95.00. Paused; the auction is due in 3:12, between 90.25 and 105.00; indicated at 91.40\n";
    assert!(text.contains(sentence) && text.contains("May not trade until its primary reopens it"), "{text}");

    fix.send("e", "324=stock|55=XYZ|263=0|20000=Y|");
    fix.expect("326=2|332=105.00|333=90.25|20008=-|20013=-");
    fix.send("e", "324=all|55=XYZ|263=1|20007=Y|");
    fix.expect(
        "20008=quote_only|20009=20240612-14:05:15.000|20010=0|20011=95.00|20012=computed|20013=91.40|20014=-",
    );

    // Time alone extends the auction.
    server.set_clock("2024-06-12 10:05:18");
    fix.expect("325=Y|326=2|333=85.50|20009=20240612-14:10:15.000|20010=1");
    let reopening = eventually("the gate has the extension", || {
        gate.eligibility("XYZ").ok()?.1.reopening.filter(|reopening| reopening.extensions == Some(1))
    });
    assert_eq!(reopening.phase, Phase::QuoteOnly);
    assert_eq!(json!(reopening), server.get("/v1/securities/XYZ/eligibility")["reopening"]);
    let check = gate.check_order("XYZ", &Order::market(Side::Buy));
    assert_eq!((check.may_execute(), check.rule()), (false, Some("L14")));
    assert_eq!(check.cautions(), ["market_order_in_auction"]);

    let earlier = server.get("/v1/securities/XYZ/eligibility?at=2024-06-12T10:01:00-04:00");
    assert_eq!(
        (&earlier["reopening"]["extensions"], &earlier["reopening"]["indicative_price"]),
        (&json!(0), &Value::Null)
    );
}

#[test]
fn a_webhook_says_when_the_auction_is_due() {
    let (server, receiver) = (limit_down(&["--webhook-allow", "127.0.0.1/32"]), Receiver::start());
    server.post("/v1/webhooks", json!({"url": receiver.url("/desk"), "topics": ["halts", "auctions"]}));
    server.set_clock("2024-06-12 10:00:16");
    let paused = receiver.awaits("/desk", 1)[0].json();
    let words = "Limit down at 95.00. Paused; the auction is due at 10:05:15 ET, between 90.25 and 105.00.";
    assert!(paused["summary"].as_str().unwrap().ends_with(words), "{paused}");
    assert_eq!(paused["reopening"]["next_at"], "2024-06-12T14:05:15Z");

    server.put("/v1/securities/XYZ/auction", json!({"indicative_price": "91.40"}));
    let indicated = receiver.awaits("/desk", 2)[1].json();
    assert_eq!(
        (&indicated["type"], &indicated["reopening"]["indicative_price"]),
        (&json!("auction_published"), &json!("91.40"))
    );
}

#[test]
fn the_list_has_limit_states_and_auctions_soonest_first_and_counts_the_reopened() {
    let server = limit_down(&[]);
    server.post("/v1/halts", json!({"symbol": "NEWS", "reason": "news_pending"}));
    server.post("/v1/halts", json!({"symbol": "LATE", "reason": "luld_pause"}));
    server.post(
        "/v1/halts",
        json!({"symbol": "ABC", "reason": "luld_pause", "at": "2024-06-12T09:45:00-04:00"}),
    );
    let list = server.get("/v1/auctions");
    assert_eq!((symbols(&list), &list["market_wide"]), (vec!["ABC", "XYZ", "LATE"], &Value::Null));
    let first = server.get("/v1/auctions?limit=1");
    assert_eq!((symbols(&first), &first["total"]), (vec!["ABC"], &json!(3)));

    let halt = server.index("2024-06-12 10:01", "3700")["halt"]["id"].clone();
    server.set_clock("2024-06-12 10:16:01");
    server.post("/v1/trades", json!({"trades": [{"symbol": "XYZ", "price": 92, "kind": "reopening"}]}));
    let list = server.get("/v1/auctions");
    assert_eq!(list["market_wide"], json!({"halt_id": halt, "reopened": 1, "securities": 4}));
    assert_eq!(symbols(&list), ["ABC", "LATE"]);
}

#[test]
fn an_orders_type_must_fit_its_price_and_an_option_is_refused() {
    let server = limit_down(&[]);
    for (query, words) in [
        ("XYZ/eligibility?side=buy&type=market&price=95", "price: a market order has none"),
        ("XYZ/eligibility?side=buy&type=limit", "price: a limit order needs one"),
        ("XYZ/eligibility?type=market", "side: an order to check needs one"),
        ("AAPL%20%20240621C00190000/eligibility", "options are not covered: ask for the underlying"),
        ("F240621C00012000/eligibility", "options are not covered: ask for the underlying"),
    ] {
        let (status, problem) = server.call("GET", &format!("/v1/securities/{query}"), Value::Null);
        assert!(status >= 400 && problem["detail"].as_str().unwrap().contains(words), "{query}: {problem}");
    }
    let orders = json!([{"symbol": "XYZ", "side": "sell", "type": "market"}, {"symbol": "XYZ", "side": "sell", "type": "limit"}]);
    let results = &server.post("/v1/eligibility", json!({"orders": orders}))["results"];
    assert_eq!(results[0]["order"]["cautions"], json!(["market_order_in_limit_state"]));
    assert_eq!(
        (&results[1]["may_trade"], &results[1]["error"]["code"]),
        (&json!(false), &json!("invalid_value"))
    );
}

fn fed_by(kind: &str) -> (Server, std::net::SocketAddr) {
    let line = free_address();
    let sources = format!("[[source]]\nname = '{kind}'\nkind = '{kind}'\nlines = [['{line}']]");
    let server = Server::with_sources(&Database::sqlite(), &sources, &["--clock", "manual"], &[]);
    // ITCH carries no date.
    server.set_clock("2024-06-12 01:00");
    (server, line)
}

#[test]
fn itch_and_utdf_give_collars_and_the_quotation_only_state() {
    let on = |time: &str| at(&format!("2024-06-12 {time}"));
    let collars = "reopening.collars.reference=27.02 reopening.collars.lower=24.32 reopening.collars.upper=33.02 \
                   reopening.collars.source=published reopening.extensions=1";
    let prices = ["27.02", "33.02", "24.32"];

    let (server, line) = fed_by("itch");
    send(
        line,
        &mold("DAY1", 1, &[itch::system(on("03:00"), "O"), itch::action(on("10:00"), "XYZ", "H", "T1")]),
    );
    server.awaits_of("XYZ", "reopening.phase=halted");
    let messages = [
        itch::action(on("10:25"), "XYZ", "Q", "T3"),
        itch::collars(on("10:30"), "XYZ", prices, 1),
        itch::imbalance(on("10:30:01"), "XYZ", "S", 4_200, "25.1234"),
    ];
    send(line, &mold("DAY1", 3, &messages));
    server.awaits_of(
        "XYZ",
        "reopening.indicative_price=25.1234 reopening.imbalance.side=sell reopening.imbalance.shares=4200",
    );
    server.awaits_of("XYZ", &format!("may_trade=false reopening.phase=quote_only {collars}"));
    send(line, &mold("DAY1", 6, &[itch::imbalance(on("10:30:02"), "XYZ", "B", 100, "0")]));
    server.awaits_of("XYZ", "reopening.indicative_price=null reopening.imbalance.side=buy");

    let (server, line) = fed_by("utdf");
    let messages = [
        utdf::action(on("10:00"), "XYZ", "H", "T1"),
        utdf::action(on("10:25"), "XYZ", "Q", "T3"),
        utdf::collars(on("10:30"), "XYZ", prices, 1),
    ];
    send(line, &mold("DAY1", 1, &messages));
    server.awaits_of("XYZ", &format!("may_trade=false reopening.phase=quote_only {collars}"));
}

#[test]
fn cts_gives_collars_and_only_the_primarys_indications() {
    let (server, line) = fed_by("cts");
    let messages = [
        cts::status("N", "XYZ", "2M"),
        cts::collars("XYZ", ["3.82", "4.01", "3.12"], 0),
        cts::indication("N", "XYZ", "3.90", "4.00"),
        cts::indication("P", "XYZ", "1.00", "2.00"),
        cts::status("N", "LAST", "2P"),
    ];
    send(line, &cts::block(1, at("2024-06-12 10:00"), &messages));
    server.awaits_of("LAST", "status=halted");
    server.awaits_of("XYZ", "reopening.collars.lower=3.12 reopening.collars.upper=4.01 reopening.limit=up reopening.indicative_price=3.95");
}

#[cfg(target_os = "linux")]
#[test]
fn a_live_source_stores_each_securitys_latest_indicative_price_and_few_others() {
    const SECURITIES: usize = 100;
    const PRICES: usize = 20;
    let (database, line) = (Database::sqlite(), free_address());
    let clock = crate::support::clock::WallClock::new(database.folder.path(), "2024-06-12 10:00");
    let sources = format!("[[source]]\nname = 'itch'\nkind = 'itch'\nlines = [['{line}']]");
    let server = Server::with_sources(&database, &sources, &[], &clock.fixed_environment());
    server.put("/v1/levels/2024-06-12", json!({"prior_close": 4000}));
    server.post("/v1/halts", json!({"scope": "market", "reason": "mwcb_l1"}));

    let message = |number: usize| {
        let price = format!("{}", 1 + number / SECURITIES);
        itch::imbalance(clock.now(), &format!("S{}", number % SECURITIES), "S", 100, &price)
    };
    let messages: Vec<_> = (0..SECURITIES * PRICES).map(message).collect();
    // Two large datagrams, so that the node cannot have stored each price before it has the next.
    for (first, part) in (1..).step_by(1_000).zip(messages.chunks(1_000)) {
        send(line, &mold("DAY1", first, part));
        std::thread::sleep(Duration::from_millis(10));
    }
    for number in 0..SECURITIES {
        server
            .awaits_of(&format!("S{number}"), "reopening.phase=quote_only reopening.indicative_price=20.00");
    }
    let stored = database.query("SELECT cast(count(*) AS text) FROM events WHERE kind = 'auction_published'");
    assert!(stored[0].parse::<usize>().unwrap() <= 4 * SECURITIES, "{stored:?}");
}
