//! What happens at each limit, and that a halt still gets through.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};
use tonic::Code;

use crate::grpc::{channel, publish, update};
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::server::{Database, Server, eventually, haltline, stdout};
use crate::support::{block_on, pb};

fn connect(url: &str) -> TcpStream {
    TcpStream::connect(url.trim_start_matches("http://")).unwrap()
}

#[test]
fn connections_past_the_limit_may_only_write_and_probe() {
    let server = Server::start(&Database::sqlite(), &["--clock", "manual", "--max-connections", "2"]);
    let held = [&server.http, &server.http, &server.grpc, &server.grpc].map(|url| connect(url));
    let (status, problem) = server.call("GET", "/v1/market", Value::Null);
    assert_eq!((status, &problem["code"]), (503, &json!("too_many_connections")));
    let read = block_on(async {
        MarketServiceClient::new(channel(&server)).get_market(pb::GetMarketRequest::default()).await
    });
    assert_eq!(read.unwrap_err().code(), Code::Unavailable);

    server.get("/health/ready");
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    assert!(block_on(publish(&server, vec![update(1, "10:00", "3700")])).unwrap()[0].halt.is_some());
    drop(held);
    eventually("a place is free", || (server.call("GET", "/v1/market", Value::Null).0 == 200).then_some(()));
}

#[test]
fn a_key_over_its_rate_and_a_body_nested_too_deep_are_refused() {
    let database = Database::sqlite();
    let create = ["keys", "create", "desk", "--role", "feed", "--database", &database.url];
    let key = stdout(&haltline(&create).output().unwrap());
    let mut server = Server::start(&database, &["--max-reads-per-second", "1"]);
    server.key = Some(key.trim().to_owned());
    eventually("a read is refused", || {
        (0..3)
            .map(|_| server.call("GET", "/v1/market", Value::Null))
            .find(|(status, problem)| *status == 429 && problem["retryable"] == true)
    });
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "etf"}));
    let deep = server
        .request("POST", "/v1/index")
        .header("content-type", "application/json")
        .body(format!("{{\"value\":{}", "[".repeat(500_000)));
    assert_eq!(deep.send().unwrap().status(), 400);
}

#[test]
fn readers_that_stall_in_large_bodies_use_up_only_the_readers_memory() {
    let server = Server::morning(&Database::sqlite());
    let head = "POST /v1/eligibility HTTP/1.1\r\nhost: localhost\r\ncontent-length: 1000000\r\n\r\n";
    let stall = |bytes| {
        let mut stream = connect(&server.http);
        stream.write_all(&[head.as_bytes(), &vec![b' '; bytes]].concat()).unwrap();
        stream
    };
    // Readers share 64 MiB, and these take nearly all of it.
    let mut stalled: Vec<TcpStream> = (0..67).map(|_| stall(999_999)).collect();
    let question = json!({"symbols": vec!["A".repeat(16); 20_000], "at": "2200-01-01T00:00:00Z"});
    eventually("a large read is refused", || {
        stalled.push(stall(200_000));
        let (status, problem) = server.call("POST", "/v1/eligibility", question.clone());
        (status == 503 && problem["detail"].as_str()?.contains("too many large reads")).then_some(())
    });

    let securities: Vec<_> =
        (0..1_000).map(|number| json!({"symbol": format!("S{number}"), "name": "x".repeat(500)})).collect();
    server.post("/v1/securities", json!({"securities": securities}));
    assert_eq!(server.index("2024-06-12 10:00", "3700")["halt"]["level"], 1);
    assert_eq!(server.get("/v1/securities/S1/eligibility")["status"], "halted");

    let mut reply = String::new();
    stalled[0].read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 408"), "{reply}");
    drop(stalled);
    eventually("there is room again", || {
        (server.call("POST", "/v1/eligibility", question.clone()).0 == 422).then_some(())
    });
}

#[test]
fn a_large_list_comes_whole_on_both_ports_and_a_large_message_is_refused() {
    let server = Server::morning(&Database::sqlite());
    let symbols: Vec<String> = (0..5_000).map(|number| format!("S{number}")).collect();
    assert_eq!(
        server.post("/v1/eligibility", json!({"symbols": symbols}))["results"][4_999]["symbol"],
        "S4999"
    );
    let ask = |symbols| {
        let request = pb::ListEligibilityRequest { symbols, ..Default::default() };
        block_on(async { MarketServiceClient::new(channel(&server)).list_eligibility(request).await })
    };
    assert_eq!(ask(symbols).unwrap().into_inner().results[4_999].symbol, "S4999");
    assert_eq!(ask(vec!["A".repeat(5 << 20)]).unwrap_err().code(), Code::OutOfRange);
}
