//! The spans in which this node could answer (B2), until they are stored.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;

use crate::market::Timestamp;
use crate::store::UptimeSpan;

/// How often the open span is stored.
pub const STORE_EVERY: Duration = Duration::from_secs(1);
/// Ended spans that may wait for the database. Past this, the oldest is forgotten, and reads as an outage.
const UNSTORED_MAX: usize = 10_000;

#[derive(Default)]
pub struct Uptime {
    spans: Mutex<Spans>,
    /// A span has begun or ended.
    pub changed: Notify,
}

#[derive(Default)]
struct Spans {
    ended: VecDeque<UptimeSpan>,
    open: Option<Open>,
    /// The node is shutting down, and takes no more questions.
    has_stopped: bool,
}

#[derive(Clone, Copy)]
struct Open {
    from: Timestamp,
    /// The end of the view's freshness lease. The span ends then, unless the lease is renewed.
    expires_at: Timestamp,
}

impl Uptime {
    /// `look` gives the time, and how much longer the node can answer, if it can. It runs under the lock, so that
    /// two threads cannot note their findings in the wrong order.
    pub(super) fn note(&self, look: impl FnOnce() -> (Timestamp, Option<Duration>)) {
        let mut spans = self.lock();
        let (now, lease) = look();
        let Some(lease) = lease.filter(|_| !spans.has_stopped) else {
            if spans.open.is_some() {
                spans.end(now);
                self.changed.notify_one();
            }
            return;
        };
        let goes_on = |open: &Open| {
            (open.from..=open.expires_at).contains(&now) && now.since(open.from) < UptimeSpan::RENEW_AFTER
        };
        let from = match spans.open.filter(goes_on) {
            Some(open) => open.from,
            None => {
                spans.end(now);
                self.changed.notify_one();
                now
            }
        };
        spans.open = Some(Open { from, expires_at: now + lease });
    }

    /// Ends the last span.
    pub fn stop(&self, now: Timestamp) {
        let mut spans = self.lock();
        spans.end(now);
        spans.has_stopped = true;
    }

    /// The ended spans that are not stored, oldest first, and then the open one.
    pub fn unstored(&self) -> Vec<UptimeSpan> {
        let spans = self.lock();
        // The lease may be renewed until the next store is due, by a node that then dies.
        let open = spans.open.map(|open| UptimeSpan {
            from: open.from,
            until: open.expires_at + STORE_EVERY,
            is_open: true,
        });
        spans.ended.iter().copied().chain(open).collect()
    }

    pub fn note_stored(&self, span: UptimeSpan) {
        self.lock().ended.pop_front_if(|oldest| *oldest == span);
    }

    fn lock(&self) -> MutexGuard<'_, Spans> {
        self.spans.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Spans {
    /// Ends the open span at `now`, or when its lease expired if that was earlier.
    fn end(&mut self, now: Timestamp) {
        let Some(Open { from, expires_at }) = self.open.take() else { return };
        // A clock that has been set back says nothing about when the span ended.
        let until = if now < from { expires_at } else { now.min(expires_at) };
        if self.ended.len() == UNSTORED_MAX {
            self.ended.pop_front();
        }
        self.ended.push_back(UptimeSpan { from, until, is_open: false });
    }
}
