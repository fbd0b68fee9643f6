//! Executions as order systems, spreadsheets and FIX engines write them. The data is synthetic.

use serde_json::{Value, json};

use super::{list_row, look_back, send};
use crate::support::server::{Database, Server, complaint, stdout};

/// `BRK.B` is paused from 10:00 to 10:05 on 12 June 2024, and `XYZ` has bands of 9.00 to 11.00.
fn server() -> Server {
    let server = Server::morning(&Database::sqlite());
    send(&server, "09:31", "PUT /v1/securities/XYZ/bands", json!({"lower": "9", "upper": "11"}));
    list_row(&server, "10:07", "BRK.B", "luld_pause", ["10:00", "10:05"]);
    server.set_clock("2024-06-12 17:00");
    server
}

fn findings(server: &Server, file: impl AsRef<[u8]>, flags: &[&str]) -> Vec<String> {
    look_back(server, file, flags).iter().map(|row| row["finding"].clone()).collect()
}

#[test]
fn each_form_of_an_export_gives_the_same_verdicts() {
    let server = server();
    for (file, flags) in [
        ("time,symbol,price\n2024-06-12 10:01:00,BRK.B,400\n2024-06-12 10:01:00,XYZ,11.125\n", ""),
        (
            "Symbol,Time,Price\r\nBRK/B,2024-06-12T14:01:00Z,400\r\nXYZ,2024-06-12T10:01:00.5-04:00,$11.125\r\n",
            "",
        ),
        (
            "Ticker\tTime (UTC)\tFill Price\nBRK B\t2024-06-12 14:01:00\t400\nXYZ\t2024-06-12 14:01:00\t11.125\n",
            "",
        ),
        ("ticker,timestamp,px\nBRK-B,1718200860000,400\nXYZ,1718200860000000000,11.125\n", ""),
        (
            "time,symbol,price\n2024-06-12 09:01:00,BRK.B,400\n2024-06-12 09:01:00,XYZ,11.125\n",
            "--timezone America/Chicago",
        ),
        (
            "Date;Time;Symbol;Price\n12.06.2024;10:01:00;BRK.B;400,00\n12.06.2024;10:01:00;XYZ;11,125\n",
            "--date-order dmy",
        ),
        (
            "Fills of account 7\n\nTrade Date,Exec Time,Symbol,Price,Qty\n6/12/2024,10:01:00 AM,BRK.B,400,5\n\
             Trade Date,Exec Time,Symbol,Price,Qty\n6/12/2024,10:01:00 AM,XYZ,11.125,5\n,,,,\nTotal,,,,10\n",
            "--date-order mdy",
        ),
        (
            "Time,Time Zone,Symbol,Price\n2024-06-12 14:01:00,UTC,BRK.B,400\n2024-06-12 09:01:00,CT,XYZ,11.125\n",
            "",
        ),
        ("Date (UTC),Time,Symbol,Price\n2024-06-12,14:01:00,BRK.B,400\n2024-06-12,14:01:00,XYZ,11.125\n", ""),
        (
            "Time,Exec Time (CT),Symbol,Price,Filled Price,Filled Qty\n2024-06-12 09:50:00,2024-06-12 09:01:00,BRK.B,1,400,5\n\
             2024-06-12 10:01:00,,BRK.B,400,,0\n2024-06-12 09:50:00,2024-06-12 09:01:00,XYZ,10,11.125,5\n",
            "",
        ),
        // The order's own time and limit are not the fill's.
        (
            "Time,Price,Symbol,SymbolSfx,TransactTime,LastPx\n20240612-13:00:00,10,BRK,B,20240612-14:01:00.000,400\n\
             20240612-13:00:00,10,XYZ,,20240612-14:01:00.000,11.125\n",
            "--timezone UTC",
        ),
    ] {
        let flags: Vec<&str> = flags.split_whitespace().collect();
        assert_eq!(findings(&server, file, &flags), ["paused", "outside_bands"], "{file}");
    }

    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    let time = rust_xlsxwriter::ExcelDateTime::parse_from_str("2024-06-12 10:00:01.250").unwrap();
    let format = rust_xlsxwriter::Format::new().set_num_format("m/d/yyyy h:mm");
    sheet.write_row(0, 0, ["Time", "Symbol"]).unwrap().write(1, 1, "BRK.B").unwrap();
    sheet.write_datetime_with_format(1, 0, time, &format).unwrap();
    assert_eq!(findings(&server, workbook.save_to_buffer().unwrap(), &[]), ["paused"]);

    // A later day settles the order of the dates, however far down it is.
    let long = format!("time,symbol\n{}5/13/2024 10:01:00,XYZ\n", "6/12/2024 10:01:00,BRK.B\n".repeat(3_000));
    assert_eq!(findings(&server, long, &[])[2_999..], ["paused", "not_watched"]);
}

#[test]
fn a_file_that_is_ambiguous_is_refused_with_the_cause() {
    let server = server();
    for (file, cause) in [
        ("", "empty"),
        ("time,symbol\n", "no executions"),
        ("when,what\n2024-06-12 10:01:00,XYZ\n", "`time` and a `symbol`"),
        ("time,symbol\n6/12/2024 10:01:00,XYZ\n", "--date-order"),
        ("time,symbol\n2024-06-12 10:01,XYZ\n", "has no seconds"),
        ("time,symbol\n10:01:00,XYZ\n", "not a date and a time"),
        ("time,symbol\n20240612-14:01:00,XYZ\n", "--timezone"),
        ("time;symbol;price\n2024-06-12 10:01:00;XYZ;11,125\n", "--decimal"),
        ("8=FIX.4.4|35=0|10=000|\n", "no execution report"),
    ] {
        let output = server.run(&["lookback", &server.file("bad.csv", file)]);
        assert!(complaint(&output).contains(cause), "{file}: {}", complaint(&output));
    }
}

#[test]
fn a_row_that_cannot_be_read_is_kept_and_is_never_clear() {
    let file = "time,symbol,price,side,qty,note\n\
                2024-06-12 10:01:00,XYZ,10,buy,-100,=SUM(A1)\n\
                soon,XYZ,10,buy,1,\n\
                2024-06-12 10:01:00,,10,buy,1,\n\
                2024-06-12 10:01:00,XYZ,ten,buy,1,\n\
                2024-06-12 10:01:00,XYZ,10,lend,1,\n\
                2024-06-12 10:01:00,BRK.B,ten,buy,1,<b>\n\
                2024-06-12 10:01:00,XYZ,1,000.00,buy,1,more\n";
    let server = server();
    let rows = look_back(&server, file, &[]);
    let verdicts: Vec<&str> = rows.iter().map(|row| row["verdict"].as_str()).collect();
    assert_eq!(verdicts, [&["clear"][..], &["cannot_tell"; 4], &["violation", "cannot_tell"]].concat());
    assert_eq!([&rows[0]["qty"], &rows[0]["note"]], ["-100", "'=SUM(A1)"]);
    assert!(rows[1]["evidence"].contains("line 3: time \"soon\""), "{:?}", rows[1]);
    assert_eq!(rows[6]["note"], "1,more");

    let path = server.file("executions.csv", file);
    let json: Value =
        serde_json::from_str(&stdout(&server.run(&["lookback", &path, "--format", "json"]))).unwrap();
    assert_eq!(json["summary"]["verdicts"], json!({"clear": 1, "violation": 1, "cannot_tell": 5}));
    assert_eq!([&json["executions"][0]["note"], &json["executions"][5]["finding"]], ["=SUM(A1)", "paused"]);
    let page = stdout(&server.run(&["lookback", &path, "--format", "html"]));
    for expected in ["Violations: 1. Cannot tell: 5. Clear: 1.", "DRILL", "&lt;b&gt;", "BRK.B was paused"] {
        assert!(page.contains(expected), "{expected} is not in {page}");
    }
    let sha256sum = stdout(&std::process::Command::new("sha256sum").arg(&path).output().unwrap());
    assert!(page.contains(&sha256sum[..64]));

    let option = "time,symbol,price,SecurityType\n2024-06-12 10:01:00,XYZ,0.35,OPT\n";
    assert_eq!(findings(&server, option, &[]), ["unreadable"]);

    // Its own output can be judged again.
    let first = stdout(
        &server.run(&["lookback", &server.file("again.csv", "time,symbol\n2024-06-12 10:01:00,XYZ\n")]),
    );
    assert_eq!(stdout(&server.run(&["lookback", &server.file("again.csv", &first)])), first);
}

#[test]
fn a_fix_log_gives_each_fill_once_at_its_time_in_utc() {
    let report = |fields: &str| {
        format!("20240612-21:00:00.000 : 8=FIX.4.4|9=1|35=8|49=EX|52=20240612-21:00:00|{fields}|10=000|\n")
    };
    let log = [
        "8=FIX.4.4|9=1|35=D|55=BRK|65=B|60=20240612-14:01:00|10=000|\n".to_owned(),
        report("17=A|150=0|55=BRK|65=B|32=0|60=20240612-14:01:00"),
        report("17=B|150=F|55=BRK|65=B|54=1|32=100|31=400|60=20240612-14:01:00.123"),
        report("17=B|43=Y|150=F|55=BRK|65=B|54=1|32=100|31=400|60=20240612-14:01:00.123"),
        report("17=C|43=Y|20=0|150=2|55=XYZ|54=5|32=100|31=11.125|30=XNAS|60=20240612-14:01:00"),
        report("17=D|150=F|55=BRK|65=B|54=2|32=100|31=400|851=4|60=20240612-14:05:00"),
        report("17=E|150=H|55=XYZ|32=100|31=11.125|60=20240612-15:00:00"),
        report("17=F|150=F|55=XYZ|167=OPT|32=1|31=0.35|60=20240612-14:01:00"),
        report("17=X|19=B|150=G|55=BRK|65=B|32=100|31=401|60=20240612-14:02:00"),
        report("17=G|150=F|55=XYZ|32=100|31=10"),
        "8=FIX.4.4|9=1|35=8|17=H|150=F|55=XY".to_owned(),
    ]
    .concat();
    let server = server();
    for separator in ["|", "\u{1}", "^A"] {
        let rows = look_back(&server, log.replace('|', separator), &[]);
        let rows: Vec<String> = rows.iter().map(|row| format!("{} {}", row["id"], row["finding"])).collect();
        assert_eq!(
            rows,
            [
                "B paused",
                "C outside_bands",
                "D auction_print",
                "F unreadable",
                "X unreadable",
                "G unreadable",
                "H unreadable"
            ]
        );
    }
    assert_eq!(look_back(&server, &log, &[])[0]["time"], "2024-06-12T10:01:00.123-04:00");
}
