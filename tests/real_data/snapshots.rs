//! Two months of Nasdaq's and NYSE's current lists, replayed through the readers as they were polled.
//!
//! The publisher has merged the two lists and dropped most rows that both had, so a row may seem to
//! move from one list to the other.

use std::collections::BTreeSet;
use std::process::Command;

use haltline::market::{Date, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::data;
use crate::support::server::{Database, Server, eastern, instant_on, stdout};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Snapshot {
    pub last_updated: Timestamp,
    pub halts: Vec<Row>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Row {
    pub symbol: String,
    pub name: String,
    pub exchange: String,
    pub halt_date: String,
    pub halt_time: String,
    pub reason_code: String,
    pub reason: String,
    pub resumption_date: String,
    pub resumption_quote_time: String,
    pub resumption_trade_time: String,
    pub source_url: String,
}

impl Row {
    pub fn is_nasdaqs(&self) -> bool {
        self.source_url.contains("nasdaqtrader.com")
    }

    /// Whether it is the same halt as `row`, in the other list's spelling.
    fn is_the_other_lists(&self, row: &Self) -> bool {
        let root = |row: &Self| row.symbol.split([' ', '.', '-']).next().map(str::to_owned);
        self.is_nasdaqs() != row.is_nasdaqs()
            && (&self.halt_date, &self.halt_time) == (&row.halt_date, &row.halt_time)
            && root(self) == root(row)
    }

    /// It has begun, and has no resumption or one that lies ahead. "See Subsequent Halt" is none.
    fn is_open(&self, now: Timestamp) -> bool {
        let instant = |date: &str, time: &str| {
            time.parse::<jiff::civil::Time>().ok()?;
            Some(instant_on(date.parse::<Date>().ok()?, time))
        };
        instant(&self.halt_date, &self.halt_time).unwrap() <= now
            && instant(&self.resumption_date, &self.resumption_trade_time).is_none_or(|end| now < end)
    }
}

pub fn snapshots() -> Vec<Snapshot> {
    let archive = data("more/both_lists_2026-06_08.tar.xz");
    let text = stdout(&Command::new("tar").args(["-xJOf", &archive]).output().expect("tar runs"));
    let mut all: Vec<Snapshot> =
        serde_json::Deserializer::from_str(&text).into_iter().map(Result::unwrap).collect();
    all.sort_by_key(|snapshot| snapshot.last_updated);
    assert_eq!(all.len(), 393);
    all
}

pub fn nasdaq_rss(rows: &[&Row]) -> String {
    let american = |date: &str| match date.split('-').collect::<Vec<_>>()[..] {
        [year, month, day] => format!("{month}/{day}/{year}"),
        _ => date.to_owned(),
    };
    let item = |row: &&Row| {
        let fields = [
            ("HaltDate", &american(&row.halt_date)),
            ("HaltTime", &row.halt_time),
            ("IssueSymbol", &row.symbol),
            ("IssueName", &row.name.replace('&', "&amp;").replace('<', "&lt;")),
            ("Market", &row.exchange),
            ("ReasonCode", &row.reason_code),
            ("ResumptionDate", &american(&row.resumption_date)),
            ("ResumptionQuoteTime", &row.resumption_quote_time),
            ("ResumptionTradeTime", &row.resumption_trade_time),
        ];
        format!(
            "<item>{}</item>\n",
            fields.map(|(tag, text)| format!("<ndaq:{tag}>{text}</ndaq:{tag}>")).concat()
        )
    };
    format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n\
         <rss version=\"2.0\" xmlns:ndaq=\"http://www.nasdaqtrader.com/\"><channel>\n\
         <ndaq:numItems>{}</ndaq:numItems>\n{}</channel></rss>\n",
        rows.len(),
        rows.iter().map(item).collect::<String>()
    )
}

fn nyse_csv(rows: &[&Row]) -> String {
    let line = |row: &&Row| {
        let fields = [
            &row.halt_date,
            &row.halt_time,
            &row.symbol,
            &format!("\"{}\"", row.name.replace('"', "\"\"")),
            &row.exchange,
            &row.reason,
            &row.resumption_date,
            &row.resumption_trade_time,
        ];
        fields.map(String::as_str).join(",") + "\n"
    };
    let header = "Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time\n";
    header.to_owned() + &rows.iter().map(line).collect::<String>()
}

/// Those of `symbols` that no halt blocks. At night the closed market blocks them all, which proves nothing.
fn not_halted(server: &Server, symbols: &[&str]) -> Vec<Value> {
    let mut answer = server.post("/v1/eligibility", json!({"symbols": symbols}));
    let mut results: Vec<Value> = serde_json::from_value(answer["results"].take()).unwrap();
    assert_eq!(results.len(), symbols.len());
    results.retain(|result| {
        let mut blocks = result["blocks"].as_array().into_iter().flatten();
        result["may_trade"] != false || !blocks.any(|block| block["halt_id"].is_u64())
    });
    results
}

fn halts(server: &Server, query: &str) -> Vec<Value> {
    serde_json::from_value(server.get(&format!("/v1/halts?limit=10000&{query}"))["halts"].take()).unwrap()
}

fn vanishing_halt(server: &Server) -> Option<Value> {
    let start = eastern("2026-06-23 16:34:41");
    halts(server, "symbol=SRXH").into_iter().find(|halt| halt["started_at"] == start)
}

fn replay(directories: &[&str]) {
    let (server, snapshots) = (Server::drill(&Database::sqlite()), snapshots());
    server.set_clock("2026-06-17 08:00");
    for file in directories {
        stdout(&server.run(&["import", "securities", &data(&format!("more/{file}"))]));
    }
    let (mut deleted, mut unlisted_polls) = (BTreeSet::new(), 0);
    for Snapshot { last_updated: now, halts: rows } in &snapshots {
        server.put("/v1/clock", json!({"now": now}));
        let (nasdaq, nyse): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(|row| row.is_nasdaqs());
        for (name, text) in [("nasdaq.xml", nasdaq_rss(&nasdaq)), ("nyse.csv", nyse_csv(&nyse))] {
            stdout(&server.run(&["import", "halts", &server.file(name, text), "--current", "--complete"]));
        }

        deleted.extend(rows.iter().filter(|row| row.reason_code == "D").map(|row| row.symbol.as_str()));
        // A blank end is no opinion (H3): NYSE gave `PSQH WS` its end while Nasdaq's `PSQH.W` had none.
        let is_open = |row: &&Row| {
            row.is_open(*now)
                && (!row.resumption_trade_time.is_empty()
                    || rows.iter().all(|other| !other.is_the_other_lists(row) || other.is_open(*now)))
        };
        let open = rows.iter().filter(is_open).map(|row| row.symbol.as_str());
        let stopped: Vec<&str> = open.chain(deleted.iter().copied()).collect();
        assert_eq!(not_halted(&server, &stopped), [Value::Null; 0], "at {now}");

        // NYSE's halt of SRXH leaves its list with no resumption (H7).
        let is_shown = rows.iter().any(|row| row.symbol == "SRXH" && row.halt_time == "16:34:41");
        if let Some(halt) = vanishing_halt(&server)
            && !is_shown
            && *now < eastern("2026-07-06 09:05").parse().unwrap()
        {
            let answer = server.get("/v1/securities/SRXH/eligibility");
            assert_eq!(json!([halt["unlisted"], answer["status"]]), json!([true, "halted"]), "at {now}");
            assert!(answer["warnings"].as_array().unwrap().contains(&json!("halt_unlisted")), "{answer}");
            unlisted_polls += 1;
        }
    }

    assert!(unlisted_polls > 0);
    assert_eq!((halts(&server, "").len(), deleted.len()), (3_080, 41));
    // It was over by the next halt, which NYSE reopened on 6 July at 09:05.
    assert_eq!(vanishing_halt(&server).unwrap()["ends_at"], eastern("2026-07-02 19:50:52"));
    assert_eq!(not_halted(&server, &["SRXH"]).len(), 1);
}

#[test]
fn the_lists_replay_with_no_directory() {
    replay(&[]);
}

#[test]
fn the_lists_replay_with_that_summers_directories() {
    replay(&["nasdaq_listed_2026.csv", "other_listed_2026.csv"]);
}

#[test]
fn the_lists_replay_with_an_old_directory() {
    replay(&["nasdaqtraded_2025-02.txt"]);
}
