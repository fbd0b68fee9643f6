//! How long a frozen node holds up another.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::json;

use crate::measure::{Target, percentile, report, seconds};
use crate::support::server::{Database, Server};

pub fn frozen() {
    let database = Database::postgres();
    let (frozen, other, stop) =
        (Server::morning(&database), Server::drill(&database), AtomicBool::new(false));
    other.set_clock("2024-06-12 10:00");
    let mut random = fastrand::Rng::with_seed(1);
    let waits = std::thread::scope(|scope| {
        // Among peers, trades are decided under the lock, so it is often frozen while it holds that.
        scope.spawn(|| {
            while !stop.load(Ordering::Relaxed) {
                frozen.call("POST", "/v1/trades", json!({"trades": [{"symbol": "ONE", "price": 50}]}));
            }
        });
        let freeze = |_| {
            std::thread::sleep(Duration::from_micros(random.u64(50_000..60_000)));
            frozen.process.signal(Signal::SIGSTOP);
            let wait = seconds(|| drop(other.post("/v1/index", json!({"value": "3990"}))));
            frozen.process.signal(Signal::SIGCONT);
            wait
        };
        let waits = (0..16).map(freeze).collect();
        stop.store(true, Ordering::Relaxed);
        waits
    });
    report(
        "The longest write while another node is frozen, beside the limit",
        "s",
        percentile(waits, 100),
        2.0,
        &Target::AtMost(1.0),
    );
}
