//! The engine alone, on one core, taking trades.

use haltline::engine::{Engine, Mode, Outcome};
use haltline::market::{Price, Timestamp};
use serde_json::{Value, from_value, json};

use crate::market::{Prices, TRADE_EVERY_NANOS, symbols};
use crate::measure::{Target, megabytes, report, seconds};
use crate::support::server::eastern;

const BATCH: i64 = 5_000;
const BATCHES_PER_MINUTE: i64 = 60_000_000_000 / TRADE_EVERY_NANOS / BATCH;

#[derive(serde::Serialize)]
struct Row<'a> {
    symbol: &'a str,
    price: Price,
    at: Timestamp,
    kind: &'a str,
}

pub fn run() {
    let symbols = symbols();
    // The smaller comes first, since the allocator keeps what the larger frees.
    for (rule, date) in [("the pause pilot", "2011-09-14"), ("Limit Up-Limit Down", "2024-06-12")] {
        let open: Timestamp = eastern(&format!("{date} 09:30")).parse().unwrap();
        let (mut engine, mut prices) = (Engine::new(Mode::Live), Prices::new());
        // These inputs are private to the crate, so they are given in the journal's form.
        let listing = |symbol| json!({"symbol": symbol, "listing": {"tier": 1}, "prior_close": "50", "leaves_index": false});
        let listings = json!({"listings": symbols.iter().map(listing).collect::<Value>()});
        engine.decide(&from_value(listings).unwrap(), open).unwrap();

        let (mut nanos, mut spent) = (open.unix_nanos(), 0.0);
        let mut play_minutes = |minutes: i64| {
            for _ in 0..minutes * BATCHES_PER_MINUTE {
                let trade = |_| {
                    let (number, price) = prices.next();
                    nanos += TRADE_EVERY_NANOS;
                    let (price, at) = (Price::from_millionths(price), Timestamp::from_unix_nanos(nanos));
                    Row {
                        symbol: symbols[number].as_str(),
                        price: price.unwrap(),
                        at: at.unwrap(),
                        kind: "regular",
                    }
                };
                // A tree of JSON values would leave the allocator work that it then does within the timed call.
                let rows = serde_json::to_string(&(0..BATCH).map(trade).collect::<Vec<_>>()).unwrap();
                let input = serde_json::from_str(&format!(r#"{{"trades": {{"rows": {rows}}}}}"#)).unwrap();
                let now = Timestamp::from_unix_nanos(nanos).unwrap();
                spent +=
                    seconds(|| assert_eq!(engine.decide(&input, now).unwrap().outcome, Outcome::Accepted));
            }
            megabytes(std::process::id())
        };
        let (after_six, after_twelve) = (play_minutes(6), play_minutes(6));
        let rate = (12 * BATCHES_PER_MINUTE * BATCH) as f64 / spent / 1e6;
        report(
            &format!("Engine alone under {rule}, beside the goal"),
            "million trades/s",
            rate,
            5.0,
            &Target::AtLeast(1.0),
        );
        report(
            "Its memory after 12 market minutes, beside 6",
            "MB",
            after_twelve,
            after_six,
            &Target::AtMost(1.1),
        );
    }
}
