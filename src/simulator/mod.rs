//! A deterministic simulator. On one thread, on a virtual clock and from one seed, it drives the real writer,
//! replica, subscriptions, status stream, relay and gate through days of faults. All its data is synthetic.
//!
//! It has two plays. In `feeds`, senders write over the API, and every acknowledgement is checked. In `market`, the
//! nodes follow sources, and every answer is checked against the truth.
//!
//! `scripts/simulate` runs it. A failure prints its seed, and a seed replays exactly.

mod checks;
mod copies;
pub mod database;
mod faults;
mod feeds;
mod gates;
mod ledger;
mod market;
mod nodes;
mod readers;
mod relays;
pub mod world;

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::sync::Mutex;
use std::time::Duration;

use tokio::task::{LocalSet, spawn_local};
use tokio::time::sleep;

use market::score::{READ_EVERY, Readings};
use world::World;

/// A run of this many days must have compared every phase of a reopening, and each of its fields.
const LONG_RUN_DAYS: u64 = 30;
/// Computed collars are compared only where no published ones come, which few seeds have.
const DAYS_FOR_COMPUTED_COLLARS: u64 = 500;

#[derive(Debug, Default, PartialEq)]
struct Report {
    faults: BTreeMap<&'static str, u64>,
    /// Answers that were checked against a halt, and those that allowed trading.
    answers_under_a_halt: u64,
    permissions: u64,
    market: Readings,
    /// The hash of the journal's head, which covers every decision.
    head: Vec<u8>,
}

impl Report {
    fn add(&mut self, other: Self) {
        for (kind, count) in other.faults {
            *self.faults.entry(kind).or_default() += count;
        }
        self.answers_under_a_halt += other.answers_under_a_halt;
        self.permissions += other.permissions;
        self.market.add(other.market);
    }
}

async fn play_senders(world: &World) {
    spawn_local(nodes::supervise(world.clone()));
    feeds::prepare(world).await;
    let (gates, copies) = (gates::start(world), copies::start(world));
    spawn_local(readers::read(world.clone(), gates.clone(), copies.clone()));
    let injecting = spawn_local(faults::inject(world.clone()));
    feeds::play_days(world).await;
    injecting.abort();
    // Longer than any fault lasts, and than a report of trouble outlives its node.
    sleep(Duration::from_secs(25)).await;
    feeds::drain(world).await;
    sleep(Duration::from_secs(3)).await;
    checks::check_the_ledger(world);
    checks::all_agree_at_the_end(world, &gates, &copies).await;
}

fn simulate(seed: u64, play: impl AsyncFn(&World)) -> Result<Report, String> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    let tasks = LocalSet::new();
    let world = tasks.block_on(&runtime, async {
        let world = World::new(seed);
        play(&world).await;
        world
    });
    let mut world = world.lock();
    // The nodes hold the world, so it would never be freed.
    world.nodes.iter_mut().for_each(|node| node.service = None);
    let market = world.market.as_ref().map(|market| market.score.readings).unwrap_or_default();
    match world.violation.take() {
        Some(violation) if world.market.is_some() => {
            let (yes, no) = (seconds(market.wrong_yes), seconds(market.needless_no));
            let reopening = seconds(market.wrong_reopening);
            Err(format!(
                "seed {seed}: {yes} s of wrong yes, {no} s of needless no, {reopening} s of wrong reopening. First, {violation}"
            ))
        }
        Some(violation) => Err(format!("seed {seed}: {violation}")),
        None => Ok(Report {
            head: world.database.memory.head().hash,
            market,
            ..std::mem::take(&mut world.report)
        }),
    }
}

fn seconds(readings: u64) -> f64 {
    readings as f64 * READ_EVERY.as_secs_f64()
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is no number")))
}

/// Runs one seed. A failure names the `command` that replays it.
fn run_seed(seed: u64, play: impl AsyncFn(&World), command: &str) -> Result<Report, String> {
    let report = std::panic::catch_unwind(AssertUnwindSafe(|| simulate(seed, play)));
    let report = report.unwrap_or_else(|_| Err(format!("seed {seed} panicked")));
    report.map_err(|violation| format!("{violation}\nReplay it with: {command} 1 {seed}"))
}

/// `HALTLINE_FAULTS` sets how many faults at least, and `HALTLINE_SEED` the first seed.
#[test]
fn no_fault_makes_a_node_or_a_gate_wrong() {
    let (wanted, first_seed) = (setting("HALTLINE_FAULTS", 500), setting("HALTLINE_SEED", 1));
    let (mut total, mut seed) = (Report::default(), first_seed);
    while total.faults.values().sum::<u64>() < wanted {
        total.add(
            run_seed(seed, play_senders, "scripts/simulate").unwrap_or_else(|failure| panic!("{failure}")),
        );
        seed += 1;
    }
    assert!(
        total.answers_under_a_halt > 0 && total.permissions > 0,
        "the readers had nothing to check: {total:?}"
    );
    println!(
        "{} faults in seeds {first_seed} to {}: {:?}\n{} answers under a halt said no, and {} others said yes",
        total.faults.values().sum::<u64>(),
        seed - 1,
        total.faults,
        total.answers_under_a_halt,
        total.permissions
    );
}

/// `HALTLINE_DAYS` sets how many trading days at least, and `HALTLINE_SEED` the first seed. Each core takes its share.
#[test]
fn every_answer_follows_the_true_market() {
    let (days, first_seed) = (setting("HALTLINE_DAYS", 1), setting("HALTLINE_SEED", 1));
    let seeds = first_seed..first_seed + days.div_ceil(market::truth::DAYS as u64);
    let (waiting, results) = (Mutex::new(seeds.clone()), Mutex::new(Vec::new()));
    let work = || {
        while let Some(seed) = { waiting.lock().unwrap().next() } {
            let result = run_seed(seed, market::play, "scripts/simulate --market");
            results.lock().unwrap().push(result);
        }
    };
    std::thread::scope(|scope| {
        (0..std::thread::available_parallelism().unwrap().get()).for_each(|_| drop(scope.spawn(work)))
    });
    let (mut total, mut failures) = (Report::default(), Vec::new());
    for result in results.into_inner().unwrap() {
        result.map_or_else(|failure| failures.push(failure), |report| total.add(report));
    }
    assert!(failures.is_empty(), "{} seeds failed:\n{}", failures.len(), failures.join("\n\n"));
    let readings = total.market;
    assert!(readings.right_yes > 0 && readings.right_no > 0, "the readers had nothing to check: {total:?}");
    assert!(readings.verdicts.clear > 0 && readings.verdicts.violation > 0, "the look-back settled nothing");
    let compared = readings.reopenings.by_name();
    for (name, count) in compared {
        let due_from = if name == "computed collars" { DAYS_FOR_COMPUTED_COLLARS } else { LONG_RUN_DAYS };
        assert!(count > 0 || days < due_from, "no reopening was compared for {name}: {compared:?}");
    }
    println!(
        "{} trading days in seeds {seeds:?}, with {} faults: {:?}\n\
         Readers gave {} s of right yes, {} s of right no, {} s of wrong yes and {} s of needless no.\n\
         They gave {} s of wrong reopening, and these were compared: {}.\n\
         Among faults, nodes gave `unknown` or no answer for {:.1}% of the time. {} halts had to have exact records.\n\
         The look-back gave no wrong verdict: {:?}.",
        seeds.clone().count() * market::truth::DAYS,
        total.faults.values().sum::<u64>(),
        total.faults,
        seconds(readings.right_yes),
        seconds(readings.right_no),
        seconds(readings.wrong_yes),
        seconds(readings.needless_no),
        seconds(readings.wrong_reopening),
        compared.map(|(name, count)| format!("{} s of {name}", seconds(count))).join(", "),
        100.0 * readings.unknown_among_faults as f64 / readings.among_faults.max(1) as f64,
        readings.exact_records,
        readings.verdicts,
    );
}

#[test]
fn a_seed_replays_exactly() {
    assert_eq!(simulate(0, play_senders).unwrap(), simulate(0, play_senders).unwrap());
}
