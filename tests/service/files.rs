//! Files whose meaning depends on their publisher or on the directory. All of them are synthetic.

use std::process::Output;

use serde_json::{Value, json};

use crate::support::server::{Database, Server, complaint, stdout};

const DIRECTORY: &str = "ACT Symbol|Security Name|Exchange|CQS Symbol|ETF|Test Issue\n\
    CLS.B|Made Up Holdings Class B|N|CLS.B|N|N\nUSD|Made Up Fund|P|USD|Y|N\nFile Creation Time: 0612202407:00|\n";

fn import(server: &Server, kind: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Output {
    server.run(&[&["import", kind, &server.file("file", content)], flags].concat())
}

/// What an import that must succeed warned of.
fn warnings(output: &Output) -> String {
    stdout(output);
    String::from_utf8(output.stderr.clone()).unwrap()
}

fn ask(server: &Server, symbol: &str) -> Value {
    server.get(&format!("/v1/securities/{symbol}/eligibility"))
}

#[test]
fn h5_an_import_with_an_end_before_its_start_succeeds_and_says_so() {
    let server = Server::morning(&Database::sqlite());
    let list = "Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time\n\
        2024-06-12,07:30:00,BACK PRD,B,NYSE,News Pending,2024-06-12,07:00:00\n";
    let said = warnings(&import(&server, "halts", list, &["--current"]));
    assert!(said.contains("line 2: the halt of BACKpD is kept as open"), "{said}");
    assert_eq!(ask(&server, "BACKpD")["status"], "halted");
}

#[test]
fn the_screeners_preferreds_are_halted_under_either_spelling() {
    let server = Server::morning(&Database::sqlite());
    stdout(&import(&server, "securities", "Symbol,Name,Last Sale,IPO Year\nTY^,T,$45.00,\n", &[]));
    stdout(&import(&server, "securities", "Symbol\nABC^D\nXY^\n", &[]));
    for (tape, screener) in [("TYp", "TY%5E"), ("ABCpD", "ABC%5ED"), ("XYp", "XY%5E")] {
        server.post("/v1/halts", json!({"symbol": tape, "reason": "news_pending"}));
        assert_eq!(ask(&server, screener)["status"], "halted");
    }
    assert_eq!(server.get("/v1/securities")["total"], 3);
}

#[test]
fn a_funds_holdings_give_tiers_and_leave_the_directorys_facts() {
    let server = Server::morning(&Database::sqlite());
    stdout(&import(&server, "securities", DIRECTORY, &[]));
    let holdings = "A Fund\n\nTicker,Name,Asset Class,Weight (%),Exchange\nCLSB,MADE UP B,Equity,1.33,Nyse Mkt Llc\n\
        GONE,G,Equity,0.10,NYSE\nUSD,USD CASH,Cash,0.05,-\n\n\"Holdings may change.\"";
    let said = warnings(&import(&server, "securities", holdings, &["--tier", "1"]));
    assert!(
        said.contains("not listed shares: 1 cash") && said.contains("not in the directory: GONE"),
        "{said}"
    );
    let class = server.get("/v1/securities/CLS.B");
    assert_eq!(
        json!([class["tier"], class["name"], class["listing_market"], class["index_weight"]]),
        json!([1, "Made Up Holdings Class B", "NYSE", null])
    );
    assert_eq!(server.get("/v1/securities/USD")["tier"], Value::Null);
    assert_eq!(server.get("/v1/securities")["total"], 2);

    stdout(&import(&server, "securities", holdings, &["--index-members"]));
    assert_eq!(server.get("/v1/securities/CLS.B")["index_weight"], "1.33");
}

#[test]
fn itch_keeps_an_exact_leverage_and_the_tapes_spelling() {
    let server = Server::morning(&Database::sqlite());
    let listing = |symbol: &str, leverage: char| {
        format!("\0\x27R\0\0\0\0\x01\0\0\0\0\0{symbol:8}F \0\0\0dNCZ PN 2Y\0\0\0{leverage}N")
    };
    for symbol in ["DOWN", "UP", "NEW"] {
        server.put(&format!("/v1/securities/{symbol}"), json!({"leverage": "1.75"}));
    }
    let file = [("DOWN", '\x01'), ("UP", '\x02'), ("NEW", '\x03'), ("XYZpAw", '\x02')];
    stdout(&import(&server, "itch", file.map(|(symbol, leverage)| listing(symbol, leverage)).concat(), &[]));
    let stored = file.map(|(symbol, _)| server.get(&format!("/v1/securities/{symbol}")));
    assert_eq!(stored.each_ref().map(|security| &security["leverage"]), ["1.75", "1.75", "3.00", "2.00"]);
    assert_eq!([&stored[3]["symbol"], &stored[3]["listing_market"]], ["XYZpAw", "Texas Stock Exchange"]);
}

// R3: the rest of the trigger's day and all the next. A24: a second trigger adds a day.
#[test]
fn a_short_sale_list_restricts_through_the_day_after_each_trigger() {
    let server = Server::drill(&Database::sqlite());
    let restricted = || ["ONCE", "TWICE"].map(|symbol| ask(&server, symbol)["short_sale_restricted"].take());
    server.set_clock("2024-06-10 10:00");
    let list = "Symbol,Security Name,Market Category,Trigger Time\nTWICE,T,R,6/10/2024 9:45:00 AM\n\
        ONCE,O,Q,6/7/2024 9:30:00 AM\nTWICE,T,R,6/7/2024 3:59:13 PM\nSOON,S,Q,6/10/2024 11:00:00 AM\n20240610111511\n";
    let said = complaint(&import(&server, "short-sales", list, &[]));
    assert!(said.contains("line 5: 2024-06-10 11:00:00 ET is ahead of the service's clock"), "{said}");
    assert_eq!(restricted(), [true, true]);
    let again = import(&server, "short-sales", list.replace("SOON,S,Q,6/10/2024 11:00:00 AM\n", ""), &[]);
    assert!(stdout(&again).contains("3 rows: 0 changed"));
    server.set_clock("2024-06-11 10:00");
    assert_eq!(restricted(), [false, true]);
    server.set_clock("2024-06-12 10:00");
    assert_eq!(restricted(), [false, false]);
}
