//! Webhooks, to a mock on loopback. `tests/outputs` has their signatures and their delivery through faults.

mod backlogs;
mod faults;

use std::sync::Arc;

use serde_json::{Value, json};

use crate::support::mocks::{Delivery, Receiver};
use crate::support::server::{Database, Server, complaint, eventually, haltline, stdout};

on_both_databases!(each_kind_gets_its_own_shape_of_what_it_chose);

const FLAGS: [&str; 4] = ["--clock", "manual", "--webhook-allow", "127.0.0.1/32"];

fn at_ten(database: &Arc<Database>) -> Server {
    at_ten_with(database, &[])
}

fn at_ten_with(database: &Arc<Database>, flags: &[&str]) -> Server {
    let server = Server::start(database, &[&FLAGS, flags].concat());
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.set_clock("2024-06-12 10:00");
    server
}

/// Adds a webhook whose path is its kind. No topics means the default ones.
fn add(server: &Server, receiver: &Receiver, kind: &str, topics: &[&str]) {
    let (url, routing_key) = (receiver.url(&format!("/{kind}")), (kind == "pagerduty").then_some("a-key"));
    server.post(
        "/v1/webhooks",
        json!({"url": url, "kind": kind, "topics": topics, "routing_key": routing_key}),
    );
}

fn halt(server: &Server, symbol: &str) {
    server.post("/v1/halts", json!({"symbol": symbol, "reason": "news_pending"}));
}

/// Waits until the webhook of this kind has taken a message that holds `words`, and gives all that it was sent.
fn awaits_words(receiver: &Receiver, kind: &str, words: &str) -> Vec<Delivery> {
    eventually(&format!("{kind} takes {words}"), || {
        let mut sent = receiver.deliveries();
        sent.retain(|one| &one.path[1..] == kind);
        sent.iter().any(|one| one.status == 200 && one.body.contains(words)).then_some(sent)
    })
}

fn metric(server: &Server, name: &str) -> u64 {
    let metrics = server.get("/metrics");
    let value =
        metrics.as_str().unwrap().lines().find_map(|line| line.strip_prefix(&format!("haltline_{name} ")));
    value.unwrap().parse().unwrap()
}

fn each_kind_gets_its_own_shape_of_what_it_chose(database: &Arc<Database>) {
    let (server, receiver) = (at_ten(database), Receiver::start());
    let add = |kind: &str, routing_key: Option<&str>| {
        let url = receiver.url(&format!("/hidden-{kind}"));
        let body = json!({"url": url, "kind": kind, "topics": ["halts"], "symbols": ["IBM"], "routing_key": routing_key});
        server.post("/v1/webhooks", body)["secret"].as_str().unwrap().to_owned()
    };
    let secrets = [add("standard", None), add("slack", None), add("pagerduty", Some("hidden-routing"))];
    server.post("/v1/halts", json!({"symbol": "GE", "reason": "merger"}));
    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "news_pending", "note": "<!channel> & co"}));
    server.set_clock("2024-06-12 10:05");
    server.post("/v1/resumptions", json!({"symbol": "IBM"}));
    // On a slow machine, the market's halt would pass these.
    for (path, count) in [("/hidden-standard", 1), ("/hidden-slack", 1), ("/hidden-pagerduty", 3)] {
        receiver.awaits(path, count);
    }
    server.index("2024-06-12 10:05", "3700");

    let started = receiver.awaits("/hidden-standard", 1)[0].json();
    assert_eq!((&started["type"], &started["mode"]), (&json!("halt_started"), &json!("drill")));
    assert_eq!(started["data"]["data"]["symbol"], "IBM");
    let text = receiver.awaits("/hidden-slack", 1)[0].json()["text"].as_str().unwrap().to_owned();
    assert!(
        text.starts_with("[DRILL] IBM is halted") && text.ends_with("&lt;!channel&gt; &amp; co"),
        "{text}"
    );
    let incidents: Vec<Value> =
        receiver.awaits("/hidden-pagerduty", 4).iter().map(|delivery| delivery.json()).collect();
    let actions: Vec<_> =
        incidents.iter().map(|incident| incident["event_action"].as_str().unwrap()).collect();
    // Two events tell of the end, and resolving twice does no harm.
    assert_eq!(actions, ["trigger", "resolve", "resolve", "trigger"]);
    assert!(
        incidents[0]["dedup_key"] == incidents[1]["dedup_key"]
            && incidents[0]["dedup_key"] != incidents[3]["dedup_key"]
    );
    assert_eq!(incidents[3]["routing_key"], "hidden-routing");

    let file = database.folder.path().join("evidence.jsonl");
    let mut audit = haltline(&["audit", "--export", "2024-06-12", "--database", &database.url]);
    stdout(&audit.arg("--out").arg(&file).output().unwrap());
    let export = std::fs::read_to_string(file).unwrap();
    assert!(export.contains("news_pending"));
    for shown in
        [export, server.log(), server.get("/v1/webhooks").to_string(), server.get("/metrics").to_string()]
    {
        assert!(
            !shown.contains("hidden-") && secrets.iter().all(|secret| !shown.contains(secret)),
            "{shown}"
        );
    }
}

#[test]
fn a_failure_is_shown_and_tried_again_and_no_redirect_is_followed() {
    let (server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    receiver.answer_with(307);
    server.post("/v1/webhooks", json!({"url": receiver.url("/a"), "topics": ["halts"]}));
    assert_eq!(server.post("/v1/webhooks/1/test", Value::Null)["delivered"], false);
    server.post("/v1/halts", json!({"symbol": "GE", "reason": "merger"}));
    server.awaits("/v1/webhooks", "webhooks.0.failures=2 webhooks.0.last_error~redirect");
    receiver.answer_with(204);
    server.awaits("/v1/webhooks", "webhooks.0.failures=0 webhooks.0.last_error=null");
    let tries = &receiver.deliveries()[1..];
    assert!(
        tries.len() >= 3
            && tries
                .iter()
                .all(|one| one.path == "/a" && one.headers["webhook-id"] == tries[0].headers["webhook-id"])
    );

    assert_eq!(server.call("DELETE", "/v1/webhooks/1", Value::Null).0, 200);
    server.awaits("/v1/webhooks", "webhooks.#=0");
}

#[test]
fn by_default_our_own_mock_on_loopback_is_refused() {
    let (server, receiver) = (Server::morning(&Database::sqlite()), Receiver::start());
    let https = receiver.url("/a").replace("http", "https");
    for url in [receiver.url("/a"), https.clone()] {
        let (status, problem) = server.call("POST", "/v1/webhooks", json!({"url": url}));
        assert!(status == 422 && problem.to_string().contains("--webhook-allow"), "{problem}");
    }
    // A name is judged by what it gives when it is dialled.
    server.post("/v1/webhooks", json!({"url": https.replace("127.0.0.1", "localhost")}));
    let tested = server.post("/v1/webhooks/1/test", Value::Null);
    assert!(tested["error"].as_str().unwrap().contains("--webhook-allow"), "{tested}");
    assert!(receiver.deliveries().is_empty());
}

#[test]
fn pagerduty_needs_a_routing_key_or_an_address_that_holds_one() {
    let (server, receiver) = (at_ten(&Database::sqlite()), Receiver::start());
    let key = "0123456789abcdef0123456789abcdef";
    for (path, status) in [
        ("/v2/enqueue", 422),
        ("/integration//enqueue", 422),
        ("/v2/enqueue?routing_key=", 422),
        (&format!("/integration/{key}/enqueue"), 200),
        (&format!("/x-ere/{key}"), 200),
        ("/v2/enqueue?routing_key=short", 200),
    ] {
        let answer =
            server.call("POST", "/v1/webhooks", json!({"url": receiver.url(path), "kind": "pagerduty"}));
        assert_eq!(answer.0, status, "{path}: {}", answer.1);
        assert!(status == 200 || answer.1["detail"].as_str().unwrap().starts_with("routing_key: give"));
    }
}

#[test]
fn https_is_delivered_under_a_private_authority_and_no_other() {
    let (database, (receiver, authority)) = (Database::sqlite(), Receiver::start_with_tls());
    let (stranger, _) = Receiver::start_with_tls();
    let file = database.folder.path().join("authority.pem").display().to_string();
    let flags = ["--webhook-ca-cert", &file];
    for (content, cause) in [("", "no PEM certificate"), (&authority.replace("MII", "AAA"), "cannot use")] {
        std::fs::write(&file, content).unwrap();
        let mut serve = haltline(&[
            "serve",
            "--database",
            &database.url,
            "--http",
            "127.0.0.1:0",
            "--grpc",
            "127.0.0.1:0",
        ]);
        let said = complaint(&serve.args(flags).output().unwrap());
        assert!(said.contains("--webhook-ca-cert") && said.contains(cause), "{said}");
    }
    std::fs::write(&file, authority).unwrap();
    let server = at_ten_with(&database, &flags);
    add(&server, &receiver, "standard", &["halts"]);
    add(&server, &stranger, "standard", &["halts"]);
    server
        .post("/v1/webhooks", json!({"url": receiver.url("/other-name").replace("127.0.0.1", "localhost")}));
    halt(&server, "IBM");

    assert!(
        awaits_words(&receiver, "standard", "IBM is halted")[0].headers["webhook-signature"]
            .starts_with("v1,")
    );
    server
        .awaits("/v1/webhooks", "webhooks.1.last_error~--webhook-ca-cert webhooks.2.last_error~certificate");
    assert!(stranger.deliveries().is_empty() && receiver.deliveries().len() == 1);
}
