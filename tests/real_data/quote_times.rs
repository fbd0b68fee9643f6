//! The times for quotes in Nasdaq's real lists of halts, against the phase that is answered (O2).

use std::collections::BTreeMap;
use std::time::Duration;

use haltline::market::Timestamp;
use serde_json::json;

use crate::data;
use crate::snapshots::{Row, nasdaq_rss, snapshots};
use crate::support::server::{Database, Server, instant_on, stdout};

const RSS: &str = "halts/nasdaq_rss_2022-01-21.xml";
const SECOND: Duration = Duration::from_secs(1);

#[track_caller]
fn assert_phase(server: &Server, now: Timestamp, symbol: &str, phase: &str, next_at: Timestamp) {
    server.put("/v1/clock", json!({"now": now}));
    let reopening = &server.get(&format!("/v1/securities/{symbol}/eligibility"))["reopening"];
    assert_eq!(
        json!([reopening["phase"], reopening["next_at"]]),
        json!([phase, next_at]),
        "{symbol} at {now}"
    );
}

#[test]
fn nasdaqs_pauses_take_quotes_from_their_start() {
    let text = std::fs::read_to_string(data(RSS)).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let server = Server::drill(&Database::sqlite());
    let mut pauses = 0;
    // The list has its newest halt first.
    for item in document.descendants().filter(|node| node.has_tag_name("item")).rev() {
        let field =
            |name| item.children().find(|node| node.tag_name().name() == name).unwrap().text().unwrap();
        if field("ReasonCode") != "LUDP" {
            continue;
        }
        let [start, quotes, trades] = ["HaltTime", "ResumptionQuoteTime", "ResumptionTradeTime"]
            .map(|name| instant_on("2022-01-21", field(name)));
        assert_eq!(quotes, start);
        server.put("/v1/clock", json!({"now": start}));
        stdout(&server.run(&["import", "halts", &data(RSS)]));
        assert_phase(&server, quotes, field("IssueSymbol"), "quote_only", trades);
        pauses += 1;
    }
    assert_eq!(pauses, 7);
}

/// The list gives TIMB 13:24:16 for both quotes and trades. A time to trade alone would imply quotes before it.
#[test]
fn a_halt_whose_quotes_start_with_its_trades_is_never_quotation_only() {
    let (server, end) = (Server::drill(&Database::sqlite()), instant_on("2022-01-21", "13:24:16"));
    server.set_clock("2022-01-21 13:20");
    stdout(&server.run(&["import", "halts", &data(RSS)]));
    assert_phase(&server, end - SECOND, "TIMB", "halted", end);
    server.put("/v1/clock", json!({"now": end}));
    server.awaits_of("TIMB", "reopening=null");
}

#[test]
fn a_halt_for_news_is_quotation_only_from_the_time_that_the_list_announced() {
    let snapshots = snapshots();
    // Each row that was polled while its quotation-only period lay ahead, by when that period began.
    let mut announced: BTreeMap<Timestamp, BTreeMap<&str, &Row>> = BTreeMap::new();
    for snapshot in &snapshots {
        let is_for_news = |row: &&Row| row.is_nasdaqs() && row.reason_code == "T3";
        for row in snapshot.halts.iter().filter(is_for_news) {
            if row.resumption_quote_time.is_empty() || row.resumption_quote_time >= row.resumption_trade_time
            {
                continue;
            }
            let quotes = instant_on(&row.resumption_date, &row.resumption_quote_time);
            if quotes > snapshot.last_updated {
                announced.entry(quotes).or_default().insert(&row.symbol, row);
            }
        }
    }
    assert_eq!(announced.values().map(BTreeMap::len).sum::<usize>(), 18);

    let server = Server::drill(&Database::sqlite());
    for (quotes, rows) in announced {
        let rows: Vec<&Row> = rows.into_values().collect();
        server.put("/v1/clock", json!({"now": quotes - SECOND}));
        stdout(&server.run(&["import", "halts", &server.file("nasdaq.xml", nasdaq_rss(&rows))]));
        for (now, phase) in [(quotes - SECOND, "halted"), (quotes, "quote_only")] {
            for row in &rows {
                let trades = instant_on(&row.resumption_date, &row.resumption_trade_time);
                assert_phase(&server, now, &row.symbol, phase, trades);
            }
        }
    }
}
