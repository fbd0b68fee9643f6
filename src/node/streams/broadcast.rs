//! The channels on which the writer hands events to subscribers.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, broadcast, watch};

use crate::engine::{Context, Entry, Event, State};
use crate::market::Timestamp;
use crate::node::ServiceError;

#[expect(clippy::large_enum_variant, reason = "nearly all are events, and each is already behind an `Arc`")]
pub enum Content {
    /// The view, and the instant, from which the events go on.
    Snapshot(Arc<State>, Timestamp),
    /// A piece of the state, for a relay. The pieces come before their snapshot.
    StatePart(Vec<u8>),
    Event {
        entry: Entry,
        /// More events of the same commit follow.
        more: bool,
    },
    /// A replay has passed over every event through this one, and has not caught up yet.
    PassedOver { sequence: u64, recorded_at: Timestamp },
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
    pub(in crate::node) fn new(content: Content) -> Arc<Self> {
        Arc::new(Self { content, grpc: OnceLock::new(), http: OnceLock::new() })
    }
}

pub struct Streams {
    /// Most subscribers want none of the busy topics, so they are not woken for them.
    pub(super) quiet: broadcast::Sender<Delivery>,
    pub(super) busy: broadcast::Sender<Delivery>,
    /// The last event sent. Held while sending, so that a heartbeat never runs ahead of it.
    pub(super) sent: Mutex<u64>,
    pub(super) reached: watch::Sender<u64>,
    pub(super) slots: Arc<Semaphore>,
    pub subscribers_max: usize,
}

impl Streams {
    pub(in crate::node) fn new(sequence: u64, subscribers_max: usize) -> Self {
        Self {
            quiet: broadcast::Sender::new(BACKLOG_MAX),
            busy: broadcast::Sender::new(BACKLOG_MAX),
            sent: Mutex::new(sequence),
            reached: watch::Sender::new(sequence),
            slots: Arc::new(Semaphore::new(subscribers_max)),
            subscribers_max,
        }
    }

    pub fn subscriber_count(&self) -> usize {
        self.subscribers_max - self.slots.available_permits()
    }

    pub(in crate::node) fn take_slot(&self) -> Option<OwnedSemaphorePermit> {
        self.slots.clone().try_acquire_owned().ok()
    }

    /// Starts between two deliveries. Without `busy`, only the default topics come.
    pub(in crate::node) fn listen(&self, busy: bool) -> broadcast::Receiver<Delivery> {
        let _between = self.sent.lock().unwrap_or_else(PoisonError::into_inner);
        if busy { self.busy.subscribe() } else { self.quiet.subscribe() }
    }

    /// The log follows the stream like a subscriber, so that the writer never waits for it.
    pub fn log_market_halts(&self) -> impl Future<Output = ()> + use<> {
        let mut deliveries = self.listen(false);
        async move {
            loop {
                let notices = match deliveries.recv().await {
                    Ok(Ok(notices)) => notices,
                    Ok(Err(_)) | Err(broadcast::error::RecvError::Lagged(_)) => continue,
                    Err(broadcast::error::RecvError::Closed) => return,
                };
                for notice in notices.iter() {
                    if let Content::Event { entry, .. } = &notice.content
                        && let Event::HaltStarted(halt) | Event::HaltEnded(halt) | Event::HaltAnnulled(halt) =
                            &entry.event
                        && halt.symbol.is_none()
                    {
                        // Lets subscribers receive the event first.
                        tokio::time::sleep(Duration::from_millis(1)).await;
                        let (sequence, at) = (entry.sequence, entry.at());
                        tracing::warn!(sequence, %at, "market-wide {}", entry.event.kind());
                    }
                }
            }
        }
    }

    pub(in crate::node) fn publish(&self, entries: Vec<Entry>) {
        let Some(last) = entries.last().map(|entry| entry.sequence) else { return };
        let mut sent = self.sent.lock().unwrap_or_else(PoisonError::into_inner);
        let anyone_busy = self.busy.receiver_count() > 0;
        let wanted = entries
            .into_iter()
            .map(|entry| (entry.event.topic().is_default(), entry))
            .filter(|(quiet, _)| *quiet || anyone_busy);
        let notices: Vec<(bool, Arc<Notice>)> = wanted
            .map(|(quiet, entry)| (quiet, Notice::new(Content::Event { more: entry.sequence < last, entry })))
            .collect();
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

    pub(super) fn tell_all(&self, delivery: impl FnOnce(u64) -> Delivery) {
        let sent = self.sent.lock().unwrap_or_else(PoisonError::into_inner);
        let delivery = delivery(*sent);
        let _ = (self.quiet.send(delivery.clone()), self.busy.send(delivery));
    }
}

/// Commits and heartbeats that a subscriber may lag by. A slower subscriber is dropped, and must resume.
pub(in crate::node) const BACKLOG_MAX: usize = 1_024;

pub(in crate::node) type Delivery = Result<Arc<[Arc<Notice>]>, ServiceError>;
