//! A halt's latency under a flood of reads. The client shares the processors, so the baseline is
//! the same flood aimed at a second node, on a database of its own.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::json;
use tokio::runtime::Builder;

use crate::breach::Breacher;
use crate::market::{connect, loaded, symbols};
use crate::measure::{Target, percentile, report, runtime, seconds};
use crate::support::pb;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::server::{Database, Process, Server};

const GRPC_CONNECTIONS: usize = 16;
const CALLS_PER_CONNECTION: usize = 64;

/// Starts a flood, which lasts until what it returns is dropped.
type Flood = fn(&Server) -> Box<dyn Send>;

const FLOODS: [(&str, Flood); 3] = [
    ("`GET /v1/market`", |server| wrk(server, "/v1/market")),
    ("`GET /v1/securities`", |server| wrk(server, "/v1/securities")),
    ("gRPC `GetEligibility`", calls),
];

fn wrk(server: &Server, path: &str) -> Box<dyn Send> {
    let mut wrk = Command::new("wrk");
    wrk.args(["-t1", "-c64", "-d30s", &format!("{}{path}", server.http)]).stdout(Stdio::null());
    Box::new(Process(wrk.spawn().unwrap()))
}

fn calls(server: &Server) -> Box<dyn Send> {
    let threads = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
    for _ in 0..GRPC_CONNECTIONS {
        let client = MarketServiceClient::new(threads.block_on(connect(&server.grpc)));
        for mut client in vec![client; CALLS_PER_CONNECTION] {
            let request = pb::GetEligibilityRequest { symbol: "AAAX".into(), ..Default::default() };
            threads.spawn(async move { while client.get_eligibility(request.clone()).await.is_ok() {} });
        }
    }
    Box::new(threads)
}

pub fn run() {
    let (ours, other, runtime) = (loaded(&Database::postgres()), loaded(&Database::sqlite()), runtime());
    over_http(&ours, &other);
    let mut breacher = runtime.block_on(Breacher::new(&ours, 1));
    for (reads, flood) in FLOODS {
        let mut samples = [Vec::new(), Vec::new()];
        for _ in 0..15 {
            for (flooded, samples) in [&ours, &other].into_iter().zip(&mut samples) {
                runtime.block_on(breacher.next_day());
                let _flood = flood(flooded);
                std::thread::sleep(Duration::from_millis(100));
                samples.extend((0..40).map(|_| runtime.block_on(breacher.breach()).0));
            }
        }
        for percent in [50, 99] {
            let [here, elsewhere] = samples.clone().map(|samples| percentile(samples, percent));
            report(
                &format!("Breach to halt, p{percent}, in a flood of {reads}, beside one on another node"),
                "µs",
                here,
                elsewhere,
                &Target::AtMost(2.0),
            );
        }
    }
}

/// The time until a halt is acknowledged, on the port that is flooded.
fn over_http(ours: &Server, other: &Server) {
    let (symbols, mut samples) = (symbols(), [Vec::new(), Vec::new()]);
    let mut symbols = symbols.iter();
    for _ in 0..15 {
        for (flooded, samples) in [ours, other].into_iter().zip(&mut samples) {
            let _flood = wrk(flooded, "/v1/market");
            std::thread::sleep(Duration::from_millis(100));
            for symbol in symbols.by_ref().take(40) {
                samples.push(
                    1e6 * seconds(|| {
                        drop(ours.post("/v1/halts", json!({"symbol": symbol, "reason": "merger"})))
                    }),
                );
                ours.post("/v1/resumptions", json!({"symbol": symbol}));
            }
        }
    }
    let [here, elsewhere] = samples.map(|samples| percentile(samples, 99));
    let work = "A halt sent over HTTP, p99, in a flood of `GET /v1/market`, beside one on another node";
    report(work, "µs", here, elsewhere, &Target::AtMost(2.0));
}
