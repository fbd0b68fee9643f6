//! Everything that the simulation shares: the true time, the dice, the machines and the database.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use tokio::time::Instant;

use super::Report;
use super::database::Database;
use super::ledger::Ledger;
use super::market::Market;
use super::market::network::Network;
use super::nodes::Node;
use crate::market::Timestamp;

pub const NODES: usize = 3;
/// The nodes, and after them two relays. The second follows the first.
pub const MACHINES: usize = NODES + 2;
/// What a failure shows of the steps before it.
const TRAIL_MAX: usize = 60;

#[derive(Clone)]
pub struct World(Arc<Mutex<Inside>>);

pub struct Inside {
    pub random: fastrand::Rng,
    started: Instant,
    pub starts_at: Timestamp,
    /// No new fault begins.
    pub is_calm: bool,
    /// The end of the last fault of any kind, and of the last of a machine or the database.
    pub disturbed_until: Option<Instant>,
    pub cluster_disturbed_until: Option<Instant>,
    /// No node starts before this.
    pub down_until: Option<Timestamp>,
    /// How long every machine has slept. Nights and long halts pass so, with the steady clock stopped.
    pub slept: Duration,
    /// A step of every clock at once, the database's too.
    pub shared_step: Step,
    pub nodes: [Node; MACHINES],
    pub database: Database,
    pub ledger: Ledger,
    /// In a run that plays the market, and not the senders.
    pub market: Option<Market>,
    pub network: Network,
    pub(super) report: Report,
    pub violation: Option<String>,
    trail: VecDeque<String>,
}

/// The end of a fault, which is over by itself.
#[derive(Clone, Copy, Default)]
pub struct Until(pub Option<Instant>);

/// A clock that is wrong for a while.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub nanos: i64,
    pub until: Until,
}

impl World {
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let nodes = [(); MACHINES].map(|()| Node::with_skew(random.i64(-300_000_000..300_000_000)));
        Self(Arc::new(Mutex::new(Inside {
            random,
            started: Instant::now(),
            starts_at: "2024-06-12T10:00:00-04:00".parse().unwrap(),
            is_calm: false,
            disturbed_until: None,
            cluster_disturbed_until: None,
            down_until: None,
            market: None,
            network: Network::default(),
            slept: Duration::ZERO,
            shared_step: Step::default(),
            nodes,
            database: Database::default(),
            ledger: Ledger::default(),
            report: Report::default(),
            violation: None,
            trail: VecDeque::new(),
        })))
    }

    pub fn lock(&self) -> MutexGuard<'_, Inside> {
        self.0.lock().expect("a task of the simulation has panicked")
    }

    pub async fn wait(&self, milliseconds: Range<u64>) {
        let wait = self.lock().some_time(milliseconds);
        tokio::time::sleep(wait).await;
    }
}

impl Inside {
    pub fn uptime(&self) -> Duration {
        self.started.elapsed() + self.slept
    }

    pub fn true_time(&self) -> Timestamp {
        self.starts_at + self.uptime()
    }

    pub fn count_fault(&mut self, name: &'static str, details: String, lasts: Duration) {
        *self.report.faults.entry(name).or_default() += 1;
        self.disturbed_until = self.disturbed_until.max(Some(Instant::now() + lasts));
        self.note(format!("fault: {name}, {details}, {lasts:?}"));
    }

    /// A machine or the database is out of order from now, for so long.
    pub fn disturb_the_cluster(&mut self, lasts: Duration) {
        let until = Some(Instant::now() + lasts);
        self.disturbed_until = self.disturbed_until.max(until);
        self.cluster_disturbed_until = self.cluster_disturbed_until.max(until);
    }

    /// The time on a clock that is `nanos` ahead, besides any step that all clocks share.
    pub fn time_with(&self, nanos: i64) -> Timestamp {
        Timestamp::from_unix_nanos(self.true_time().unix_nanos() + self.shared_step.now() + nanos).unwrap()
    }

    pub fn some_time(&mut self, milliseconds: Range<u64>) -> Duration {
        Duration::from_millis(self.random.u64(milliseconds))
    }

    pub fn one_in(&mut self, chances: u32) -> bool {
        self.random.u32(..chances) == 0
    }

    pub fn note(&mut self, step: String) {
        if self.trail.len() == TRAIL_MAX {
            self.trail.pop_front();
        }
        self.trail.push_back(format!("{} {step}", self.true_time()));
    }

    /// Only the first is kept, since later ones may follow from it.
    pub fn violate(&mut self, what: String) {
        if self.violation.is_none() {
            let trail = Vec::from(self.trail.clone()).join("\n  ");
            self.violation = Some(format!("at {}, {what}\nThe last steps:\n  {trail}", self.true_time()));
        }
    }
}

impl Until {
    pub fn is_on(self) -> bool {
        self.0.is_some_and(|end| Instant::now() < end)
    }

    pub fn extend(&mut self, by: Duration) {
        self.0 = self.0.max(Some(Instant::now() + by));
    }

    pub fn was_on_since(self, at: Instant) -> bool {
        self.0.is_some_and(|end| at <= end)
    }
}

impl Step {
    pub fn now(self) -> i64 {
        if self.until.is_on() { self.nanos } else { 0 }
    }
}
