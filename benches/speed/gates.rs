//! The gates in the compiled languages: what a check costs, how soon a breach arrives, and the worst day.

use std::collections::HashMap;
use std::hint::black_box;
use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

use haltline::engine::{Order, Side, Status};
use haltline::gate::{Gate, Options};
use serde_json::json;

use crate::breach::Breacher;
use crate::market::{loaded, symbols};
use crate::measure::{Target, medians, micros, percentile, report, runtime, seconds};
use crate::support::server::{Database, Process, Server, eventually};

const CLIENTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/clients");
const BREACHES: usize = 60;
/// Long enough for the 12,000 records that follow a halt or its annulment.
const SETTLES_IN: Duration = Duration::from_millis(400);

pub fn run() {
    let server = trading();
    report_checks("Rust", rust_checks(&server));
    for language in ["C", "Java"] {
        report_checks(language, checks_of(language, &server));
    }
    drop(server);

    for language in ["Rust", "C", "Java"] {
        let (ours, subscriber) = breaches(language);
        let work = format!("Breach to the {language} gate of all securities, p50, beside a gRPC subscriber");
        report(&work, "µs", ours, subscriber, &Target::AtMost(1.5));
        worst_day(language);
    }
}

/// Every security has opened at 100.00.
fn trading() -> Server {
    let server = loaded(&Database::postgres());
    server.index("2024-06-12 10:00", "3990");
    auction_of_all(&server, "opening");
    server
}

fn auction_of_all(server: &Server, kind: &str) {
    for part in symbols().chunks(4_000) {
        let trades: Vec<_> =
            part.iter().map(|symbol| json!({"symbol": symbol, "price": 100, "kind": kind})).collect();
        server.post("/v1/trades", json!({"trades": trades}));
    }
}

/// Milliseconds until it is ready; nanoseconds for a status, an order check and the baseline; and allocations.
type Checks = [f64; 5];

fn report_checks(language: &str, [ready, status, order, baseline, allocated]: Checks) {
    let beside = "beside a hash look-up and a clock read";
    report(&format!("The {language} gate's status, {beside}"), "ns", status, baseline, &Target::AtMost(1.5));
    report(
        &format!("The {language} gate's order check, {beside}"),
        "ns",
        order,
        baseline,
        &Target::AtMost(2.5),
    );
    report(
        &format!("The {language} gate is ready, beside the limit"),
        "ms",
        ready,
        1e3,
        &Target::AtMost(1.0),
    );
    assert_eq!(allocated, 0.0, "a check of the {language} gate allocates");
}

fn rust_checks(server: &Server) -> Checks {
    let started = Instant::now();
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    gate.wait_until_ready(Duration::from_secs(20)).unwrap();
    let ready = micros(started) / 1e3;

    let (symbols, mut random) = (symbols(), fastrand::Rng::with_seed(1));
    let map: HashMap<String, bool> = symbols.iter().map(|symbol| (symbol.clone(), true)).collect();
    let asked: Vec<&str> = (0..1_000_000).map(|_| random.choice(&symbols).unwrap().as_str()).collect();
    let nanos_each = |check: &dyn Fn(&str) -> bool| {
        seconds(|| assert!(asked.iter().all(|symbol| check(black_box(symbol))))) * 1e3
    };
    let order = Order::limit(Side::Buy, "100".parse().unwrap());
    let both = || {
        [
            nanos_each(&|symbol| gate.may_trade(symbol)),
            nanos_each(&|symbol| gate.check_order(symbol, &order).may_execute()),
        ]
    };
    let [status, order, baseline] = medians(|| {
        let [status, order] = both();
        [status, order, nanos_each(&|symbol| black_box((map[symbol], Instant::now())).0)]
    });
    let allocated = allocation_counter::measure(|| assert!(both()[0] > 0.0)).count_total;
    [ready, status, order, baseline, allocated as f64]
}

fn program(
    language: &str,
    name: &str,
    server: &Server,
) -> (Process, ChildStdin, Lines<BufReader<ChildStdout>>) {
    let mut command = Command::new(format!("{CLIENTS}/{}/{name}", language.to_lowercase()));
    command.args([&server.http, &server.grpc]).env("HALTLINE_C_PROFILE", "release");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    (Process(child), input, BufReader::new(output).lines())
}

fn checks_of(language: &str, server: &Server) -> Checks {
    let (_process, mut input, mut output) = program(language, "benchmark", server);
    writeln!(input, "{}", symbols().join("\n")).unwrap();
    drop(input);
    let line = output.next().expect("the benchmark prints a line").unwrap();
    line.split(' ').map(|figure| figure.parse().unwrap()).collect::<Vec<f64>>().try_into().unwrap()
}

/// A gate of all securities: Rust's in this process, and the others behind their conformance drivers.
enum AnyGate {
    Rust(Gate),
    Driven { _process: Process, input: ChildStdin, output: Lines<BufReader<ChildStdout>> },
}

impl AnyGate {
    fn ready(language: &str, server: &Server) -> Self {
        let mut gate = if language == "Rust" {
            Self::Rust(Gate::connect(Options::new([&server.grpc])).unwrap())
        } else {
            let (_process, input, output) = program(language, "conformance-driver", server);
            Self::Driven { _process, input, output }
        };
        gate.status("AAAX");
        eventually("the gate is ready", || (gate.status("AAAX") != "unknown").then_some(()));
        gate
    }

    fn status(&mut self, symbol: &str) -> String {
        match self {
            Self::Rust(gate) => gate.status(symbol).to_string(),
            Self::Driven { input, output, .. } => {
                writeln!(input, "status\t{symbol}\t-").unwrap();
                output.next().unwrap().unwrap()
            }
        }
    }

    /// Blocks until the gate's changes report that the market is halted.
    fn wait_for_a_halt(&mut self) -> Instant {
        match self {
            Self::Rust(gate) => {
                gate.changes([""; 0]).unwrap().find(|change| change.status == Status::Halted).unwrap();
            }
            Self::Driven { input, output, .. } => {
                writeln!(input, "await\t-\thalted").unwrap();
                assert_eq!(output.next().unwrap().unwrap(), "halted");
            }
        }
        Instant::now()
    }
}

/// The median microseconds to the gate, and to a subscriber. Each has a server of its own, and they take turns.
fn breaches(language: &str) -> (f64, f64) {
    let (servers, runtime) = ([loaded(&Database::postgres()), loaded(&Database::postgres())], runtime());
    let mut of_gate = runtime.block_on(Breacher::new(&servers[0], 0));
    let mut of_subscriber = runtime.block_on(Breacher::new(&servers[1], 1));
    let (mut gate, mut samples) = (AnyGate::ready(language, &servers[0]), [Vec::new(), Vec::new()]);
    for sample in 0..BREACHES {
        if sample % 20 == 0 {
            runtime.block_on(async { tokio::join!(of_gate.next_day(), of_subscriber.next_day()) });
        }
        eventually("the gate trades", || (gate.status("AAAX") == "trading").then_some(()));
        sleep(SETTLES_IN);
        samples[1].push(runtime.block_on(of_subscriber.breach()).0);
        std::thread::scope(|threads| {
            let waiting = threads.spawn(|| gate.wait_for_a_halt());
            // The machine is as idle as it was for the subscriber.
            sleep(SETTLES_IN);
            let sent_at = runtime.block_on(of_gate.send());
            samples[0].push((waiting.join().unwrap() - sent_at).as_secs_f64() * 1e6);
        });
        runtime.block_on(of_gate.annul());
    }
    samples.map(|samples| percentile(samples, 50)).into()
}

/// Three levels, with every security reopened after the first two. The gate is asked each millisecond.
fn worst_day(language: &str) {
    let (server, is_over) = (trading(), AtomicBool::new(false));
    let mut gate = AnyGate::ready(language, &server);
    let seen = std::thread::scope(|threads| {
        let asking = threads.spawn(|| {
            let mut seen = vec![gate.status("AAAX")];
            while !is_over.load(Ordering::Relaxed) {
                seen.push(gate.status("AAAX"));
                seen.dedup();
                sleep(Duration::from_millis(1));
            }
            seen
        });
        for (breached_at, value, reopens_at) in [("10:00", "3700", "10:15"), ("10:15", "3450", "10:30")] {
            // In steps, since a sudden fall would be held as a spike.
            fall_to(&server, breached_at, value);
            server.index(&format!("2024-06-12 {reopens_at}"), value);
            sleep(SETTLES_IN);
            auction_of_all(&server, "reopening");
            sleep(SETTLES_IN * 3);
        }
        fall_to(&server, "10:30", "3190");
        is_over.store(true, Ordering::Relaxed);
        asking.join().unwrap()
    });
    let expected = ["trading", "halted", "reopening", "trading", "halted", "reopening", "trading", "halted"];
    assert_eq!(seen, expected, "the {language} gate's statuses on the worst day");
}

fn fall_to(server: &Server, time: &str, value: &str) {
    let just_above = value.parse::<u32>().unwrap() + 45;
    server.index(&format!("2024-06-12 {time}"), &just_above.to_string());
    server.index(&format!("2024-06-12 {time}"), value);
    sleep(SETTLES_IN * 3);
}
