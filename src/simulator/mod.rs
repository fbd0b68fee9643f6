//! A deterministic simulator. On one thread, on a virtual clock and from one seed, it drives the real writer,
//! replica, subscriptions, status stream, relay and gate through three trading days of faults. All its data is synthetic.
//!
//! `scripts/simulate` runs it. A failure prints its seed, and a seed replays exactly.

mod checks;
mod copies;
pub mod database;
mod faults;
mod feeds;
mod gates;
mod ledger;
mod nodes;
mod readers;
mod relays;
pub mod world;

use std::collections::BTreeMap;
use std::time::Duration;

use tokio::task::{LocalSet, spawn_local};
use tokio::time::sleep;

use world::World;

/// What one seed did.
#[derive(Debug, Default, PartialEq)]
struct Report {
    faults: BTreeMap<&'static str, u64>,
    /// Answers that were checked against a halt, and those that allowed trading.
    answers_under_a_halt: u64,
    permissions: u64,
    /// The hash of the journal's head, which covers every decision.
    head: Vec<u8>,
}

fn simulate(seed: u64) -> Result<Report, String> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    let tasks = LocalSet::new();
    let world = tasks.block_on(&runtime, async {
        let world = World::new(seed);
        spawn_local(nodes::supervise(world.clone()));
        feeds::prepare(&world).await;
        let (gates, copies) = (gates::start(&world), copies::start(&world));
        spawn_local(readers::read(world.clone(), gates.clone(), copies.clone()));
        let injecting = spawn_local(faults::inject(world.clone()));
        feeds::play_days(&world).await;
        injecting.abort();
        // Longer than any fault lasts, and than a report of trouble outlives its node.
        sleep(Duration::from_secs(25)).await;
        feeds::drain(&world).await;
        sleep(Duration::from_secs(3)).await;
        checks::at_the_end(&world, &gates, &copies);
        world
    });
    let mut world = world.lock();
    // The nodes hold the world, so it would never be freed.
    world.nodes.iter_mut().for_each(|node| node.service = None);
    match world.violation.take() {
        Some(violation) => Err(format!("seed {seed}: {violation}")),
        None => Ok(Report { head: world.database.memory.head().hash, ..std::mem::take(&mut world.report) }),
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is no number")))
}

/// `HALTLINE_FAULTS` sets how many faults at least, and `HALTLINE_SEED` the first seed.
#[test]
fn no_fault_makes_a_node_or_a_gate_wrong() {
    let (wanted, first_seed) = (setting("HALTLINE_FAULTS", 1_000), setting("HALTLINE_SEED", 1));
    let (mut total, mut seed) = (Report::default(), first_seed);
    while total.faults.values().sum::<u64>() < wanted {
        let report = std::panic::catch_unwind(|| simulate(seed))
            .unwrap_or_else(|_| Err(format!("seed {seed} panicked")));
        let report = report
            .unwrap_or_else(|violation| panic!("{violation}\nReplay it with: scripts/simulate 1 {seed}"));
        for (kind, count) in report.faults {
            *total.faults.entry(kind).or_default() += count;
        }
        total.answers_under_a_halt += report.answers_under_a_halt;
        total.permissions += report.permissions;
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

#[test]
fn a_seed_replays_exactly() {
    let first = simulate(0).unwrap();
    assert_eq!(simulate(0).unwrap(), first);
}
