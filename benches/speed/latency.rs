//! From a breaching value to the halt at its subscribers, on an idle node.

use std::time::{Duration, Instant};

use prost::Message;

use crate::bare::{self, BROADCAST, ECHO, Table};
use crate::breach::{Breacher, subscribe};
use crate::market::{connect, loaded};
use crate::measure::{Target, megabytes, micros, percentile, report, runtime};
use crate::support::server::Database;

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
        let mut heard = subscribe(&[&bare_url], listeners).await;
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
    for (percent, target) in [(50, 1.25), (99, 3.0)] {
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
