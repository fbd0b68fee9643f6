//! One follower's place on the board of statuses.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, watch};
use tokio::time::Instant;

use super::HEARTBEAT_EVERY;
use super::cache::Choice;
use super::records::{Heartbeat, MarketRecord, SecurityRecord, Update};
use crate::engine::{Mode, Status};
use crate::market::Symbol;
use crate::node::{STOPPING, Service, ServiceError};

/// Records taken from the board at once, and so the most that can go stale in a slow follower's hands.
const AT_ONCE: usize = 128;
/// Spellings that all followers of a node may choose between them, with its securities.
const RAW_SYMBOLS_MAX: usize = 200_000;
const FULL: ServiceError =
    ServiceError::Unavailable("this node follows too many spellings; try another, or choose none");

pub struct Follower {
    service: Arc<Service>,
    choice: Choice,
    authorization: Option<Vec<u8>>,
    posted: watch::Receiver<()>,
    failures: u64,
    place: u64,
    taken: VecDeque<Arc<SecurityRecord>>,
    /// Records that say "trading" while the market stops all. They are from before the stop, or after it.
    withheld: BTreeMap<Symbol, Arc<SecurityRecord>>,
    market: Option<Arc<MarketRecord>>,
    /// The last heartbeat that was sent, or that came too early to speak for this follower's choice.
    heartbeat: Option<Arc<Heartbeat>>,
    beat_at: Option<Instant>,
    _place: OwnedSemaphorePermit,
}

impl Service {
    /// `None` if there is no room. The key is checked at each heartbeat, so that revoking it ends the stream.
    pub fn follow(
        self: &Arc<Self>,
        choice: Choice,
        authorization: Option<&[u8]>,
    ) -> Result<Option<Follower>, ServiceError> {
        self.present()?;
        let Some(place) = self.streams.take_place() else { return Ok(None) };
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
            posted: self.statuses.posted.subscribe(),
            failures: shared.failures,
            place: 0,
            taken: VecDeque::new(),
            withheld: BTreeMap::new(),
            market: None,
            heartbeat: shared.cache.heartbeat.clone(),
            beat_at: None,
            _place: place,
        }))
    }
}

impl Follower {
    /// After an error, the follower's copy no longer stands. Nothing is lost if the wait is cancelled.
    pub async fn next(&mut self) -> Result<Update, ServiceError> {
        loop {
            if let Some(update) = self.next_now()? {
                return Ok(update);
            }
            self.posted.changed().await.map_err(|_| STOPPING)?;
        }
    }

    /// The same for a client that is sent every update by `channel`, which a drill's report tells.
    pub async fn next_by(&mut self, channel: &str) -> Result<Update, ServiceError> {
        let update = self.next().await?;
        self.attend(channel, &update);
        Ok(update)
    }

    /// Notes for a drill's report that the client is sent `update` by `channel`.
    pub(in crate::node) fn attend(&self, channel: &str, update: &Update) {
        if self.service.activity.takes_attendance() {
            let halts = match update {
                Update::Market(record) => record.market.halt_ids().collect(),
                Update::Security(record) => record.halt_ids().collect(),
                Update::Heartbeat(_) => Vec::new(),
            };
            self.service.attend(self.authorization.as_deref(), channel, halts);
        }
    }

    /// The next update, if there is one already.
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
        // The end of a stop goes last, or a record from before the stop would count again.
        let ends_a_stop = !market.stops_all && self.market.as_ref().is_some_and(|sent| sent.stops_all);
        if !ends_a_stop && self.market.as_ref().is_none_or(|sent| !Arc::ptr_eq(sent, market)) {
            self.market = Some(market.clone());
            return Ok(Some(Update::Market(market.clone())));
        }
        loop {
            if let Some(record) = self.next_taken() {
                return Ok(Some(Update::Security(record)));
            }
            if self.place >= shared.cache.last_place() {
                break;
            }
            let (records, reached) = shared.cache.records_after(self.place, &self.choice, AT_ONCE);
            (self.taken, self.place) = (records.into(), reached);
        }
        if ends_a_stop && shared.cache.heartbeat.is_some() {
            self.taken = std::mem::take(&mut self.withheld).into_values().collect();
            self.market = Some(market.clone());
            return Ok(Some(Update::Market(market.clone())));
        }
        // Only now, since a heartbeat says that this follower has every change.
        let is_new =
            |beat: &&Arc<Heartbeat>| self.heartbeat.as_ref().is_none_or(|sent| !Arc::ptr_eq(sent, beat));
        let Some(heartbeat) = shared.cache.heartbeat.as_ref().filter(is_new).cloned() else {
            return Ok(None);
        };
        drop(shared);
        // Each new follower calls for one, and the others need not hear them all.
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

    /// Adds a spelling to a follower's own choice, and gives its present answer. No older one follows.
    pub fn choose(&mut self, raw_symbol: Symbol) -> Result<Arc<SecurityRecord>, ServiceError> {
        let Choice::These(chosen) = &mut self.choice else { unreachable!("it follows every security") };
        // With the lock, so that any event after this view finds the spelling on the board.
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
        // With nobody following, the board is not kept, and the next follower must not be shown it.
        if shared.followers == 0 {
            (shared.cache.market, shared.cache.heartbeat) = (None, None);
        }
    }
}
