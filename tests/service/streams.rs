//! Streams, polling and the gate.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use haltline::engine::Status;
use haltline::gate::{Gate, Options};
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::grpc::channel;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::pb::watch_response::Content;
use crate::support::server::{Database, Process, Server, drill, eastern, eventually};
use crate::support::{block_on, pb};

on_both_databases!(subscribers_that_are_cut_off_still_get_exactly_the_journal);

/// Each frame's name and data, until the stream breaks.
pub fn frames(request: reqwest::blocking::RequestBuilder) -> impl Iterator<Item = (String, Value)> {
    let mut name = String::new();
    let lines = request
        .send()
        .into_iter()
        .flat_map(|response| BufReader::new(response).lines().map_while(Result::ok));
    lines.filter_map(move |line| {
        name = line.strip_prefix("event: ").map_or(name.clone(), str::to_owned);
        Some((name.clone(), serde_json::from_str(line.strip_prefix("data: ")?).ok()?))
    })
}

fn subscribers_that_are_cut_off_still_get_exactly_the_journal(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    let (last, client, http, grpc) =
        (AtomicU64::new(u64::MAX), server.client.clone(), server.http.clone(), server.grpc.clone());
    // Takes a few events on each connection, and then cuts it.
    let subscribe = |seed: u64| {
        let (mut random, mut got) = (fastrand::Rng::with_seed(seed), Vec::<(u64, Value)>::new());
        eventually("the subscriber has every event", || {
            let (after, count) = (got.last().map_or(0, |(sequence, _)| *sequence), random.usize(1..25));
            if seed.is_multiple_of(2) {
                let frames =
                    frames(client.get(format!("{http}/v1/events?topics=all")).header("last-event-id", after))
                        .take(count);
                got.extend(frames.map_while(|(name, mut frame)| {
                    (frame["kind"] == name)
                        .then(|| (frame["sequence"].as_u64().unwrap(), frame["data"].take()))
                }));
            } else {
                block_on(async {
                    let request = pb::WatchRequest {
                        after: Some(after),
                        topics: vec!["all".into()],
                        ..Default::default()
                    };
                    let channel = tonic::transport::Endpoint::from_shared(grpc.clone()).ok()?.connect_lazy();
                    let mut stream =
                        MarketServiceClient::new(channel).watch(request).await.ok()?.into_inner();
                    for _ in 0..count {
                        let Content::Event(event) = stream.message().await.ok()??.content? else { break };
                        got.push((event.sequence, serde_json::from_str(&event.data).unwrap()));
                    }
                    Some(())
                });
            }
            (got.len() as u64 >= last.load(Ordering::SeqCst)).then_some(())
        });
        got
    };
    let heard = std::thread::scope(|scope| {
        let subscribers = [0, 1, 2, 3].map(|seed| scope.spawn(move || subscribe(seed)));
        for minute in 0..60 {
            server.index(&format!("2024-06-12 10:{minute:02}"), &(3_900 - 9 * minute).to_string());
            server.post("/v1/halts", json!({"symbol": format!("S{minute}"), "reason": "news_pending"}));
            if minute % 20 == 10 {
                server.restart();
            }
        }
        last.store(server.get("/v1/market")["sequence"].as_u64().unwrap(), Ordering::SeqCst);
        subscribers.map(|subscriber| subscriber.join().unwrap())
    });
    let stored = database.query("SELECT CAST(body AS text) FROM events ORDER BY sequence");
    let data = |body: &String| {
        serde_json::from_str::<Value>(body).unwrap().as_object().unwrap().values().next().unwrap().clone()
    };
    let journal: Vec<(u64, Value)> = (1..).zip(stored.iter().map(data)).collect();
    assert!(journal.len() > 120 && heard.iter().all(|got| *got == journal));
}

#[test]
fn a_stream_starts_with_a_snapshot_and_its_filter_passes_the_market() {
    let server = Server::morning(&Database::sqlite());
    server.post("/v1/halts", json!({"symbol": "BRK.B", "reason": "etf"}));
    let mut frames = frames(server.request("GET", "/v1/events?symbols=BRK-B&topics=halts"));
    let (name, snapshot) = frames.next().unwrap();
    assert_eq!((name.as_str(), &snapshot["halts"][0]["symbol"]), ("snapshot", &json!("BRK.B")));
    assert_eq!(frames.next().unwrap().0, "heartbeat");

    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "etf"}));
    server.index("2024-06-12 10:00", "3700");
    server.post("/v1/resumptions", json!({"symbol": "BRK.B"}));
    server.set_clock("2024-06-12 11:00");
    let events: Vec<String> = frames
        .by_ref()
        .filter(|(name, _)| name != "heartbeat")
        .take(5)
        .map(|(name, frame)| format!("{name} {}", frame["symbol"]))
        .collect();
    assert_eq!(
        events,
        [
            "halt_started null",
            "halt_changed \"BRK.B\"",
            "halt_ended \"BRK.B\"",
            "halt_ended null",
            "fallback_elapsed null"
        ]
    );

    for query in ["after=9999", "after=1&journal=another"] {
        assert_eq!(
            server.call("GET", &format!("/v1/events?{query}"), Value::Null).1["code"],
            "unknown_cursor"
        );
    }
    server.process.signal(Signal::SIGTERM);
    assert_eq!(frames.find(|(name, _)| name == "error").unwrap().1["retryable"], true);
}

#[test]
fn a_stalled_subscriber_is_dropped_and_delays_nobody() {
    let server = Server::start(&Database::sqlite(), &["--clock", "manual", "--max-subscribers", "1"]);
    server.set_clock("2024-06-12 10:00");
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let mut stalled = runtime.block_on(async {
        let channel = tonic::transport::Endpoint::from_shared(server.grpc.clone())
            .unwrap()
            .initial_stream_window_size(1_024)
            .connect_lazy();
        MarketServiceClient::new(channel)
            .watch(pb::WatchRequest { topics: vec!["all".into()], ..Default::default() })
            .await
            .unwrap()
            .into_inner()
    });
    assert_eq!(server.call("GET", "/v1/events", Value::Null).1["code"], "too_many_subscribers");
    // Large enough to fill every buffer on the way, and then more commits than the backlog holds.
    let securities: Vec<_> =
        (0..1_500).map(|number| json!({"symbol": format!("S{number}"), "name": "x".repeat(500)})).collect();
    server.post("/v1/securities", json!({"securities": securities}));
    for _ in 0..1_100 {
        server.post("/v1/index", json!({"value": "3990"}));
    }
    let end = runtime.block_on(async {
        loop {
            if let Err(status) = stalled.message().await {
                break status;
            }
        }
    });
    assert!(end.code() == tonic::Code::Unavailable && end.message().contains("fell too far behind"), "{end}");
}

#[test]
fn a_poller_gets_304_until_a_deadline_passes_and_can_wait_for_its_own_write() {
    let server = Server::start(&Database::sqlite(), &["--allow-origin", "https://desk.example/"]);
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "etf"}));
    let soon = haltline::market::Timestamp::now() + Duration::from_millis(1_500);
    let sequence = server.post("/v1/resumptions", json!({"symbol": "XYZ", "at": soon}))["sequence"].take();
    let ask = |tag: &str| {
        server
            .request("GET", &format!("/v1/securities/XYZ/eligibility?min_sequence={sequence}"))
            .header("if-none-match", tag)
            .send()
            .unwrap()
    };
    let tag = |response: reqwest::blocking::Response| response.headers()["etag"].to_str().unwrap().to_owned();
    eventually("two answers are the same", || (ask(&tag(ask(""))).status() == 304).then_some(()));
    let earlier = server
        .request("GET", &format!("/v1/securities/XYZ/eligibility?at={}", soon - Duration::from_millis(1)));
    eventually("the halt ends", || {
        (server.get("/v1/securities/XYZ/eligibility")["status"] != "halted").then_some(())
    });
    assert_eq!(ask(&tag(earlier.send().unwrap())).status(), 200);
    assert_eq!(server.call("GET", "/v1/market?min_sequence=9999", Value::Null).1["code"], "unknown_sequence");

    for (origin, method, allowed) in [
        ("https://desk.example", "GET", true),
        ("https://desk.example", "POST", false),
        ("https://other.example", "GET", false),
    ] {
        let preflight = server
            .request("OPTIONS", "/v1/halts")
            .header("origin", origin)
            .header("access-control-request-method", method)
            .send()
            .unwrap();
        assert_eq!(
            preflight.headers().contains_key("access-control-allow-origin"),
            allowed,
            "{origin} {method}"
        );
    }
}

#[test]
fn through_a_whole_drill_the_gate_http_and_grpc_agree() {
    let server = drill(&["luld", "--start", "09:29", "--paused"]);
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    let mut statuses = std::collections::BTreeSet::new();
    for time in [
        "09:30", "09:40:05", "09:41:15", "09:46:15", "09:54", "09:55", "10:10", "10:10:05", "10:13", "10:25",
        "10:30",
    ] {
        let at = eastern(&format!("2024-06-12 {time}"));
        server.put("/v1/drill", json!({"skip_to": at}));
        let market = eventually(time, || {
            Some(server.get("/v1/market"))
                .filter(|_| server.get("/v1/drill")["skip_to"].is_null())
                .filter(|market| *market == server.get("/v1/market"))
        });
        assert_eq!(market["as_of"], at);
        for symbol in ["DRLA", "DRLB", "DRLC", "DRLZ"] {
            let (context, local) = eventually("the gate is level", || {
                gate.eligibility(symbol).ok().filter(|(context, _)| market["sequence"] == context.sequence)
            });
            let mut whole = json!(context);
            whole.as_object_mut().unwrap().append(json!(local).as_object_mut().unwrap());
            assert_eq!(server.get(&format!("/v1/securities/{symbol}/eligibility")), whole, "{time}");
            assert_eq!((gate.status(symbol), gate.may_trade(symbol)), (local.status, local.may_trade));

            let request = pb::GetEligibilityRequest { symbol: symbol.into(), ..Default::default() };
            let remote =
                block_on(async { MarketServiceClient::new(channel(&server)).get_eligibility(request).await })
                    .unwrap()
                    .into_inner();
            let (sequence, remote) = (remote.context.unwrap().sequence, remote.eligibility.unwrap());
            assert_eq!(
                (sequence, remote.status().as_str_name()),
                (context.sequence, &*format!("STATUS_{}", local.status).to_uppercase())
            );
            assert_eq!(
                (remote.eligible_at.map(|at| at.to_string()), remote.bands.map(|bands| bands.lower)),
                (
                    local.eligible_at.map(|at| at.to_string()),
                    local.bands.map(|bands| bands.lower.to_string())
                )
            );
            statuses.insert(local.status);
        }
    }
    assert_eq!(statuses.len(), 4);
    // The drill's own securities make no directory, and one more does.
    assert_eq!(gate.status("NOPE"), Status::Trading);
    server.put("/v1/securities/IBM", json!({}));
    eventually("the gate has a directory", || (gate.status("NOPE") == Status::Unknown).then_some(()));
}

#[test]
fn the_gate_says_unknown_when_heartbeats_stop_and_resumes_on_another_node() {
    let database = Database::postgres();
    let (first, mut second) = (Server::morning(&database), Server::drill(&database));
    let gate = Gate::connect(Options::new([&first.grpc, &second.grpc])).unwrap();
    gate.wait_until_ready(Duration::from_secs(60)).unwrap();
    assert!(gate.may_trade("IBM"));
    second.kill();
    first.process.signal(Signal::SIGSTOP);
    eventually("it knows that it cannot know", || (gate.status("IBM") == Status::Unknown).then_some(()));
    second.restart();
    second.index("2024-06-12 10:00", "3700");
    eventually("it has the halt", || (gate.status("IBM") == Status::Halted).then_some(()));
}

#[test]
fn watch_prints_for_a_person_or_as_json() {
    let server = Server::morning(&Database::sqlite());
    server.index("2024-06-12 10:00", "3700");
    let first_line = |flags: &[&str]| {
        let mut watch = Process(
            server
                .command(&["watch", "--after", "0", "--topics", "halts"])
                .args(flags)
                .stdout(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        BufReader::new(watch.0.stdout.take().unwrap()).lines().next().unwrap().unwrap()
    };
    assert!(first_line(&[]).ends_with(
        "2024-06-12 10:00:00 ET  market   halt started: mwcb_l1 Level 1 on 3700.00 until 10:15:00 ET"
    ));
    assert_eq!(
        serde_json::from_str::<Value>(&first_line(&["--json"])).unwrap()["data"]["trigger"]["threshold"],
        "3720.00"
    );
}

// A plain read takes a shortcut, and one with a query goes through the router.
#[test]
fn plain_reads_and_routed_ones_give_the_same_bytes() {
    let server = Server::morning(&Database::sqlite());
    server.index("2024-06-12 10:00", "3700");
    for (time, path) in ["10:01", "10:01", "10:15"]
        .into_iter()
        .flat_map(|time| [(time, "/v1/market"), (time, "/v1/securities/brk.b/eligibility")])
    {
        server.set_clock(&format!("2024-06-12 {time}"));
        let [plain, routed] = ["", "?min_sequence=0"]
            .map(|query| server.request("GET", &format!("{path}{query}")).send().unwrap());
        assert_eq!(
            (plain.headers()["etag"].clone(), plain.text().unwrap()),
            (routed.headers()["etag"].clone(), routed.text().unwrap())
        );
    }
}

#[test]
fn a_long_replay_says_how_far_it_has_come() {
    let server = Server::morning(&Database::sqlite());
    let securities: Vec<_> = (0..1_600).map(|number| json!({"symbol": format!("S{number}")})).collect();
    server.post("/v1/securities", json!({"securities": securities}));
    server.post("/v1/halts", json!({"symbol": "S1", "reason": "etf"}));
    let mut names: Vec<String> = frames(server.request("GET", "/v1/events?after=0&topics=halts"))
        .map(|(name, _)| name)
        .take_while(|name| name != "heartbeat")
        .collect();
    names.dedup();
    assert_eq!(names, ["passed_over", "halt_started"]);
}

// In this commit each security's first halt ends before its second starts.
#[test]
fn the_gate_never_answers_from_the_middle_of_a_commit() {
    let server = Server::morning(&Database::sqlite());
    let row = |symbol: String, time| json!({"symbol": symbol, "reason": "news_pending", "started_at": eastern(time)});
    let rows = |time| (0..2_000).map(|number| row(format!("S{number}"), time)).collect::<Vec<_>>();
    server.post("/v1/halt-imports", json!({"rows": rows("2024-06-12 07:00")}));
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    let sequence = || gate.eligibility("S0").ok().map(|(context, _)| context.sequence);
    let before = eventually("the gate is ready", sequence);
    let (mut seen, after) = (std::collections::BTreeSet::from([before]), AtomicU64::new(u64::MAX));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let answer = server.post("/v1/halt-imports", json!({"rows": rows("2024-06-12 07:30")}));
            after.store(answer["sequence"].as_u64().unwrap(), Ordering::SeqCst);
        });
        eventually("the gate is level", || {
            seen.extend(sequence());
            seen.contains(&after.load(Ordering::SeqCst)).then_some(())
        });
    });
    let after = after.into_inner();
    assert!(after >= before + 2 * 2_000);
    assert_eq!(Vec::from_iter(seen), [before, after]);
}

#[test]
fn a_subscriber_of_a_preferred_hears_of_a_halt_whose_spelling_could_mean_it() {
    let server = Server::morning(&Database::sqlite());
    for symbol in ["BRK.B", "ABR-D"] {
        server.post("/v1/halts", json!({"symbol": symbol, "reason": "news_pending"}));
    }
    let first = |cursor| {
        let route = format!("/v1/events?topics=halts&symbols=BRKpB,ABRpD{cursor}");
        frames(server.request("GET", &route)).next().unwrap().1
    };
    assert_eq!(first("")["halts"][0]["spelled"], "ABR-D");
    assert_eq!(first("&after=0")["data"]["spelled"], "ABR-D");
}
