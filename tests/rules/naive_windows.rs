//! Seeded trades, held against windows that are recomputed from scratch each second.

use std::time::Duration;

use crate::engine::{Engine, Input, ListingUpdate, Mode, TickKind, Trade};
use crate::market::{Date, Listing, Price, Symbol, Timestamp};

/// A Tier 1 security that closed at 50.00, and seconds from 10:00 as instants.
fn start(date: &str) -> (Engine, Symbol, impl Fn(u64) -> Timestamp) {
    let (symbol, mut listing, mut engine) =
        ("X".parse().unwrap(), Listing::default(), Engine::new(Mode::Drill));
    let ten = date.parse::<Date>().unwrap().at("10:00".parse().unwrap());
    listing.tier = 1.try_into().ok();
    let mut update = ListingUpdate::new(symbol, listing);
    update.prior_close = Some(cents(5_000));
    for input in [Input::Clock(ten), Input::Listings(vec![update])] {
        engine.decide(&input, ten).unwrap();
    }
    (engine, symbol, move |second| ten + Duration::from_secs(second))
}

fn cents(cents: i64) -> Price {
    Price::from_millionths(cents * 10_000).unwrap()
}

fn window(trades: &[(u64, i64)], now: u64) -> Vec<i64> {
    trades.iter().filter(|(at, _)| at + 300 > now).map(|(_, price)| *price).collect()
}

#[test]
fn bands_agree_with_a_naive_mean_even_across_a_restart() {
    let mut changes = 0;
    for seed in 0..35 {
        let (mut random, (mut engine, symbol, at)) = (fastrand::Rng::with_seed(seed), start("2024-06-12"));
        let (mut trades, mut inputs, mut price) = (Vec::new(), Vec::new(), 5_000);
        // The reference in millionths, and the second at which it took over.
        let mut reference = (50_000_000, 0);
        let mut look = |trades: &[(u64, i64)], now: u64, reference: &mut (i64, u64)| {
            let (sum, count) =
                (window(trades, now).iter().sum::<i64>() * 10_000, window(trades, now).len() as i64);
            if count > 0
                && now >= reference.1 + 30
                && (sum - reference.0 * count).abs() * 100 >= reference.0 * count
            {
                *reference = ((sum + count / 2) / count, now);
                changes += 1;
            }
        };
        for now in 0..1_200 {
            engine.decide(&Input::Clock(at(now)), at(now)).unwrap();
            look(&trades, now, &mut reference);
            if now == 0 || random.u64(0..2 + seed * 3) == 0 {
                let mut trade = Trade::new(symbol, cents(price), at(now));
                trade.kind = if now == 0 { TickKind::Opening } else { TickKind::Regular };
                inputs.push(Input::Trades(vec![trade].into()));
                engine.decide(inputs.last().unwrap(), at(now)).unwrap();
                trades.push((now, price));
                look(&trades, now, &mut reference);
                price += random.i64(-90..=90);
            }
            if random.u8(..) == 0 {
                engine = Engine::from_state(engine.state().clone());
                inputs.iter().for_each(|input| engine.refill(input));
            }
            let bands = engine.state().bands(symbol, at(now)).unwrap();
            let band = |percent: i64| (reference.0 * percent + 500_000) / 1_000_000 * 10_000;
            assert_eq!(
                [bands.reference.unwrap().millionths(), bands.lower.millionths(), bands.upper.millionths()],
                [reference.0, band(95), band(105)],
                "seed {seed}, second {now}"
            );
        }
    }
    assert!(changes > 200, "the trades were too calm to test anything: {changes}");
}

#[test]
fn the_pilot_pauses_when_a_naive_comparison_of_every_pair_does() {
    let mut pauses = 0;
    for seed in 0..150 {
        let (mut random, (mut engine, symbol, at)) = (fastrand::Rng::with_seed(seed), start("2011-09-14"));
        let (mut trades, mut price, mut now) = (Vec::new(), 5_000, 0);
        for _ in 0..200 {
            (now, price) = (
                now + random.choice([0, 1, 10, 50, 100, 149, 150]).unwrap(),
                price + random.choice([-250, -50, 0, 50, 250]).unwrap(),
            );
            engine
                .decide(&Input::Trades(vec![Trade::new(symbol, cents(price), at(now))].into()), at(now))
                .unwrap();
            let moved = window(&trades, now).iter().any(|earlier| (price - earlier).abs() * 10 >= *earlier);
            assert_eq!(
                engine.state().halts_in_force(at(now)).count(),
                usize::from(moved),
                "seed {seed}, second {now}"
            );
            trades.push((now, price));
            if moved {
                pauses += 1;
                break;
            }
        }
    }
    assert!(pauses > 100, "{pauses}");
}
