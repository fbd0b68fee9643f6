//! One connection's spans. It is current from a fresh heartbeat, for as long as the next ones follow in time.

use std::time::Duration;

use crate::market::Timestamp;
use crate::store::ConnectionState;

/// A heartbeat shows a connection to be current for this long after it was made, as it does for a gate.
const FRESH_FOR: Duration = Duration::from_secs(2);

pub(super) struct Track {
    pub key: String,
    pub channel: &'static str,
    pub client: Option<String>,
    pub connected_at: Timestamp,
    /// `None` once the connection has closed.
    pub open: Option<Span>,
    /// The spans that have ended since the ledger last took them.
    pub ended: Vec<(Span, Timestamp)>,
    /// Set while the open span is current.
    last_heartbeat: Option<Heartbeat>,
}

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub state: ConnectionState,
    pub from: Timestamp,
    pub record: Record,
}

/// How the ledger has recorded a span.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Record {
    NotYet,
    Own { id: u64 },
    InASummary,
}

#[derive(Clone, Copy)]
struct Heartbeat {
    sent_at: Timestamp,
    expires_at: Timestamp,
}

impl Track {
    pub fn new(key: String, channel: &'static str, client: Option<String>, now: Timestamp) -> Self {
        let open = Some(Span { state: ConnectionState::NotCurrent, from: now, record: Record::NotYet });
        Self { key, channel, client, connected_at: now, open, ended: Vec::new(), last_heartbeat: None }
    }

    /// The connection has been sent everything through `made_at`.
    pub fn note_heartbeat(&mut self, made_at: Timestamp, now: Timestamp) {
        self.end_if_stale(now);
        let expires_at = made_at + FRESH_FOR;
        if now < expires_at && self.last_heartbeat.replace(Heartbeat { sent_at: now, expires_at }).is_none() {
            self.change(ConnectionState::Current, now);
        }
    }

    /// With no heartbeat in time, nothing shows that the connection was current after its last.
    pub fn end_if_stale(&mut self, now: Timestamp) {
        if let Some(last) = self.last_heartbeat.take_if(|last| last.expires_at <= now) {
            self.change(ConnectionState::NotCurrent, last.sent_at);
        }
    }

    pub fn close(&mut self, now: Timestamp) {
        self.end_if_stale(now);
        self.ended.extend(self.open.take().map(|span| (span, now.max(span.from))));
    }

    /// Starts a span. A closed connection stays closed.
    pub fn change(&mut self, state: ConnectionState, at: Timestamp) {
        if let Some(span) = self.open {
            let at = at.max(span.from);
            self.ended.push((span, at));
            self.open = Some(Span { state, from: at, record: Record::NotYet });
        }
    }
}
