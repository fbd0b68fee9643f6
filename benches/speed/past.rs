//! Looking back on a day of 12,000 securities and a million band updates.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use futures_util::future::join_all;
use futures_util::{StreamExt, TryStreamExt};
use haltline::market::Timestamp;
use serde_json::json;
use sqlx::{Connection, PgConnection, Row};

use crate::market::{SECURITIES, connect, loaded, symbols};
use crate::measure::{Target, medians, megabytes, percentile, report, runtime, seconds};
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::pb::{self, control_service_client::ControlServiceClient};
use crate::support::server::{Database, Process, Server, instant_on};

const DATE: &str = "2024-06-12";
const REGULAR_SECONDS: u64 = 23_400;
/// The day is written in steps of this many seconds. Each has an index value a second, and its share of the bands.
const STEP_SECONDS: u64 = 6;
const BANDS: usize = 1_000_000;

fn stamp(at: Timestamp) -> Option<prost_types::Timestamp> {
    Some(prost_types::Timestamp { seconds: at.unix_nanos() / 1_000_000_000, nanos: 0 })
}

/// A whole day, with a pause every two minutes.
fn stored_day(bands: usize) -> Server {
    let (server, symbols, open) = (loaded(&Database::postgres()), symbols(), instant_on(DATE, "09:30"));
    let (runtime, steps) = (runtime(), REGULAR_SECONDS / STEP_SECONDS);
    let channel = runtime.block_on(connect(&server.grpc));
    for step in 0..steps {
        let from = open + Duration::from_secs(step * STEP_SECONDS);
        let values = (0..STEP_SECONDS).map(move |second| pb::PublishIndexRequest {
            value: "4000".into(),
            at: stamp(from + Duration::from_secs(second)),
            ..Default::default()
        });
        let [first, end] = [step, step + 1].map(|step| bands * step as usize / steps as usize);
        let publish = |number: usize| {
            let cents = number / SECURITIES;
            let (lower, upper) = (format!("47.{cents:02}"), format!("52.{cents:02}"));
            let (symbol, source) = (symbols[number % SECURITIES].clone(), "cts".into());
            let request = pb::SetBandsRequest { symbol, lower, upper, source, ..Default::default() };
            let mut client = ControlServiceClient::new(channel.clone());
            async move { client.set_bands(request).await.unwrap() }
        };
        runtime.block_on(async {
            let sent =
                FeedServiceClient::new(channel.clone()).publish_index(tokio_stream::iter(values)).await;
            sent.unwrap().into_inner().for_each(async |reply| drop(reply.unwrap())).await;
            join_all((first..end).map(publish)).await
        });
        if step % 20 == 0 {
            let ends_at = from + Duration::from_mins(5);
            let row = json!({"symbol": symbols[step as usize], "reason": "luld_pause", "started_at": from, "ends_at": ends_at});
            server.post("/v1/halt-imports", json!({"current": true, "source": "nasdaq", "rows": [row]}));
        }
    }
    server.set_clock("2024-06-13 08:00");
    server.database.query("ANALYZE");
    server
}

/// In order of time, as an order system writes them.
fn write_executions(server: &Server, count: u64) -> PathBuf {
    let path = server.database.folder.path().join(format!("synthetic-{count}.csv"));
    let (mut file, mut random) =
        (BufWriter::new(std::fs::File::create(&path).unwrap()), fastrand::Rng::with_seed(1));
    let symbols = symbols();
    writeln!(file, "id,time,symbol,side,quantity,price,venue").unwrap();
    for id in 0..count {
        let millis = 34_200_000 + REGULAR_SECONDS * 1_000 * id / count;
        let (hour, minute, second) = (millis / 3_600_000, millis / 60_000 % 60, millis / 1_000 % 60);
        let (symbol, side) =
            (&symbols[random.usize(..SECURITIES)], ["buy", "sell", "sell short"][random.usize(..3)]);
        let cents = random.u32(4_780..5_205);
        let time = format!("{DATE} {hour:02}:{minute:02}:{second:02}.{:03}", millis % 1_000);
        writeln!(file, "F{id},{time},{symbol},{side},100,{}.{:02},XNAS", cents / 100, cents % 100).unwrap();
    }
    path
}

/// Its seconds, and its peak memory.
fn look_back(server: &Server, file: &PathBuf, flags: &[&str]) -> (f64, f64) {
    let mut command = server.command(&[&["lookback"], flags].concat());
    let (mut peak, mut summary) = (0.0_f64, String::new());
    let took = seconds(|| {
        let mut run =
            Process(command.arg(file).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap());
        while run.0.try_wait().unwrap().is_none() {
            peak = peak.max(megabytes(run.0.id()));
            std::thread::sleep(Duration::from_millis(10));
        }
        summary = std::io::read_to_string(run.0.stderr.take().unwrap()).unwrap();
    });
    assert!(summary.contains("in a pause") && summary.contains("outside the bands"), "{summary}");
    (took, peak)
}

/// The `csv` crate reads the file, and Postgres sends each of the day's events. Neither is decoded.
fn read_bare(server: &Server, file: &PathBuf) {
    let (mut reader, mut record) = (csv::Reader::from_path(file).unwrap(), csv::ByteRecord::new());
    while reader.read_byte_record(&mut record).unwrap() {}
    let count = runtime().block_on(async {
        let mut connection = PgConnection::connect(&server.database.url).await.unwrap();
        let sql = "SELECT sequence, recorded_ns, CAST(body AS text) FROM events WHERE date = $1";
        let rows = sqlx::query(sql).bind(DATE).fetch(&mut connection);
        rows.try_fold(0, async |count, row| Ok(count + usize::from(!row.get::<&str, _>(2).is_empty()))).await
    });
    assert!(count.unwrap() > BANDS);
}

pub fn run() {
    let (mut busy, quiet) = (stored_day(BANDS), stored_day(0));
    let (symbols, mut random, open) = (symbols(), fastrand::Rng::with_seed(2), instant_on(DATE, "09:30"));
    let size = |sql: &str| busy.database.query(sql).remove(0);
    let checkpoint = size("SELECT (pg_total_relation_size('checkpoints') / count(*))::text FROM checkpoints");
    println!("| On disk: a checkpoint | {checkpoint} bytes | | | |");
    let buckets =
        size("SELECT (pg_total_relation_size('buckets') / count(DISTINCT sequence))::text FROM buckets");
    println!("| On disk: one saving of the buckets | {buckets} bytes | | | |");
    busy.restart();
    let [past, actual, present] = medians(|| {
        ["?at=AT", "?view=actual&at=AT", ""].map(|query| {
            let mut ask = || {
                let at = open + Duration::from_secs(random.u64(..REGULAR_SECONDS));
                let (symbol, query) =
                    (&symbols[random.usize(..SECURITIES)], query.replace("AT", &at.to_string()));
                seconds(|| drop(busy.get(&format!("/v1/securities/{symbol}/eligibility{query}")))) * 1e3
            };
            percentile((0..200).map(|_| ask()).collect(), 50)
        })
    });
    report("A past answer, beside a present one", "ms", past, present, &Target::AtMost(10.0));
    report("The same in the actual view", "ms", actual, present, &Target::None);
    let millis = |server: &Server, path: &str| seconds(|| drop(server.get(path))) * 1e3;
    let [with, without] =
        medians(|| [&busy, &quiet].map(|server| millis(server, &format!("/v1/reports/{DATE}"))));
    report("The day's report, beside that of a day with no bands", "ms", with, without, &Target::AtMost(2.0));
    let timeline = format!("/v1/securities/AAAX/timeline?date={DATE}");
    let [with, without] = medians(|| [&busy, &quiet].map(|server| millis(server, &timeline)));
    report("A timeline, beside that of a day with no bands", "ms", with, without, &Target::None);

    let [million, ten_million] = [1_000_000, 10_000_000].map(|count| write_executions(&busy, count));
    let url = busy.database.url.clone();
    let [ours, memory, served, bare] = medians(|| {
        let (ours, memory) = look_back(&busy, &million, &["--database", &url]);
        // So that the service does not have the day in memory.
        busy.restart();
        [ours, memory, look_back(&busy, &million, &[]).0, seconds(|| read_bare(&busy, &million))]
    });
    let work = "A look-back of a million executions, beside a bare read of the file and the day's events";
    report(work, "s", ours, bare, &Target::AtMost(5.0));
    report("The same through a running service", "s", served, bare, &Target::AtMost(5.0));
    let (larger, larger_memory) = look_back(&busy, &ten_million, &["--database", &url]);
    report("Ten million executions, beside a million", "s", larger, ours, &Target::AtMost(10.0));
    report("Their peak memory", "MB", larger_memory, memory, &Target::AtMost(1.1));
}
