//! The record of when each key's streams and FIX sessions were connected and current, on the live clock.

use std::collections::BTreeSet;
use std::sync::Arc;

use haltline::market::Timestamp;
use nix::sys::signal::Signal;
use serde_json::{Value, json};
use tonic::{Code, Request};

use crate::desk::create_key;
use crate::grpc::channel;
use crate::streams::frames;
use crate::support::fix::Fix;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::server::{Database, Server, answer, eventually};
use crate::support::{block_on, pb};

on_both_databases!(
    every_kind_of_stream_is_recorded_and_shown_only_to_those_who_may_see_it,
    a_client_in_a_loop_is_counted,
);

pub fn with_key<T>(message: T, key: &str) -> Request<T> {
    let mut request = Request::new(message);
    request.metadata_mut().insert("authorization", format!("Bearer {key}").parse().unwrap());
    request
}

/// A live node, which is asked with an auditor's key.
fn audited(database: &Arc<Database>) -> Server {
    let key = create_key(database, "compliance", "auditor");
    let mut server = Server::start(database, &["--fix", "127.0.0.1:0"]);
    server.key = Some(key);
    server
}

fn get(server: &Server, key: &str, path: &str) -> reqwest::blocking::RequestBuilder {
    server.client.get(format!("{}{path}", server.http)).bearer_auth(key)
}

/// Open until it is dropped.
fn stream(server: &Server, key: &str, path: &str) -> impl Sized + use<> {
    let mut frames = frames(get(server, key, path));
    assert!(frames.any(|(name, _)| name == "heartbeat"));
    frames
}

fn log_on(server: &Server, key: &str) -> Fix {
    let mut fix = Fix::connect(&server.fix(), "FIX.4.4");
    fix.send("A", &format!("98=0|108=300|554={key}|"));
    fix.expect("35=A");
    fix
}

fn instant(value: &Value) -> Timestamp {
    value.as_str().unwrap().parse().unwrap()
}

/// Waits until the spans of `query` are such that `holds`.
fn spans_when(server: &Server, query: &str, holds: impl Fn(&[Value]) -> bool) -> Vec<Value> {
    eventually(&format!("the spans of {query} are as expected"), || {
        let (_, page) = server.call("GET", &format!("/v1/connections?{query}"), Value::Null);
        page["connections"].as_array().filter(|spans| holds(spans)).cloned()
    })
}

/// The channels of the spans in `state`.
fn channels<'a>(spans: &'a [Value], state: &str) -> BTreeSet<&'a str> {
    spans.iter().filter(|span| span["state"] == state).map(|span| span["channel"].as_str().unwrap()).collect()
}

fn is_current_now(span: &Value) -> bool {
    span["state"] == "current" && span["open"] == true
}

/// An instant at which `count` connections of the key `oms` are on record as current.
fn instant_when_current(server: &Server, count: usize) -> Timestamp {
    let spans = spans_when(server, "key=oms", |spans| {
        spans.iter().filter(|span| is_current_now(span)).count() == count
    });
    spans.iter().filter(|span| is_current_now(span)).map(|span| instant(&span["from"])).max().unwrap()
}

fn every_kind_of_stream_is_recorded_and_shown_only_to_those_who_may_see_it(database: &Arc<Database>) {
    let [oms, other] = ["oms", "other"].map(|name| create_key(database, name, "reader"));
    let mut server = audited(database);
    let before = Timestamp::now();
    let mut fix = log_on(&server, &oms);
    let subscribed_to_nothing = Timestamp::now();
    fix.send("g", "335=market|263=1|");
    fix.send("e", "324=all|55=*|263=1|");
    let over_http = (stream(&server, &oms, "/v1/events"), stream(&server, &oms, "/v1/status"));
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let over_grpc = runtime.block_on(async {
        let mut client = MarketServiceClient::new(channel(&server));
        let statuses = pb::WatchStatusRequest { batches: true, ..Default::default() };
        (
            client.watch(with_key(pb::WatchRequest::default(), &oms)).await.unwrap(),
            client.watch_status(with_key(statuses, &oms)).await.unwrap(),
        )
    });
    let _of_another = stream(&server, &other, "/v1/status");
    let all_current = instant_when_current(&server, 5);

    fix.send("g", "335=market|263=2|");
    fix.send("e", "324=all|55=*|263=2|");
    drop((over_http, over_grpc));
    let ended = spans_when(&server, "key=oms", |spans| !spans.iter().any(is_current_now));
    let still_open: Vec<_> = ended.iter().filter(|span| span["open"] == true).collect();
    assert!(matches!(still_open[..], [span] if span["client"] == "DESK" && span["state"] == "not_current"));

    let at = |at: Timestamp| spans_when(&server, &format!("key=oms&at={at}"), |_| true);
    assert_eq!(at(before), [] as [Value; 0]);
    assert_eq!(channels(&at(subscribed_to_nothing), "not_current"), ["FIX"].into());
    let expected = ["FIX", "HTTP events", "HTTP statuses", "gRPC events", "gRPC statuses"];
    assert_eq!(channels(&at(all_current), "current"), expected.into());

    // Pages join up, on both ports.
    let (mut paged, mut cursor) = (Vec::new(), String::new());
    loop {
        let request = pb::ListConnectionsRequest { limit: 3, cursor, ..Default::default() };
        let call = async {
            MarketServiceClient::new(channel(&server)).list_connections(with_key(request, &oms)).await
        };
        let page = block_on(call).unwrap().into_inner();
        paged.extend(page.connections.into_iter().map(|span| json!([span.key, span.channel, span.state])));
        let Some(next) = page.next_cursor else { break };
        cursor = next;
    }
    let whole: Vec<_> =
        ended.iter().map(|span| json!([span["key"], span["channel"], span["state"]])).collect();
    assert_eq!(paged, whole);

    let keys_in = |key: &str, path: &str| {
        let (_, found) = answer(get(&server, key, path));
        let spans = found["connections"].as_array().unwrap().iter();
        spans.map(|span| span["key"].as_str().unwrap().to_owned()).collect::<BTreeSet<_>>()
    };
    spans_when(&server, "key=other", |spans| spans.iter().any(is_current_now));
    for path in ["/v1/connections".to_owned(), format!("/v1/reports/{}", Timestamp::now().date())] {
        assert_eq!(Vec::from_iter(keys_in(&other, &path)), ["other"]);
        assert_eq!(Vec::from_iter(keys_in(server.key.as_ref().unwrap(), &path)), ["oms", "other"]);
    }
    assert_eq!(answer(get(&server, &other, "/v1/connections?key=oms")).0, 403);
    for (query, code) in [
        ("date=2199-01-01", "in_future"),
        ("at=2199-01-01T12:00:00Z", "in_future"),
        ("date=2024-06-12&at=2024-06-12T01:00:00Z", "invalid_value"),
        ("cursor=x", "invalid_value"),
    ] {
        assert_eq!(server.call("GET", &format!("/v1/connections?{query}"), Value::Null).1["code"], code);
    }

    // A killed node records no end, and its spans reach no further than it did. A clean stop ends them.
    server.kill();
    let killed_at = Timestamp::now();
    server.restart();
    let lost = spans_when(&server, "key=other", |_| true).pop().unwrap();
    assert!(is_current_now(&lost) && instant(&lost["until"]) <= killed_at, "{lost}");
    let _last = stream(&server, &other, "/v1/events");
    server.process.signal(Signal::SIGTERM);
    assert!(server.process.exit_status().success());
    server.restart();
    let last = spans_when(&server, "key=other", |_| true).pop().unwrap();
    assert_eq!(
        [&last["channel"], &last["state"], &last["open"]],
        [&json!("HTTP events"), &json!("current"), &json!(false)]
    );
}

fn a_client_in_a_loop_is_counted(database: &Arc<Database>) {
    let oms = create_key(database, "oms", "reader");
    let server = audited(database);
    let started = std::time::Instant::now();
    for _ in 0..200 {
        assert_eq!(get(&server, &oms, "/v1/events").send().unwrap().status(), 200);
    }
    // A connection has a second span if a heartbeat happened to reach it.
    let total = |spans: &[Value]| -> u64 {
        let first_spans = spans.iter().filter(|span| span["state"] != "current");
        first_spans.map(|span| span["count"].as_u64().unwrap()).sum()
    };
    let spans = spans_when(&server, "key=oms", |spans| total(spans) >= 200);
    let minutes = started.elapsed().as_secs() as usize / 60 + 2;
    assert!(spans.len() <= 31 * minutes, "{} records", spans.len());
    assert_eq!(channels(&spans, "summary"), ["HTTP events"].into());
}

#[test]
fn a_chain_of_relays_passes_its_records_upstream_and_keeps_them_while_the_node_is_away() {
    let database = Database::sqlite();
    let [oms, near_key, far_key] = [("oms", "reader"), ("near", "relay"), ("far", "relay")]
        .map(|(name, role)| create_key(&database, name, role));
    let mut node = audited(&database);
    let near = Server::relay(&[&node], &["--key", &near_key]);
    let mut far = Server::relay(&[&near], &["--key", &far_key]);
    far.key.clone_from(&node.key);
    let mut statuses = frames(get(&far, &oms, "/v1/status"));
    assert!(statuses.any(|(name, _)| name == "heartbeat"));
    let current = instant_when_current(&node, 1);

    node.kill();
    assert!(statuses.any(|(name, _)| name == "error"));
    let cut_off = Timestamp::now();
    node.restart();
    let spans = spans_when(&far, "key=oms", |spans| spans.iter().all(|span| span["open"] == false));
    let span = spans.iter().rfind(|span| span["state"] == "current").unwrap();
    assert_eq!(span["via"], "far,near");
    assert!((current..=cut_off).contains(&instant(&span["until"])), "{span}");
    let of_far = spans_when(&node, "key=far", |spans| channels(spans, "current").contains("relay"));
    assert!(of_far.iter().all(|span| span["via"] == "near"));

    let send = |key: &str, request: pb::RecordConnectionsRequest| {
        let call = async {
            MarketServiceClient::new(channel(&node)).record_connections(with_key(request, key)).await
        };
        block_on(call).unwrap_err().code()
    };
    let of = |count| pb::RecordConnectionsRequest {
        records: vec![Default::default(); count],
        ..Default::default()
    };
    assert_eq!(send(&oms, of(0)), Code::PermissionDenied);
    assert_eq!(send(&near_key, of(1)), Code::InvalidArgument);
    assert_eq!(
        send(&near_key, pb::RecordConnectionsRequest { journal: "another".into(), ..of(0) }),
        Code::Unavailable
    );
}
