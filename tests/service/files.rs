//! Files whose meaning depends on their publisher or on the directory. All of them are synthetic.

use std::process::Output;

use serde_json::{Value, json};

use crate::support::packets::{mold, pcap};
use crate::support::server::{Database, Server, complaint, eastern, instant_on, stdout};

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

const HALTS_HEADER: &str = "Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time\n";

fn security(server: &Server, symbol: &str) -> Value {
    server.get(&format!("/v1/securities/{symbol}"))
}

#[test]
fn a_title_that_says_ticker_is_not_the_header_and_cash_has_no_ticker() {
    let server = Server::morning(&Database::sqlite());
    stdout(&import(&server, "securities", DIRECTORY, &[]));
    for title in ["Ticker Symbol:,FUND", "Ticker Symbol:,FUND,,,", "Ticker,FUND"] {
        let holdings = format!(
            "Fund Name:,A Trust\n{title}\n\nName,Ticker,Weight,Shares Held,Local Currency\n\
             MADE UP B,CLS.B,7.020973,1000,USD\nUS DOLLAR,-,0.08,500,USD\nUS DOLLAR,CASH_USD,0.01,5,USD\n"
        );
        let said = warnings(&import(&server, "securities", holdings, &["--tier", "1", "--index-members"]));
        assert!(said.contains("left out 2 that are not listed shares"), "{title}: {said}");
    }
    let class = security(&server, "CLS.B");
    assert_eq!(json!([class["tier"], class["index_weight"]]), json!([1, "7.020973"]));
    assert_eq!(server.get("/v1/securities")["total"], 2);
}

#[test]
fn a_funds_weights_that_add_up_to_one_are_fractions() {
    let server = Server::morning(&Database::sqlite());
    let rows: String = (0..40).map(|number| format!("S{number},0.025,10\n")).collect();
    stdout(&import(
        &server,
        "securities",
        format!("Ticker,Weight,Shares Held\n{rows}"),
        &["--index-members"],
    ));
    assert_eq!(security(&server, "S7")["index_weight"], "2.50");
}

#[test]
fn tier_2_only_fills_and_tier_1_lists_members() {
    let server = Server::morning(&Database::sqlite());
    let tiers = || json!(["CLS.B", "USD"].map(|symbol| security(&server, symbol)["tier"].take()));
    for (file, flags, expected) in [
        (DIRECTORY, &["--tier", "2"][..], [2, 2]),
        (DIRECTORY, &["--tier", "1"], [2, 2]),
        ("Ticker,Weight,Shares Held\nCLSB,1.33,10\n", &["--tier", "1"], [1, 2]),
        (DIRECTORY, &["--tier", "2"], [1, 2]),
        ("symbol\nCLS B\n", &["--tier", "2"], [1, 2]),
        ("symbol\nUSD\n", &["--tier", "1"], [1, 1]),
        ("symbol,tier\nCLS.B,2\nUSD,\n", &["--tier", "2"], [2, 1]),
    ] {
        stdout(&import(&server, "securities", file, flags));
        assert_eq!(tiers(), json!(expected), "{file} with {flags:?}");
    }
}

// The service's day is 12 June 2024, and 6 December was a trading day too.
#[test]
fn a_trading_date_is_read_as_a_spreadsheet_saves_it() {
    let server = Server::morning(&Database::sqlite());
    let dates = ["6/12/2024", "12/06/2024", "12.06.2024", "6/12/24", "6/12/2024 0:00", "12-Jun-24", "45455"];
    for (number, date) in dates.into_iter().enumerate() {
        let file = format!("symbol,prior_close,trading_date\nS{number},100.00,{date}\n");
        assert_eq!(warnings(&import(&server, "securities", file, &[])), "", "{date}");
        assert_eq!(security(&server, &format!("S{number}"))["prior_close"], "100.00", "{date}");
    }
}

// R3: a trigger lasts through the next trading day.
#[test]
fn cboes_rescission_takes_back_its_own_trigger_alone() {
    let server = Server::drill(&Database::sqlite());
    let list = "Primary Listing Exchange,Symbol,Security Name,Trigger Date,Trigger Time,End Date,End Time,\
        Rescinded Date,Rescinded Time\n\
        BZX,KEPT,K,2024-06-12,09:41:07,,,,\n\
        BZX,GONE,G,2024-06-11,09:50:00,,,2024-06-11,10:20:00\n\
        BZX,BACK,B,2024-06-12,09:31:00,,,2024-06-12,09:40:00\nBZX,BACK,B,2024-06-12,10:31:00,,,,\n\
        BZX,TWICE,T,2024-06-11,09:50:00,,,,\nBZX,TWICE,T,2024-06-12,09:50:00,,,2024-06-12,10:20:00\n";
    let restricted = || {
        ["KEPT", "GONE", "BACK", "TWICE"].map(|symbol| ask(&server, symbol)["short_sale_restricted"].take())
    };
    server.set_clock("2024-06-12 11:00");
    for _ in 0..2 {
        assert!(stdout(&import(&server, "short-sales", list, &[])).contains("from 6 rows"));
        assert_eq!(restricted(), [true, false, true, true]);
    }
    server.set_clock("2024-06-13 11:00");
    assert_eq!(restricted(), [true, false, true, false]);
}

#[test]
fn nyses_short_sale_list_has_its_own_symbols_and_either_order_of_dates() {
    let server = Server::drill(&Database::sqlite());
    server.set_clock("2024-06-12 11:00");
    for (state, date, root) in [("SSR State", "06/12/2024", "AAA"), ("SSR Status", "12/06/2024", "BBB")] {
        let list = format!(
            "Trigger Date,Issue Symbol,Issue Name,Primary Exchange,{state},Trigger Time\n\
             {date},{root} WS,Warrants,MKT ,A,09:41:07\n"
        );
        stdout(&import(&server, "short-sales", list, &[]));
        assert_eq!(ask(&server, &format!("{root}.WS"))["short_sale_restricted"], true, "{date}");
    }
}

#[test]
fn a_history_up_to_today_leaves_only_todays_halts_in_force() {
    let server = Server::morning(&Database::sqlite());
    let history = format!(
        "{HALTS_HEADER}2024-03-01,10:00:00,OVER,O,NYSE,News Pending,2024-03-01,10:30:00\n\
         2024-03-04,10:00:00,OLD,O,NYSE,Corporate Action,,\n\
         2024-03-05,10:00:00,TYPO,T,NYSE,News Pending,2042-03-05,10:30:00\n\
         2024-06-11,16:30:00,LAST,L,NYSE,News Released,,\n2024-06-12,07:00:00,NOW,N,NYSE,News Pending,,\n"
    );
    assert!(warnings(&import(&server, "halts", history, &[])).contains("The file is history"));
    let active = server.get("/v1/halts?active=true")["halts"].take();
    assert_eq!(json!([active[0]["symbol"], active[1]]), json!(["NOW", null]));
    for symbol in ["OLD", "TYPO", "LAST"] {
        let halt = server.get(&format!("/v1/halts?symbol={symbol}"))["halts"][0].take();
        assert_eq!(
            json!([halt["ends_at"], halt["imported"]["end_inferred"]]),
            json!([eastern("2024-06-12 00:00"), true])
        );
    }
}

#[test]
fn a_list_that_could_be_history_or_current_is_refused_until_a_flag_says_which() {
    let server = Server::morning(&Database::sqlite());
    let list = format!("{HALTS_HEADER}2024-06-11,19:50:00,OPEN,O,NYSE,News Pending,,\n");
    let said = complaint(&import(&server, "halts", &list, &[]));
    assert!(said.contains("--current") && said.contains("--end-open"), "{said}");
    assert_eq!(server.get("/v1/halts")["halts"], json!([]));
    for (flag, may_trade) in [("--end-open", "trading"), ("--current", "halted")] {
        stdout(&import(&server, "halts", &list, &[flag]));
        assert_eq!(ask(&server, "OPEN")["status"], may_trade, "{flag}");
    }
}

// With its month first, this halt would begin on 6 November.
#[test]
fn a_list_that_was_saved_day_first_does_not_halt_in_the_future() {
    let server = Server::morning(&Database::sqlite());
    let list = format!("{HALTS_HEADER}11/06/2024,19:50:00,OPEN,O,NYSE,News Pending,,\n");
    assert!(warnings(&import(&server, "halts", list, &["--current"])).contains("in the order dmy"));
    assert_eq!(ask(&server, "OPEN")["status"], "halted");
}

/// An ITCH halt at 04:53, behind its length.
fn itch_halt(symbol: &str) -> String {
    format!("\0\x19H\0\0\0\0\x10\0\0\0\0\0{symbol:8}H T1  ")
}

#[test]
fn itch_files_load_past_their_end_markers() {
    let server = Server::morning(&Database::sqlite());
    stdout(&import(&server, "itch", format!("{}\0\0{}\0\0\0\0", itch_halt("AAA"), itch_halt("BBB")), &[]));
    assert_eq!(["AAA", "BBB"].map(|symbol| ask(&server, symbol)["status"].take()), ["halted"; 2]);
}

#[test]
fn an_old_recordings_open_halt_ends_with_its_day_and_yesterdays_stays() {
    let server = Server::morning(&Database::sqlite());
    stdout(&import(&server, "itch", itch_halt("OLD"), &["--date", "2024-06-10"]));
    stdout(&import(&server, "itch", itch_halt("NEW"), &["--date", "2024-06-11"]));
    assert_eq!(["OLD", "NEW"].map(|symbol| ask(&server, symbol)["status"].take()), ["trading", "halted"]);
    assert_eq!(server.get("/v1/halts?symbol=OLD")["halts"][0]["ends_at"], eastern("2024-06-11 00:00"));
}

#[test]
fn another_nasdaq_feed_is_refused_by_name() {
    let server = Server::morning(&Database::sqlite());
    // A trading action with no locate code.
    let message = b"H\0\0\x10\0\0\0\0\0AAA     QPLUDP";
    let packet = mold("BBO", 1, &[message.to_vec()]);
    let capture = pcap([(45_001, instant_on("2024-06-12", "07:00"), &packet[..])]);
    for (kind, file, flags) in [
        ("capture", capture.clone(), &["--kind", "itch"][..]),
        ("capture", capture, &["--kind", "utdf"]),
        ("itch", [&[0, 23], &message[..]].concat(), &[]),
    ] {
        let said = complaint(&import(&server, kind, file, flags));
        assert!(said.contains("Nasdaq BBO"), "{said}");
    }
}

#[test]
fn a_time_with_no_offset_on_the_command_line_is_new_yorks() {
    let server = Server::drill(&Database::sqlite());
    server.set_clock("2024-12-16 11:00");
    stdout(&server.run(&[
        "halt",
        "AAA",
        "--reason",
        "news_pending",
        "--at",
        "2024-12-16 10:03:07",
        "--yes",
        "--note",
        "A test",
    ]));
    stdout(&server.run(&["resume", "AAA", "--at", "2024-12-16 10:30:00 ET", "--yes", "--note", "A test"]));
    let halt = server.get("/v1/halts")["halts"][0].take();
    assert_eq!([&halt["started_at"], &halt["ends_at"]], ["2024-12-16T15:03:07Z", "2024-12-16T15:30:00Z"]);
    stdout(&server.run(&["status", "AAA", "--at", "2024-12-16T11:00"]));

    for (at, cause) in [
        ("2024-11-03 01:30:00", "add -04:00 for the first, or -05:00 for the second"),
        ("2024-03-10 02:30:00", "the clocks go forward over it"),
        ("2024-12-16", "is not a date and a time"),
    ] {
        let said = complaint(&server.run(&["status", "--at", at]));
        assert!(said.contains(cause), "{said}");
    }
    for (at, offset) in [("2024-12-16T10:03:07", "-05:00"), ("2024-06-12T10:03:07", "-04:00")] {
        let (_, problem) = server.call("GET", &format!("/v1/market?at={at}"), Value::Null);
        assert!(
            problem["detail"].as_str().unwrap().contains(&format!("add {offset} for New York")),
            "{problem}"
        );
    }
}
