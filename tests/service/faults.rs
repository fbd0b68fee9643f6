//! Seeded faults on real processes and real Postgres, while writers and readers work.
//!
//! `HALTLINE_FAULTS` sets how many, and `HALTLINE_SEED` which. `scripts/faults` is the long run.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use haltline::engine::Halt;
use haltline::market::Timestamp;
use nix::sys::signal::Signal;
use reqwest::blocking::Client;
use serde_json::{Value, json};

use crate::support::relay::Relay;
use crate::support::server::{Database, Server, eastern, eventually};

const FAULTS: [&str; 6] =
    ["kill -9", "SIGSTOP", "database crash", "cut", "cut before the reply", "failing disk write"];

/// The first letter of the symbols that each feeder alone halts.
const OWN: [char; 2] = ['A', 'B'];

struct Run {
    client: Client,
    urls: [String; 2],
    stop: AtomicBool,
    /// Each "may trade" that a node gave: the symbol, the sequence and the instant.
    permissions: Mutex<Vec<(String, u64, Timestamp)>>,
    /// When each write was acknowledged, and its sequence.
    acknowledged: Mutex<Vec<(Instant, u64)>>,
    /// How often each step's trade was answered as new.
    trades_counted: Mutex<BTreeMap<u64, u32>>,
}

fn instant(step: u64) -> Timestamp {
    eastern("2024-06-12 09:31").parse::<Timestamp>().unwrap() + Duration::from_secs(step)
}

impl Run {
    /// Sends until one node or the other acknowledges.
    fn write(&self, mut node: usize, path: &str, body: &Value) -> Value {
        eventually(path, || {
            node += 1;
            let response =
                self.client.post(format!("{}{path}", self.urls[node % 2])).json(body).send().ok()?;
            let (status, answer) = (response.status(), response.json::<Value>().ok()?);
            assert!(status == 200 || status == 503, "{path} {body}: {answer}");
            let sequence = answer["sequence"].as_u64().filter(|_| status == 200)?;
            self.acknowledged.lock().unwrap().push((Instant::now(), sequence));
            Some(answer)
        })
    }

    /// Two of these run, and send the same things to different nodes. Returns the steps acknowledged.
    fn feed(&self, node: usize) -> u64 {
        let mut steps = 0;
        while !self.stop.load(Ordering::Relaxed) || steps < 60 {
            let (at, symbol) = (instant(steps), format!("S{steps}"));
            // The index goes through Level 1 at step 20 and Level 2 at step 50.
            self.write(
                node,
                "/v1/index",
                &json!({"value": 3_880 - 8 * steps.min(55), "at": at, "source": "a", "sequence": steps + 1}),
            );
            self.write(node, "/v1/halts", &json!({"symbol": symbol, "reason": "news_pending", "at": at}));
            let tally = self.write(
                node,
                "/v1/trades",
                &json!({"trades": [{"symbol": "ONE", "price": 48 + steps / 40 % 5, "at": at}], "sequence": steps + 1}),
            );
            // A late copy is outside the window, where it counts for nothing.
            let in_window =
                tally["as_of"].as_str().unwrap().parse::<Timestamp>().unwrap() < at + Duration::from_mins(5);
            if tally["added"] == 1 && in_window {
                *self.trades_counted.lock().unwrap().entry(steps).or_default() += 1;
            }
            // Only this feeder sends this one, so the other cannot hide its loss.
            let own = json!({"symbol": format!("{}{steps}", OWN[node]), "reason": "etf", "at": at});
            self.write(node, "/v1/halts", &own);
            steps += 1;
            sleep(Duration::from_millis(10));
        }
        steps
    }

    /// A sequence acknowledged so long ago that a node must have it, or else refuse to answer.
    fn sequence_due(&self) -> Option<u64> {
        let acknowledged = self.acknowledged.lock().unwrap();
        acknowledged
            .iter()
            .rfind(|(at, _)| at.elapsed() > Duration::from_secs(2))
            .map(|(_, sequence)| *sequence)
    }

    fn read(&self, node: usize) {
        let mut next = 0;
        while !self.stop.load(Ordering::Relaxed) {
            for symbol in ["ONE".to_owned(), format!("S{next}")] {
                let due = self.sequence_due();
                let answer = self
                    .client
                    .get(format!("{}/v1/securities/{symbol}/eligibility", self.urls[node]))
                    .send()
                    .and_then(|response| response.json::<Value>());
                let Some(answer) = answer.ok().filter(|answer| answer["may_trade"].is_boolean()) else {
                    continue;
                };
                assert!(answer["sequence"].as_u64() >= due, "a node answered from stale state: {answer}");
                next += u64::from(symbol != "ONE");
                if answer["may_trade"] == true {
                    self.permissions.lock().unwrap().push((
                        symbol,
                        answer["sequence"].as_u64().unwrap(),
                        answer["as_of"].as_str().unwrap().parse().unwrap(),
                    ));
                }
            }
            sleep(Duration::from_millis(5));
        }
    }
}

/// Ends the writers and readers even if a fault's own check fails.
struct StopOnDrop<'a>(&'a AtomicBool);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[test]
fn nothing_acknowledged_is_lost_and_nothing_is_doubled() {
    let setting = |name, default| std::env::var(name).map_or(default, |text: String| text.parse().unwrap());
    let (count, seed): (u64, u64) = (setting("HALTLINE_FAULTS", 18), setting("HALTLINE_SEED", 1));
    println!("seed {seed}");
    let database = Database::postgres();
    let postgres = database.postgres.as_ref().unwrap();
    let relays = [Relay::to(postgres.port), Relay::to(postgres.port)];
    let mut nodes = relays.each_ref().map(|relay| Server::drill(&Database::at(relay.url())));
    nodes[0].set_clock("2024-06-12 08:00");
    nodes[0].put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    nodes[0].put("/v1/securities/ONE", json!({"tier": 1, "prior_close": 50}));

    let client =
        Client::builder().no_proxy().tls_certs_only([]).timeout(Duration::from_secs(1)).build().unwrap();
    let run = Run {
        client,
        urls: nodes.each_ref().map(|node| node.http.clone()),
        stop: AtomicBool::new(false),
        permissions: Mutex::default(),
        acknowledged: Mutex::default(),
        trades_counted: Mutex::default(),
    };
    let (mut random, mut tally) = (fastrand::Rng::with_seed(seed), BTreeMap::<&str, u64>::new());
    let each_steps = scope(|scope| {
        let (run, stop) = (&run, StopOnDrop(&run.stop));
        let feeders = [0, 1].map(|node| scope.spawn(move || run.feed(node)));
        for node in [0, 1] {
            scope.spawn(move || run.read(node));
        }
        let mut faults = FAULTS;
        for number in 0..count as usize {
            if number % FAULTS.len() == 0 {
                random.shuffle(&mut faults);
            }
            let (fault, node) = (faults[number % FAULTS.len()], random.usize(0..2));
            sleep(Duration::from_millis(random.u64(50..250)));
            match fault {
                "kill -9" => nodes[node].restart(),
                "SIGSTOP" => {
                    nodes[node].process.signal(Signal::SIGSTOP);
                    // The other node must get a write through while this one stays frozen.
                    let halt = json!({"symbol": format!("F{number}"), "reason": "etf"});
                    eventually("the other node writes", || {
                        (nodes[1 - node].call("POST", "/v1/halts", halt.clone()).0 == 200).then_some(())
                    });
                    nodes[node].process.signal(Signal::SIGCONT);
                }
                "database crash" => {
                    postgres.crash();
                    postgres.restart();
                }
                "cut" => relays[node].cut(),
                "cut before the reply" => relays[node].cut_next_commit_reply(),
                _ => postgres.fail_disk_writes(),
            }
            *tally.entry(fault).or_default() += 1;
            for node in &nodes {
                let probe = json!({"symbol": format!("P{number}"), "reason": "etf"});
                eventually("each node writes again", || {
                    (node.call("POST", "/v1/halts", probe.clone()).0 == 200).then_some(())
                });
            }
        }
        drop(stop);
        feeders.map(|feeder| feeder.join().unwrap())
    });
    let steps = each_steps[0].max(each_steps[1]);

    let markets = || nodes.each_ref().map(|node| node.call("GET", "/v1/market", Value::Null));
    eventually("the nodes are the same", || {
        Some(markets()).filter(|[first, second]| first == second && first.0 == 200)
    });
    let events: Vec<serde_json::Value> = database
        .query("SELECT body::text FROM events ORDER BY sequence")
        .iter()
        .map(|body| serde_json::from_str(body).unwrap())
        .collect();
    let mut values: Vec<u64> =
        events.iter().filter_map(|event| event["index_accepted"]["sequence"].as_u64()).collect();
    values.sort_unstable();
    assert!(values.iter().copied().eq(1..=steps), "an acknowledged index value was lost or doubled");
    let started: Vec<Halt> = events
        .iter()
        .filter_map(|event| Some(serde_json::from_value(event.get("halt_started")?.clone()).unwrap()))
        .collect();
    let named = |letter| {
        started
            .iter()
            .filter_map(|halt| halt.symbol?.as_str().strip_prefix(letter)?.parse::<u64>().ok())
            .collect::<Vec<_>>()
    };
    for (letter, sent) in [('S', steps), ('P', count), (OWN[0], each_steps[0]), (OWN[1], each_steps[1])] {
        let mut halted = named(letter);
        halted.sort_unstable();
        assert!(halted.into_iter().eq(0..sent), "an acknowledged halt was lost or doubled");
    }
    let counted = run.trades_counted.into_inner().unwrap();
    assert!(counted.values().all(|times| *times == 1), "an acknowledged trade was lost or doubled");
    let breakers: Vec<_> =
        started.iter().filter(|halt| halt.symbol.is_none()).map(|halt| halt.started_at).collect();
    assert_eq!(breakers, [instant(20), instant(50)]);

    let permissions = run.permissions.into_inner().unwrap();
    for (symbol, sequence, at) in &permissions {
        let binds = |halt: &&Halt| {
            halt.id <= *sequence
                && halt.symbol.is_none_or(|own| own.as_str() == symbol)
                && halt.ends_at.is_none_or(|end| *at < end)
        };
        assert_eq!(started.iter().find(binds), None, "{symbol} was allowed to trade at sequence {sequence}");
    }
    println!(
        "{tally:?}; {steps} steps, {} permissions checked\n{}",
        permissions.len(),
        crate::audit::assert_sound(&database)
    );
}
