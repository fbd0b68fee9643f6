//! `haltline backtest`, on synthetic files.

use std::process::Output;

use serde_json::Value;

use crate::support::server::{complaint, haltline, stdout};

/// Date, open, high, low and close. 18 June falls exactly 7%, and the 19th is a holiday.
const BARS: [(u32, [&str; 4]); 4] = [
    (14, ["5010.00", "5020.00", "4990.00", "5005.50"]),
    (17, ["5005.00", "5010.00", "4655.12", "5000.00"]),
    (18, ["4990.00", "4995.00", "4650.00", "4800.00"]),
    (20, ["4790.00", "4795.00", "4100.25", "4200.00"]),
];
const EXPECTED: [&str; 3] =
    ["2024-06-17 5005.50 4655.11 0", "2024-06-18 5000.00 4650.00 1", "2024-06-20 4800.00 4464.00 2"];

fn backtest(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    haltline(&["backtest", name]).args(flags).current_dir(&folder).output().unwrap()
}

fn days(content: impl AsRef<[u8]>, flags: &[&str]) -> Vec<String> {
    let csv = stdout(&backtest("prices.csv", content, &[&["--all-days", "--format", "csv"], flags].concat()));
    let rows = csv::Reader::from_reader(csv.as_bytes())
        .into_deserialize::<std::collections::HashMap<String, String>>();
    rows.map(Result::unwrap)
        .map(|row| ["date", "prior_close", "level_1", "level"].map(|column| row[column].as_str()).join(" "))
        .collect()
}

fn file(header: &str, row: impl Fn(u32, [&str; 4]) -> String) -> String {
    [header.to_owned()]
        .into_iter()
        .chain(BARS.map(|(day, prices)| row(day, prices)))
        .collect::<Vec<_>>()
        .join("\n")
}

fn plain() -> String {
    file("Date,Open,High,Low,Close", |day, prices| format!("2024-06-{day},{}", prices.join(",")))
}

#[test]
fn every_ordinary_resaving_gives_the_same_result() {
    let grouped = |price: &str, group: &str, mark: &str| {
        format!("{}{group}{}", &price[..1], price[1..].replace('.', mark))
    };
    let newest_first = plain()
        .lines()
        .take(1)
        .chain(plain().lines().skip(1).collect::<Vec<_>>().into_iter().rev())
        .collect::<Vec<_>>()
        .join("\r\n");
    let texts = [
        plain(),
        plain().replace(',', "\t"),
        plain().replace(',', " | "),
        plain().replace(',', "   "),
        plain().replace('\n', "\r"),
        format!("\u{feff}sep=;\n{}\n\n;;;;\n", plain().replace(',', ";").replace('.', ",")),
        format!("Index history,,,,\nExported 2024-06-21, 4 rows\n\n{}\nSource: synthetic", plain()),
        plain().replace("4650.00", "4650.000244140625").replace("5000.00", "4999.99951171875"),
        format!(
            "{}\n2024-06-19,0,0,0,4800.00\n2024-06-21,,,,\n2024-06-14,5010.00,5020.00,4990.00,5005.50",
            plain()
        ),
        newest_first,
        file("", |day, prices| format!("202406{day},{},0", prices.join(","))),
        file("Price,Close,High,Low,Open\nTicker,^GSPC,^GSPC,^GSPC,^GSPC\nDate,,,,", |day, [o, h, l, c]| {
            format!("2024-06-{day} 00:00:00-04:00,{c},{h},{l},{o}")
        }),
        file(",low,adj close,close,date", |day, [_, _, l, c]| format!("{day},{l},1.00,{c},{day}-Jun-24")),
        file("Datum;Eröffnung;Hoch;Tief;Schluss", |day, prices| {
            format!("{day}.06.2024;{}", prices.map(|price| grouped(price, ".", ",")).join(";"))
        }),
        file("\"Date\",\"Price\",\"Low\"", |day, [_, _, l, c]| {
            format!("\"Jun {day}, 2024\",\"{}\",\"{}\"", grouped(c, ",", "."), grouped(l, ",", "."))
        }),
        file("Date, Close/Last, Low", |day, [_, _, l, c]| format!("6/{day}/24, ${c}, ${l}")),
        file("Date,Open,Max,Min,Close", |day, prices| format!("2024-06-{day},{}", prices.join(","))),
        file("Date,Open,High,Low,Close", |day, prices| {
            format!("6/{day}/2024 {}:00:00,{}", if day == 18 { 13 } else { 16 }, prices.join(","))
        }),
    ];
    for text in &texts {
        assert_eq!(days(text, &[]), EXPECTED, "{text}");
    }
    let utf16: Vec<u8> = format!("\u{feff}{}", plain()).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = texts[13].chars().map(|c| c as u8).collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut gzip, plain().as_bytes()).unwrap();
    for bytes in [utf16, latin1, gzip.finish().unwrap()] {
        assert_eq!(days(bytes, &[]), EXPECTED);
    }
}

#[test]
fn what_cannot_be_read_safely_names_the_cause_and_the_flag() {
    let utc_day: String = (14..20)
        .flat_map(|hour| (0..60).map(move |minute| format!("2024-06-12 {hour}:{minute:02},5000\n")))
        .collect();
    for (content, cause) in [
        ("Date,Close\n6/3/2024,5000".to_owned(), "--date-order"),
        ("Date;Close\n2024-06-14;5,005\n2024-06-17;5,000".to_owned(), "--decimal"),
        (plain().replace("Date,Open,High,Low,Close", "when,a,b,c2,d"), "--columns"),
        (plain().replace("Low", "Trough"), "\"Trough\" could be the low: name each column with --columns"),
        (utc_day, "--timezone"),
        (plain().replace(",50", ",1").replace(",4", ","), "--index"),
        (plain().replace("4800.00", "4,800.00"), "line 4: it has more than 5 cells"),
        (plain().replace("2024-06-14", "2024-06-41"), "line 2: \"2024-06-41\" is not a date"),
        (plain().replace("4650.00", "-4650.00"), "line 4: \"-4650.00\" is negative"),
        (plain().replace(",4200.00", ""), "line 5: it ends before column 5"),
        (plain().replace("06-20", "06-18"), "line 5: 2024-06-18 is also on line 4"),
        ("Symbol,Date,Close\nSPX,2024-06-14,5000\nDJI,2024-06-17,39000".to_owned(), "a second symbol"),
        ("<!DOCTYPE html><p>Too many requests".to_owned(), "web page"),
        (String::new(), "empty"),
    ] {
        let said = complaint(&backtest("prices.csv", &content, &[]));
        assert!(said.contains(cause), "{content:.200}\n{said}");
    }
    assert_eq!(
        days(
            plain().replace("Date,Open,High,Low,Close", "when,a,b,c2,d"),
            &["--columns", "date,-,-,low,close"]
        ),
        EXPECTED
    );
}

#[test]
fn a_missing_day_is_reported_and_the_next_is_not_judged_on_an_older_close() {
    let gap = plain().lines().filter(|line| !line.contains("06-18")).collect::<Vec<_>>().join("\n");
    assert_eq!(days(&gap, &[]), EXPECTED[..1]);
    assert!(stdout(&backtest("prices.csv", &gap, &[])).contains("missing from the file: 2024-06-18"));
}

#[test]
fn one_index_is_never_silently_judged_by_the_others_rule() {
    let dow = "Date,Close\n2024-06-17,39000\n2024-06-18,35000";
    assert!(stdout(&backtest("prices.csv", dow, &[])).contains("when no rule measured this index"));
    let named = stdout(&backtest("prices.csv", dow, &["--rulebook", "sp500-2020"]));
    assert!(
        named.contains("sp500-2020 (what-if)  Level 1")
            && named.contains("these values are of the Dow Jones"),
        "{named}"
    );
    assert!(complaint(&backtest("spx.csv", dow, &[])).contains("--index"));

    let folder = tempfile::tempdir().unwrap();
    let closes = folder.path().join("closes.csv").display().to_string();
    std::fs::write(&closes, dow).unwrap();
    let mixed = complaint(&backtest("ticks.csv", "2024-06-18T14:00:00Z,4600", &["--closes", &closes]));
    assert!(mixed.contains("--closes: it holds the Dow Jones"), "{mixed}");
}

#[test]
fn the_summary_says_why_a_day_is_doubtful_or_left_out() {
    let sp500 = ["--index", "sp500"];
    for (content, said) in [
        (plain().replace("4200.00", "42"), "30% or more from the prior close on 2024-06-20"),
        (plain().replace("4650.00", "0"), "the close stands in for it, on 2024-06-18"),
        (
            "2024-06-17T20:00:00Z,5000\n2024-06-18T12:00:00Z,4600".to_owned(),
            "regular hours, which are known from 1987: 2024-06-18",
        ),
        // Closes that are stamped at the close, on a full day and a short one.
        ("7/2/2024 16:00,5000\n7/3/2024 13:00,4600".to_owned(), "The file has closes only"),
    ] {
        let summary = stdout(&backtest("prices.csv", &content, &sp500));
        assert!(summary.contains(said), "{content}\n{summary}");
    }
    assert!(
        complaint(&backtest("prices.csv", plain(), &["--points", "1050,2150"])).contains("--points: give 3")
    );
}

#[test]
fn ticks_give_halts_with_their_times() {
    let ticks = "time,value\n2024-06-17T20:00:00Z,5000\n2024-06-18T12:00:00Z,3000\n2024-06-18T14:00:00Z,4650.01\n\
                 2024-06-18T14:00:01.5Z,4650\n2024-06-18T15:00:00Z,46.5\n2024-06-18T19:30:00Z,4300\n";
    let days: Value =
        serde_json::from_str(&stdout(&backtest("ticks.csv", ticks, &["--format", "json"]))).unwrap();
    assert_eq!((&days[0]["level"], days[0]["halts"].as_array().unwrap().len()), (&2.into(), 1));
    assert_eq!(
        [&days[0]["halts"][0]["started_at"], &days[0]["halts"][0]["ends_at"]],
        ["2024-06-18T14:00:01.5Z", "2024-06-18T14:15:01.5Z"]
    );
    let table = stdout(&backtest("ticks.csv", ticks, &[]));
    assert!(
        table.contains("Level 1 halt 10:00:01 ET to 10:15:01 ET; Level 2 with no halt")
            && table.contains("were held"),
        "{table}"
    );
}

#[test]
fn a_users_rulebook_is_compared_and_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| haltline(arguments).current_dir(&folder).output().unwrap();
    let mine = stdout(&run(&["rulebooks", "sp500-2020"]))
        .replace("percent = 7", "percent = 5")
        .replace("\"sp500-2020\"", "\"five <&>\"");
    std::fs::write(folder.path().join("mine.toml"), mine).unwrap();
    std::fs::write(folder.path().join("synthetic.csv"), plain()).unwrap();
    insta::assert_snapshot!(stdout(&run(&[
        "backtest",
        "synthetic.csv",
        "--compare",
        "mine.toml",
        "--chart",
        "out.svg"
    ])));
    let chart = std::fs::read_to_string(folder.path().join("out.svg")).unwrap();
    assert_eq!(chart.matches("<circle").count(), 2 + 3);
    assert!(chart.contains("five &lt;&amp;&gt;"));
}

#[test]
fn an_edited_copy_is_told_from_the_rulebook_whose_name_it_kept() {
    let folder = tempfile::tempdir().unwrap();
    let mine = folder.path().join("mine.toml").display().to_string();
    let built_in = stdout(&haltline(&["rulebooks", "sp500-2020"]).output().unwrap());
    std::fs::write(&mine, built_in.replace("percent = 7", "percent = 5")).unwrap();
    let table = stdout(&backtest("prices.csv", plain(), &["--rulebook", "sp500-2020", "--compare", &mine]));
    assert!(table.contains("Under sp500-2020  Under edited sp500-2020 (what-if)"), "{table}");
}

/// Five days of bars, `minutes` long from 09:00. Only the first bar of 14 June falls past Level 1.
fn bars_from_nine(minutes: usize) -> String {
    let mut text = "Time,Open,High,Low,Latest\n".to_owned();
    for day in 10..=14 {
        for start in (9 * 60..16 * 60).step_by(minutes) {
            let low = if (day, start) == (14, 9 * 60) { 4600 } else { 4990 };
            text += &format!("2024-06-{day} {}:{:02},5000,5010,{low},5000\n", start / 60, start % 60);
        }
    }
    text
}

#[test]
fn a_bar_that_overlaps_the_open_counts_and_one_that_ends_there_does_not() {
    let reached = |text: String, flags: &[&str]| -> Value {
        serde_json::from_str(&stdout(&backtest("bars.csv", text, &[&["--format", "json"], flags].concat())))
            .unwrap()
    };
    let hourly = reached(bars_from_nine(60), &[]);
    assert_eq!([&hourly[0]["date"], &hourly[0]["low"]], ["2024-06-14", "4600.00"]);
    // A second after the open, since a value at the open itself cannot halt (A5).
    assert_eq!(hourly[0]["halts"][0]["started_at"], "2024-06-14T13:30:01Z");
    assert_eq!(reached(bars_from_nine(30), &["--timezone", "America/New_York"]), Value::Array(Vec::new()));
}

#[test]
fn daily_bars_in_unix_time_are_read_across_1970() {
    let bars = "time,low,close\n-120600,90,100\n-34200,93,100\n138600,93.01,100\n";
    assert_eq!(
        days(bars, &["--rulebook", "sp500-2020"]),
        ["1969-12-31 100.00 93.00 1", "1970-01-02 100.00 93.00 0"]
    );
}
