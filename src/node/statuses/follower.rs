//! One follower's position in the last-value cache.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, watch};
use tokio::time::Instant;

use super::HEARTBEAT_EVERY;
use super::cache::Choice;
use super::records::{Heartbeat, MarketRecord, SecurityRecord, Update};
use crate::engine::{Mode, Status};
use crate::market::Symbol;
use crate::node::connections::Connection;
use crate::node::{STOPPING, Service, ServiceError};

/// Records taken from the cache at once, and so the most that a slow follower can hold stale.
const AT_ONCE: usize = 128;
/// The most raw symbols in a node's cache: its securities, and all that followers subscribe to.
const RAW_SYMBOLS_MAX: usize = 200_000;
const FULL: ServiceError =
    ServiceError::Unavailable("this node follows too many symbols; try another, or choose none");

pub struct Follower {
    service: Arc<Service>,
    choice: Choice,
    authorization: Option<Vec<u8>>,
    /// How the follower is connected. A FIX session keeps its own records, and leaves these two unset.
    channel: &'static str,
    connection: Option<Connection>,
    posted: watch::Receiver<()>,
    failures: u64,
    position: u64,
    taken: VecDeque<Arc<SecurityRecord>>,
    /// "Trading" records held back during a market-wide block. Each dates from before the block, or after its end.
    withheld: BTreeMap<Symbol, Arc<SecurityRecord>>,
    market: Option<Arc<MarketRecord>>,
    /// The last heartbeat that was sent, or that came too early to cover this follower's subscription.
    heartbeat: Option<Arc<Heartbeat>>,
    beat_at: Option<Instant>,
    _permit: OwnedSemaphorePermit,
}

impl Service {
    /// `None` if there is no room. The key is checked at each heartbeat, so that revoking it ends the stream.
    pub fn follow(
        self: &Arc<Self>,
        choice: Choice,
        authorization: Option<&[u8]>,
    ) -> Result<Option<Follower>, ServiceError> {
        self.present()?;
        let Some(permit) = self.streams.take_slot() else { return Ok(None) };
        let mut shared = self.statuses.lock();
        if self.stopping.is_cancelled() {
            return Err(STOPPING);
        }
        match &choice {
            Choice::All => {
                shared.lacks_securities |= shared.followers_of_all == 0;
                shared.followers_of_all += 1;
            }
            Choice::These(chosen) if shared.cache.len() + chosen.len() > RAW_SYMBOLS_MAX => return Err(FULL),
            Choice::These(chosen) => {
                for raw_symbol in chosen {
                    if shared.cache.ask(*raw_symbol) {
                        shared.stale.name(*raw_symbol);
                    }
                }
            }
        }
        (shared.followers, shared.heartbeat_is_wanted) = (shared.followers + 1, true);
        self.statuses.asked.notify_one();
        Ok(Some(Follower {
            service: self.clone(),
            choice,
            authorization: authorization.map(<[u8]>::to_vec),
            channel: "",
            connection: None,
            posted: self.statuses.posted.subscribe(),
            failures: shared.failures,
            position: 0,
            taken: VecDeque::new(),
            withheld: BTreeMap::new(),
            market: None,
            heartbeat: shared.cache.heartbeat.clone(),
            beat_at: None,
            _permit: permit,
        }))
    }
}

impl Follower {
    /// Puts the follower on record as a connection by `channel`.
    pub fn connected_by(mut self, channel: &'static str) -> Self {
        self.connection = self.service.open_connection(self.authorization.as_deref(), channel, None);
        self.channel = channel;
        self
    }

    /// After an error, the follower's copy is invalid. Nothing is lost if the wait is cancelled.
    pub async fn next(&mut self) -> Result<Update, ServiceError> {
        loop {
            if let Some(update) = self.next_now()? {
                return Ok(update);
            }
            self.posted.changed().await.map_err(|_| STOPPING)?;
        }
    }

    /// As `next`, and records the delivery.
    pub async fn deliver_next(&mut self) -> Result<Update, ServiceError> {
        let update = self.next().await?;
        self.note_delivery(&update);
        Ok(update)
    }

    /// Notes that the client is sent `update`, for the record of connections and for a drill's report.
    pub(in crate::node) fn note_delivery(&self, update: &Update) {
        if let Some(connection) = &self.connection
            && let Update::Heartbeat(heartbeat) = update
        {
            connection.note_heartbeat(heartbeat.sent_at);
        }
        if self.service.activity.takes_attendance() {
            let halts = match update {
                Update::Market(record) => record.market.halt_ids().collect(),
                Update::Security(record) => record.halt_ids().collect(),
                Update::Heartbeat(_) => Vec::new(),
            };
            self.service.note_delivery(self.authorization.as_deref(), self.channel, halts);
        }
    }

    pub fn next_now(&mut self) -> Result<Option<Update>, ServiceError> {
        if self.posted.has_changed().is_ok_and(|has_changed| !has_changed)
            && let Some(record) = self.next_taken()
        {
            return Ok(Some(Update::Security(record)));
        }
        self.posted.mark_unchanged();
        let service = self.service.clone();
        let shared = service.statuses.lock();
        if shared.failures != self.failures {
            return Err(shared.failure.clone().unwrap_or(STOPPING));
        }
        let Some(market) = &shared.cache.market else { return Ok(None) };
        // The end of a market-wide block is sent last, or a record from before the block would count again.
        let ends_a_block = !market.stops_all && self.market.as_ref().is_some_and(|sent| sent.stops_all);
        if !ends_a_block && self.market.as_ref().is_none_or(|sent| !Arc::ptr_eq(sent, market)) {
            self.market = Some(market.clone());
            return Ok(Some(Update::Market(market.clone())));
        }
        loop {
            if let Some(record) = self.next_taken() {
                return Ok(Some(Update::Security(record)));
            }
            if self.position >= shared.cache.last_position() {
                break;
            }
            let (records, reached) = shared.cache.records_after(self.position, &self.choice, AT_ONCE);
            (self.taken, self.position) = (records.into(), reached);
        }
        if ends_a_block && shared.cache.heartbeat.is_some() {
            self.taken = std::mem::take(&mut self.withheld).into_values().collect();
            self.market = Some(market.clone());
            return Ok(Some(Update::Market(market.clone())));
        }
        // The heartbeat goes last, since it promises that this follower has every change.
        let is_new =
            |beat: &&Arc<Heartbeat>| self.heartbeat.as_ref().is_none_or(|sent| !Arc::ptr_eq(sent, beat));
        let Some(heartbeat) = shared.cache.heartbeat.as_ref().filter(is_new).cloned() else {
            return Ok(None);
        };
        drop(shared);
        // Each new follower triggers a heartbeat, and existing followers do not need them all.
        if heartbeat.context.mode == Mode::Live
            && self.beat_at.is_some_and(|at| at.elapsed() < HEARTBEAT_EVERY / 2)
        {
            return Ok(None);
        }
        self.service.keys().identify(self.authorization.as_deref())?;
        (self.heartbeat, self.beat_at) = (Some(heartbeat.clone()), Some(Instant::now()));
        Ok(Some(Update::Heartbeat(heartbeat)))
    }

    fn next_taken(&mut self) -> Option<Arc<SecurityRecord>> {
        let stops_all = self.market.as_ref().is_some_and(|sent| sent.stops_all);
        while let Some(record) = self.taken.pop_front() {
            if stops_all && record.status() == Status::Trading {
                self.withheld.insert(record.asked, record);
            } else {
                self.withheld.remove(&record.asked);
                return Some(record);
            }
        }
        None
    }

    /// Subscribes to one more raw symbol, and returns its current answer. No older answer follows.
    pub fn choose(&mut self, raw_symbol: Symbol) -> Result<Arc<SecurityRecord>, ServiceError> {
        let Choice::These(chosen) = &mut self.choice else { unreachable!("it follows every security") };
        // Lock first, so that any event after this view finds the symbol in the cache.
        let mut shared = self.service.statuses.lock();
        let (state, now) = self.service.present()?;
        if shared.cache.len() >= RAW_SYMBOLS_MAX {
            return Err(FULL);
        }
        if chosen.insert(raw_symbol) {
            shared.cache.ask(raw_symbol);
        }
        let is_shared = shared.cache.record(raw_symbol).is_some();
        if shared.cache.post(SecurityRecord::new(&state, Arc::new(state.context(now)), raw_symbol))
            && is_shared
        {
            self.service.statuses.posted.send_replace(());
        }
        self.taken.retain(|record| record.asked != raw_symbol);
        self.withheld.remove(&raw_symbol);
        Ok(shared.cache.record(raw_symbol).expect("it has just been posted"))
    }

    pub fn forget(&mut self, raw_symbol: Symbol) {
        if let Choice::These(chosen) = &mut self.choice
            && chosen.remove(&raw_symbol)
        {
            self.withheld.remove(&raw_symbol);
            self.service.statuses.lock().cache.stop_asking(raw_symbol);
        }
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        let mut shared = self.service.statuses.lock();
        match &self.choice {
            Choice::All => shared.followers_of_all -= 1,
            Choice::These(chosen) => {
                chosen.iter().for_each(|raw_symbol| shared.cache.stop_asking(*raw_symbol))
            }
        }
        if shared.followers_of_all == 0 {
            shared.cache.keep_only_the_asked();
        }
        shared.followers -= 1;
        // With no followers the cache is not updated, so the next follower must not see these.
        if shared.followers == 0 {
            (shared.cache.market, shared.cache.heartbeat) = (None, None);
        }
    }
}
