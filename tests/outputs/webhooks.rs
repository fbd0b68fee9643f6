//! Deliveries through faults, verified by PyPI's `standardwebhooks`.

use std::panic::AssertUnwindSafe;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::mocks::Receiver;
use crate::support::server::{Database, Server, eventually, stdout};

#[test]
fn none_is_lost_across_an_outage_a_kill_and_a_failover_and_each_verifies() {
    let (database, receiver) = (Database::postgres(), Receiver::start());
    let start = || Server::start(&database, &["--clock", "manual", "--webhook-allow", "127.0.0.1/32"]);
    let mut first = start();
    first.set_clock("2024-06-12 10:00");
    let added = first.post("/v1/webhooks", json!({"url": receiver.url("/desk"), "topics": ["halts"]}));
    let mut declared = Vec::new();
    let mut halt_ten = |node: &Server| {
        for _ in 0..10 {
            declared.push(format!("S{}", declared.len()));
            node.post("/v1/halts", json!({"symbol": declared.last(), "reason": "merger", "note": "é \"x\""}));
        }
    };
    let taken = || {
        let taken = receiver.deliveries().into_iter().filter(|delivery| delivery.status == 200);
        let mut symbols: Vec<String> = taken
            .map(|delivery| delivery.json()["data"]["data"]["symbol"].as_str().unwrap().into())
            .collect();
        symbols.dedup();
        symbols
    };
    let awaits = |count: usize, node: &Server| {
        let waiting =
            AssertUnwindSafe(|| eventually("they are taken", || (taken().len() >= count).then_some(())));
        if std::panic::catch_unwind(waiting).is_err() {
            panic!(
                "{:?} of {count}\n{}\n{:?}",
                taken(),
                node.log(),
                node.call("GET", "/v1/webhooks", Value::Null)
            );
        }
    };

    // The only node is killed in the receiver's outage.
    receiver.answer_with(503);
    halt_ten(&first);
    receiver.awaits("/desk", 2);
    first.restart();
    receiver.answer_with(200);
    awaits(10, &first);

    // The holder of the lease freezes, and then the next is killed as it delivers.
    let mut second = start();
    first.process.signal(Signal::SIGSTOP);
    halt_ten(&second);
    awaits(20, &second);
    first.process.signal(Signal::SIGCONT);
    halt_ten(&second);
    second.kill();
    awaits(30, &first);
    assert_eq!(taken(), declared);

    let deliveries = receiver.deliveries();
    for one in &deliveries {
        assert!(
            deliveries.iter().all(|other| (one.body == other.body)
                == (one.headers["webhook-id"] == other.headers["webhook-id"]))
        );
    }
    let pairs: Vec<_> = deliveries.iter().map(|delivery| (&delivery.headers, &delivery.body)).collect();
    let (script, file) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/outputs/verify_webhooks.py"),
        first.file("deliveries.json", json!(pairs).to_string()),
    );
    let verified =
        stdout(&crate::python().args([script, added["secret"].as_str().unwrap(), &file]).output().unwrap());
    assert_eq!(verified.trim().parse(), Ok(deliveries.len()));
}
