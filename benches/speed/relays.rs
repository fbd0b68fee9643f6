//! Ten thousand subscribers behind relays.

use std::time::{Duration, Instant};

use prost::Message;

use crate::bare::{self, BROADCAST, Table};
use crate::breach::{Breacher, subscribe};
use crate::market::{connect, loaded};
use crate::measure::{Target, megabytes, micros, percentile, report, runtime};
use crate::support::crowd;
use crate::support::server::{Database, Server};

const SUBSCRIBERS: usize = 10_000;

pub fn run() {
    let (database, (_bare, bare_url)) = (Database::postgres(), bare::start("{}"));
    let node = loaded(&database);
    let relays = [(); 2].map(|()| Server::relay(&[&node], &[]));
    let memory = || relays.iter().map(|relay| megabytes(relay.process.0.id())).sum::<f64>();
    let (idle, mut ours, mut bare) = (memory(), Vec::new(), Vec::new());
    let (runtime, urls) = (runtime(), relays.each_ref().map(|relay| &*relay.grpc));
    let busy = runtime.block_on(async {
        let mut breacher = Breacher::heard_at(&node, &urls, SUBSCRIBERS).await;
        let (mut table, channel) = (Table::create(&database).await, connect(&bare_url).await);
        let mut heard = subscribe(&[&bare_url], SUBSCRIBERS).await;
        for sample in 0..41 {
            if sample % 20 == 0 {
                breacher.next_day().await;
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            let (took, message) = breacher.breach().await;
            ours.push(took);
            let start = Instant::now();
            table.commit(&message.encode_to_vec()).await;
            bare::call(&channel, BROADCAST, message).await;
            for _ in 0..SUBSCRIBERS {
                heard.recv().await;
            }
            bare.push(micros(start));
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        memory()
    });
    let work =
        "The same to the last of 10,000 behind two relays, p50, beside a bare commit and tonic broadcast";
    report(work, "ms", percentile(ours, 50) / 1e3, percentile(bare, 50) / 1e3, &Target::AtMost(1.1));
    let each = (busy - idle) * 1024.0 / SUBSCRIBERS as f64;
    report(
        "The relays' memory for each subscriber, beside the limit",
        "KB",
        each,
        40.0,
        &Target::AtMost(1.0),
    );
}

pub fn crowd() {
    let events = crowd::hears_three_levels(SUBSCRIBERS);
    println!(
        "| {SUBSCRIBERS} subscribers each heard all {events} events of three levels, as a relay and a node were killed | | | | |"
    );
}
