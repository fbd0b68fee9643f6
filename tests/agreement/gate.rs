//! A Rust gate that `followers.py` questions, one JSON line in and one out. Its argument is the node's address.

use std::thread::sleep;
use std::time::{Duration, Instant};

use haltline::gate::{Gate, Options};
use serde_json::{Value, json};

/// Generous, so that a busy machine is not taken for a lost stream.
const PATIENCE: Duration = Duration::from_secs(60);

fn main() {
    let mut options = Options::new(std::env::args().nth(1));
    options.silence_max = PATIENCE;
    let gate = Gate::connect(options).unwrap();
    for line in std::io::stdin().lines() {
        println!("{}", reply(&gate, &serde_json::from_str(&line.unwrap()).unwrap()));
    }
}

/// The gate's answers once it has reached the question's `sequence`.
fn reply(gate: &Gate, question: &Value) -> Value {
    let start = Instant::now();
    let market = loop {
        match gate.market() {
            Ok((context, market)) if Some(context.sequence) >= question["sequence"].as_u64() => break market,
            last if start.elapsed() > PATIENCE => return json!({"fault": format!("it stays at {last:?}")}),
            _ => sleep(Duration::from_millis(2)),
        }
    };
    let symbols = question["symbols"].as_array().unwrap().iter().filter_map(Value::as_str);
    let answers = symbols.map(|symbol| {
        let found = match question["venue"].as_str() {
            Some(venue) => gate.eligibility_on(venue.parse().unwrap(), symbol),
            None => gate.eligibility(symbol),
        };
        let answer = found.map(|(_, answer)| answer).map_err(|error| format!("{:?}", error.kind()));
        json!({"answer": answer, "status": gate.status(symbol)})
    });
    json!({"market": market, "answers": answers.collect::<Value>()})
}
