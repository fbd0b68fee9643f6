//! Executions planted in and around every real pause, judged against the imported files.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use haltline::market::Timestamp;

use crate::data;
use crate::support::server::{Database, Server, stdout};
use crate::timetable::instant;

const FILES: [&str; 2] =
    ["halts/nyse_luld_pauses_2019_2023.csv", "halts/nyse_historical_2023-12_2024-12.csv"];
const TOLERANCE: Duration = Duration::from_secs(1);

/// A security's halts, by their starts. Each has its end if the file gives one, and whether it is a pause.
type Halts = BTreeMap<Timestamp, (Option<Timestamp>, bool)>;

fn read() -> BTreeMap<String, Halts> {
    let mut all: BTreeMap<String, Halts> = BTreeMap::new();
    for file in FILES {
        for row in csv::Reader::from_path(data(file)).unwrap().records().map(Result::unwrap) {
            let Some(start) = instant(&row[0], &row[1]) else { continue };
            let end = instant(&row[6], &row[7]).filter(|end| *end >= start);
            // A halt may be listed twice, once without its end.
            let known = all
                .entry(row[2].to_owned())
                .or_default()
                .entry(start)
                .or_insert((end, &row[5] == "LULD pause"));
            known.0 = known.0.max(end);
        }
    }
    all
}

/// The verdict that the file's own rows give. `None` after a halt with no end, which the file does not settle.
fn expected(halts: &Halts, at: Timestamp) -> Option<&'static str> {
    let is_halted = |at| halts.range(..=at).any(|(_, (end, _))| Some(at) < *end);
    let around = [at - TOLERANCE - Duration::from_millis(1), at, at + TOLERANCE].map(is_halted);
    let begun = halts.range(..=at + TOLERANCE);
    if around == [true; 3] {
        Some("violation")
    } else if begun.rev().take(2).any(|(_, (end, _))| end.is_none()) {
        None
    } else if around == [false; 3] {
        Some("clear")
    } else {
        Some("cannot_tell")
    }
}

#[test]
fn executions_in_and_around_the_real_pauses_are_judged_as_the_files_say() {
    let server = Server::start(&Database::sqlite(), &[]);
    FILES.iter().for_each(|file| drop(stdout(&server.run(&["import", "halts", &data(file)]))));

    let mut planted = Vec::new();
    let all = read();
    for (symbol, halts) in &all {
        for (&start, &(end, _)) in halts.iter().filter(|(_, (_, is_pause))| *is_pause) {
            let Some(end) = end else { continue };
            let (near, far) = (Duration::from_millis(500), Duration::from_millis(2_500));
            for at in [start - far, start + near, start + end.since(start) / 2, end - near, end + far] {
                planted.extend(expected(halts, at).map(|verdict| (at, symbol, verdict)));
            }
        }
    }
    planted.sort();
    let mut file = "time,symbol,expected\n".to_owned();
    planted.iter().for_each(|(at, symbol, verdict)| writeln!(file, "{at},{symbol},{verdict}").unwrap());
    let path = server.file("synthetic-executions.csv", file);
    let output = stdout(&server.run(&["lookback", &path, "--database", &server.database.url]));

    let (mut right, mut wrong) = (BTreeMap::new(), Vec::new());
    for row in csv::Reader::from_reader(output.as_bytes()).records().map(Result::unwrap) {
        if row[2] == row[3] {
            *right.entry(row[2].to_owned()).or_insert(0) += 1;
        } else {
            wrong.push(row);
        }
    }
    assert!(
        wrong.is_empty(),
        "{} of {} are wrong, such as {:#?}",
        wrong.len(),
        planted.len(),
        &wrong[..wrong.len().min(12)]
    );
    assert!(right.len() == 3 && right.values().all(|count| *count > 35_000), "{right:?}");
    println!("{right:?}");
}
