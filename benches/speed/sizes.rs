//! What each kind of input takes on disk in Postgres, indexes included.

use std::sync::atomic::AtomicI64;

use serde_json::json;

use crate::market::{Prices, SECURITIES, list_securities, symbols};
use crate::measure::runtime;
use crate::support::server::{Database, Server, instant_on};
use crate::trades::{TRADES_PER_BATCH, batches, send_trades};

pub fn run() {
    let server = Server::morning(&Database::postgres());
    let measure = |what: &str, count: usize, tables: &str, work: &mut dyn FnMut()| {
        let sql = format!(
            "SELECT sum(pg_total_relation_size(name))::text FROM unnest('{{{tables}}}'::text[]) AS name"
        );
        let bytes = || server.database.query(&sql)[0].parse::<f64>().unwrap();
        let before = bytes();
        work();
        println!("| On disk: {what} | {:.0} bytes | | | |", (bytes() - before) / count as f64);
    };
    let (journal, symbols) = ("batches,events,halts", symbols());
    measure("a security's listing or close", SECURITIES, journal, &mut || list_securities(&server));
    server.set_clock("2024-06-12 10:00");
    measure("an index value", 4_000, journal, &mut || {
        (0..4_000)
            .for_each(|_| drop(server.post("/v1/index", json!({"value": "3990.25", "source": "vendor"}))));
    });
    measure("a security's published bands", 4_000, journal, &mut || {
        for symbol in &symbols[..4_000] {
            server
                .put(&format!("/v1/securities/{symbol}/bands"), json!({"lower": "47.50", "upper": "52.50"}));
        }
    });
    measure("a halt with its resumption", 1_000, journal, &mut || {
        for symbol in &symbols[..1_000] {
            server.post("/v1/halts", json!({"symbol": symbol, "reason": "merger"}));
            server.post("/v1/resumptions", json!({"symbol": symbol}));
        }
    });
    let nanos = AtomicI64::new(instant_on("2024-06-12", "10:01").unix_nanos());
    measure("a trade", 250 * TRADES_PER_BATCH, "ticks", &mut || {
        runtime().block_on(send_trades(
            &server.grpc,
            tokio_stream::iter(batches(250, &mut Prices::new(), &nanos)),
        ));
    });
    let largest = &server.database.query("SELECT max(length(state))::text FROM snapshots")[0];
    println!("| On disk: a snapshot | {largest} bytes | | | |");
}
