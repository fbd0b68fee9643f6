//! Events out to subscribers. The writer never waits for one, and an event is encoded once.

use std::collections::{HashSet, VecDeque};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, broadcast, watch};

use super::{Service, ServiceError, Topic};
use crate::engine::{Context, Entry, State};
use crate::market::{Symbol, Timestamp};

/// Commits and heartbeats that a subscriber may be behind. Past it, it is dropped and must resume.
const BACKLOG_MAX: usize = 1_024;
const HEARTBEAT_EVERY: Duration = Duration::from_millis(500);
/// How long a node waits to reach a sequence that a caller has seen on another.
const CATCH_UP_WAIT: Duration = Duration::from_secs(2);

#[expect(clippy::large_enum_variant, reason = "nearly all are events, and each is already behind an `Arc`")]
pub enum Content {
    /// The view, and the instant, from which the events go on.
    Snapshot(Arc<State>, Timestamp),
    Event(Entry),
    /// Everything through its sequence has been sent, and the node is in touch with its journal.
    Heartbeat(Context),
}

/// Something for subscribers, with its bytes for each port once any of them has needed those.
pub struct Notice {
    pub content: Content,
    pub grpc: OnceLock<Bytes>,
    pub http: OnceLock<Bytes>,
}

impl Notice {
    fn new(content: Content) -> Arc<Self> {
        Arc::new(Self { content, grpc: OnceLock::new(), http: OnceLock::new() })
    }
}

type Delivery = Result<Arc<[Arc<Notice>]>, ServiceError>;

pub struct Streams {
    /// Most subscribers want none of the busy topics, so they are not woken for them.
    quiet: broadcast::Sender<Delivery>,
    busy: broadcast::Sender<Delivery>,
    /// The last event sent. Held while sending, so that a heartbeat never runs ahead of it.
    sent: Mutex<u64>,
    reached: watch::Sender<u64>,
    places: Arc<Semaphore>,
    pub subscribers_max: usize,
}

impl Streams {
    pub(super) fn new(sequence: u64, subscribers_max: usize) -> Self {
        Self {
            quiet: broadcast::Sender::new(BACKLOG_MAX),
            busy: broadcast::Sender::new(BACKLOG_MAX),
            sent: Mutex::new(sequence),
            reached: watch::Sender::new(sequence),
            places: Arc::new(Semaphore::new(subscribers_max)),
            subscribers_max,
        }
    }

    pub fn subscriber_count(&self) -> usize {
        self.subscribers_max - self.places.available_permits()
    }

    pub(super) fn publish(&self, entries: Vec<Entry>) {
        let Some(last) = entries.last().map(|entry| entry.sequence) else { return };
        let mut sent = self.sent.lock().unwrap_or_else(PoisonError::into_inner);
        let anyone_busy = self.busy.receiver_count() > 0;
        let wanted = entries
            .into_iter()
            .map(|entry| (entry.event.topic().is_default(), entry))
            .filter(|(quiet, _)| *quiet || anyone_busy);
        let notices: Vec<(bool, Arc<Notice>)> =
            wanted.map(|(quiet, entry)| (quiet, Notice::new(Content::Event(entry)))).collect();
        let quiet: Arc<[_]> =
            notices.iter().filter(|(quiet, _)| *quiet).map(|(_, notice)| notice.clone()).collect();
        // An error only means that nobody is listening.
        if !quiet.is_empty() {
            let _ = self.quiet.send(Ok(quiet));
        }
        if anyone_busy {
            let _ = self.busy.send(Ok(notices.into_iter().map(|(_, notice)| notice).collect()));
        }
        *sent = last;
        self.reached.send_replace(last);
    }

    fn tell_all(&self, delivery: impl FnOnce(u64) -> Delivery) {
        let sent = self.sent.lock().unwrap_or_else(PoisonError::into_inner);
        let delivery = delivery(*sent);
        let _ = (self.quiet.send(delivery.clone()), self.busy.send(delivery));
    }
}

/// Which events a subscriber wants.
pub struct Filter {
    pub topics: Vec<Topic>,
    /// `None` is all. Market-wide events always pass.
    pub symbols: Option<HashSet<Symbol>>,
}

impl Filter {
    pub fn names(&self, symbol: Option<Symbol>) -> bool {
        symbol.zip(self.symbols.as_ref()).is_none_or(|(symbol, symbols)| symbols.contains(&symbol))
    }

    fn passes(&self, entry: &Entry) -> bool {
        self.names(entry.event.symbol()) && self.topics.contains(&entry.event.topic())
    }
}

pub struct Subscription {
    pub service: Arc<Service>,
    pub filter: Filter,
    authorization: Option<Vec<u8>>,
    /// Every event through this one has been queued or passed over.
    through: u64,
    /// Events through this one come from the database, and later ones from `live`.
    stored_through: u64,
    live: Option<broadcast::Receiver<Delivery>>,
    queued: VecDeque<Arc<Notice>>,
    _place: OwnedSemaphorePermit,
}

impl Service {
    /// Goes on after the event `after`, or starts with a snapshot. `None` if there is no room.
    pub fn subscribe(
        self: &Arc<Self>,
        after: Option<u64>,
        filter: Filter,
    ) -> Result<Option<Subscription>, ServiceError> {
        let Ok(place) = self.streams.places.clone().try_acquire_owned() else { return Ok(None) };
        let through = after.unwrap_or(0);
        let mut subscription = Subscription {
            service: self.clone(),
            filter,
            authorization: None,
            through,
            stored_through: through,
            live: None,
            queued: VecDeque::new(),
            _place: place,
        };
        if after.is_none() {
            let (state, now) = subscription.join()?;
            subscription.through = state.sequence();
            subscription.queued.push_back(Notice::new(Content::Snapshot(state, now)));
        }
        Ok(Some(subscription))
    }

    /// Waits a little for this node to have the event `sequence`. False if it does not come.
    pub async fn reaches(&self, sequence: u64) -> bool {
        self.view.load().sequence() >= sequence || {
            let mut reached = self.streams.reached.subscribe();
            tokio::time::timeout(CATCH_UP_WAIT, reached.wait_for(|reached| *reached >= sequence))
                .await
                .is_ok()
        }
    }

    /// Tells subscribers that all is well, or ends their streams when it is not.
    pub(super) async fn beat(self: Arc<Self>) {
        while self.stopping.run_until_cancelled(tokio::time::sleep(HEARTBEAT_EVERY)).await.is_some() {
            self.streams.tell_all(|sequence| {
                let (state, now) = self.present()?;
                Ok([Notice::new(Content::Heartbeat(Context { sequence, ..state.context(now) }))].into())
            });
        }
        self.streams.tell_all(|_| Err(super::STOPPING));
    }
}

impl Subscription {
    /// The key is checked at each heartbeat, so that revoking it ends the stream.
    pub fn with_key(self, authorization: Option<&[u8]>) -> Self {
        Self { authorization: authorization.map(<[u8]>::to_vec), ..self }
    }

    /// The next notice. After an error the subscriber should resume from the last event that it got.
    pub async fn next(&mut self) -> Result<Arc<Notice>, ServiceError> {
        loop {
            if let Some(notice) = self.queued.pop_front() {
                return Ok(notice);
            }
            if self.through < self.stored_through {
                self.replay().await?;
                continue;
            }
            let Some(live) = &mut self.live else {
                // It joins only once it is nearly level, or a long replay would count as falling behind.
                let head = self.service.present()?.0.sequence();
                if head > self.through + BACKLOG_MAX as u64 {
                    self.stored_through = head;
                } else {
                    self.join()?;
                }
                continue;
            };
            let notices = live.recv().await.map_err(|_| {
                ServiceError::Unavailable(
                    "this subscriber fell too far behind; resume after the last event that it got",
                )
            })??;
            for notice in notices.iter() {
                let wanted = match &notice.content {
                    Content::Event(entry) => entry.sequence > self.through && self.filter.passes(entry),
                    Content::Heartbeat(context) => self
                        .service
                        .keys()
                        .identify(self.authorization.as_deref())
                        .map(|_| context.sequence >= self.through)?,
                    Content::Snapshot(..) => false,
                };
                self.queued.extend(wanted.then(|| notice.clone()));
            }
        }
    }

    /// Listens first and reads the view second, so that every event is in one or the other.
    fn join(&mut self) -> Result<(Arc<State>, Timestamp), ServiceError> {
        let streams = &self.service.streams;
        let sent = streams.sent.lock().unwrap_or_else(PoisonError::into_inner);
        self.live = Some(
            if self.filter.topics.iter().all(|topic| topic.is_default()) {
                &streams.quiet
            } else {
                &streams.busy
            }
            .subscribe(),
        );
        drop(sent);
        if self.service.stopping.is_cancelled() {
            return Err(super::STOPPING);
        }
        let (state, now) = self.service.present()?;
        self.stored_through = state.sequence();
        Ok((state.clone(), now))
    }

    async fn replay(&mut self) -> Result<(), ServiceError> {
        let (after, through) = (self.through, self.stored_through);
        for entry in self.service.history(async |store| store.next_entries(after, through).await).await? {
            self.through = entry.sequence;
            if self.filter.passes(&entry) {
                self.queued.push_back(Notice::new(Content::Event(entry)));
            }
        }
        Ok(())
    }
}
