//! The faults. They overlap, and each is over by itself.

use std::time::Duration;

use super::feeds;
use super::world::{Inside, MACHINES, NODES, Step, Until, World};

#[derive(Clone, Copy)]
enum Fault {
    Crash,
    Freeze,
    FreezeWithTheLock,
    LostReply,
    CutFromDatabase,
    CutFromCallers,
    SlowNetwork,
    NodeClockStep,
    FailingDisk,
    FullDisk,
    Failover,
    Restore,
    SharedClockStep,
}

/// Each with its name and its weight. Those that disable every node are rarer, so that nodes often answer.
const FAULTS: [(Fault, &str, u32); 13] = [
    (Fault::Crash, "crash", 16),
    (Fault::Freeze, "freeze", 13),
    (Fault::FreezeWithTheLock, "freeze with the lock", 5),
    (Fault::LostReply, "lost reply", 12),
    (Fault::CutFromDatabase, "partition from the database or upstream", 16),
    (Fault::CutFromCallers, "partition from callers", 20),
    (Fault::SlowNetwork, "slow network", 10),
    (Fault::NodeClockStep, "clock step", 16),
    (Fault::FailingDisk, "failing disk", 2),
    (Fault::FullDisk, "full disk", 2),
    (Fault::Failover, "failover", 1),
    (Fault::Restore, "restore", 1),
    (Fault::SharedClockStep, "shared clock step", 2),
];

pub async fn inject(world: World) {
    loop {
        // The market has its links' faults too, and with no pause between faults no node would owe an answer.
        let is_market = world.lock().market.is_some();
        world.wait(if is_market { 100..9_000 } else { 100..1_200 }).await;
        if world.lock().is_calm {
            continue;
        }
        let (fault, name, node) = {
            let mut inside = world.lock();
            let mut pick = inside.random.u32(..FAULTS.iter().map(|(.., weight)| weight).sum::<u32>());
            let (fault, name, _) = FAULTS
                .into_iter()
                .find(|(.., weight)| {
                    let is_it = pick < *weight;
                    pick = pick.saturating_sub(*weight);
                    is_it
                })
                .expect("the pick is below the sum");
            let needs_a_database = matches!(fault, Fault::FreezeWithTheLock | Fault::LostReply);
            (fault, name, inside.random.usize(..if needs_a_database { NODES } else { MACHINES }))
        };
        if let Some(lasts) = apply(&world, fault, node) {
            let mut inside = world.lock();
            inside.count_fault(name, format!("node {node}"), lasts);
            inside.disturb_the_cluster(lasts);
        }
    }
}

/// How long the fault lasts, or `None` if it cannot happen now.
fn apply(world: &World, fault: Fault, node: usize) -> Option<Duration> {
    let mut inside = world.lock();
    let lasts = inside.some_time(50..4_500);
    match fault {
        Fault::Crash => inside.crash_node(node, lasts / 3),
        Fault::Freeze => inside.nodes[node].frozen.extend(lasts),
        Fault::FreezeWithTheLock => inside.nodes[node].freezes_with_the_lock = Some(lasts),
        Fault::LostReply => inside.nodes[node].loses_next_reply = true,
        Fault::CutFromDatabase => inside.nodes[node].cut_off.extend(lasts),
        Fault::CutFromCallers => inside.nodes[node].unreachable.extend(lasts),
        Fault::SlowNetwork => inside.nodes[node].slow.extend(lasts),
        Fault::NodeClockStep if inside.nodes[node].step.until.is_on() => return None,
        Fault::NodeClockStep => inside.nodes[node].step = step(&mut inside, lasts),
        Fault::SharedClockStep => {
            if inside.shared_step.until.is_on() || inside.nodes[..NODES].iter().any(|node| node.is_starting) {
                return None;
            }
            inside.shared_step = step(&mut inside, lasts);
        }
        // Postgres restarts itself when its log cannot be written.
        Fault::FailingDisk => inside.database.crash(lasts / 3),
        Fault::FullDisk => inside.database.refuse(lasts),
        Fault::Failover => {
            inside.database.crash(lasts / 2);
            inside.database.standby.extend(lasts);
        }
        Fault::Restore => {
            let head = inside.database.memory.head().number;
            let batch = head.saturating_sub(inside.random.u64(1..12)).max(inside.ledger.backed_up);
            // The outage outlasts the skew between good clocks, so new events are recorded after the lost ones.
            inside.database.crash(lasts.max(Duration::from_secs(3)));
            inside.database.memory.restore(batch);
            if let Some(market) = &mut inside.market {
                market.score.forget_scene(&market.truth);
            }
            let lost = inside.ledger.restore(batch);
            drop(inside);
            lost.into_iter().for_each(|message| feeds::deliver(world, message));
        }
    }
    Some(lasts)
}

/// Ahead or back: by less than a node may ignore, or by up to an hour.
fn step(inside: &mut Inside, lasts: Duration) -> Step {
    let milliseconds =
        if inside.one_in(4) { inside.random.i64(1..400) } else { inside.random.i64(6_000..3_600_000) };
    let sign = if inside.one_in(2) { 1 } else { -1 };
    let mut until = Until::default();
    until.extend(lasts);
    Step { nanos: sign * milliseconds * 1_000_000, until }
}
