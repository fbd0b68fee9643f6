//! Workbooks, Parquet, and the columns and dates of price files. All of the files are synthetic.

use std::io::{Cursor, Write};
use std::process::Output;
use std::sync::Arc;

use parquet::column::writer::ColumnWriter;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

use crate::support::server::{Database, Server, complaint, eastern, haltline, stdout};

fn backtest(content: impl AsRef<[u8]>, flags: &[&str]) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let path = file.path().to_str().unwrap();
    let arguments = ["backtest", path, "--all-days", "--format", "json", "--rulebook", "sp500-2020"];
    haltline(&[&arguments, flags].concat()).output().unwrap()
}

/// Each day that has a prior close, with that close and its low.
fn days(output: &Output) -> Value {
    let days: Vec<Value> = serde_json::from_str(&stdout(output)).unwrap();
    days.iter().map(|day| json!([day["date"], day["prior_close"], day["low"]])).collect()
}

/// A cell is a date, a time, a percentage or a number if it reads as one, as in a spreadsheet.
fn sheet(name: &str, rows: &[&str]) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap();
    let format = |code| Format::new().set_num_format(code);
    for (row, cells) in (0..).zip(rows) {
        for (column, cell) in (0..).zip(cells.split(',')) {
            if let Ok(number) = cell.parse::<f64>() {
                sheet.write(row, column, number)
            } else if let Some(percent) = cell.strip_suffix('%') {
                sheet.write_with_format(
                    row,
                    column,
                    percent.parse::<f64>().unwrap() / 100.0,
                    &format("0.00%"),
                )
            } else if let Ok(serial) = ExcelDateTime::parse_from_str(cell) {
                let code = if cell.contains(':') { "h:mm" } else { "d/m/yy" };
                sheet.write_with_format(row, column, serial, &format(code))
            } else if cell == "TRUE" {
                sheet.write(row, column, true)
            } else {
                sheet.write(row, column, cell)
            }
            .unwrap();
        }
    }
    sheet
}

fn workbook(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

/// Two rows to a row group. Each column is optional, and an empty cell is a null.
fn parquet(columns: &str, rows: &[&str]) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message table {{ {columns} }}")).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
    for rows in rows.chunks(2) {
        let (mut group, mut index) = (file.next_row_group().unwrap(), 0);
        while let Some(mut column) = group.next_column().unwrap() {
            let mut cells: Vec<&str> = rows.iter().map(|row| row.split(',').nth(index).unwrap()).collect();
            let levels: Vec<i16> = cells.iter().map(|cell| i16::from(!cell.is_empty())).collect();
            cells.retain(|cell| !cell.is_empty());
            macro_rules! write_with {
                ($writer:ident, $read:expr) => {
                    $writer.write_batch(&cells.iter().map($read).collect::<Vec<_>>(), Some(&levels), None)
                };
            }
            match column.untyped() {
                ColumnWriter::Int32ColumnWriter(writer) => write_with!(writer, |cell| cell.parse().unwrap()),
                ColumnWriter::Int64ColumnWriter(writer) => write_with!(writer, |cell| cell.parse().unwrap()),
                ColumnWriter::FloatColumnWriter(writer) => write_with!(writer, |cell| cell.parse().unwrap()),
                ColumnWriter::DoubleColumnWriter(writer) => write_with!(writer, |cell| cell.parse().unwrap()),
                ColumnWriter::ByteArrayColumnWriter(writer) => write_with!(writer, |cell| (*cell).into()),
                _ => panic!("no test has such a column"),
            }
            .unwrap();
            column.close().unwrap();
            index += 1;
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn import(server: &Server, kind: &str, content: Vec<u8>) -> Output {
    server.run(&["import", kind, &server.file("file", content)])
}

const BARS: [&str; 3] = ["Date,Low,Close", "2020-03-06,2901.54,2972.37", "2020-03-09,2734.43,2746.56"];

fn ninth_of_march() -> Value {
    json!([["2020-03-09", "2972.37", "2734.43"]])
}

#[test]
fn a_workbooks_one_table_is_read_past_covers_and_hidden_sheets() {
    let mut hidden = sheet("Old", &["Date,Low,Close", "2020-03-06,1,1", "2020-03-09,1,1", "2020-03-10,1,1"]);
    hidden.set_hidden(true);
    let cover = sheet("About", &["Notes", "Made by,a test", "One", "Two", "Three"]);
    assert_eq!(days(&backtest(workbook([cover, hidden, sheet("Bars", &BARS)]), &[])), ninth_of_march());

    let said = complaint(&backtest(workbook([sheet("March", &BARS), sheet("April", &BARS[..2])]), &[]));
    assert!(said.contains(r#"sheets "March" and "April" both hold a table"#), "{said}");
}

#[test]
fn every_list_is_read_from_a_workbook_and_a_bad_row_has_its_number() {
    let server = Server::morning(&Database::sqlite());
    let rows = [
        "My list",
        "",
        "symbol,name,prior_close,trading_date,index_weight",
        "TRUE,A \"B\"\nC,17.5,2024-06-12,7.02%",
        "",
        "BAD,,x",
    ];
    let said = complaint(&import(&server, "securities", workbook([sheet("List", &rows)])));
    assert!(said.contains("line 6: \"x\""), "{said}");
    let security = server.get("/v1/securities/TRUE");
    assert_eq!(
        ["name", "prior_close", "index_weight"].map(|field| &security[field]),
        ["A \"B\" C", "17.50", "7.02"]
    );

    let rows = ["Halt Date,Halt Time,Symbol,Resume Date,Resume Time", "2024-06-12,07:03:07.553,TRUE"];
    let output = import(&server, "halts", workbook([sheet("Halts", &rows)]));
    assert!(stdout(&output).contains("1 added") && output.stderr.is_empty(), "{output:?}");
    assert_eq!(server.get("/v1/halts")["halts"][0]["started_at"], eastern("2024-06-12 07:03:07.553"));

    stdout(&import(
        &server,
        "short-sales",
        workbook([sheet("List", &["Symbol,Trigger Time", "TRUE,2024-06-11 09:41:07"])]),
    ));
    assert_eq!(server.get("/v1/securities/TRUE/eligibility")["short_sale_restricted"], true);
}

// `tests/service/synthetic-bars.xls` was written by xlwt, with a cover sheet and its table from B3.
#[test]
fn an_old_workbook_is_read() {
    assert_eq!(days(&backtest(include_bytes!("synthetic-bars.xls"), &[]))[1], ninth_of_march()[0]);
}

#[test]
fn parquets_dates_floats_decimals_and_nulls_are_read() {
    let columns = "optional int32 date (DATE); optional float low; optional int64 close (DECIMAL(18, 4));";
    // Day 18,327 is 6 March 2020.
    let rows = ["18326,,", "18327,2901.54,29723700", "18330,2734.43,27465600"];
    assert_eq!(days(&backtest(parquet(columns, &rows), &[])), ninth_of_march());

    let server = Server::morning(&Database::sqlite());
    let columns = "optional binary symbol (STRING); optional double prior_close; optional double tier;";
    stdout(&import(&server, "securities", parquet(columns, &["AAA,0.30000000000000004,NaN", "BBB,,1"])));
    let [first, second] = ["AAA", "BBB"].map(|symbol| server.get(&format!("/v1/securities/{symbol}")));
    assert_eq!(json!([first["prior_close"], first["tier"], second["tier"]]), json!(["0.30", null, 1]));
}

#[test]
fn a_parquet_timestamp_is_utc_only_if_it_says_so() {
    // Both are 09:34:13.123456789 in New York on 9 March 2020.
    for (is_utc, nanos) in [(true, 1_583_760_853_123_456_789_i64), (false, 1_583_746_453_123_456_789)] {
        let columns = format!("optional int64 time (TIMESTAMP(NANOS, {is_utc})); optional double value;");
        let rows = [format!("{},2770", nanos - 1_000_000_000), format!("{nanos},2764.30")];
        let output = backtest(parquet(&columns, &[&rows[0], &rows[1]]), &["--prior-close", "2972.37"]);
        let days: Value = serde_json::from_str(&stdout(&output)).unwrap();
        assert_eq!(days[0]["halts"][0]["started_at"], "2020-03-09T13:34:13.123456789Z", "{is_utc}");
    }
}

#[test]
fn a_cut_file_or_another_archive_is_refused_with_the_cause() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("bars.csv", SimpleFileOptions::default()).unwrap();
    archive.write_all(BARS.join("\n").as_bytes()).unwrap();
    let cut = |bytes: &[u8]| bytes[..bytes.len() / 2].to_vec();
    for (file, cause) in [
        (cut(&workbook([sheet("Bars", &BARS)])), "the workbook is cut short or damaged"),
        (cut(include_bytes!("synthetic-bars.xls")), "the workbook is cut short or damaged"),
        (cut(&parquet("optional int32 date;", &["1"])), "the Parquet file is cut short or damaged"),
        (workbook([sheet("Empty", &[])]), "it is empty"),
        (archive.finish().unwrap().into_inner(), "it is a zip archive"),
    ] {
        let said = complaint(&backtest(file, &[]));
        assert!(said.contains(cause), "{said}");
    }
}

// A rulebook has the smallest limit, 64 KiB, and is opened as any list is.
#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut far_apart = sheet("Wide", &[]);
    for row in 0..10 {
        far_apart.write(row, 16_000, 1).unwrap();
    }
    for (sheet, cause) in [
        (sheet("Long", &["1,1,1,1,1,1,1,1"; 2_000]), "unpacks to over 262144 bytes"),
        (far_apart, "its text is over 65536 bytes"),
    ] {
        std::fs::write(&file, workbook([sheet])).unwrap();
        let said = complaint(&haltline(&["rulebooks", file.path().to_str().unwrap()]).output().unwrap());
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn an_exact_name_wins_over_an_indicators() {
    for header in [
        "Date,Low,Close,close_pos,low_52w",
        "Date,Low,Price,close_pos,x",
        "Date,GSPC.Low,GSPC.Close,close_pos,low_52w",
        "Date,Low_SPX,Close_SPX,x,y",
    ] {
        let file = format!("{header}\n{},0.9,2722.27\n{},0.4,2722.27\n", BARS[1], BARS[2]);
        assert_eq!(days(&backtest(file, &[])), ninth_of_march(), "{header}");
    }
}

#[test]
fn a_four_hour_bar_that_spans_the_close_gives_the_close() {
    let bars = "time,open,low,close\n2020-03-06 09:30-05,2950,2940,2945\n2020-03-06 13:30-05,2945,2901.54,2972.37\n\
        2020-03-09 09:30-04,2860,2740,2800\n2020-03-09 13:30-04,2800,2734.43,2746.56\n";
    assert_eq!(days(&backtest(bars, &[])), ninth_of_march());
}

#[test]
fn a_daily_bar_counts_on_its_trading_day_whatever_the_zone_of_its_label() {
    let bars = |friday: &str, monday: &str| {
        format!("{}\n{friday},2901.54,2972.37\n{monday},2734.43,2746.56\n", BARS[0])
    };
    for (friday, monday) in [
        ("2020-03-05 23:00:00+00:00", "2020-03-08 23:00:00+00:00"),
        ("2020-03-05 22:00", "2020-03-08 22:00"),
        ("1583449200", "1583708400"),
        ("2020-03-05 19:00-05:00", "2020-03-08 20:00-04:00"),
        ("2020-03-05 15:00Z", "2020-03-08 15:00Z"),
        ("2020-03-06 00:00Z", "2020-03-08 23:00Z"),
        ("2020-03-07 06:00+09:00", "2020-03-10 05:00+09:00"),
        ("2020-03-06 21:00Z", "2020-03-09 20:00Z"),
        ("2020-03-06 23:00Z", "2020-03-09 23:00Z"),
    ] {
        assert_eq!(days(&backtest(bars(friday, monday), &[])), ninth_of_march(), "{friday}");
    }

    let midweek = bars("2020-03-10 23:00Z", "2020-03-11 23:00Z");
    assert!(complaint(&backtest(&midweek, &[])).contains("give --bar-date next or --bar-date written"));
    for (flag, date) in [("next", "2020-03-12"), ("written", "2020-03-11")] {
        assert_eq!(days(&backtest(&midweek, &["--bar-date", flag]))[0][0], date);
    }
    let no_times = "date,close\n2020-03-01,1\n2020-03-02,1\n2020-03-08,1\n2020-03-09,1\n2020-03-15,1\n";
    assert!(complaint(&backtest(no_times, &[])).contains("it has bars on Sundays"));
}
