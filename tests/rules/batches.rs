//! Batches of trades, on a live clock that stands still.

use std::time::Duration;

use crate::engine::{Engine, Input, ListingUpdate, Mode, Trade, TradeBatch};
use crate::market::{Listing, Timestamp};

#[test]
fn a_batch_sent_again_once_its_last_stamp_is_good_counts_each_trade_once() {
    let now: Timestamp = "2024-06-12T10:00:00-04:00".parse().unwrap();
    let (symbol, second) = ("ONE".parse().unwrap(), Duration::from_secs(1));
    let mut engine = Engine::new(Mode::Live);
    let mut listing = ListingUpdate::new(symbol, Listing::default());
    (listing.listing.tier, listing.prior_close) = (Some(1.try_into().unwrap()), Some("50".parse().unwrap()));
    engine.decide(&Input::Listings(vec![listing]), now).unwrap();

    let stamps = [now, now + 2 * second, now + 2 * second + Duration::from_nanos(1)];
    let mut batch = TradeBatch::from(stamps.map(|at| Trade::new(symbol, "50".parse().unwrap(), at)).to_vec());
    batch.sequence = 7;
    let mut send = |now| {
        let mut input = Input::Trades(batch.clone());
        let left_out = engine.state().leave_out_bad_timestamps(&mut input, now).unwrap();
        let tally = engine.decide(&input, now).unwrap().tally;
        (tally.added, tally.unchanged, left_out)
    };
    assert_eq!(
        [send(now), send(now), send(now + second), send(now + second)],
        [(2, 0, 1), (0, 2, 1), (1, 2, 0), (0, 3, 0)]
    );
}
