//! The worst day's burst: every security is reopened at once, half of them on CTS and half on UTDF.

use std::net::UdpSocket;
use std::time::{Duration, Instant};

use haltline::market::Timestamp;
use serde_json::json;
use sqlx::{Connection, Executor, PgConnection, Row};

use crate::market::{SECURITIES, connect, list_securities, symbols};
use crate::measure::{Target, medians, micros, report, runtime};
use crate::support::clock::WallClock;
use crate::support::packets::{cts, mold, utdf};
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::pb::{self, watch_response::Content};
use crate::support::server::{Database, Server};
use crate::support::sources::free_address;

const SUBSCRIBERS: usize = 3;
/// As many as fit a datagram of 1,000 bytes.
const PER_PACKET: usize = 12;

pub fn run() {
    let [burst, bare, halt, batch] = medians(round);
    let work = "12,000 reopenings on CTS and UTDF to the last of 3 subscribers, beside bare inserts of the same rows";
    report(work, "ms", burst, bare, &Target::AtMost(3.0));
    let work = "A halt's packet behind them on CTS, to a subscriber, beside one batch of that burst";
    report(work, "ms", halt, batch, &Target::None);
}

/// Milliseconds: the burst, its bare inserts, the halt behind it, and one of its batches.
fn round() -> [f64; 4] {
    let (database, lines, runtime) = (Database::postgres(), [free_address(), free_address()], runtime());
    let clock = WallClock::new(database.folder.path(), "2024-06-12 10:20");
    let source = |kind, line| format!("[[source]]\nname = '{kind}'\nkind = '{kind}'\nlines = [['{line}']]\n");
    let sources = source("cts", lines[0]) + &source("utdf", lines[1]);
    let server = Server::with_sources(
        &database,
        &sources,
        &["--max-clock-skew", "4000000000"],
        &clock.fixed_environment(),
    );
    list_securities(&server);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": 4000}));
    let started_at = clock.now() - Duration::from_mins(15) - Duration::from_secs(1);
    server.post("/v1/halts", json!({"scope": "market", "reason": "mwcb_l1", "at": started_at}));
    let first_sequence = server.get("/v1/market")["sequence"].as_i64().unwrap();

    runtime.block_on(async {
        let mut subscribers = Vec::new();
        for _ in 0..SUBSCRIBERS {
            let request = pb::WatchRequest { topics: vec!["halts".into()], ..Default::default() };
            let events = MarketServiceClient::new(connect(&server.grpc).await).watch(request).await.unwrap();
            subscribers.push(tokio::spawn(receive_all(events.into_inner())));
        }
        let (packets, socket) = (packets(clock.now()), UdpSocket::bind("127.0.0.1:0").unwrap());
        let start = Instant::now();
        for (line, packet) in &packets {
            socket.send_to(packet, lines[*line]).unwrap();
        }
        let halt_sent_at = Instant::now();
        let (mut burst, mut halt) = (Duration::ZERO, Duration::ZERO);
        for subscriber in subscribers {
            let (last_at, halted_at) = subscriber.await.unwrap();
            (burst, halt) = (burst.max(last_at - start), halt.max(halted_at - halt_sent_at));
        }
        let (bare, batches) = insert_again(&database, first_sequence).await;
        let burst = burst.as_secs_f64() * 1e3;
        [burst, bare / 1e3, halt.as_secs_f64() * 1e3, burst / batches as f64]
    })
}

/// Each with the place of its line. The last is a halt.
fn packets(at: Timestamp) -> Vec<(usize, Vec<u8>)> {
    let (symbols, mut packets) = (symbols(), Vec::new());
    let (listed_elsewhere, of_nasdaq) = symbols.split_at(SECURITIES / 2);
    for (first, (others, nasdaq)) in
        (1..).step_by(PER_PACKET).zip(listed_elsewhere.chunks(PER_PACKET).zip(of_nasdaq.chunks(PER_PACKET)))
    {
        let statuses: Vec<_> = others.iter().map(|symbol| cts::status("N", symbol, "3")).collect();
        let actions: Vec<_> = nasdaq.iter().map(|symbol| utdf::action(at, symbol, "T", "")).collect();
        packets.extend([(0, cts::block(first, at, &statuses)), (1, mold("BENCH", first, &actions))]);
    }
    packets.push((0, cts::block(1 + listed_elsewhere.len() as u64, at, &[cts::status("N", "HALT", "2P")])));
    packets
}

/// When the last reopening came, and when the halt did.
async fn receive_all(mut events: tonic::Streaming<pb::WatchResponse>) -> (Instant, Instant) {
    let (mut reopened, mut last_at, mut halted_at) = (0, Instant::now(), None);
    while reopened < SECURITIES || halted_at.is_none() {
        match events.message().await.unwrap().unwrap().content {
            Some(Content::Event(event)) if event.kind == "reopened" => {
                (reopened, last_at) = (reopened + 1, Instant::now())
            }
            Some(Content::Event(event)) if event.kind == "halt_started" => halted_at = Some(Instant::now()),
            _ => {}
        }
    }
    (last_at, halted_at.unwrap())
}

/// Microseconds to insert the burst's batches and events into tables like theirs, and how many batches there are.
async fn insert_again(database: &Database, after: i64) -> (f64, usize) {
    let mut connection = PgConnection::connect(&database.url).await.unwrap();
    let tables = "CREATE TABLE bare_events (LIKE events INCLUDING ALL); CREATE TABLE bare_batches (LIKE batches INCLUDING ALL)";
    connection.execute(tables).await.unwrap();
    let read = "SELECT batch, array_agg(sequence), array_agg(recorded_ns), array_agg(kind), array_agg(date), array_agg(symbol),
        array_agg(body::text), (SELECT inputs::text FROM batches WHERE number = batch)
        FROM events WHERE sequence > $1 GROUP BY batch ORDER BY batch";
    let batches = sqlx::query(read).bind(after).fetch_all(&mut connection).await.unwrap();
    let insert = "WITH batch AS (
            INSERT INTO bare_batches (number, last_sequence, clock_ns, inputs, hash) VALUES ($1, $1, 0, $8::json, '')
        )
        INSERT INTO bare_events (batch, sequence, recorded_ns, kind, date, symbol, body)
        SELECT $1, sequence, recorded_ns, kind, date, symbol, body::json
        FROM unnest($2, $3, $4, $5, $6, $7) AS event (sequence, recorded_ns, kind, date, symbol, body)";
    let statements: Vec<_> = batches
        .iter()
        .map(|rows| {
            let numbers = sqlx::query(insert)
                .bind(rows.get::<i64, _>(0))
                .bind(rows.get::<Vec<i64>, _>(1))
                .bind(rows.get::<Vec<i64>, _>(2));
            (3..7)
                .fold(numbers, |statement, column| statement.bind(rows.get::<Vec<Option<String>>, _>(column)))
                .bind(rows.get::<String, _>(7))
        })
        .collect();
    let start = Instant::now();
    for statement in statements {
        statement.execute(&mut connection).await.unwrap();
    }
    (micros(start), batches.len())
}
