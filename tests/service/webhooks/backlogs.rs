//! Bursts and backlogs, and the market-wide halts that must not wait behind them.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use super::{add, at_ten, awaits_words, halt, metric};
use crate::support::mocks::{Delivery, Receiver};
use crate::support::server::{Database, Server, eventually, stdout};

on_both_databases!(a_standard_webhook_gets_every_event_and_those_that_a_halt_passed_are_marked);

const LEVEL_1: &str = "The market is halted (Level 1)";
const LEVEL_2: &str = "The market is halted (Level 2)";

/// Posts to `path` for each of the symbols S0, S1 and so on, from several threads so that commits are shared.
fn post_for_each(server: &Server, path: &str, count: usize, body: &Value) {
    const THREADS: usize = 32;
    std::thread::scope(|scope| {
        for thread in 0..THREADS {
            scope.spawn(move || {
                for number in (thread..count).step_by(THREADS) {
                    let mut body = body.clone();
                    body["symbol"] = json!(format!("S{number}"));
                    server.post(path, body);
                }
            });
        }
    });
}

/// Level 1 ends, and the primary reopens this many securities.
fn reopen(server: &Server, count: usize) {
    server.set_clock("2024-06-12 10:15");
    post_for_each(server, "/v1/resumptions", count, &json!({}));
}

fn answer_slowly(receiver: &Receiver) {
    receiver.answer_by(|delivery| {
        if delivery.path == "/standard" {
            std::thread::sleep(Duration::from_millis(100));
        }
        (200, String::new())
    });
}

fn position_of(sent: &[Delivery], words: &str) -> usize {
    sent.iter().position(|one| one.status == 200 && one.body.contains(words)).unwrap()
}

// M7, M14.
#[test]
fn level_2_passes_12_000_reopenings_on_every_kind_and_people_get_a_summary() {
    const COUNT: usize = 12_000;
    let (server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    answer_slowly(&receiver);
    for kind in ["standard", "slack", "pagerduty"] {
        add(&server, &receiver, kind, &[]);
    }
    server.index("2024-06-12 10:00", "3700");
    awaits_words(&receiver, "slack", LEVEL_1);
    reopen(&server, COUNT);
    let before = awaits_words(&receiver, "standard", LEVEL_1).len();
    server.index("2024-06-12 10:15", "3450");

    // The receiver takes at most ten a second, so this is a matter of seconds.
    let standard = awaits_words(&receiver, "standard", LEVEL_2);
    assert!(position_of(&standard, LEVEL_2) < before + 100);
    let incidents = awaits_words(&receiver, "pagerduty", LEVEL_2);
    assert_eq!(incidents[position_of(&incidents, LEVEL_2)].json()["event_action"], "trigger");

    halt(&server, "LAST");
    let posts = awaits_words(&receiver, "slack", "LAST");
    assert!(posts.windows(2).all(|pair| pair[1].at - pair[0].at >= Duration::from_secs(1)));
    let texts: Vec<String> =
        posts.iter().map(|post| post.json()["text"].as_str().unwrap().to_owned()).collect();
    let after = &texts[position_of(&posts, LEVEL_2) + 1..];
    assert!(after.iter().all(|text| !text.to_lowercase().contains("reopened")), "{texts:#?}");
    let summarized: usize = texts
        .iter()
        .filter_map(|text| text.split_once(" events from ")?.0.rsplit(' ').next()?.parse::<usize>().ok())
        .sum();
    assert!(texts.len() < 30 && summarized > COUNT - 30, "{texts:#?}");

    server.awaits("/v1/webhooks", "webhooks.1.backlog_seconds=0 webhooks.2.backlog_seconds=0");
    eventually("the backlog shows", || {
        let listed = server.get("/v1/webhooks")["webhooks"][0]["backlog_seconds"].as_u64();
        (listed > Some(2) && metric(&server, "webhook_backlog_seconds") > 2).then_some(())
    });
    assert!(stdout(&server.run(&["webhooks"])).contains("s behind"));
}

fn a_standard_webhook_gets_every_event_and_those_that_a_halt_passed_are_marked(database: &Arc<Database>) {
    const COUNT: usize = 1_200;
    let (mut server, receiver) = (at_ten(database), Receiver::start());
    answer_slowly(&receiver);
    add(&server, &receiver, "standard", &["halts"]);
    server.index("2024-06-12 10:00", "3700");
    reopen(&server, COUNT);
    server.index("2024-06-12 10:15", "3450");
    awaits_words(&receiver, "standard", r#""late":true"#);
    server.restart();
    receiver.answer_with(200);
    halt(&server, "LAST");

    // Each hundred has its own deadline, which a busy machine can meet.
    for count in (100..=COUNT).step_by(100) {
        receiver.awaits("/standard", count);
    }
    let sent = awaits_words(&receiver, "standard", "LAST");
    let (before, after) = sent.split_at(position_of(&sent, LEVEL_2));
    assert!(before.iter().all(|one| one.json()["late"] == false));
    let halt_sequence = after[0].json()["data"]["sequence"].as_u64();
    for body in after.iter().map(Delivery::json) {
        let is_older = body["data"]["sequence"].as_u64() < halt_sequence;
        assert_eq!(body["late"], is_older, "{body}");
        assert_eq!(body["summary"].as_str().unwrap().contains("[LATE"), is_older, "{body}");
        assert!(!is_older || body["data"]["symbol"].is_string(), "{body}");
    }
    let reopenings = sent.iter().map(Delivery::json).filter(|body| body["type"] == "reopened");
    let mut sequences: Vec<u64> = reopenings.map(|body| body["data"]["sequence"].as_u64().unwrap()).collect();
    sequences.dedup();
    assert!(sequences.len() == COUNT && sequences.is_sorted());
    server.awaits("/v1/webhooks", "webhooks.0.backlog_seconds=0");
    eventually("the metric falls", || (metric(&server, "webhook_backlog_seconds") == 0).then_some(()));
}

#[test]
fn after_an_outage_slack_gets_the_halt_first_and_nothing_that_reads_as_a_reopening() {
    let (server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    receiver.answer_by(|post| (if post.body.contains(LEVEL_2) { 200 } else { 503 }, String::new()));
    add(&server, &receiver, "slack", &["halts"]);
    server.index("2024-06-12 10:00", "3700");
    reopen(&server, 50);
    halt(&server, "IBM");
    server.index("2024-06-12 10:15", "3450");
    awaits_words(&receiver, "slack", LEVEL_2);
    receiver.answer_with(200);

    let posts = awaits_words(&receiver, "slack", "IBM");
    let taken = posts.iter().filter(|post| post.status == 200);
    let texts: Vec<String> = taken.map(|post| post.json()["text"].as_str().unwrap().to_owned()).collect();
    let [market, summary] = &texts[..] else { panic!("{texts:#?}") };
    let [first, _, second, replaced] = market.lines().collect::<Vec<_>>()[..] else { panic!("{market}") };
    assert!(first.contains(LEVEL_1) && second.starts_with(LEVEL_2), "{market}");
    assert!(replaced.ends_with("(Level 1) has been replaced by a later market-wide halt."), "{market}");
    assert!(summary.starts_with("[DRILL] [LATE: a newer message stands] 51 events"), "{summary}");
    assert!(summary.ends_with("Halt started: 1 (IBM). Out of date, and left out: 50."), "{summary}");
}

#[test]
fn a_burst_of_halts_is_one_incident_and_each_incident_of_its_own_is_still_resolved() {
    const COUNT: usize = 300;
    let (mut server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    add(&server, &receiver, "pagerduty", &["halts"]);
    halt(&server, "IBM");
    awaits_words(&receiver, "pagerduty", "IBM");
    receiver.answer_with(503);
    post_for_each(&server, "/v1/halts", COUNT, &json!({"reason": "news_pending"}));
    receiver.answer_with(200);
    awaits_words(&receiver, "pagerduty", "events from");

    server.restart();
    receiver.answer_with(503);
    server.set_clock("2024-06-12 10:05");
    post_for_each(&server, "/v1/resumptions", COUNT, &json!({}));
    server.post("/v1/resumptions", json!({"symbol": "IBM"}));
    receiver.answer_with(200);
    awaits_words(&receiver, "pagerduty", "IBM: the halt");
    halt(&server, "LAST");

    let mut taken = awaits_words(&receiver, "pagerduty", "LAST");
    taken.retain(|one| one.status == 200);
    let mut open = BTreeSet::new();
    for body in taken.iter().map(Delivery::json) {
        let incident = (body["dedup_key"].to_string(), body["payload"]["class"] == "summary");
        if body["event_action"] == "trigger" {
            open.insert(incident)
        } else {
            open.remove(&incident)
        };
    }
    let summaries = open.iter().filter(|(_, is_summary)| *is_summary).count();
    assert_eq!((open.len(), summaries), (2, 1), "{open:?}");
    assert!(taken.len() < 30, "{}", taken.len());
}
