//! A node with a sources file, and waiting for what its sources bring.

use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::{Duration, Instant};

use haltline::market::Timestamp;
use serde_json::Value;

use super::server::{Database, Server, eastern};

const PATIENCE: Duration = Duration::from_secs(40);

pub fn at(time: &str) -> Timestamp {
    eastern(time).parse().unwrap()
}

/// A loopback address whose UDP port was free a moment ago.
pub fn free_address() -> SocketAddr {
    UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap()
}

pub fn send(to: SocketAddr, packet: &[u8]) {
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(packet, to).unwrap();
}

impl Server {
    pub fn with_sources(
        database: &Arc<Database>,
        sources: &str,
        flags: &[&str],
        environment: &[(&str, String)],
    ) -> Self {
        let file = tempfile::Builder::new().tempfile_in(database.folder.path()).unwrap().keep().unwrap().1;
        std::fs::write(&file, sources).unwrap();
        let environment: Vec<(&str, &str)> =
            environment.iter().map(|(name, value)| (*name, value.as_str())).collect();
        Self::start_with(database, &[&["--sources", file.to_str().unwrap()], flags].concat(), &environment)
    }

    /// Waits until each `path=value` holds of the answer to `route`. `path~value` is a list that has it, or
    /// text that holds it, and `path!value` is the opposite.
    #[track_caller]
    pub fn awaits(&self, route: &str, expectations: &str) -> Value {
        let started = Instant::now();
        loop {
            let (_, answer) = self.call("GET", route, Value::Null);
            if expectations.split_whitespace().all(|expectation| holds(&answer, expectation)) {
                return answer;
            }
            let sources = || self.call("GET", "/v1/sources", Value::Null).1;
            assert!(
                started.elapsed() < PATIENCE,
                "{route}: {expectations}\n{answer:#}\n{:#}\n{}",
                sources(),
                self.log()
            );
            std::thread::sleep(Duration::from_millis(15));
        }
    }

    /// The same of a security's eligibility. `IBM?venue=XBOS` asks about one venue.
    #[track_caller]
    pub fn awaits_of(&self, symbol: &str, expectations: &str) -> Value {
        let (symbol, query) = symbol.split_at(symbol.find('?').unwrap_or(symbol.len()));
        self.awaits(&format!("/v1/securities/{symbol}/eligibility{query}"), expectations)
    }
}

fn holds(answer: &Value, expectation: &str) -> bool {
    let (path, rest) = expectation.split_at(expectation.find(['=', '~', '!']).unwrap());
    let step = |value: Option<Value>, step: &str| match (step, step.parse::<usize>()) {
        ("#", _) => Some(value?.as_array()?.len().into()),
        (_, Ok(place)) => value?.get(place).cloned(),
        _ => value?.get(step).cloned(),
    };
    let Some(found) = path.split('.').fold(Some(answer.clone()), step) else { return false };
    let found = found.as_str().map_or(found.to_string(), str::to_owned);
    match rest.split_at(1) {
        ("=", wanted) => found == wanted,
        ("~", wanted) => found.contains(wanted),
        (_, unwanted) => !found.contains(unwanted),
    }
}
