//! Real lists with quirks of their own. Each expected value is in the file.

use serde_json::{Value, json};

use crate::data;
use crate::support::server::{Database, Server, stdout};

/// What it said, warnings included. It must succeed.
fn import(server: &Server, kind: &str, file: &str, flags: &[&str]) -> String {
    let output = server.run(&[&["import", kind, &data(&format!("more/{file}"))], flags].concat());
    stdout(&output) + &String::from_utf8_lossy(&output.stderr)
}

fn server_at(time: &str) -> Server {
    let server = Server::drill(&Database::sqlite());
    server.set_clock(time);
    server
}

fn security(server: &Server, symbol: &str) -> Value {
    server.get(&format!("/v1/securities/{symbol}"))
}

fn securities(server: &Server) -> Vec<Value> {
    serde_json::from_value(server.get("/v1/securities?limit=20000")["securities"].take()).unwrap()
}

#[test]
fn every_row_of_the_current_lists_is_in_force() {
    for (file, now, rows, oldest) in [
        ("nyse_current_2026-06.csv", "2026-06-11 08:00", 24, "SVA"),
        ("nasdaq_rss_2023-06-19.xml", "2023-06-20 08:00", 14, "SVA"),
    ] {
        let server = server_at(now);
        let said = import(&server, "halts", file, &[]);
        assert!(said.contains(&format!("{rows} rows: {rows} added")) && !said.contains("warning"), "{said}");
        assert_eq!(server.get("/v1/halts?active=true")["halts"].as_array().unwrap().len(), rows);
        assert_eq!(server.get(&format!("/v1/securities/{oldest}/eligibility"))["status"], "halted");
    }
}

#[test]
fn mondays_short_sale_list_restricts_fridays_triggers_for_monday_alone() {
    let server = server_at("2026-11-09 08:00");
    let said = import(&server, "short-sales", "nasdaq_short_sale_list_2026-11-09.txt", &[]);
    assert!(said.contains("8 rows: 8 changed") && !said.contains("warning"), "{said}");
    for (now, restricted) in [("2026-11-09 19:59", true), ("2026-11-10 09:30", false)] {
        server.set_clock(now);
        for symbol in ["KRUS", "NVD", "VRXAW"] {
            let answer = server.get(&format!("/v1/securities/{symbol}/eligibility"));
            assert_eq!(answer["short_sale_restricted"], restricted, "{symbol} at {now}");
        }
    }
}

#[test]
fn every_traded_symbol_loads() {
    let server = server_at("2025-02-20 08:00");
    assert!(import(&server, "securities", "nasdaqtraded_2025-02.txt", &[]).contains("11216 added"));
    let warrant = security(&server, "AACT.W");
    assert_eq!(
        [&warrant["symbol"], &warrant["kind"], &warrant["listing_market"]],
        ["AACT.WS", "warrant", "NYSE"]
    );
}

#[test]
fn the_screeners_432_carets_are_preferreds() {
    let server = server_at("2023-06-20 08:00");
    assert!(import(&server, "securities", "nasdaq_screener.csv", &[]).contains("7759 added"));
    let all = securities(&server);
    let count =
        |mark| all.iter().filter(|security| security["symbol"].as_str().unwrap().contains(mark)).count();
    assert_eq!(['p', '^', 'r', ' '].map(count), [432, 0, 0, 0]);
    for (written, tape) in [("ABR%5ED", "ABRpD"), ("TY%5E", "TYp"), ("BF%2FB", "BF.B")] {
        assert_eq!(security(&server, written)["symbol"], tape);
    }
}

#[test]
fn holdings_are_matched_through_the_directories_saved_as_csv() {
    let server = server_at("2026-08-03 08:00");
    for file in ["nasdaq_listed_2026.csv", "other_listed_2026.csv"] {
        // Less the header, the trailer, and the blank row after it.
        let text = std::fs::read_to_string(data(&format!("more/{file}"))).unwrap();
        let rows =
            text.lines().skip(1).filter(|line| !line.starts_with(',') && !line.starts_with("File C")).count();
        assert!(import(&server, "securities", file, &[]).contains(&format!("{rows} added")), "{file}");
    }
    let listed = securities(&server).len();

    let said = import(&server, "securities", "ishares_russell1000_2026-07.csv", &["--tier", "1"]);
    assert!(said.contains("left out 6 that are not listed shares"), "{said}");
    assert!(said.contains("left out 4 that are not in the directory: AVB, EQR, WBS, NSA"), "{said}");
    let all = securities(&server);
    assert_eq!(all.iter().filter(|security| security["tier"] == 1).count(), 1_029 - 6 - 4);
    assert!(all.iter().all(|security| security["index_weight"].is_null()));
    for class in ["BRK.B", "HEI.A", "UHAL.B", "BF.A", "BF.B", "LEN.B"] {
        assert_eq!(security(&server, class)["tier"], 1, "{class}");
    }
    assert_eq!(security(&server, "USD")["tier"], Value::Null);

    let said = import(&server, "securities", "ishares_sp500.csv", &["--tier", "1", "--index-members"]);
    assert!(said.contains("left out 4 that are not listed shares"), "{said}");
    let apple = security(&server, "AAPL");
    assert_eq!(json!([apple["index_weight"], apple["listing_market"]]), json!(["7.12", "Nasdaq"]));
    assert_eq!(securities(&server).len(), listed);
}

#[test]
fn holdings_load_with_no_directory() {
    let server = server_at("2023-04-10 08:00");
    let said = import(&server, "securities", "ishares_sp500.csv", &["--tier", "1"]);
    assert!(said.contains("503 added") && said.contains("the service has no directory"), "{said}");
}

#[test]
fn the_sp_500_funds_workbook_loads_and_tier_2_fills_the_rest() {
    let server = server_at("2025-02-20 08:00");
    let said = import(&server, "securities", "spy_holdings.xlsx", &["--tier", "1", "--index-members"]);
    // Rows 6 to 509, less the cash.
    assert!(said.contains("503 added") && said.contains("left out 1 that are not listed shares"), "{said}");
    import(&server, "securities", "nasdaqtraded_2025-02.txt", &["--tier", "2"]);
    let all = securities(&server);
    let count = |tier: u8| all.iter().filter(|security| security["tier"] == tier).count();
    assert_eq!((count(1), count(2)), (503, all.len() - 503));
    for (symbol, weight) in [("MSFT", "7.020973"), ("BRK.B", "1.707507"), ("NWS", "0.006818")] {
        assert_eq!(security(&server, symbol)["index_weight"], weight);
    }
}
