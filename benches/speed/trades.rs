//! The rate of durable trades, and a halt's latency among them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use prost::Message;

use crate::bare::Table;
use crate::breach::Breacher;
use crate::market::{Prices, TRADE_EVERY_NANOS, connect, loaded, symbols};
use crate::measure::{Target, medians, micros, percentile, report, runtime};
use crate::support::pb;
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::server::{Database, Server, instant_on};

pub const TRADES_PER_BATCH: usize = 4_000;

pub fn batches(count: usize, prices: &mut Prices, nanos: &AtomicI64) -> Vec<pb::PublishTradesRequest> {
    let symbols = symbols();
    let mut trade = |_| {
        let (number, price) = prices.next();
        pb::Trade {
            symbol: symbols[number].clone(),
            price,
            at: nanos.fetch_add(TRADE_EVERY_NANOS, Ordering::Relaxed),
            kind: 0,
        }
    };
    (0..count)
        .map(|number| pb::PublishTradesRequest {
            trades: (0..TRADES_PER_BATCH).map(&mut trade).collect(),
            source: "synthetic".into(),
            sequence: number as u64 + 1,
        })
        .collect()
}

pub async fn send_trades(
    url: &str,
    batches: impl futures_util::Stream<Item = pb::PublishTradesRequest> + Send + 'static,
) -> usize {
    let responses =
        FeedServiceClient::new(connect(url).await).publish_trades(batches).await.unwrap().into_inner();
    responses.map(|response| assert_eq!(response.unwrap().tally.unwrap().skipped, 0)).count().await
}

fn ten_o_clock() -> AtomicI64 {
    AtomicI64::new(instant_on("2024-06-12", "10:00").unix_nanos())
}

/// Millions of trades a second: ours, and bare inserts.
fn rates(server: &Server, prices: &mut Prices, nanos: &AtomicI64) -> [f64; 2] {
    const BATCHES: usize = 250;
    let runtime = runtime();
    let mut table = runtime.block_on(Table::create(&server.database));
    let rate = |start: Instant| (BATCHES * TRADES_PER_BATCH) as f64 / micros(start);
    medians(|| {
        let batches = batches(BATCHES, prices, nanos);
        runtime.block_on(async {
            let start = Instant::now();
            for batch in &batches {
                table.commit(&batch.encode_to_vec()).await;
            }
            let (bare, start) = (rate(start), Instant::now());
            assert_eq!(send_trades(&server.grpc, tokio_stream::iter(batches)).await, BATCHES);
            [rate(start), bare]
        })
    })
}

/// A new cluster stops every commit for tens of milliseconds each time that it creates a log file. One that has
/// run for a while, with `min_wal_size` large enough, uses its old ones again.
fn grow_the_log(database: &Database) {
    database.query("ALTER SYSTEM SET min_wal_size = '2GB'");
    database.query("ALTER SYSTEM SET max_wal_size = '4GB'");
    database.query("SELECT pg_reload_conf()");
    database.query("INSERT INTO bare (data) SELECT convert_to(repeat('x', 1000000), 'UTF8') FROM generate_series(1, 700)");
    database.query("CHECKPOINT");
}

pub fn with_two_nodes() {
    let server = loaded(&Database::postgres());
    let _other = Server::drill(&server.database);
    // They greet each other once a second.
    std::thread::sleep(Duration::from_millis(1_500));
    let [ours, bare] = rates(&server, &mut Prices::new(), &ten_o_clock());
    report(
        "Trades with two nodes, beside bare inserts of the same batches",
        "million/s",
        ours,
        bare,
        &Target::AtLeast(0.7),
    );
}

pub fn run() {
    let (server, runtime) = (loaded(&Database::postgres()), runtime());
    let (mut prices, nanos) = (Prices::new(), ten_o_clock());
    let [ours, bare] = rates(&server, &mut prices, &nanos);
    report(
        "Trades over gRPC, judged and durable, beside bare inserts of the same batches",
        "million/s",
        ours,
        bare,
        &Target::AtLeast(0.85),
    );

    grow_the_log(&server.database);
    // These are stamped by the service, on the day of the breaches.
    let mut unstamped = batches(16, &mut prices, &nanos);
    unstamped.iter_mut().for_each(|batch| batch.sequence = 0);
    unstamped.iter_mut().flat_map(|batch| &mut batch.trades).for_each(|trade| trade.at = 0);
    let (every, mut samples) =
        (Duration::from_secs_f64(TRADES_PER_BATCH as f64 / (ours * 1e6 / 2.0)), [const { Vec::new() }; 4]);
    let mut table = runtime.block_on(Table::create(&server.database));
    let mut breacher = runtime.block_on(Breacher::new(&server, 1));
    for round in 0..20 {
        let (busy, stop, url, batches) =
            (round % 2, Arc::new(AtomicBool::new(false)), server.grpc.clone(), unstamped.clone());
        runtime.block_on(breacher.next_day());
        let stopped = stop.clone();
        let load = std::thread::spawn(move || {
            self::runtime().block_on(async {
                let paced = tokio_stream::wrappers::IntervalStream::new(tokio::time::interval(every))
                    .zip(tokio_stream::iter(batches.into_iter().cycle()));
                send_trades(
                    &url,
                    paced.map(|(_, batch)| batch).take_while(move |_| {
                        std::future::ready(busy == 1 && !stopped.load(Ordering::Relaxed))
                    }),
                )
                .await
            })
        });
        std::thread::sleep(Duration::from_millis(300));
        samples[busy].extend((0..40).map(|_| runtime.block_on(breacher.breach()).0));
        // Each breach above comes a millisecond after an annulment. These come when the tape has caught up with it.
        for _ in 0..40 * busy {
            std::thread::sleep(Duration::from_millis(40));
            let (took, event) = runtime.block_on(breacher.breach());
            samples[2].push(took);
            std::thread::sleep(Duration::from_millis(20));
            let start = Instant::now();
            runtime.block_on(table.commit(&event.encode_to_vec()));
            samples[3].push(micros(start));
        }
        stop.store(true, Ordering::Relaxed);
        load.join().unwrap();
    }
    let [idle, hurried, steady, bare] = samples.map(|samples| percentile(samples, 99));
    let work = "Breach to halt, p99, with trades at half that rate, beside our own when idle";
    report(work, "µs", steady, idle, &Target::AtMost(2.5));
    report("The same, beside a bare commit among those trades", "µs", steady, bare, &Target::None);
    report(
        "The same a millisecond after another market-wide event",
        "µs",
        hurried,
        idle,
        &Target::AtMost(10.0),
    );
}
