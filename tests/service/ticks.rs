//! A zero is no quote, and one bad stamp costs a batch nothing else.

use std::sync::Arc;

use haltline::market::Timestamp;
use serde_json::{Value, json};
use tokio_stream::StreamExt;

use crate::audit::assert_sound;
use crate::grpc::channel;
use crate::securities::status;
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::server::{Database, Server, eastern};
use crate::support::{block_on, pb};

on_both_databases!(a_stamp_ahead_of_a_live_clock_is_skipped_and_never_stored);

const AHEAD: &str = "2100-01-04T15:00:00Z";
const PAST_THE_CALENDAR: &str = "2200-06-02T15:00:00Z";

fn opened() -> Server {
    let server = Server::morning(&Database::sqlite());
    server.put("/v1/securities/ONE", json!({"tier": 1, "prior_close": 50}));
    let opening = json!({"symbol": "ONE", "price": 50, "kind": "opening", "at": eastern("2024-06-12 09:30")});
    server.post("/v1/trades", json!({"trades": [opening]}));
    server
}

/// A batch of `kind`, "trades" or "quotes", with one tick for each stamp.
fn batch(kind: &str, stamps: &[Value]) -> Value {
    let price = if kind == "trades" { "price" } else { "bid" };
    json!({kind: stamps.iter().map(|at| json!({"symbol": "ONE", price: 50, "at": at})).collect::<Vec<_>>()})
}

/// The answers to a batch of trades and to one of quotes, with one tick for each stamp.
fn over_grpc(server: &Server, stamps: &[i64]) -> [pb::PublishTicksResponse; 2] {
    let trade = |&at| pb::Trade { symbol: "ONE".into(), price: 50_000_000, at, kind: 0 };
    let quote = |&at| pb::Quote { symbol: "ONE".into(), bid: 50_000_000, ask: 0, at, kind: 0 };
    let trades =
        pb::PublishTradesRequest { trades: stamps.iter().map(trade).collect(), ..Default::default() };
    let quotes = pb::PublishQuotesRequest { quotes: stamps.iter().map(quote).collect() };
    block_on(async {
        let mut feed = FeedServiceClient::new(channel(server));
        let mut trades = feed.publish_trades(tokio_stream::iter([trades])).await.unwrap().into_inner();
        let trades = trades.next().await.unwrap().unwrap();
        let mut quotes = feed.publish_quotes(tokio_stream::iter([quotes])).await.unwrap().into_inner();
        [trades, quotes.next().await.unwrap().unwrap()]
    })
}

fn nanos(stamp: &str) -> i64 {
    stamp.parse::<Timestamp>().unwrap().unix_nanos()
}

#[test]
fn a_zero_is_no_quote_however_it_is_written() {
    let server = opened();
    let quote = |time: &str, bid: &Value, ask: &Value| {
        let at = eastern(&format!("2024-06-12 {time}"));
        server.call(
            "POST",
            "/v1/quotes",
            json!({"quotes": [{"symbol": "ONE", "bid": bid, "ask": ask, "at": at}]}),
        )
    };
    for zero in [json!(0), json!("0"), json!("0.00"), json!(0.0)] {
        let (code, tally) = quote("10:00", &zero, &zero);
        assert_eq!((code, &tally["added"]), (200, &json!(1)), "{zero}: {tally}");
    }
    let (code, problem) = quote("10:00", &json!(-1), &json!(50));
    assert!(code == 422 && problem["detail"].as_str().unwrap().starts_with("quotes[0].bid: "), "{problem}");

    // The other side still counts: an offer at the lower band for 15 seconds is a pause.
    quote("10:01", &json!(0), &json!("47.50"));
    server.set_clock("2024-06-12 10:01:16");
    assert_eq!(status(&server, "ONE"), "paused");
}

#[test]
fn bad_stamps_are_skipped_and_do_not_move_a_drills_clock() {
    let server = opened();
    let good = eastern("2024-06-12 10:00");
    let stamps = [
        json!(PAST_THE_CALENDAR),
        json!("soon"),
        json!(good),
        json!("2024-06-12T10:00:00"),
        json!(17),
        json!({}),
    ];
    for kind in ["trades", "quotes"] {
        let tally = server.post(&format!("/v1/{kind}"), batch(kind, &stamps));
        assert_eq!(
            [&tally["added"], &tally["skipped"], &tally["as_of"]],
            [&json!(1), &json!(5), &json!(good)]
        );
    }
    for response in over_grpc(&server, &[nanos(PAST_THE_CALENDAR), i64::MAX, nanos(&good), i64::MIN]) {
        let tally = response.tally.unwrap();
        assert_eq!((tally.added, tally.skipped), (1, 3));
    }
    assert_eq!(server.get("/v1/market")["as_of"], good);
    assert_sound(&server.database);
}

#[test]
fn a_batch_with_no_good_stamp_is_refused_with_the_cause() {
    let server = Server::start(&Database::sqlite(), &[]);
    for kind in ["trades", "quotes"] {
        for (stamps, code, cause) in [
            (vec![json!(AHEAD), json!(AHEAD)], "in_future", "more than 2 seconds ahead".to_owned()),
            (vec![json!("soon"), json!(AHEAD)], "in_future", "more than 2 seconds ahead".to_owned()),
            (vec![json!(PAST_THE_CALENDAR)], "invalid_value", "past the calendar's end".to_owned()),
            (vec![json!("soon"), json!(17)], "invalid_value", format!("{kind}[0].at: \"soon\"")),
        ] {
            let (status, problem) = server.call("POST", &format!("/v1/{kind}"), batch(kind, &stamps));
            assert_eq!((status, &problem["code"]), (422, &json!(code)), "{problem}");
            assert!(problem["detail"].as_str().unwrap().contains(&cause), "{problem}");
        }
    }
    for (stamp, cause) in [
        (nanos(AHEAD), "more than 2 seconds ahead"),
        (nanos(PAST_THE_CALENDAR), "past the calendar's end"),
        (i64::MAX, "s[0].at: it is not in the years"),
    ] {
        for response in over_grpc(&server, &[stamp]) {
            let detail = response.error.unwrap().detail;
            assert!(detail.contains(cause), "{detail}");
        }
    }
    assert_eq!(server.database.query("SELECT CAST(count(*) AS text) FROM ticks"), ["0"]);
}

fn a_stamp_ahead_of_a_live_clock_is_skipped_and_never_stored(database: &Arc<Database>) {
    let server = Server::start(database, &[]);
    server.put("/v1/securities/ONE", json!({"tier": 1, "prior_close": 50}));
    // Whether the good one is `added` depends on the hour at which this runs.
    for kind in ["trades", "quotes"] {
        let tally = server.post(&format!("/v1/{kind}"), batch(kind, &[json!(AHEAD), Value::Null]));
        let [added, skipped] = ["added", "skipped"].map(|count| tally[count].as_u64().unwrap());
        assert!(added + skipped == 2 && skipped >= 1, "{tally}");
    }
    for response in over_grpc(&server, &[0, nanos(AHEAD)]) {
        let tally = response.tally.unwrap();
        assert!(tally.added + tally.skipped == 2 && tally.skipped >= 1, "{tally:?}");
    }
    let stored = database.query("SELECT CAST(last_ns AS text) FROM ticks");
    assert_eq!(stored.len(), 4);
    assert!(stored.iter().all(|last| last.parse::<i64>().unwrap() < nanos(AHEAD)), "{stored:?}");
    assert_sound(database);
}
