//! Gates that `follow.py` steers, one JSON line in and one out. `scripts/check-gate` builds this
//! against a release's source.
//!
//! A gate mends a broken stream by itself, which would hide the fault. So each one reaches the
//! server through a relay that counts its connections.

use std::collections::BTreeMap;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, Weak};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

use haltline::gate::{Gate, Options};
use serde_json::{Value, json};

/// Generous, so that a busy machine is not taken for a lost stream.
const PATIENCE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(20);

/// The server's gRPC address, while it is up.
type Upstream = Arc<Mutex<Option<String>>>;

/// What has happened to one gate since the server last started.
#[derive(Default)]
struct Link {
    connections: u32,
    cause: Option<String>,
}

struct Watched {
    gate: Arc<Gate>,
    link: Arc<Mutex<Link>>,
}

impl Watched {
    fn join(upstream: &Upstream) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut options = Options::new([format!("http://{}", listener.local_addr().unwrap())]);
        options.silence_max = PATIENCE;
        let watched = Self { gate: Arc::new(Gate::connect(options).unwrap()), link: Arc::default() };
        let (upstream, gate, link) = (upstream.clone(), Arc::downgrade(&watched.gate), watched.link.clone());
        spawn(move || relay(&listener, &upstream, &gate, &link));
        watched
    }

    /// Its answers once it has folded `sequence`, or why it has none.
    fn ask(&self, sequence: u64, symbols: &[&str]) -> Value {
        let start = Instant::now();
        loop {
            // Only an answer shows how far a gate has got.
            let reached =
                symbols.iter().find_map(|symbol| Some(self.gate.eligibility(symbol).ok()?.0.sequence));
            if let Some(cause) = &self.link.lock().unwrap().cause {
                return json!({"fault": format!("it lost its stream: {cause}")});
            }
            if reached >= Some(sequence) {
                let answers = symbols.iter().map(|symbol| ((*symbol).to_owned(), self.answer(symbol)));
                return json!({"answers": answers.collect::<BTreeMap<_, _>>()});
            }
            if start.elapsed() > PATIENCE {
                let last = self.answer(symbols[0]);
                return json!({"fault": format!("it never reached event {sequence}, and says {last}")});
            }
            sleep(POLL);
        }
    }

    fn answer(&self, symbol: &str) -> Value {
        let mut answer = match self.gate.eligibility(symbol) {
            Ok((_, eligibility)) => json!(eligibility),
            Err(refusal) => json!({"refused": refusal.to_string()}),
        };
        // An order system asks by this quicker path.
        answer["status"] = json!(self.gate.status(symbol));
        answer
    }
}

fn relay(listener: &TcpListener, upstream: &Upstream, gate: &Weak<Gate>, link: &Mutex<Link>) {
    for near in listener.incoming().flatten() {
        let upstream = upstream.lock().unwrap();
        let Some(far) = upstream.as_ref().and_then(|address| TcpStream::connect(address).ok()) else {
            continue;
        };
        let mut link = link.lock().unwrap();
        link.connections += 1;
        if link.connections > 1 && link.cause.is_none() {
            // Until this connection is relayed the gate has no view, and so says what went wrong.
            let cause = gate.upgrade().and_then(|gate| gate.wait_until_ready(Duration::ZERO).err());
            link.cause = Some(cause.map_or("it connected again".to_owned(), |cause| cause.to_string()));
        }
        pipe(near.try_clone().unwrap(), far.try_clone().unwrap());
        pipe(far, near);
    }
}

fn pipe(mut from: TcpStream, mut to: TcpStream) {
    to.set_nodelay(true).unwrap();
    spawn(move || (std::io::copy(&mut from, &mut to), to.shutdown(Shutdown::Both)));
}

fn main() {
    let (upstream, mut gates) = (Upstream::default(), BTreeMap::<String, Watched>::new());
    for line in std::io::stdin().lines() {
        let order: Value = serde_json::from_str(&line.unwrap()).unwrap();
        let name = order["gate"].as_str().unwrap_or_default();
        let mut reply = Value::Null;
        match order["do"].as_str().unwrap() {
            "aim" => {
                let mut upstream = upstream.lock().unwrap();
                *upstream = order["address"].as_str().map(str::to_owned);
                gates.values().for_each(|watched| watched.link.lock().unwrap().connections = 0);
            }
            "join" => drop(gates.insert(name.to_owned(), Watched::join(&upstream))),
            "leave" => drop(gates.remove(name)),
            "ask" => {
                let symbols = order["symbols"].as_array().unwrap().iter().filter_map(Value::as_str);
                reply = gates[name].ask(order["sequence"].as_u64().unwrap(), &symbols.collect::<Vec<_>>());
            }
            other => panic!("no such order: {other}"),
        }
        println!("{reply}");
    }
}
