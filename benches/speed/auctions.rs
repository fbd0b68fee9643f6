//! A Level 2 halt while 5,000 auctions publish an indicative price each second, and what those add to the journal.

use std::net::UdpSocket;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde_json::json;

use crate::breach::Breacher;
use crate::market::{list_securities, symbols};
use crate::measure::{Target, percentile, report, runtime};
use crate::support::clock::WallClock;
use crate::support::packets::{itch, mold};
use crate::support::server::{Database, Server};
use crate::support::sources::free_address;

const AUCTIONS: usize = 5_000;
/// As many as fit a datagram.
const PER_PACKET: usize = 25;
const MESSAGE_BYTES: usize = 50;
const ROUNDS: usize = 4;
const BREACHES_PER_ROUND: usize = 250;
const GROWTH_MEASURED_FOR: Duration = Duration::from_secs(30);

#[derive(Default)]
struct Switches {
    is_publishing: AtomicBool,
    is_over: AtomicBool,
}

/// So that a panic ends the run too.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub fn run() {
    let (database, line, runtime) = (Database::postgres(), free_address(), runtime());
    let clock = WallClock::new(database.folder.path(), "2024-06-12 10:00");
    let sources = format!("[[source]]\nname = 'itch'\nkind = 'itch'\nlines = [['{line}']]");
    let flags = ["--max-clock-skew", "4000000000"];
    let server = Server::with_sources(&database, &sources, &flags, &clock.fixed_environment());
    list_securities(&server);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": 4000}));
    server.post("/v1/halts", json!({"scope": "market", "reason": "mwcb_l1"}));
    let (socket, switches) = (UdpSocket::bind("127.0.0.1:0").unwrap(), Switches::default());
    socket.connect(line).unwrap();

    std::thread::scope(|threads| {
        threads.spawn(|| publish(&socket, &clock, &switches));
        let _ends_the_publisher = SetOnDrop(&switches.is_over);
        switches.is_publishing.store(true, Ordering::Relaxed);
        let growth = journal_growth(&database);
        server.awaits_of("AAAX", "reopening.indicative_price!null");

        let mut samples = [Vec::new(), Vec::new()];
        for is_busy in (0..2 * ROUNDS).map(|round| round % 2 == 0) {
            switches.is_publishing.store(is_busy, Ordering::Relaxed);
            wait_until_indications_are(is_busy, &server);
            // A connection that nothing drives through that wait would miss the node's pings.
            let mut breacher = runtime.block_on(Breacher::new(&server, 1));
            breacher.value = "3479";
            for _ in 0..BREACHES_PER_ROUND {
                // Just above the level, so that the breach is not held as a spike.
                server.post("/v1/index", json!({"value": "3481"}));
                // At random, so that a breach meets each moment between two commits of indicative prices.
                std::thread::sleep(Duration::from_micros(fastrand::u64(2_000..20_000)));
                samples[usize::from(is_busy)].push(runtime.block_on(breacher.breach()).0);
            }
        }

        let [idle, busy] = samples.map(|samples| percentile(samples, 99));
        let work =
            "A Level 2 halt to a subscriber, p99, with 5,000 auctions publishing each second, beside idle";
        report(work, "µs", busy, idle, &Target::AtMost(2.0));
        let received = (AUCTIONS * MESSAGE_BYTES * 15 * 60) as f64 / 1e6;
        let work = "The journal's growth in 15 minutes of those, beside the bytes of their messages";
        report(work, "MB", growth * 15.0 * 60.0 / 1e6, received, &Target::None);
    });
}

/// Every price differs from the one before. While it does not publish, it sends heartbeats.
fn publish(socket: &UdpSocket, clock: &WallClock, switches: &Switches) {
    let (symbols, started, mut next) = (symbols(), Instant::now(), 1);
    let packets = symbols[..AUCTIONS].chunks(PER_PACKET).cycle();
    let every = Duration::from_secs(1) / (AUCTIONS / PER_PACKET) as u32;
    for (number, part) in (0..).zip(packets).take_while(|_| !switches.is_over.load(Ordering::Relaxed)) {
        std::thread::sleep((every * number).saturating_sub(started.elapsed()));
        let price = format!("45.{:04}", started.elapsed().as_secs() % 10_000);
        let part = if switches.is_publishing.load(Ordering::Relaxed) { part } else { &[] };
        let messages: Vec<_> = part
            .iter()
            .map(|symbol| itch::imbalance(clock.now(), symbol, "S", 1_000 + u64::from(number), &price))
            .collect();
        socket.send(&mold("BENCH", next, &messages)).unwrap();
        next += messages.len() as u64;
    }
}

/// Bytes a second, in the tables and their indexes.
fn journal_growth(database: &Database) -> f64 {
    let size = || {
        let sql = "SELECT (pg_total_relation_size('events') + pg_total_relation_size('batches'))::text";
        database.query(sql)[0].parse::<f64>().unwrap()
    };
    let before = size();
    std::thread::sleep(GROWTH_MEASURED_FOR);
    (size() - before) / GROWTH_MEASURED_FOR.as_secs_f64()
}

/// The prices that wait take up to 20 seconds to be stored.
fn wait_until_indications_are(is_flowing: bool, server: &Server) {
    let sequence = || server.get("/v1/market")["sequence"].as_u64().unwrap();
    loop {
        let before = sequence();
        std::thread::sleep(Duration::from_millis(500));
        if (sequence() - before > 50) == is_flowing {
            return;
        }
    }
}
