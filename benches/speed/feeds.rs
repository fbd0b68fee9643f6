//! CTS from the socket: a halt's latency, the rate of trades, and a halt among them.

use std::net::UdpSocket;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use prost::Message;
use serde_json::json;
use tokio::sync::mpsc::UnboundedReceiver;

use crate::bare::{self, ECHO, Table};
use crate::breach::subscribe;
use crate::market::{Prices, connect, list_securities, symbols};
use crate::measure::{Target, medians, micros, percentile, report, runtime};
use crate::support::clock::WallClock;
use crate::support::packets::cts;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::pb::{self, watch_response::Content};
use crate::support::server::{Database, Server};
use crate::support::sources::free_address;
use crate::trades::{TRADES_PER_BATCH, batches, send_trades};

/// As many as fit a block of 1,000 bytes.
const TRADES_PER_BLOCK: usize = 12;
/// The sender stays two such windows ahead of what is stored, since UDP would not hold it back.
const BLOCKS_PER_WINDOW: usize = 1_000;
const WINDOWS: usize = 40;

struct Line {
    socket: UdpSocket,
    next: Mutex<u64>,
    clock: WallClock,
}

impl Line {
    fn send(&self, messages: &[Vec<u8>]) {
        let mut next = self.next.lock().unwrap();
        self.socket.send(&cts::block(*next, self.clock.now(), messages)).unwrap();
        *next += messages.len() as u64;
    }
}

fn blocks(count: usize, prices: &mut Prices) -> Vec<Vec<Vec<u8>>> {
    let symbols = symbols();
    let mut trade = |_| {
        let (number, price) = prices.next();
        cts::trade("K", &symbols[number], price, "", "D")
    };
    (0..count).map(|_| (0..TRADES_PER_BLOCK).map(&mut trade).collect()).collect()
}

/// Halts one more security that never trades, and gives the microseconds until the subscriber has it.
async fn halt(
    line: &Line,
    number: &mut u32,
    heard: &mut UnboundedReceiver<pb::WatchResponse>,
) -> (f64, pb::WatchResponse) {
    *number += 1;
    let (message, start) = (cts::status("N", &format!("H{number}"), "2P"), Instant::now());
    line.send(&[message]);
    let event = heard.recv().await.unwrap();
    let took = micros(start);
    tokio::time::sleep(Duration::from_millis(1)).await;
    (took, event)
}

pub fn run() {
    let (database, address, runtime) = (Database::postgres(), free_address(), runtime());
    let clock = WallClock::new(database.folder.path(), "2024-06-12 10:00");
    let sources = format!("[[source]]\nname = 'cts'\nkind = 'cts'\nlines = [['{address}']]");
    let server = Server::with_sources(
        &database,
        &sources,
        &["--max-clock-skew", "4000000000"],
        &clock.fixed_environment(),
    );
    list_securities(&server);
    let markers: Vec<_> =
        (0..1_000).map(|number| json!({"symbol": format!("M{number}"), "prior_close": 50})).collect();
    server.post("/v1/securities", json!({"securities": markers}));
    let line = Arc::new(Line { socket: UdpSocket::bind("127.0.0.1:0").unwrap(), next: Mutex::new(1), clock });
    line.socket.connect(address).unwrap();
    let (mut heard, mut halted) = (runtime.block_on(subscribe(&[&server.grpc], 1)), 0);

    let (_bare, bare_url) = bare::start("{}");
    let [ours, commit, call] = runtime.block_on(async {
        let (mut table, channel, mut samples) =
            (Table::create(&database).await, connect(&bare_url).await, [const { Vec::new() }; 3]);
        for _ in 0..2_000 {
            let (ours, event) = halt(&line, &mut halted, &mut heard).await;
            let (bytes, start) = (event.encode_to_vec(), Instant::now());
            table.commit(&bytes).await;
            let (commit, start) = (micros(start), Instant::now());
            bare::call(&channel, ECHO, event).await;
            samples
                .iter_mut()
                .zip([ours, commit, micros(start)])
                .for_each(|(taken, sample)| taken.push(sample));
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        samples.map(|samples| percentile(samples, 50))
    });
    let work = "A halt's CTS packet to a subscriber, p50, beside a bare commit and gRPC round trip";
    report(work, "µs", ours, commit + call, &Target::AtMost(1.5));

    let rate = runtime.block_on(rate_beside_grpc(&server, &line));
    let (flood, mut samples) = (Arc::new(blocks(5_000, &mut Prices::new())), [Vec::new(), Vec::new()]);
    for busy in (0..20).map(|round| round % 2) {
        let stop = Arc::new(AtomicBool::new(busy == 0));
        let (stopped, flood, sender) = (stop.clone(), flood.clone(), line.clone());
        let load = std::thread::spawn(move || {
            let (start, every) =
                (Instant::now(), Duration::from_secs_f64(TRADES_PER_BLOCK as f64 / (rate * 1e6 / 2.0)));
            for (count, block) in
                (0..).zip(flood.iter().cycle()).take_while(|_| !stopped.load(Ordering::Relaxed))
            {
                std::thread::sleep((every * count).saturating_sub(start.elapsed()));
                sender.send(block);
            }
        });
        std::thread::sleep(Duration::from_millis(300));
        samples[busy].extend((0..100).map(|_| runtime.block_on(halt(&line, &mut halted, &mut heard)).0));
        stop.store(true, Ordering::Relaxed);
        load.join().unwrap();
    }
    let [idle, busy] = samples.map(|samples| percentile(samples, 99));
    let work = "A halt's packet, p99, with trades on its line at half that rate, beside our own when idle";
    report(work, "µs", busy, idle, &Target::AtMost(10.0));

    let sent = *line.next.lock().unwrap() - 1;
    server.awaits("/v1/sources", &format!("sources.0.messages={sent} sources.0.gaps=0 sources.0.skipped=0"));
}

/// Each window ends in a trade that restricts short sales, whose event shows that all before it are stored.
async fn stored(events: &mut tonic::Streaming<pb::WatchResponse>) {
    while !matches!(events.message().await.unwrap().unwrap().content, Some(Content::Event(_))) {}
}

/// Millions of trades a second.
async fn rate_beside_grpc(server: &Server, line: &Line) -> f64 {
    let request = pb::WatchRequest { topics: vec!["short_sales".into()], ..Default::default() };
    let mut events =
        MarketServiceClient::new(connect(&server.grpc).await).watch(request).await.unwrap().into_inner();
    let (mut prices, mut marker, mut rounds) = (Prices::new(), 0, Vec::new());
    let count = WINDOWS * BLOCKS_PER_WINDOW * TRADES_PER_BLOCK;
    for _ in 0..crate::measure::ROUNDS {
        let (blocks, start) = (blocks(WINDOWS * BLOCKS_PER_WINDOW, &mut prices), Instant::now());
        for (window, blocks) in blocks.chunks(BLOCKS_PER_WINDOW).enumerate() {
            blocks.iter().for_each(|block| line.send(block));
            line.send(&[cts::trade("K", &format!("M{marker}"), 40_000_000, "", "D")]);
            marker += 1;
            if window > 0 {
                stored(&mut events).await;
            }
        }
        stored(&mut events).await;
        let ours = count as f64 / micros(start);

        // They are stamped over the ten seconds before now.
        let nanos = AtomicI64::new((line.clock.now() - Duration::from_secs(10)).unix_nanos());
        let (batches, start) = (batches(count / TRADES_PER_BATCH, &mut prices, &nanos), Instant::now());
        send_trades(&server.grpc, tokio_stream::iter(batches)).await;
        rounds.push([ours, count as f64 / micros(start)]);
    }
    let [ours, grpc] = medians(|| rounds.pop().unwrap());
    report(
        "CTS trades from the socket, judged and durable, beside the same over gRPC",
        "million/s",
        ours,
        grpc,
        &Target::AtLeast(0.5),
    );
    ours
}
