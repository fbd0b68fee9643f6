//! Who gets a place, and what a request's head may be.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::json;
use tokio_stream::StreamExt;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use super::{signed, with_keys};
use crate::grpc::{channel, update};
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::server::{Database, Server, answer, eventually};
use crate::support::{block_on, pb};

/// More than a port's four places and 256 spares.
const CROWD: usize = 280;

/// The answer's first line, and the connection, still open.
fn send_head(server: &Server, head: &str) -> (String, TcpStream) {
    let mut stream = TcpStream::connect(server.http.trim_start_matches("http://")).unwrap();
    stream.write_all(head.as_bytes()).unwrap();
    let mut line = String::new();
    BufReader::new(&stream).read_line(&mut line).unwrap();
    (line.trim().to_owned(), stream)
}

#[test]
fn grpc_connections_with_no_key_give_way_to_a_feed_and_a_reader() {
    let (server, reader) = with_keys(&["--max-connections", "4"]);
    let feed = server.key.clone().unwrap();
    block_on(async {
        let watch =
            || signed(&reader, pb::WatchRequest { topics: vec!["halts".into()], ..Default::default() });
        let mut earlier =
            MarketServiceClient::new(channel(&server)).watch(watch()).await.unwrap().into_inner();
        let mut crowd = Vec::new();
        for place in 0..CROWD {
            let mut health = HealthClient::new(channel(&server));
            health.check(HealthCheckRequest::default()).await.unwrap();
            // An open call would outlast a polite request to close.
            let call =
                if place % 2 == 0 { health.watch(HealthCheckRequest::default()).await.ok() } else { None };
            crowd.push((health, call));
        }

        let breach = signed(&feed, tokio_stream::iter([update(1, "10:00", "3700")]));
        let mut responses = FeedServiceClient::new(channel(&server)).publish_index(breach).await.unwrap();
        assert!(responses.get_mut().next().await.unwrap().unwrap().halt.is_some());

        let question = signed(&reader, pb::GetMarketRequest::default());
        let market = MarketServiceClient::new(channel(&server)).get_market(question).await.unwrap();
        assert_eq!(market.into_inner().status(), pb::Status::Halted);

        // The oldest connection of all showed a key, so it is still there.
        let mut contents = (&mut earlier).take(120).map(|response| response.unwrap().content);
        assert!(contents.any(|content| matches!(content, Some(pb::watch_response::Content::Event(_)))).await);
    });
}

#[test]
fn http_connections_with_no_key_give_way_to_a_halt() {
    let (server, _) = with_keys(&["--max-connections", "4"]);
    let probe = |_| {
        let (line, stream) = send_head(&server, "GET /health/live HTTP/1.1\r\nhost: localhost\r\n\r\n");
        assert_eq!(line, "HTTP/1.1 200 OK");
        stream
    };
    let _crowd: Vec<TcpStream> = (0..CROWD).map(probe).collect();
    let body = json!({"symbol": "XYZ", "reason": "etf"}).to_string();
    let halt = format!(
        "POST /v1/halts HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer {}\r\n\
         content-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
        server.key.as_ref().unwrap(),
        body.len()
    );
    assert_eq!(send_head(&server, &halt).0, "HTTP/1.1 200 OK");
}

#[test]
fn headers_are_taken_up_to_their_limit_and_no_further() {
    let server = Server::morning(&Database::sqlite());
    let (start, end) = ("GET /v1/market HTTP/1.1\r\nhost: localhost\r\nx-padding: ", "\r\n\r\n");
    for (bytes, status) in [(65_536, "200"), (65_537, "431"), (70_000, "431")] {
        let head = format!("{start}{}{end}", "a".repeat(bytes - start.len() - end.len()));
        assert_eq!(send_head(&server, &head).0.split(' ').nth(1), Some(status), "{bytes} bytes");
    }
    for (bytes, is_taken) in [(15_000, true), (17_000, false), (70_000, false)] {
        let mut request = tonic::Request::new(pb::GetMarketRequest::default());
        request.metadata_mut().insert("x-padding", "a".repeat(bytes).parse().unwrap());
        let market = block_on(async { MarketServiceClient::new(channel(&server)).get_market(request).await });
        assert_eq!(market.is_ok(), is_taken, "{bytes} bytes");
    }
}

const BROWSER: [(&str, &str); 3] =
    [("accept", "text/event-stream"), ("cache-control", "no-cache"), ("user-agent", "Mozilla/5.0")];

fn events(server: &Server, query: &str, headers: &[(&str, &str)]) -> reqwest::blocking::RequestBuilder {
    let request = server.request("GET", &format!("/v1/events{query}"));
    headers.iter().fold(request, |request, (name, value)| request.header(*name, *value))
}

fn assert_told_to_retry(response: reqwest::blocking::Response, code: &str) {
    assert_eq!(response.status(), 200);
    assert_eq!(response.headers()["content-type"], "text/event-stream");
    let text = response.text().unwrap();
    assert!(text.starts_with("retry: 1000\nevent: error\ndata: {") && text.contains(code), "{text}");
}

#[test]
fn a_browser_is_told_to_retry_in_the_stream_and_other_clients_by_the_status() {
    let server = Server::morning(&Database::postgres());
    // Asking again would not help these.
    assert_eq!(answer(events(&server, "?topics=nonsense", &BROWSER)).0, 422);
    assert_eq!(answer(events(&server, "?nonsense=1", &BROWSER)).0, 400);

    server.database.postgres.as_ref().unwrap().crash();
    eventually("the node is unavailable", || {
        (answer(server.request("GET", "/v1/market")).0 == 503).then_some(())
    });
    assert_told_to_retry(events(&server, "?after=1", &BROWSER).send().unwrap(), "unavailable");
    for left_out in BROWSER {
        let headers: Vec<_> = BROWSER.into_iter().filter(|header| *header != left_out).collect();
        let (status, problem) = answer(events(&server, "?after=1", &headers));
        assert_eq!((status, &problem["code"]), (503, &json!("unavailable")), "without {left_out:?}");
    }
}

#[test]
fn a_page_of_another_origin_is_told_to_retry_when_the_port_is_full() {
    let origin = "https://desk.example";
    let flags = ["--clock", "manual", "--max-connections", "1", "--allow-origin", origin];
    let server = Server::start(&Database::sqlite(), &flags);
    let _held = send_head(&server, "GET /v1/events HTTP/1.1\r\nhost: localhost\r\n\r\n");
    let response = events(&server, "", &BROWSER).header("origin", origin).send().unwrap();
    assert_eq!(response.headers()["access-control-allow-origin"], origin);
    assert_told_to_retry(response, "too_many_connections");
}
