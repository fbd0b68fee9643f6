//! One subscriber's way through the events: a snapshot or a replay, and then the live ones.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, broadcast};

use super::{BACKLOG_MAX, Content, Delivery, Notice};
use crate::engine::{Entry, Event, Halt, State};
use crate::market::{Symbol, Timestamp};
use crate::node::connections::Connection;
use crate::node::{STOPPING, Service, ServiceError, Topic};

/// A stream keeps a buffer as large as its largest message, so a state goes in small ones.
const STATE_PART_BYTES: usize = 8 * 1024;
/// Events that a replay reads at once.
const REPLAY_PAGE: u64 = 500;
const TOO_SLOW: ServiceError =
    ServiceError::Unavailable("this subscriber fell too far behind; resume after the last event that it got");

#[derive(Clone, Copy)]
pub enum Start {
    After(u64),
    /// For a relay, the snapshot comes with the engine's state.
    Snapshot,
}

pub struct Filter {
    pub topics: Vec<Topic>,
    /// `None` is all. Market-wide events always pass.
    pub symbols: Option<HashSet<Symbol>>,
}

impl Filter {
    /// No symbols means all. Every possible meaning of a raw symbol is kept, since the directory may change.
    pub fn new(topics: Vec<Topic>, raw_symbols: &[Symbol]) -> Self {
        let readings = raw_symbols.iter().flat_map(|raw_symbol| raw_symbol.readings());
        Self { topics, symbols: (!raw_symbols.is_empty()).then(|| readings.collect()) }
    }

    /// A halt with an ambiguous symbol covers each security that the symbol could mean.
    pub fn covers(&self, halt: &Halt) -> bool {
        let readings = halt.spelled.into_iter().flat_map(Symbol::readings);
        self.names(halt.symbol) || readings.map(Some).any(|symbol| self.names(symbol))
    }

    fn names(&self, symbol: Option<Symbol>) -> bool {
        symbol.zip(self.symbols.as_ref()).is_none_or(|(symbol, symbols)| symbols.contains(&symbol))
    }

    fn passes(&self, entry: &Entry) -> bool {
        let event = &entry.event;
        self.topics.contains(&event.topic())
            && event.halt().map_or_else(|| self.names(event.symbol()), |halt| self.covers(halt))
    }
}

pub struct Subscription {
    pub service: Arc<Service>,
    pub filter: Filter,
    authorization: Option<Vec<u8>>,
    /// How the subscriber is connected, for a drill's report.
    channel: &'static str,
    connection: Option<Connection>,
    is_relay: bool,
    /// Every event through this one has been queued or passed over.
    through: u64,
    /// Events through this one come from the database, and later ones from `live`.
    stored_through: u64,
    live: Option<broadcast::Receiver<Delivery>>,
    queued: VecDeque<Arc<Notice>>,
    /// The subscriber's slot. Internal subscribers have none, and need no key.
    permit: Option<OwnedSemaphorePermit>,
}

impl Service {
    /// `None` if there is no room.
    pub async fn subscribe(
        self: &Arc<Self>,
        start: Start,
        filter: Filter,
        is_relay: bool,
    ) -> Result<Option<Subscription>, ServiceError> {
        let Some(permit) = self.streams.take_slot() else { return Ok(None) };
        let mut subscription =
            Subscription { is_relay, permit: Some(permit), ..self.subscribe_within(0, filter) };
        match start {
            Start::After(after) => subscription.through = after,
            Start::Snapshot => {
                let (state, now) = subscription.join()?;
                subscription.through = state.sequence();
                if is_relay {
                    let copy = state.for_relay();
                    let write = async move { Ok(serde_json::to_vec(&copy).expect("its keys are strings")) };
                    let json = self.in_background(write).await?;
                    let parts = json.chunks(STATE_PART_BYTES).map(|part| Content::StatePart(part.to_vec()));
                    subscription.queued.extend(parts.map(Notice::new));
                }
                subscription.queued.push_back(Notice::new(Content::Snapshot(state, now)));
            }
        }
        Ok(Some(subscription))
    }

    /// For the node's own use, from the event after `after`.
    pub fn subscribe_within(self: &Arc<Self>, after: u64, filter: Filter) -> Subscription {
        Subscription {
            service: self.clone(),
            filter,
            authorization: None,
            channel: "",
            connection: None,
            is_relay: false,
            through: after,
            stored_through: 0,
            live: None,
            queued: VecDeque::new(),
            permit: None,
        }
    }
}

impl Subscription {
    /// The key is checked at each heartbeat, so that revoking it ends the stream.
    pub fn with_key(self, authorization: Option<&[u8]>, channel: &'static str) -> Self {
        let connection = self.service.open_connection(authorization, channel, None);
        Self { authorization: authorization.map(<[u8]>::to_vec), channel, connection, ..self }
    }

    /// The next notice. After an error the subscriber should resume from the last event that it got.
    pub async fn next(&mut self) -> Result<Arc<Notice>, ServiceError> {
        let notice = self.next_notice().await?;
        if let Some(connection) = &self.connection
            && let Content::Heartbeat(context) = &notice.content
        {
            connection.note_heartbeat(context.as_of);
        }
        if self.permit.is_some() && self.service.activity.takes_attendance() {
            let halts = self.halts_sent(&notice.content);
            self.service.note_delivery(self.authorization.as_deref(), self.channel, halts);
        }
        Ok(notice)
    }

    fn halts_sent(&self, content: &Content) -> Vec<u64> {
        match content {
            Content::Snapshot(state, now) => state
                .halts_in_force(*now)
                .filter(|halt| self.filter.covers(halt))
                .map(|halt| halt.id)
                .collect(),
            Content::Event { entry: Entry { event: Event::HaltStarted(halt), .. }, .. } => vec![halt.id],
            _ => Vec::new(),
        }
    }

    async fn next_notice(&mut self) -> Result<Arc<Notice>, ServiceError> {
        loop {
            if let Some(notice) = self.queued.pop_front() {
                return Ok(notice);
            }
            if self.through < self.stored_through {
                self.replay().await?;
                continue;
            }
            let Some(live) = &mut self.live else {
                // Join the live stream only when nearly caught up, or a long replay would count as falling behind.
                let head = self.service.present()?.0.sequence();
                if head > self.through + BACKLOG_MAX as u64 {
                    self.stored_through = head;
                } else {
                    self.join()?;
                }
                continue;
            };
            for notice in live.recv().await.map_err(|_| TOO_SLOW)??.iter() {
                let wanted = match &notice.content {
                    Content::Event { entry, .. } => {
                        entry.sequence > self.through && self.filter.passes(entry)
                    }
                    Content::Heartbeat(context) => {
                        self.check_key()?;
                        context.sequence >= self.through
                    }
                    Content::Snapshot(..) | Content::StatePart(_) | Content::PassedOver { .. } => false,
                };
                self.queued.extend(wanted.then(|| notice.clone()));
            }
        }
    }

    fn check_key(&self) -> Result<(), ServiceError> {
        if self.permit.is_some() {
            self.service.keys().identify(self.authorization.as_deref())?;
        }
        Ok(())
    }

    /// Listens first and reads the view second, so that every event is in one or the other.
    fn join(&mut self) -> Result<(Arc<State>, Timestamp), ServiceError> {
        let busy = !self.filter.topics.iter().all(|topic| topic.is_default());
        self.live = Some(self.service.streams.listen(busy));
        if self.service.stopping.is_cancelled() {
            return Err(STOPPING);
        }
        let (state, now) = self.service.present()?;
        self.stored_through = state.sequence();
        Ok((state.clone(), now))
    }

    async fn replay(&mut self) -> Result<(), ServiceError> {
        self.check_key()?;
        let after = self.through;
        let through = self.stored_through.min(after + REPLAY_PAGE);
        let entries = self.service.next_entries(after, through).await?;
        // A page may be shorter than what was asked for.
        let through = entries.last().map_or(through, |last| last.sequence);
        let last = entries
            .last()
            .map(|last| Content::PassedOver { sequence: last.sequence, recorded_at: last.recorded_at });
        let wanted = entries.into_iter().filter(|entry| self.filter.passes(entry));
        // Commit boundaries are not read back, but a replay ends on one. A relay must not answer before that point.
        let whole_at = if self.is_relay { self.stored_through } else { 0 };
        self.queued.extend(
            wanted.map(|entry| Notice::new(Content::Event { more: entry.sequence < whole_at, entry })),
        );
        self.through = through;
        // Report progress, or a long run of filtered events would look like a dead link and be replayed again.
        if self.queued.is_empty() && through < self.stored_through {
            self.queued.extend(last.map(Notice::new));
        }
        Ok(())
    }
}
