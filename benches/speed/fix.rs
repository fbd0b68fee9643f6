//! A breach's way to a FIX client.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::breach::subscribe;
use crate::market::{connect, list_securities, symbols};
use crate::measure::{Target, percentile, report, runtime};
use crate::support::fix::Fix;
use crate::support::pb;
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::server::{Database, Server};

pub fn run() {
    let (database, runtime) = (Database::postgres(), runtime());
    let server = Server::start(&database, &["--clock", "manual", "--fix", "127.0.0.1:0"]);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.set_clock("2024-06-12 10:00");
    list_securities(&server);
    let (values, outgoing) = tokio::sync::mpsc::unbounded_channel();
    let mut acknowledgements = runtime.block_on(async {
        let mut feed = FeedServiceClient::new(connect(&server.grpc).await);
        feed.publish_index(tokio_stream::wrappers::UnboundedReceiverStream::new(outgoing))
            .await
            .unwrap()
            .into_inner()
    });
    // `hear` waits for the halt, on a thread of its own, and gives the instant at which it came.
    let mut breach = |hear: &mut (dyn FnMut() -> Instant + Send)| {
        let (took, id) = std::thread::scope(|scope| {
            let hearing = scope.spawn(hear);
            std::thread::sleep(Duration::from_millis(2));
            let start = Instant::now();
            values.send(pb::PublishIndexRequest { value: "3700".into(), ..Default::default() }).unwrap();
            let id = runtime.block_on(acknowledgements.message()).unwrap().unwrap().halt.unwrap().id;
            ((hearing.join().unwrap() - start).as_secs_f64() * 1e6, id)
        });
        server.post(&format!("/v1/halts/{id}/annulment"), json!({"note": "benchmark"}));
        took
    };
    let count_to = |client: &mut Fix, field: &str, count: usize| {
        let wanted = format!("\x01{field}\x01");
        let matching = std::iter::from_fn(|| client.read_text()).filter(|text| text.contains(&wanted));
        assert_eq!(matching.take(count).count(), count);
        Instant::now()
    };

    let mut samples = [Vec::new(), Vec::new()];
    for _ in 0..5 {
        let mut client = Fix::logged_on(&server);
        client.send("g", "335=market|263=1|");
        client.expect("340=2");
        for _ in 0..40 {
            samples[0].push(breach(&mut || count_to(&mut client, "340=1", 1)));
            count_to(&mut client, "340=2", 1);
        }
        drop(client);
        let listening = self::runtime();
        let mut heard = listening.block_on(subscribe(&[&server.grpc], 1));
        samples[1].extend(
            (0..40)
                .map(|_| breach(&mut || listening.block_on(heard.recv()).map(|_| Instant::now()).unwrap())),
        );
    }
    let [fix, grpc] = samples.map(|samples| percentile(samples, 50));
    report(
        "Breach to halt at a FIX client, p50, beside a gRPC subscriber",
        "µs",
        fix,
        grpc,
        &Target::AtMost(1.5),
    );

    // A new day lets go of the 400 halts that were annulled above, which no real day has.
    server.put("/v1/levels/2024-06-13", json!({"prior_close": "4000"}));
    server.set_clock("2024-06-13 10:00");
    let (mut client, symbols) = (Fix::logged_on(&server), symbols());
    for symbol in &symbols {
        client.send("e", &format!("324={symbol}|55={symbol}|263=1|"));
        client.expect("326=17");
    }
    let samples = (0..21).map(|_| {
        let took = breach(&mut || count_to(&mut client, "326=2", symbols.len()));
        count_to(&mut client, "326=17", symbols.len());
        took / 1e3
    });
    let last = percentile(samples.collect(), 50);
    report(
        "The same to the last of its 12,000 symbols, p50, beside the limit",
        "ms",
        last,
        100.0,
        &Target::AtMost(1.0),
    );
}
