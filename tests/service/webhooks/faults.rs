//! Receivers that throttle, refuse or are gone, and a node that loses its lease.

use std::sync::Arc;
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use super::{FLAGS, add, at_ten, at_ten_with, awaits_words, halt, metric};
use crate::support::mocks::{Delivery, Receiver};
use crate::support::server::{Database, Server, eventually, stdout};

on_both_databases!(a_receiver_that_is_gone_is_sent_nothing_until_it_takes_a_test);

#[test]
fn retry_after_is_heeded_in_seconds_and_as_a_date_and_across_a_restart() {
    let (mut server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    let mut tries = 0;
    receiver.answer_by(move |_| {
        tries += 1;
        let date = (jiff::Timestamp::now() + Duration::from_secs(6)).strftime("%a, %d %b %Y %T GMT");
        match tries {
            1 => (429, "retry-after: 5\r\n".to_owned()),
            2 => (503, format!("retry-after: {date}\r\n")),
            _ => (200, String::new()),
        }
    });
    add(&server, &receiver, "standard", &["halts"]);
    halt(&server, "IBM");
    server.awaits("/v1/webhooks", "webhooks.0.last_error~429");
    server.index("2024-06-12 10:00", "3700");
    server.restart();
    let sent = awaits_words(&receiver, "standard", "IBM");
    assert!(sent[..3].windows(2).all(|pair| pair[1].at - pair[0].at >= Duration::from_secs(5)));
}

#[test]
fn a_receiver_has_15_seconds_to_answer() {
    let (server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    add(&server, &receiver, "standard", &["halts"]);
    receiver.answer_with(503);
    let asked_at = std::time::Instant::now();
    receiver.hold_connection_of(|| halt(&server, "IBM"));
    eventually("it gives up", || server.log().contains("no answer within 15 seconds").then_some(()));
    assert!(receiver.awaits("/standard", 1)[0].at - asked_at >= Duration::from_secs(15));
    receiver.release();
}

fn a_receiver_that_is_gone_is_sent_nothing_until_it_takes_a_test(database: &Arc<Database>) {
    let (mut server, receiver, witness) = (at_ten(database), Receiver::start(), Receiver::start());
    receiver.answer_by(|delivery| match delivery.path.as_str() {
        "/revoked" => (404, String::new()),
        "/prohibited" => (403, String::new()),
        _ => (410, String::new()),
    });
    for kind in ["standard", "slack", "pagerduty"] {
        add(&server, &receiver, kind, &["halts"]);
    }
    for path in ["/revoked", "/prohibited"] {
        server.post("/v1/webhooks", json!({"url": receiver.url(path), "kind": "slack", "topics": ["halts"]}));
    }
    // From a standard receiver, 404 is a failure like any other.
    witness.answer_with(404);
    add(&server, &witness, "standard", &["halts"]);
    halt(&server, "IBM");
    eventually("five are disabled", || (metric(&server, "webhooks_disabled") == 5).then_some(()));
    server.awaits(
        "/v1/webhooks",
        "webhooks.0.disabled=true webhooks.0.last_error~410 webhooks.5.disabled=false",
    );
    assert!(stdout(&server.run(&["webhooks"])).contains("disabled, since it answered 410 Gone"));
    server.restart();
    witness.answer_with(200);
    halt(&server, "GE");
    awaits_words(&witness, "standard", "GE is halted");
    assert_eq!(receiver.deliveries().len(), 5);

    assert_eq!(server.post("/v1/webhooks/1/test", Value::Null)["delivered"], false);
    server.awaits("/v1/webhooks", "webhooks.0.disabled=true");
    receiver.answer_with(200);
    stdout(&server.run(&["webhooks", "test", "1"]));
    awaits_words(&receiver, "standard", "IBM is halted");
    awaits_words(&receiver, "standard", "GE is halted");
    server.awaits(
        "/v1/webhooks",
        "webhooks.0.disabled=false webhooks.0.last_error=null webhooks.1.disabled=true",
    );
}

#[test]
fn a_refused_event_blocks_no_other_and_only_a_standard_receiver_gets_it_again() {
    let (mut server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    receiver.answer_by(|delivery| (if delivery.body.contains("BAD") { 400 } else { 200 }, String::new()));
    for kind in ["standard", "slack", "pagerduty"] {
        add(&server, &receiver, kind, &["halts"]);
    }
    let refused = server.post("/v1/halts", json!({"symbol": "BAD", "reason": "merger"}))["halt"]["id"]
        .as_u64()
        .unwrap();
    halt(&server, "IBM");
    for kind in ["standard", "slack", "pagerduty"] {
        awaits_words(&receiver, kind, "IBM");
    }
    let standard =
        format!("webhooks.0.set_aside=1 webhooks.0.dropped=0 webhooks.0.delivered_through={}", refused - 1);
    server.awaits("/v1/webhooks", &standard);
    server.awaits("/v1/webhooks", "webhooks.1.dropped=1 webhooks.2.dropped=1 webhooks.2.last_refusal~400");
    assert_eq!(metric(&server, "webhook_refusals_total"), 3);

    server.restart();
    receiver.answer_with(200);
    let sent = awaits_words(&receiver, "standard", "BAD");
    assert_eq!(sent[0].headers["webhook-id"], sent.last().unwrap().headers["webhook-id"]);
    assert_eq!(sent.last().unwrap().json()["late"], true);
    server.awaits("/v1/webhooks", "webhooks.0.set_aside=0");
    halt(&server, "LAST");
    for kind in ["slack", "pagerduty"] {
        let sent = awaits_words(&receiver, kind, "LAST");
        assert_eq!(sent.iter().filter(|one| one.body.contains("BAD")).count(), 1, "{kind}");
    }
}

#[test]
fn a_market_wide_halt_that_was_refused_is_not_tried_behind_the_other_refused_events() {
    let (server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    let mut tries = 0;
    receiver.answer_by(move |delivery| {
        tries += u32::from(delivery.body.contains("mwcb_l1"));
        (if delivery.body.contains("BAD") || (1..=4).contains(&tries) { 400 } else { 200 }, String::new())
    });
    add(&server, &receiver, "standard", &["halts"]);
    halt(&server, "BAD1");
    halt(&server, "BAD2");
    server.awaits("/v1/webhooks", "webhooks.0.set_aside=2");
    server.index("2024-06-12 10:00", "3700");
    let taken =
        eventually("the halt is taken", || receiver.deliveries().into_iter().find(|one| one.status == 200));
    assert_eq!((&taken.json()["type"], &taken.json()["late"]), (&json!("halt_started"), &json!(false)));
    server.awaits("/v1/webhooks", "webhooks.0.set_aside=2");
}

/// The holder freezes with IBM's trigger undelivered. The other node triggers and resolves the incident.
/// `wake` lets the holder go on, and nothing more about IBM may come.
fn assert_the_holder_is_silent_after(
    holder: &Server,
    mut other: Server,
    receiver: &Receiver,
    wake: impl FnOnce(),
) {
    receiver.answer_with(200);
    other.set_clock("2024-06-12 10:05");
    other.post("/v1/resumptions", json!({"symbol": "IBM"}));
    awaits_words(receiver, "pagerduty", r#""class":"halt_ended""#);
    other.awaits("/v1/webhooks", "webhooks.0.backlog_seconds=0 webhooks.0.failures=0");
    halt(&other, "NEXT");
    let before = awaits_words(receiver, "pagerduty", "NEXT").len();

    wake();
    holder.awaits("/v1/market", "status=trading");
    // Once the old holder delivers again, all that it had under way is over.
    other.kill();
    halt(holder, "LAST");
    let sent = awaits_words(receiver, "pagerduty", "LAST");
    let old: Vec<Value> =
        sent[before..].iter().filter(|one| one.body.contains("IBM")).map(Delivery::json).collect();
    assert!(old.is_empty(), "{old:?}");
}

#[test]
fn a_holder_that_froze_between_two_tries_sends_nothing_when_it_goes_on() {
    let (database, receiver) = (Database::postgres(), Receiver::start());
    let holder = at_ten(&database);
    receiver.answer_with(503);
    add(&holder, &receiver, "pagerduty", &["halts"]);
    halt(&holder, "IBM");
    holder.awaits("/v1/webhooks", "webhooks.0.failures=1");
    let other = Server::start(&database, &FLAGS);
    holder.process.signal(Signal::SIGSTOP);
    assert_the_holder_is_silent_after(&holder, other, &receiver, || holder.process.signal(Signal::SIGCONT));
}

#[test]
fn a_holder_that_froze_in_a_handshake_sends_nothing_when_it_goes_on() {
    let (database, (receiver, authority)) = (Database::postgres(), Receiver::start_with_tls());
    let file = database.folder.path().join("authority.pem").display().to_string();
    std::fs::write(&file, authority).unwrap();
    let flags = ["--webhook-ca-cert", &file];
    let holder = at_ten_with(&database, &flags);
    add(&holder, &receiver, "pagerduty", &["halts"]);
    receiver.hold_connection_of(|| halt(&holder, "IBM"));
    holder.process.signal(Signal::SIGSTOP);
    receiver.release();
    let other = Server::start(&database, &[&FLAGS[..], &flags].concat());
    assert_the_holder_is_silent_after(&holder, other, &receiver, || holder.process.signal(Signal::SIGCONT));
}

#[test]
fn a_node_whose_webhook_another_has_claimed_sends_nothing_from_what_it_held() {
    let (server, receiver) = (at_ten(&Database::postgres()), Receiver::start());
    receiver.answer_by(|_| (429, "retry-after: 5\r\n".to_owned()));
    add(&server, &receiver, "standard", &["halts"]);
    halt(&server, "IBM");
    let sequence = server.awaits("/v1/webhooks", "webhooks.0.failures=1")["sequence"].take();
    // What another node writes when it takes over and delivers, as it may at once if Postgres ends the holder's session.
    server.database.query(&format!(
        "UPDATE webhooks SET fencing_token = fencing_token + 1, delivered_through = {sequence}"
    ));
    let before = receiver.deliveries().len();
    receiver.answer_with(200);
    halt(&server, "LAST");
    assert_eq!(awaits_words(&receiver, "standard", "LAST").len(), before + 1);
}
