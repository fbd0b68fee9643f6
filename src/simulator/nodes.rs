//! The nodes: real services, on machines whose clocks can be stepped, under a supervisor that restarts them.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::{AbortHandle, spawn_local};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use super::database::Connection;
use super::world::{Inside, MACHINES, NODES, Step, Until, World};
use crate::engine::Mode;
use crate::node::{Common, Machine, Reading, Service, ServiceError, Setup};

pub const SKEW_MAX: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Node {
    pub service: Option<Arc<Service>>,
    /// Counts its crashes.
    pub life: u64,
    pub is_starting: bool,
    pub tasks: Vec<AbortHandle>,
    pub sources: Vec<AbortHandle>,
    /// How far its clock is ahead at all times.
    skew_ns: i64,
    pub step: Step,
    pub stopped: Until,
    pub frozen: Until,
    /// From the database.
    pub cut_off: Until,
    pub slow: Until,
    /// By feeds and gates.
    pub unreachable: Until,
    pub loses_next_reply: bool,
    pub freezes_with_the_lock: Option<Duration>,
}

impl Node {
    pub fn with_skew(skew_ns: i64) -> Self {
        Self { skew_ns, ..Self::default() }
    }

    /// The service, if it would answer a caller on its own machine.
    pub fn awake(&self) -> Option<Arc<Service>> {
        if self.frozen.is_on() { None } else { self.service.clone() }
    }

    pub fn reachable(&self) -> Option<Arc<Service>> {
        if self.unreachable.is_on() { None } else { self.awake() }
    }

    pub fn was_disturbed_since(&self, at: Instant) -> bool {
        [self.frozen, self.cut_off, self.slow, self.step.until].iter().any(|until| until.was_on_since(at))
    }
}

impl Inside {
    /// As `kill -9` does.
    pub fn crash_node(&mut self, number: usize, stays_down: Duration) {
        let node = &mut self.nodes[number];
        node.tasks.drain(..).chain(node.sources.drain(..)).for_each(|task| task.abort());
        if let Some(service) = node.service.take() {
            service.stopping.cancel();
        }
        node.life += 1;
        node.is_starting = false;
        node.frozen = Until::default();
        node.stopped.extend(stays_down);
        if number < NODES {
            self.database.hang_up(number);
            self.network.hang_up(number);
        }
    }
}

pub struct Clocks(pub World, pub usize);

impl Machine for Clocks {
    fn read(&self) -> Reading {
        let inside = self.0.lock();
        let node = &inside.nodes[self.1];
        Reading { wall: inside.time_with(node.skew_ns + node.step.now()), steady: Instant::now() }
    }

    fn uptime(&self) -> Option<Duration> {
        Some(self.0.lock().uptime())
    }
}

/// Starts each node that is down, and restarts one that reports that the database has lost writes.
pub async fn supervise(world: World) {
    loop {
        for number in 0..MACHINES {
            let service = world.lock().nodes[number].awake();
            let is_rewound =
                service.is_some_and(|service| matches!(service.present(), Err(ServiceError::LostWrites)));
            let mut inside = world.lock();
            if is_rewound {
                inside.note(format!("node {number} is restarted after the restore"));
                inside.crash_node(number, Duration::ZERO);
            }
            // Starting while the database shares a clock step would amount to an operator accepting that step.
            let may_start = !inside.shared_step.until.is_on() && inside.down_until < Some(inside.true_time());
            let node = &mut inside.nodes[number];
            if may_start && node.service.is_none() && !node.is_starting && !node.stopped.is_on() {
                node.is_starting = true;
                let starting = match number {
                    ..NODES => spawn_local(start(world.clone(), number)),
                    _ => spawn_local(super::relays::run(world.clone(), number)),
                };
                node.tasks.push(starting.abort_handle());
            }
        }
        world.wait(300..700).await;
    }
}

async fn start(world: World, number: usize) {
    let common = Common {
        machine: Arc::new(Clocks(world.clone(), number)),
        background: tokio::runtime::Handle::current(),
        journal_id: "simulated".to_owned(),
        clock_skew_max: SKEW_MAX,
        subscribers_max: 100,
        reads_per_second_max: u32::MAX,
    };
    let setup = Setup {
        common,
        records: Arc::new(Connection::new(&world, number)),
        records_for_writes: Arc::new(Connection::new(&world, number)),
        tables: None,
        mode: Mode::Live,
        own_keys: Default::default(),
        sources: Vec::new(),
        webhooks_allowed: Default::default(),
    };
    let started = Service::recover(setup).await;
    let mut inside = world.lock();
    inside.nodes[number].is_starting = false;
    let Ok((service, writer)) = started else { return };
    inside.note(format!("node {number} has started"));

    let writing = tokio::spawn(writer.run(CancellationToken::new()));
    let node = &mut inside.nodes[number];
    node.tasks = vec![
        writing.abort_handle(),
        tokio::spawn(service.clone().beat()).abort_handle(),
        tokio::spawn(service.clone().keep_statuses()).abort_handle(),
    ];
    node.service = Some(service.clone());
    // A node that has just started has yet to catch up with its sources.
    inside.disturb_the_cluster(Duration::ZERO);
    let feeds = inside.market.as_ref().map(|market| market.feeds.clone());
    drop(inside);
    if let Some(feeds) = feeds {
        let sources = super::market::sources::start(&world, number, &service, &feeds);
        world.lock().nodes[number].sources = sources;
    }
    let world = world.clone();
    spawn_local(async move {
        if writing.await.is_err_and(|ended| ended.is_panic()) {
            world.lock().violate(format!("the writer of node {number} panicked"));
        }
    });
}
