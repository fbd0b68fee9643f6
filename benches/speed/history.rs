//! Ten years of history beside one. A day is a value every five minutes, and 30 halts.

use std::sync::Arc;

use haltline::market::{Calendar, Date};
use serde_json::json;

use crate::market::{list_securities, symbols};
use crate::measure::{Target, medians, megabytes, report, seconds};
use crate::support::server::{Database, Server, eastern, eventually, stdout};

/// Both journals end this far past their last snapshot, or that distance would swamp the comparison.
const PAST_SNAPSHOT: u64 = 5_000;

fn stored(years: usize) -> Arc<Database> {
    let (database, calendar) = (Database::postgres(), Calendar::default());
    let server = Server::start(&database, &["--clock", "manual", "--stale-after", "600"]);
    let mut days: Vec<Date> =
        std::iter::successors(Date::new(2024, 6, 12), |day| Some(calendar.previous_trading_day(*day)))
            .take(252 * years)
            .collect();
    days.reverse();
    server.put(&format!("/v1/levels/{}", days[0]), json!({"prior_close": 4000}));
    list_securities(&server);
    let feed = |rows: String| {
        stdout(&server.run(&["feed", &server.file("synthetic.csv", rows), "--timezone", "America/New_York"]))
    };
    feed(
        days.iter()
            .flat_map(|day| {
                (570..=960)
                    .step_by(5)
                    .map(move |minute| format!("{day} {}:{:02},4000\n", minute / 60, minute % 60))
            })
            .collect(),
    );

    let (symbols, mut random) = (symbols(), fastrand::Rng::with_seed(1));
    let halts = days.iter().flat_map(|day| (0..30).map(move |minute| (day, minute)));
    let rows: String = halts
        .map(|(day, minute)| {
            format!("{day},10:{minute:02}:00,{},LULD pause,{day},11:00:00\n", symbols[random.usize(0..1_000)])
        })
        .collect();
    stdout(&server.run(
        &[
            "import",
            "halts",
            &server.file(
                "halts.csv",
                format!("Halt Date,Halt Time,Symbol,Reason,Resume Date,Resume Time\n{rows}"),
            ),
        ],
    ));

    server.put("/v1/levels/2024-06-13", json!({"prior_close": 4000}));
    let number = |sql| database.query(sql)[0].parse::<u64>().unwrap();
    let (last_snapshot, head) = (
        || number("SELECT max(sequence)::text FROM snapshots"),
        || number("SELECT max(sequence)::text FROM events"),
    );
    let mut second = 0;
    let mut pad = |count: u64| {
        feed((second..second + count).map(|second| format!("{},4000\n", 1_718_285_400 + second)).collect());
        second += count;
    };
    let before = last_snapshot();
    pad((before + 10_010).saturating_sub(head()).max(1));
    eventually("a snapshot is saved", || (last_snapshot() > before).then_some(()));
    pad(last_snapshot() + PAST_SNAPSHOT - head());
    server.index("2024-06-13 15:00", "4000");
    database.query("ANALYZE");
    database
}

pub fn run() {
    let databases = [stored(10), stored(1)];
    let measure = |database| {
        let mut server = None;
        let start_up = seconds(|| {
            server = Some(Server::start(database, &["--clock", "manual", "--stale-after", "600"]))
        });
        let (server, at) = (server.unwrap(), eastern("2024-06-13 14:59"));
        let memory = megabytes(server.process.0.id());
        let millis_each = |path: &str| seconds(|| (0..5).for_each(|_| drop(server.get(path)))) * 1e3 / 5.0;
        [
            start_up * 1e3,
            memory,
            millis_each(&format!("/v1/market?at={at}")),
            millis_each("/v1/halts?from=2024-01-02&limit=1000"),
        ]
    };
    let figures: [f64; 8] = medians(|| databases.each_ref().map(measure).as_flattened().try_into().unwrap());
    for (place, (work, unit)) in
        [("Start-up", "ms"), ("Memory", "MB"), ("An `?at=` query", "ms"), ("A page of 1,000 halts", "ms")]
            .into_iter()
            .enumerate()
    {
        report(
            &format!("{work} with ten years stored, beside one year"),
            unit,
            figures[place],
            figures[place + 4],
            &Target::AtMost(1.5),
        );
    }
}
