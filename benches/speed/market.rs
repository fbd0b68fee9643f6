//! The synthetic market that the sections share.

use std::sync::Arc;

use serde_json::json;
use tonic::transport::{Channel, Endpoint};

use crate::support::server::{Database, Server};

pub const SECURITIES: usize = 12_000;
/// 50,000 trades a market second.
pub const TRADE_EVERY_NANOS: i64 = 20_000;

pub fn symbols() -> Vec<String> {
    (0..SECURITIES)
        .map(|number| {
            [1, 26, 676]
                .iter()
                .map(|place| char::from(b'A' + (number / place % 26) as u8))
                .chain(['X'])
                .collect()
        })
        .collect()
}

pub fn list_securities(server: &Server) {
    for part in symbols().chunks(4_000) {
        let securities: Vec<_> = part.iter().map(|symbol| json!({"symbol": symbol, "name": format!("Synthetic {symbol} Inc. Common Stock"), "tier": 1, "prior_close": 50})).collect();
        server.post("/v1/securities", json!({"securities": securities}));
    }
}

/// A drill at 08:00 with levels and the whole directory.
pub fn loaded(database: &Arc<Database>) -> Server {
    let server = Server::morning(database);
    list_securities(&server);
    server
}

pub async fn connect(url: &str) -> Channel {
    Endpoint::from_shared(url.to_owned()).unwrap().connect().await.unwrap()
}

/// Each security wanders a cent at a time, within 3% of 50.00, so that reference prices do move.
pub struct Prices {
    random: fastrand::Rng,
    cents: Vec<i64>,
}

impl Prices {
    pub fn new() -> Self {
        Self { random: fastrand::Rng::with_seed(1), cents: vec![5_000; SECURITIES] }
    }

    /// A security's number, and its price in millionths.
    pub fn next(&mut self) -> (usize, i64) {
        let number = self.random.usize(0..SECURITIES);
        self.cents[number] = (self.cents[number] + self.random.i64(-1..=1)).clamp(4_850, 5_150);
        (number, self.cents[number] * 10_000)
    }
}
