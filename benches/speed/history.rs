//! A year of history beside a month, and a start with a full window of ticks. A day is a value a second, and 50 halts.

use std::sync::Arc;
use std::sync::atomic::AtomicI64;

use haltline::market::{Calendar, Date};
use serde_json::json;

use crate::market::{Prices, list_securities, loaded, symbols};
use crate::measure::{Target, medians, megabytes, report, runtime, seconds};
use crate::support::server::{Database, Server, eastern, eventually, instant_on, stdout};
use crate::trades::{batches, send_trades};

/// Both journals end this far past their last snapshot, or that distance would swamp the comparison.
const PAST_SNAPSHOT: u64 = 5_000;
/// As in the node, which saves checkpoints up to a second late.
const CHECKPOINT_EVERY: u64 = 200;

fn stored(day_count: usize) -> Arc<Database> {
    let (database, calendar) = (Database::postgres(), Calendar::default());
    let server = Server::start(&database, &["--clock", "manual", "--stale-after", "600"]);
    let mut days: Vec<Date> =
        std::iter::successors(Date::new(2024, 6, 12), |day| Some(calendar.previous_trading_day(*day)))
            .take(day_count)
            .collect();
    days.reverse();
    server.put(&format!("/v1/levels/{}", days[0]), json!({"prior_close": 4000}));
    list_securities(&server);
    let feed = |rows: String| {
        stdout(&server.run(&["feed", &server.file("synthetic.csv", rows), "--timezone", "America/New_York"]))
    };
    for day in &days {
        let open = instant_on(day, "09:30").unix_nanos() / 1_000_000_000;
        feed((open..open + 23_400).map(|second| format!("{second},4000\n")).collect());
    }

    let (symbols, mut random) = (symbols(), fastrand::Rng::with_seed(1));
    let halts = days.iter().flat_map(|day| (0..50).map(move |minute| (day, minute)));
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
    eventually("the last checkpoint is saved", || {
        (head() - number("SELECT max(sequence)::text FROM checkpoints") < CHECKPOINT_EVERY).then_some(())
    });
    database.query("ANALYZE");
    database
}

pub fn run() {
    let databases = [stored(252), stored(21)];
    let size = |database: &Arc<Database>, tables: &[&str]| {
        let bytes = |table| {
            database.query(&format!("SELECT pg_total_relation_size('{table}')::text"))[0]
                .parse::<f64>()
                .unwrap()
        };
        tables.iter().map(bytes).sum::<f64>() / 1e6
    };
    for (what, tables) in [("journal", &["batches", "events", "halts"][..]), ("snapshots", &["snapshots"])] {
        let [year, month] = databases.each_ref().map(|database| size(database, tables));
        report(&format!("The year's {what} on disk, beside the month's"), "MB", year, month, &Target::None);
    }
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
            millis_each("/v1/halts?from=2024-05-14&limit=1000"),
        ]
    };
    let figures: [f64; 8] = medians(|| databases.each_ref().map(measure).as_flattened().try_into().unwrap());
    for (place, (work, unit)) in
        [("Start-up", "ms"), ("Memory", "MB"), ("An `?at=` query", "ms"), ("A page of 1,000 halts", "ms")]
            .into_iter()
            .enumerate()
    {
        report(
            &format!("{work} with a year stored, beside a month"),
            unit,
            figures[place],
            figures[place + 4],
            &Target::AtMost(1.1),
        );
    }
}

pub fn start_with_ticks() {
    const ROUNDS_OF_A_MILLION: usize = 20;
    let [mut full, mut empty] = [(); 2].map(|()| loaded(&Database::postgres()));
    let open = instant_on("2024-06-12", "10:00").unix_nanos();
    let (mut prices, nanos) = (Prices::new(), AtomicI64::new(0));
    for _ in 0..ROUNDS_OF_A_MILLION {
        let mut million = batches(250, &mut prices, &nanos);
        for batch in &mut million {
            batch.sequence = 0;
            // They fit in 200 seconds.
            batch.trades.iter_mut().for_each(|trade| trade.at = open + trade.at / 2);
        }
        runtime().block_on(send_trades(&full.grpc, tokio_stream::iter(million)));
    }
    empty.set_clock("2024-06-12 10:03:20");
    let mut symbols = symbols().into_iter();
    let [with, without] = medians(|| {
        let halt = json!({"symbol": symbols.next(), "reason": "merger"});
        [&mut full, &mut empty].map(|server| {
            let took = seconds(|| {
                server.restart();
                server.post("/v1/halts", halt.clone());
            });
            // Or its refill would slow the other's start.
            server.kill();
            took * 1e3
        })
    });
    let work = "Start to the first recorded halt, with 20 million ticks in the window, beside none";
    report(work, "ms", with, without, &Target::AtMost(1.5));
}
