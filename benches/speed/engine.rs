//! The engine alone, on one core, taking trades.

use haltline::engine::{Engine, Input, ListingUpdate, Mode, Trade};
use haltline::market::{Listing, Price, Symbol, Timestamp};

use crate::market::{Prices, TRADE_EVERY_NANOS, symbols};
use crate::measure::{Target, megabytes, report, seconds};
use crate::support::server::eastern;

const BATCH: i64 = 5_000;
const BATCHES_PER_MINUTE: i64 = 60_000_000_000 / TRADE_EVERY_NANOS / BATCH;

pub fn run() {
    let symbols: Vec<Symbol> = symbols().iter().map(|symbol| symbol.parse().unwrap()).collect();
    // The smaller comes first, since the allocator keeps what the larger frees.
    for (rule, date) in [("the pause pilot", "2011-09-14"), ("Limit Up-Limit Down", "2024-06-12")] {
        let open: Timestamp = eastern(&format!("{date} 09:30")).parse().unwrap();
        let (mut engine, mut listing, mut prices) =
            (Engine::new(Mode::Live), Listing::default(), Prices::new());
        listing.tier = 1.try_into().ok();
        let mut updates: Vec<_> =
            symbols.iter().map(|symbol| ListingUpdate::new(*symbol, listing.clone())).collect();
        updates.iter_mut().for_each(|update| update.prior_close = "50".parse().ok());
        engine.decide(&Input::Listings(updates), open).unwrap();

        let (mut nanos, mut spent) = (open.unix_nanos(), 0.0);
        let mut play_minutes = |minutes: i64| {
            for _ in 0..minutes * BATCHES_PER_MINUTE {
                let trade = |_| {
                    let (number, price) = prices.next();
                    nanos += TRADE_EVERY_NANOS;
                    Trade::new(
                        symbols[number],
                        Price::from_millionths(price).unwrap(),
                        Timestamp::from_unix_nanos(nanos).unwrap(),
                    )
                };
                let input = Input::Trades((0..BATCH).map(trade).collect::<Vec<_>>().into());
                spent += seconds(|| {
                    assert_eq!(
                        engine
                            .decide(&input, Timestamp::from_unix_nanos(nanos).unwrap())
                            .unwrap()
                            .tally
                            .skipped,
                        0
                    )
                });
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
