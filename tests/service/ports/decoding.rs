//! A message is refused before it can grow into many times its size.

use std::convert::Infallible;

use axum::body::Bytes;
use axum::http::Request;
use futures_util::{StreamExt, stream};
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use serde_json::json;
use tonic::body::Body;
use tonic::transport::Channel;
use tonic::{Code, Status};
use tower::ServiceExt;

use super::{signed, with_keys};
use crate::grpc::{channel, update};
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::server::{answer, eventually};
use crate::support::{block_on, pb};

/// A message of empty items that ends in a byte which cannot be decoded. So any answer but a
/// decoding error shows that it was refused first.
fn empty_items(field: u8, count: usize) -> Vec<u8> {
    framed(&[[field << 3 | 2, 0].repeat(count), vec![0xff]].concat())
}

fn framed(message: &[u8]) -> Vec<u8> {
    [&[0][..], &u32::try_from(message.len()).unwrap().to_be_bytes(), message].concat()
}

fn request(method: &str, key: &str, body: Body) -> Request<Body> {
    Request::post(format!("/haltline.v1.{method}"))
        .header("content-type", "application/grpc")
        .header("authorization", format!("Bearer {key}"))
        .body(body)
        .unwrap()
}

async fn refusal(channel: Channel, method: &str, key: &str, bytes: Vec<u8>) -> (Code, String) {
    let body = Body::new(http_body_util::Full::new(Bytes::from(bytes)));
    let (head, body) = channel.oneshot(request(method, key, body)).await.unwrap().into_parts();
    let status = match Status::from_header_map(&head.headers) {
        Some(status) => status,
        None => Status::from_header_map(body.collect().await.unwrap().trailers().unwrap()).unwrap(),
    };
    (status.code(), status.message().to_owned())
}

#[test]
fn a_readers_write_is_refused_before_it_is_decoded() {
    let (server, reader) = with_keys(&[]);
    for method in ["ControlService/SetSecurities", "ControlService/AnnulHalt", "FeedService/PublishTrades"] {
        let got =
            block_on(async { refusal(channel(&server), method, &reader, empty_items(1, 2_000_000)).await });
        let cause = "any write needs the feed role, and this key has the reader role";
        assert_eq!(got, (Code::PermissionDenied, cause.to_owned()), "{method}");
    }
}

#[test]
fn each_repeated_field_is_counted_before_it_is_decoded() {
    let (server, _) = with_keys(&[]);
    let key = server.key.as_ref().unwrap();
    for (method, name, field, limit) in [
        ("MarketService/ListEligibility", "symbols", 1, 20_000),
        ("MarketService/Watch", "symbols", 2, 20_000),
        ("MarketService/Watch", "topics", 3, 5_000),
        ("ControlService/SetLevels", "points", 8, 5_000),
        ("ControlService/ImportCloses", "closes", 2, 250_000),
        ("ControlService/ImportFeed", "messages", 2, 5_000),
        ("ControlService/ImportHalts", "rows", 1, 5_000),
        ("ControlService/ImportHalts", "trading", 2, 5_000),
        ("ControlService/SetSecurities", "securities", 1, 25_000),
        ("ControlService/SetShortSales", "notices", 1, 5_000),
    ] {
        let send = |bytes| block_on(async { refusal(channel(&server), method, key, bytes).await });
        let (_, at_limit) = send(empty_items(field, limit));
        assert!(at_limit.contains("failed to decode"), "{method} {name}: {at_limit}");
        let over =
            (Code::InvalidArgument, format!("{name}: {} were sent, and the limit is {limit}", limit + 1));
        assert_eq!(send(empty_items(field, limit + 1)), over);
        // A second message is never used, but it would be decoded.
        assert_eq!(send([framed(&[]), empty_items(field, limit + 1)].concat()), over);
    }
}

#[test]
fn a_batch_of_too_many_ticks_is_refused_and_its_stream_goes_on() {
    let (server, _) = with_keys(&[]);
    let key = server.key.as_ref().unwrap();
    let counts = [10_001, 200_000, 10_000];
    let trade = pb::Trade { symbol: "IBM".into(), price: 1, ..Default::default() };
    let quote = pb::Quote { symbol: "IBM".into(), ..Default::default() };
    let trades = counts
        .map(|count| pb::PublishTradesRequest { trades: vec![trade.clone(); count], ..Default::default() });
    let quotes = counts.map(|count| pb::PublishQuotesRequest { quotes: vec![quote.clone(); count] });
    block_on(async {
        let mut feed = FeedServiceClient::new(channel(&server));
        let trades = feed.publish_trades(signed(key, stream::iter(trades))).await.unwrap();
        let quotes = feed.publish_quotes(signed(key, stream::iter(quotes))).await.unwrap();
        for responses in [trades, quotes] {
            let errors =
                responses.into_inner().map(|response| response.unwrap().error.map(|error| error.detail));
            let over =
                |count| Some(format!("a batch holds up to 10000 trades or quotes, and this has {count}"));
            assert_eq!(errors.collect::<Vec<_>>().await, [over(10_001), over(200_000), None]);
        }
    });
}

#[test]
fn feeds_that_stall_in_large_messages_use_up_the_writers_memory_and_no_more() {
    let (server, _) = with_keys(&[]);
    let key = server.key.as_ref().unwrap();
    let securities: Vec<_> = (0..2_000).map(|number| json!({"symbol": format!("S{number}")})).collect();
    let import = || server.call("POST", "/v1/securities", json!({"securities": securities})).0;
    // Its threads keep the connection going while the test makes its other calls.
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let stalled = runtime.block_on(async {
        let (channel, mut stalled) = (channel(&server), Vec::new());
        // Writers share 128 MiB, and each of these begins a message of 4.
        for _ in 0..32 {
            let prefix = Ok::<_, Infallible>(Frame::data(Bytes::from_static(&[0, 0, 0x40, 0, 0])));
            let body = Body::new(StreamBody::new(stream::iter([prefix]).chain(stream::pending())));
            stalled.push(
                channel.clone().oneshot(request("FeedService/PublishTrades", key, body)).await.unwrap(),
            );
        }
        stalled
    });
    eventually("an import is refused", || (import() == 503).then_some(()));
    block_on(async {
        let large = refusal(channel(&server), "FeedService/PublishTrades", key, empty_items(1, 10_000)).await;
        assert_eq!(large, (Code::Unavailable, "too many large writes are under way; try again".to_owned()));
        let breach = signed(key, stream::iter([update(1, "10:00", "3700")]));
        let mut responses = FeedServiceClient::new(channel(&server)).publish_index(breach).await.unwrap();
        assert!(responses.get_mut().next().await.unwrap().unwrap().halt.is_some());
    });
    drop((stalled, runtime));
    eventually("there is room again", || (import() == 200).then_some(()));
}

#[test]
fn the_rows_of_a_json_import_are_counted_before_they_are_read() {
    let (server, _) = with_keys(&[]);
    let body = format!("{{\"securities\": [{} not JSON", "{},".repeat(250_000));
    let request = server.request("POST", "/v1/securities").header("content-type", "application/json");
    let (status, problem) = answer(request.body(body));
    let cause = "the body holds 250002 objects and lists, and the limit is 250000";
    assert_eq!((status, &problem["detail"]), (422, &json!(cause)));
}
