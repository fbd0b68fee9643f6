//! Seeded random days, held against a model that shares no code with the engine.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use crate::engine::{DeclareHalt, Engine, Entry, Event, IndexUpdate, Input, LevelsUpdate, Mode, Resumption};
use crate::market::{Date, Price, Reason};

use crate::rules::scenario::assert_fold_gives;

const SYMBOLS: [&str; 3] = ["AAA", "BBB", "CCC"];
const MINUTE: u64 = 60;
const OPEN: u64 = 570 * MINUTE;

/// One day under today's rule. Times are seconds from midnight, and values are cents.
#[derive(Default)]
struct Naive {
    prior_close: i64,
    close: u64,
    /// Each halt's level and start.
    halts: Vec<(usize, u64)>,
    reopened: HashSet<&'static str>,
    news: HashSet<&'static str>,
}

impl Naive {
    fn threshold(&self, level: usize) -> i64 {
        self.prior_close * [93, 87, 80][level - 1] / 100
    }

    fn index(&mut self, value: i64, at: u64) {
        for level in [3, 2, 1] {
            let in_hours = if level == 3 {
                OPEN <= at && at <= self.close
            } else {
                OPEN < at && at <= self.close - 35 * MINUTE
            };
            let spent = self.halts.iter().any(|(earlier, _)| *earlier >= level);
            if value <= self.threshold(level) && in_hours && !spent {
                self.halts.push((level, at));
                self.reopened.clear();
            }
        }
    }

    fn is_halted(&self, now: u64) -> bool {
        self.halts.iter().any(|(level, start)| *level == 3 || now < start + 15 * MINUTE)
    }

    /// A reopening counts from five seconds before the end (H15).
    fn resume(&mut self, symbol: &'static str, now: u64) {
        if !self.news.remove(symbol) && !self.is_halted(now + 5) {
            self.reopened.insert(symbol);
        }
    }

    fn may_trade(&self, symbol: &str, now: u64) -> bool {
        let waiting =
            self.halts.iter().any(|(_, start)| now < start + 30 * MINUTE) && !self.reopened.contains(symbol);
        now < self.close + 240 * MINUTE && !self.is_halted(now) && !waiting && !self.news.contains(symbol)
    }
}

fn cents(cents: i64) -> Price {
    Price::from_millionths(cents * 10_000).unwrap()
}

/// Plays three days, one of them short, and returns how many halts each level gave.
fn simulate(seed: u64) -> [usize; 3] {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut engine, mut journal, mut naive) =
        (Engine::new(Mode::Live), Vec::<Entry>::new(), Naive::default());
    let mut halts_by_level = [0; 3];
    for (date, close) in [("2024-11-27", 960), ("2024-11-29", 780), ("2024-12-02", 960)] {
        let date: Date = date.parse().unwrap();
        let instant = |seconds| date.at("00:00".parse().unwrap()) + Duration::from_secs(seconds);
        naive = Naive {
            prior_close: random.i64(480_000..520_000),
            close: close * MINUTE,
            news: naive.news,
            ..Naive::default()
        };
        let (mut now, mut input) =
            (480 * MINUTE, Input::Levels(LevelsUpdate::prior_close(date, cents(naive.prior_close))));
        while now < 1_260 * MINUTE {
            journal.extend(
                engine.decide(&input, instant(now)).into_iter().flat_map(|decision| decision.entries),
            );

            // Time often lands on an edge, or a second to either side of it.
            let halt_edges =
                naive.halts.iter().flat_map(|(_, start)| [start + 15 * MINUTE, start + 30 * MINUTE]);
            let edges = [OPEN, naive.close - 35 * MINUTE, naive.close].into_iter().chain(halt_edges);
            let next_edge =
                edges.flat_map(|edge| [edge - 1, edge, edge + 1]).filter(|edge| *edge > now).min();
            let later = (now + random.u64(0..20 * MINUTE))
                .min(next_edge.filter(|_| random.u8(0..4) > 0).unwrap_or(u64::MAX));
            for (symbol, at) in SYMBOLS.into_iter().flat_map(|symbol| [(symbol, now), (symbol, later)]) {
                let answer = engine.state().eligibility(symbol.parse().unwrap(), instant(at)).unwrap();
                assert_eq!(
                    answer.may_trade,
                    naive.may_trade(symbol, at),
                    "seed {seed}, {}: {answer:?}",
                    instant(at)
                );
            }
            now = later;

            let symbol = SYMBOLS[random.usize(0..SYMBOLS.len())];
            input = match random.u8(0..10) {
                0 => {
                    naive.news.insert(symbol);
                    Input::Halt(DeclareHalt::security(symbol.parse().unwrap(), Reason::NewsPending))
                }
                1..=3 => {
                    naive.resume(symbol, now);
                    Input::Resume(Resumption::security(symbol.parse().unwrap()))
                }
                _ => {
                    let base = match random.u8(0..60) {
                        0 => naive.threshold(3),
                        1..=2 => naive.threshold(2),
                        3..=7 => naive.threshold(1),
                        _ => naive.prior_close,
                    };
                    let (value, at) = (base + random.i64(-1..=1), now - random.u64(0..3).saturating_sub(1));
                    naive.index(value, at);
                    let mut update = IndexUpdate::new(cents(value));
                    update.at = Some(instant(at));
                    Input::Index(update)
                }
            };
        }
        journal.extend(engine.decide(&input, instant(now)).into_iter().flat_map(|decision| decision.entries));

        let started = journal
            .iter()
            .filter_map(|entry| if let Event::HaltStarted(halt) = &entry.event { Some(halt) } else { None });
        let halts: Vec<_> = started
            .filter(|halt| halt.started_at.date() == date)
            .filter_map(|halt| Some((usize::from(halt.level?.number()), halt.started_at)))
            .collect();
        assert_eq!(
            halts,
            naive.halts.iter().map(|(level, start)| (*level, instant(*start))).collect::<Vec<_>>(),
            "seed {seed}"
        );
        assert_eq!(
            halts.iter().copied().collect::<HashMap<_, _>>().len(),
            halts.len(),
            "seed {seed}: a level halted twice"
        );
        halts.iter().for_each(|(level, _)| halts_by_level[level - 1] += 1);
    }
    assert_fold_gives(&journal, engine.state());
    halts_by_level
}

#[test]
fn the_engine_agrees_with_a_naive_model() {
    let halts =
        (0..150).map(simulate).fold([0; 3], |sum, day| [0, 1, 2].map(|level| sum[level] + day[level]));
    assert!(halts.iter().all(|count| *count >= 30), "the days were too calm to test anything: {halts:?}");
}
