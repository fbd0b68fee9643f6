//! Real lists of halts and securities, and a real day of trades.

use std::time::Duration;

use serde_json::{Value, json};

use crate::data;
use crate::support::server::{Database, Server, instant_on, stdout};

/// Imports it twice, and returns what the first time said.
fn import(server: &Server, kind: &str, file: &str) -> String {
    let run = || stdout(&server.run(&["import", kind, &data(file)]));
    let (first, again) = (run(), run());
    assert!(
        again.lines().filter(|line| line.contains("added")).all(|line| line.contains(" 0 added, 0 changed")),
        "{file}: {again}"
    );
    first
}

fn halts(server: &Server, query: &str) -> Vec<Value> {
    let (mut all, mut cursor) = (Vec::new(), Some(String::new()));
    while let Some(more) = cursor {
        let mut page = server.get(&format!("/v1/halts?limit=10000&{query}{more}"));
        all.append(page["halts"].as_array_mut().unwrap());
        cursor = page["next_cursor"].as_str().map(|cursor| format!("&cursor={cursor}"));
    }
    all
}

#[test]
fn nyses_history_loads_into_a_live_service() {
    let server = Server::start(&Database::postgres(), &[]);
    assert!(
        import(&server, "halts", "halts/nyse_historical_2023-12_2024-12.csv")
            .contains("10691 rows: 9991 added")
    );
    assert_eq!((halts(&server, "").len(), &server.get("/v1/market")["halt"]), (9_991, &Value::Null));
    assert_eq!(halts(&server, "active=true").len(), 0);
    import(&server, "halts", "halts/nyse_current_2024-12-16.csv");
    import(&server, "halts", "halts/nasdaq_rss_2022-01-21.xml");
    assert_eq!(server.get("/v1/securities/SVA/eligibility")["status"], "halted");
}

#[test]
fn the_pauses_load_and_a_days_history_agrees_with_the_file() {
    let (server, file) = (Server::start(&Database::sqlite(), &[]), "halts/nyse_luld_pauses_2019_2023.csv");
    assert!(import(&server, "halts", file).contains(": 27247 added"));
    let text = std::fs::read_to_string(data(file)).unwrap();
    // 1,474 began that day, and two that began earlier were resumed on it.
    let rows: std::collections::BTreeSet<&str> =
        text.lines().filter(|line| line.contains("2020-03-18,")).collect();
    assert_eq!(rows.iter().filter(|row| row.starts_with("2020-03-18")).count(), 1_474);
    assert_eq!(
        (halts(&server, "from=2020-03-18&to=2020-03-18").len(), halts(&server, "active=true").len()),
        (rows.len(), 0)
    );
}

#[test]
fn the_directories_and_the_start_of_an_itch_day_load() {
    let server = Server::morning(&Database::sqlite());
    assert!(import(&server, "securities", "symbols/nasdaqlisted.txt").contains("4973 added"));
    assert!(import(&server, "securities", "symbols/otherlisted.txt").contains("6606 added"));
    import(&server, "securities", "symbols/sp500_constituents.csv");
    import(&server, "itch", "feeds/itch50_start_of_day.itch");
    let agilent = server.get("/v1/securities/A");
    assert_eq!((&agilent["tier"], &agilent["listing_market"]), (&json!(1), &json!("NYSE")));
    assert_eq!(server.get("/v1/securities/ABR$D")["symbol"], "ABRpD");
}

#[test]
fn a_calm_day_of_amazon_pauses_nothing_under_either_rule() {
    let midnight = instant_on("2012-06-21", "00:00");
    let text = std::fs::read_to_string(data("trades/amzn_lobster_messages_2012-06-21.csv")).unwrap();
    let rows = text
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>())
        .filter(|row| matches!(row[1], "4" | "5"));
    let trade = |row: Vec<&str>| json!({"symbol": "AMZN", "price": format!("{}e-4", row[4]), "at": midnight + Duration::from_secs_f64(row[0].parse().unwrap())});
    let trades: Vec<Value> = rows.map(trade).collect();
    for rules_of in ["2012-06-21", "2024-06-12"] {
        let server = Server::start(&Database::sqlite(), &["--clock", "manual", "--stock-rules-of", rules_of]);
        server.set_clock("2012-06-21 08:00");
        server.put("/v1/securities/AMZN", json!({"tier": 1, "prior_close": trades[0]["price"]}));
        let taken: u64 = trades
            .chunks(2_000)
            .map(|part| server.post("/v1/trades", json!({"trades": part}))["added"].as_u64().unwrap())
            .sum();
        assert_eq!((taken, halts(&server, "").len()), (11_419, 0));
        assert_eq!(
            server.get("/v1/securities/AMZN/eligibility")["bands"].is_object(),
            rules_of != "2012-06-21"
        );
    }
}
