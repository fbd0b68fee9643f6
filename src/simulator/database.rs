//! A database with Postgres's locks, notices and failures, and the network between it and a node.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep};
use tonic::async_trait;

use super::checks;
use super::world::{Inside, Until, World};
use crate::engine::{Entry, Halt, HistoryQuery, State};
use crate::market::Timestamp;
use crate::store::memory::Memory;
use crate::store::{
    Appended, Batch, Head, HeadPoll, Journal, Peers, Records, Result, StoreError, StoredKey, TickBatch,
    Trouble, within,
};

// These four are the real journal's.
const READ_WAIT: Duration = Duration::from_secs(2);
const COMMIT_WAIT: Duration = Duration::from_secs(3);
const LOCK_LASTS: Duration = Duration::from_secs(1);
const REPORT_LASTS: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Database {
    pub memory: Memory,
    pub down: Until,
    /// The name leads to a standby.
    pub standby: Until,
    /// The database accepts no event, as under a trigger or with a full disk. A batch with none still fits.
    pub refusing: Until,
    pub refusing_since: Option<Instant>,
    /// Counts its restarts, each of which ends every session.
    pub life: u64,
    lock: Option<(u64, Instant)>,
    /// By node and session.
    reports: BTreeMap<(usize, u64), (Trouble, Instant)>,
    listeners: BTreeMap<usize, Arc<Peers>>,
    sessions: u64,
}

impl Database {
    pub fn crash(&mut self, lasts: Duration) {
        self.down.extend(lasts);
        self.life += 1;
        self.lock = None;
        self.reports.clear();
    }

    pub fn refuse(&mut self, lasts: Duration) {
        if !self.refusing.is_on() {
            self.refusing_since = Some(Instant::now());
        }
        self.refusing.extend(lasts);
    }

    /// The node's process has gone, and its connections with it.
    pub fn hang_up(&mut self, node: usize) {
        self.reports.retain(|(reporter, _), _| *reporter != node);
        self.listeners.remove(&node);
    }

    fn lock_holder(&self) -> Option<u64> {
        self.lock.filter(|(_, until)| Instant::now() < *until).map(|(session, _)| session)
    }
}

/// One session of one run of one node.
#[derive(Clone)]
pub struct Connection {
    world: World,
    node: usize,
    node_life: u64,
    session: u64,
    locked: bool,
}

fn broken(cause: &str) -> StoreError {
    StoreError::Database(sqlx::Error::Protocol(cause.to_owned()))
}

impl Connection {
    pub fn new(world: &World, node: usize) -> Self {
        let mut inside = world.lock();
        inside.database.sessions += 1;
        let (node_life, session) = (inside.nodes[node].life, inside.database.sessions);
        Self { world: world.clone(), node, node_life, session, locked: false }
    }

    /// A message's way there or back. Under a partition it never arrives.
    async fn travel(&self, database_life: u64) -> Result<()> {
        let is_slow = self.world.lock().nodes[self.node].slow.is_on();
        self.world.wait(if is_slow { 1..700 } else { 1..3 }).await;
        if self.world.lock().nodes[self.node].cut_off.is_on() {
            return std::future::pending().await;
        }
        let inside = self.world.lock();
        if inside.database.down.is_on() || inside.database.life != database_life {
            return Err(broken("the database is down"));
        }
        if inside.database.standby.is_on() {
            return Err(StoreError::Standby);
        }
        Ok(())
    }

    /// A frozen node neither sends nor receives.
    async fn thaw(&self) -> Result<()> {
        while self.world.lock().nodes[self.node].frozen.is_on() {
            sleep(Duration::from_millis(20)).await;
        }
        if self.world.lock().nodes[self.node].life != self.node_life {
            return Err(broken("the node has crashed"));
        }
        Ok(())
    }

    async fn ask<T>(&self, work: impl FnOnce(&mut Inside) -> Result<T>) -> Result<T> {
        self.thaw().await?;
        let life = self.world.lock().database.life;
        let answer = within(READ_WAIT, async {
            self.travel(life).await?;
            let answer = work(&mut self.world.lock());
            self.travel(life).await?;
            answer
        });
        let answer = answer.await;
        self.thaw().await?;
        answer
    }

    /// The database runs `work` once the lock is free, though the node may have given up or crashed by then.
    async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Inside) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.thaw().await?;
        let (this, life) = (self.clone(), self.world.lock().database.life);
        let done = tokio::spawn(within(2 * COMMIT_WAIT, async move {
            this.travel(life).await?;
            while this.world.lock().database.lock_holder().is_some_and(|holder| holder != this.session) {
                sleep(Duration::from_millis(2)).await;
            }
            let answer = {
                let mut inside = this.world.lock();
                if inside.database.life != life || (this.locked && inside.database.lock_holder().is_none()) {
                    return Err(broken("the session was ended"));
                }
                inside.database.lock = None;
                work(&mut inside)
            };
            this.travel(life).await?;
            answer
        }));
        let answer = within(COMMIT_WAIT, async { done.await.expect("the database has panicked") }).await;
        self.thaw().await?;
        answer
    }
}

#[async_trait]
impl Journal for Connection {
    async fn poll_head(&mut self, known: &Head) -> Result<HeadPoll> {
        self.ask(|inside| {
            let reports = inside.database.reports.values().filter(|(_, until)| Instant::now() < *until);
            let trouble = reports.map(|(trouble, _)| *trouble).max();
            Ok(HeadPoll {
                clock: Some(inside.time_with(0)),
                trouble,
                ..inside.database.memory.poll_head(known)?
            })
        })
        .await
    }

    async fn append(&mut self, batch: &Batch, announcer: Option<u64>) -> Result<Appended> {
        let (batch, node) = (batch.clone(), self.node);
        let appended = self.write(move |inside| {
            let has_events = batch.head.last_sequence > inside.database.memory.head().last_sequence;
            if has_events && inside.database.refusing.is_on() {
                return Err(broken("the disk is full"));
            }
            let clock = batch.clock();
            if inside.database.memory.append(batch)? == Appended::Behind {
                return Ok(Appended::Behind);
            }
            checks::decided_at(inside, clock, node);
            for (other, peers) in &inside.database.listeners {
                if announcer.is_some() && *other != node && !inside.nodes[*other].cut_off.is_on() {
                    peers.note_peer();
                }
            }
            if std::mem::take(&mut inside.nodes[node].loses_next_reply) {
                inside.disturb_the_cluster(Duration::ZERO);
                return Err(broken("the connection was cut before the reply"));
            }
            Ok(Appended::Durably)
        });
        let appended = appended.await;
        self.locked = false;
        appended
    }

    async fn probe_write(&mut self) -> Result<()> {
        self.ask(
            |inside| if inside.database.refusing.is_on() { Err(broken("the disk is full")) } else { Ok(()) },
        )
        .await
    }

    async fn report(&mut self, trouble: Option<Trouble>) -> Result<()> {
        let key = (self.node, self.session);
        self.ask(|inside| {
            match trouble {
                Some(trouble) => {
                    inside.database.reports.insert(key, (trouble, Instant::now() + REPORT_LASTS))
                }
                None => inside.database.reports.remove(&key),
            };
            Ok(())
        })
        .await
    }

    async fn lock(&mut self) -> Result<()> {
        let (session, node) = (self.session, self.node);
        self.locked = false;
        let lock = self.write(move |inside| {
            inside.database.lock = Some((session, Instant::now() + LOCK_LASTS));
            if let Some(lasts) = inside.nodes[node].freezes_with_the_lock.take() {
                inside.nodes[node].frozen.extend(lasts);
                inside.disturb_the_cluster(lasts);
            }
            Ok(())
        });
        lock.await?;
        self.locked = true;
        Ok(())
    }

    async fn unlock(&mut self) {
        if self.locked {
            // If this is lost, the lock lapses.
            let _ = self.write(|_| Ok(())).await;
            self.locked = false;
        }
    }

    async fn next_entries(&mut self, after: u64, through: u64) -> Result<Vec<Entry>> {
        Records::next_entries(self, after, through).await
    }

    async fn last_batch_before(&mut self, since: Timestamp, head: &Head) -> Result<(u64, u64)> {
        self.ask(|inside| Ok(inside.database.memory.last_batch_before(since, head))).await
    }

    async fn next_ticks(&mut self, after: u64, through: u64) -> Result<(Vec<TickBatch>, u64)> {
        self.ask(|inside| inside.database.memory.next_ticks(after, through)).await
    }

    async fn keys(&mut self) -> Result<Vec<StoredKey>> {
        self.ask(|_| Ok(Vec::new())).await
    }

    async fn close(&mut self) {}
}

#[async_trait]
impl Records for Connection {
    fn journal(&self) -> Box<dyn Journal> {
        Box::new(Self { node_life: self.node_life, ..Self::new(&self.world, self.node) })
    }

    async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>> {
        self.ask(|inside| inside.database.memory.next_entries(after, through)).await
    }

    async fn snapshot(&self, through: u64, at: Option<Timestamp>) -> Result<Option<State>> {
        self.ask(|inside| Ok(inside.database.memory.snapshot(through, at))).await
    }

    async fn last_snapshot_sequence(&self) -> Result<u64> {
        Ok(self.snapshot(u64::MAX - 1, None).await?.map_or(0, |state| state.sequence()))
    }

    async fn save_snapshot(&self, state: Arc<State>, head: &Head) -> Result<()> {
        self.ask(|inside| {
            if inside.database.memory.holds(head) {
                inside.database.memory.save_snapshot(state);
            }
            Ok(())
        })
        .await
    }

    async fn halt(&self, id: u64) -> Result<Option<Halt>> {
        self.ask(|inside| Ok(inside.database.memory.halts().find(|halt| halt.id == id).cloned())).await
    }

    async fn load_history(&self, query: &HistoryQuery, limit: usize) -> Result<Vec<Halt>> {
        self.ask(|inside| Ok(inside.database.memory.load_history(query, limit))).await
    }

    async fn follow_peers(&self, _: u64, peers: Arc<Peers>) {
        let mut inside = self.world.lock();
        for other in inside.database.listeners.values() {
            other.note_peer();
            peers.note_peer();
        }
        inside.database.listeners.insert(self.node, peers);
    }

    async fn close(&self) {}
}
