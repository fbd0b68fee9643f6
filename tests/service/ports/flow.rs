//! Nothing is lost when one side of a call is faster than the other.

use futures_util::StreamExt;
use futures_util::future::join_all;
use serde_json::json;

use crate::grpc::{channel, update};
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::server::{Database, Server, eventually};
use crate::support::{block_on, pb};

#[test]
fn lists_asked_for_in_a_loop_all_come_to_their_end() {
    let server = Server::morning(&Database::sqlite());
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "etf"}));
    let csv = || {
        let response = server.request("GET", "/v1/halts").header("accept", "text/csv").send().unwrap();
        response.text().unwrap()
    };
    let ask = async || {
        let mut client = MarketServiceClient::new(channel(&server));
        for _ in 0..1_000 {
            let request = pb::ListEligibilityRequest { symbols: vec!["XYZ".into()], ..Default::default() };
            let answer = client.list_eligibility(request).await.unwrap();
            // The client adds the trailers to the metadata.
            assert_eq!(answer.metadata().get("grpc-status").unwrap(), "0");
            assert_eq!(answer.into_inner().results.len(), 1);
        }
    };
    std::thread::scope(|threads| {
        threads.spawn(|| (0..300).for_each(|_| assert_eq!(csv().lines().count(), 2)));
        block_on(join_all([ask(), ask(), ask()]));
    });
}

/// Sends each message in a frame of its own, as Python's client does, while the journal is locked for 1.5 s.
fn publish_into_a_stall(updates: Vec<pb::PublishIndexRequest>) -> Vec<pb::PublishIndexResponse> {
    let server = Server::morning(&Database::postgres());
    let postgres = server.database.postgres.as_ref().unwrap();
    let one_by_one = tokio_stream::iter(updates).then(async |update| {
        tokio::task::yield_now().await;
        update
    });
    std::thread::scope(|threads| {
        let stall = threads
            .spawn(|| postgres.query("BEGIN; LOCK batches IN EXCLUSIVE MODE; SELECT pg_sleep(1.5); END"));
        eventually("the journal is locked", || {
            assert!(!stall.is_finished(), "the stall ended before anything was sent");
            let sleepers =
                postgres.query("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
            (sleepers == "1").then_some(())
        });
        block_on(async {
            let responses = FeedServiceClient::new(channel(&server)).publish_index(one_by_one).await.unwrap();
            responses.into_inner().map(Result::unwrap).collect().await
        })
    })
}

#[test]
fn a_feed_of_small_values_waits_for_a_stalled_database() {
    // More than fit in the stream's window, so that the sender has to wait.
    let mut updates: Vec<_> = (1..=12_000).map(|sequence| update(sequence, "10:00", "3990")).collect();
    updates.push(update(12_001, "10:01", "3700"));
    let responses = publish_into_a_stall(updates);
    assert!(responses.iter().map(|response| response.sequence).eq(1..=12_001));
    assert_eq!(responses.iter().find_map(|response| response.error.as_ref()), None);
    assert_eq!(responses[12_000].halt.as_ref().unwrap().level, Some(1));
}

#[test]
fn so_does_one_of_the_smallest_messages() {
    let mut updates = vec![pb::PublishIndexRequest::default(); 20_000];
    updates[0] = update(1, "10:00", "3990");
    let responses = publish_into_a_stall(updates);
    assert_eq!((responses.len(), responses[0].outcome()), (20_000, pb::Outcome::Accepted));
}
