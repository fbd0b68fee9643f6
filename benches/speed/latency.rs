//! From a breaching value to the halt at its subscribers, idle and under a load of trades.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use haltline::market::{Calendar, Date, Timestamp};
use prost::Message;
use tokio::runtime::Runtime;
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;

use crate::bare::{self, BROADCAST, ECHO, Table};
use crate::market::{Prices, TRADE_EVERY_NANOS, connect, loaded, symbols};
use crate::measure::{Target, medians, megabytes, percentile, report};
use crate::support::pb::control_service_client::ControlServiceClient;
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::pb::{self, watch_response::Content};
use crate::support::server::{Database, Process, Server};

const TRADES_PER_BATCH: usize = 4_000;

fn runtime() -> Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

fn micros(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1e6
}

/// Subscribers, ten to a connection, that each pass on every halt that they get.
async fn subscribe(url: &str, count: usize) -> mpsc::UnboundedReceiver<pb::WatchResponse> {
    let (sender, heard) = mpsc::unbounded_channel();
    let mut channel = connect(url).await;
    for number in 1..=count {
        let request = pb::WatchRequest { topics: vec!["halts".into()], ..Default::default() };
        let (mut stream, sender) = (
            MarketServiceClient::new(channel.clone()).watch(request).await.unwrap().into_inner(),
            sender.clone(),
        );
        tokio::spawn(async move {
            while let Ok(Some(message)) = stream.message().await {
                if matches!(&message.content, Some(Content::Event(event)) if event.kind == "halt_started")
                    && sender.send(message).is_err()
                {
                    break;
                }
            }
        });
        if number % 10 == 0 {
            channel = connect(url).await;
        }
    }
    heard
}

/// Breaches Level 1 again and again, and annuls each halt so that the level is armed for the next.
struct Breacher {
    control: ControlServiceClient<Channel>,
    values: mpsc::UnboundedSender<pb::PublishIndexRequest>,
    acknowledgements: tonic::Streaming<pb::PublishIndexResponse>,
    heard: mpsc::UnboundedReceiver<pb::WatchResponse>,
    subscribers: usize,
    date: Date,
}

impl Breacher {
    async fn new(server: &Server, subscribers: usize) -> Self {
        let (channel, (values, outgoing)) = (connect(&server.grpc).await, mpsc::unbounded_channel());
        let acknowledgements = FeedServiceClient::new(channel.clone())
            .publish_index(UnboundedReceiverStream::new(outgoing))
            .await
            .unwrap()
            .into_inner();
        let heard = subscribe(&server.grpc, subscribers).await;
        Self {
            control: ControlServiceClient::new(channel),
            values,
            acknowledgements,
            heard,
            subscribers,
            date: Date::new(2024, 6, 12).unwrap(),
        }
    }

    /// Moves to 10:00 on the next trading day, which lets go of the annulled halts.
    async fn next_day(&mut self) -> Timestamp {
        self.date = Calendar::default().next_trading_day(self.date);
        let (date, now) = (self.date.to_string(), self.date.at("10:00".parse().unwrap()));
        self.control
            .set_levels(pb::SetLevelsRequest { date, prior_close: "4000".into(), ..Default::default() })
            .await
            .unwrap();
        self.control.set_clock(pb::SetClockRequest { now: now.to_string().parse().ok() }).await.unwrap();
        now
    }

    /// Microseconds until the last subscriber has the halt, and the message that it got.
    async fn breach(&mut self) -> (f64, pb::WatchResponse) {
        let (start, mut message) = (Instant::now(), None);
        self.values.send(pb::PublishIndexRequest { value: "3700".into(), ..Default::default() }).unwrap();
        for _ in 0..self.subscribers {
            message = self.heard.recv().await;
        }
        let took = micros(start);
        let id = self.acknowledgements.message().await.unwrap().unwrap().halt.unwrap().id;
        self.control.annul_halt(pb::AnnulHaltRequest { id, note: "benchmark".into() }).await.unwrap();
        // Lets the annulment's own fan-out finish.
        tokio::time::sleep(Duration::from_micros(1_000 + 30 * self.subscribers as u64)).await;
        (took, message.unwrap())
    }
}

/// Each sample of ours, of a bare commit, and of the bare gRPC call, taken in turn.
fn compare(subscribers: usize, samples: usize, path: &'static str) -> ([Vec<f64>; 3], f64) {
    let (database, (_bare, bare_url)) = (Database::postgres(), bare::start("{}"));
    let (server, mut taken) = (loaded(&database), [Vec::new(), Vec::new(), Vec::new()]);
    runtime().block_on(async {
        let (mut breacher, mut table, channel) = (
            Breacher::new(&server, subscribers).await,
            Table::create(&database).await,
            connect(&bare_url).await,
        );
        let listeners = if path == BROADCAST { subscribers } else { 0 };
        let mut heard = subscribe(&bare_url, listeners).await;
        for sample in 0..samples {
            if sample % 20 == 0 {
                breacher.next_day().await;
            }
            let (ours, message) = breacher.breach().await;
            let (bytes, start) = (message.encode_to_vec(), Instant::now());
            table.commit(&bytes).await;
            let (commit, start) = (micros(start), Instant::now());
            bare::call(&channel, path, message).await;
            for _ in 0..listeners {
                heard.recv().await;
            }
            taken
                .iter_mut()
                .zip([ours, commit, micros(start)])
                .for_each(|(taken, sample)| taken.push(sample));
            // Both sides start from an idle machine.
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        (taken, megabytes(server.process.0.id()))
    })
}

pub fn one_subscriber() {
    let (samples, _) = compare(1, 2_000, ECHO);
    for (percent, target) in [(50, 2.0), (99, 3.0)] {
        let [ours, commit, call] = samples.clone().map(|samples| percentile(samples, percent));
        report(
            &format!("Breach to halt at a subscriber, p{percent}, beside a bare commit and gRPC round trip"),
            "µs",
            ours,
            commit + call,
            &Target::AtMost(target),
        );
    }
}

pub fn many_subscribers() {
    let (samples, memory) = compare(1_000, 100, BROADCAST);
    let [ours, commit, broadcast] = samples.map(|samples| percentile(samples, 50));
    report(
        "The same to the last of 1,000 subscribers, p50, beside a bare commit and tonic broadcast",
        "µs",
        ours,
        commit + broadcast,
        &Target::AtMost(1.5),
    );
    report("Memory with those subscribers, beside the limit", "MB", memory, 200.0, &Target::AtMost(1.0));
}

fn batches(count: usize, prices: &mut Prices, nanos: &AtomicI64) -> Vec<pb::PublishTradesRequest> {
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
        .map(|_| pb::PublishTradesRequest { trades: (0..TRADES_PER_BATCH).map(&mut trade).collect() })
        .collect()
}

async fn send_trades(
    url: &str,
    batches: impl futures_util::Stream<Item = pb::PublishTradesRequest> + Send + 'static,
) -> usize {
    let responses =
        FeedServiceClient::new(connect(url).await).publish_trades(batches).await.unwrap().into_inner();
    responses.map(|response| assert_eq!(response.unwrap().tally.unwrap().skipped, 0)).count().await
}

pub fn under_trades() {
    const BATCHES: usize = 250;
    let (database, runtime) = (Database::postgres(), runtime());
    let (server, mut prices) = (loaded(&database), Prices::new());
    let nanos = AtomicI64::new(Date::new(2024, 6, 12).unwrap().at("10:00".parse().unwrap()).unix_nanos());
    let mut table = runtime.block_on(Table::create(&database));
    let rate = |start: Instant| (BATCHES * TRADES_PER_BATCH) as f64 / micros(start);
    let [ours, bare] = medians(|| {
        let batches = batches(BATCHES, &mut prices, &nanos);
        runtime.block_on(async {
            let start = Instant::now();
            for batch in &batches {
                table.commit(&batch.encode_to_vec()).await;
            }
            let (bare, start) = (rate(start), Instant::now());
            assert_eq!(send_trades(&server.grpc, tokio_stream::iter(batches)).await, BATCHES);
            [rate(start), bare]
        })
    });
    report(
        "Trades over gRPC, judged and durable, beside bare inserts of the same batches",
        "million/s",
        ours,
        bare,
        &Target::AtLeast(0.5),
    );

    // These are stamped by the service, on the day of the breaches.
    let mut unstamped = batches(16, &mut prices, &nanos);
    unstamped.iter_mut().flat_map(|batch| &mut batch.trades).for_each(|trade| trade.at = 0);
    let (every, mut samples) =
        (Duration::from_secs_f64(TRADES_PER_BATCH as f64 / (ours * 1e6 / 2.0)), [Vec::new(), Vec::new()]);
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
        stop.store(true, Ordering::Relaxed);
        load.join().unwrap();
    }
    let [idle, busy] = samples.map(|samples| percentile(samples, 99));
    report(
        "Breach to halt, p99, with trades at half that rate, beside our own when idle",
        "µs",
        busy,
        idle,
        &Target::AtMost(10.0),
    );
}

pub fn under_reads() {
    let (server, runtime, mut samples) = (loaded(&Database::postgres()), runtime(), [Vec::new(), Vec::new()]);
    let mut breacher = runtime.block_on(Breacher::new(&server, 1));
    for busy in [0, 1].repeat(8) {
        runtime.block_on(breacher.next_day());
        let mut wrk = std::process::Command::new("wrk");
        wrk.args(["-t1", "-c64", "-d5s", &format!("{}/v1/market", server.http)])
            .stdout(std::process::Stdio::null());
        let _flood = (busy == 1).then(|| Process(wrk.spawn().unwrap()));
        std::thread::sleep(Duration::from_millis(100));
        samples[busy].extend((0..40).map(|_| runtime.block_on(breacher.breach()).0));
    }
    let [idle, busy] = samples.map(|samples| percentile(samples, 99));
    report(
        "Breach to halt, p99, while wrk saturates the machine, beside our own when idle",
        "µs",
        busy,
        idle,
        &Target::None,
    );
}
