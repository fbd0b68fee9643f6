//! A crowd of subscribers behind relays, on a synthetic day through three levels, while a relay and a node die.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::{Value, json};
use tonic::transport::{Channel, Endpoint};

use super::pb::market_service_client::MarketServiceClient;
use super::pb::{self, watch_response::Content};
use super::server::{Database, Server, eastern, eventually};

const PER_CONNECTION: usize = 10;

/// The sequences of the events that one subscriber got. `None` until its snapshot.
type Heard = Arc<Mutex<Option<Vec<u64>>>>;

/// Panics unless each of them hears every event about halts, once and in order. Gives how many events that is.
pub fn hears_three_levels(count: usize) -> usize {
    let database = Database::postgres();
    let (mut first, second) = (Server::morning(&database), Server::drill(&database));
    let mut doomed = Server::relay(&[&first, &second], &[]);
    let (chained, direct) =
        (Server::relay(&[&doomed, &first, &second], &[]), Server::relay(&[&first, &second], &[]));
    let start = first.get("/v1/market")["sequence"].as_u64().unwrap();

    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
    let _within = runtime.enter();
    let crowd: Vec<Heard> = (0..count).map(|_| Heard::default()).collect();
    for (place, firm) in crowd.chunks(PER_CONNECTION).enumerate() {
        let mut relays = [&doomed, &chained, &direct]
            .map(|relay| Endpoint::from_shared(relay.grpc.clone()).unwrap().connect_lazy());
        relays.rotate_left(place % 3);
        firm.iter().for_each(|heard| drop(runtime.spawn(follow(relays.clone(), heard.clone()))));
    }
    eventually("all have subscribed", || {
        crowd.iter().all(|heard| heard.lock().unwrap().is_some()).then_some(())
    });

    let fall = |node: &Server, time: &str, value: &str| {
        let value = json!({"value": value, "at": eastern(&format!("2024-06-12 {time}")), "sequence": 1});
        eventually("a value is taken", || {
            (node.call("POST", "/v1/index", value.clone()).0 == 200).then_some(())
        });
    };
    fall(&first, "10:00", "3700");
    doomed.kill();
    fall(&first, "10:20", "3600");
    fall(&first, "10:45", "3450");
    first.kill();
    fall(&second, "11:05", "3300");
    fall(&second, "11:30", "3150");

    let levels: Vec<Value> = second.get("/v1/halts")["halts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|halt| halt["level"].clone())
        .collect();
    assert_eq!(levels, [1, 2, 3]);
    let sql = format!(
        "SELECT CAST(sequence AS text) FROM events WHERE sequence > {start}
         AND (kind LIKE 'halt_%' OR kind = 'fallback_elapsed') ORDER BY events.sequence"
    );
    let expected: Vec<u64> = database.query(&sql).iter().map(|sequence| sequence.parse().unwrap()).collect();
    for heard in &crowd {
        let events = eventually("each has the last event", || {
            heard.lock().unwrap().clone().filter(|events| events.last() >= expected.last())
        });
        assert_eq!(events, expected);
    }
    expected.len()
}

/// Goes on from its cursor at the next relay whenever its stream ends.
async fn follow(relays: [Channel; 3], heard: Heard) {
    let mut request = pb::WatchRequest { topics: vec!["halts".into()], ..Default::default() };
    for relay in relays.iter().cycle() {
        if let Ok(response) = MarketServiceClient::new(relay.clone()).watch(request.clone()).await {
            let mut stream = response.into_inner();
            while let Ok(Some(message)) = stream.message().await {
                match message.content {
                    Some(Content::Snapshot(snapshot)) => {
                        request.after =
                            snapshot.market.and_then(|market| market.context).map(|context| context.sequence);
                        request.journal = snapshot.journal;
                        *heard.lock().unwrap() = Some(Vec::new());
                    }
                    Some(Content::Event(event)) => {
                        request.after = Some(event.sequence);
                        heard.lock().unwrap().as_mut().unwrap().push(event.sequence);
                    }
                    _ => {}
                }
            }
        }
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
}
