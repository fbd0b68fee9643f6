//! How each of this node's sources is doing, for `GET /v1/sources` and the metrics.

use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;
use tokio::time::Instant;
use utoipa::ToSchema;

use crate::market::{Source, Timestamp, named};

named! {
    /// How a source is doing on this node.
    pub enum SourceState {
        /// Nothing has been received yet, or the node is reconnecting.
        Connecting = "connecting",
        /// Messages are arriving.
        Live = "live",
        /// Nothing has been received within the source's silence limit.
        Silent = "silent",
        /// Messages are arriving, but a gap has not been recovered.
        Gap = "gap",
        /// The source refuses the connection, or its data is unusable.
        Failed = "failed",
        /// Another node holds the source's lease.
        Standby = "standby",
    }
}

/// One source. The counts are this node's, since it started.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SourceHealth {
    /// Its name in the sources file.
    pub name: Source,
    /// cts, utdf, itch, massive, alpaca, halt_list, directory, short_sale_list or sender.
    #[schema(value_type = String, example = "cts")]
    pub kind: &'static str,
    pub state: SourceState,
    /// When anything was last received from the source.
    pub last_heard_at: Option<Timestamp>,
    /// Its messages or rows. One that came on both copies of a line counts once.
    pub messages: u64,
    /// Runs of messages that neither copy brought in time.
    pub gaps: u64,
    /// Packets that could not be read, and messages that were of no use or were refused.
    pub skipped: u64,
    /// Why the source is not live, or else a fault of the last 90 seconds.
    pub detail: Option<String>,
    /// When that fault last happened.
    #[serde(skip)]
    pub fault_at: Option<Instant>,
}

impl SourceHealth {
    pub fn note_fault(&mut self, fault: &str) {
        self.fault_at = Some(Instant::now());
        if self.detail.as_deref() != Some(fault) {
            self.detail = Some(fault.to_owned());
        }
    }
}

#[derive(Clone)]
pub struct Monitor(Arc<Mutex<SourceHealth>>);

impl Monitor {
    pub fn new(name: Source, kind: &'static str) -> Self {
        let state = SourceState::Connecting;
        let health = SourceHealth {
            name,
            kind,
            state,
            last_heard_at: None,
            messages: 0,
            gaps: 0,
            skipped: 0,
            detail: None,
            fault_at: None,
        };
        Self(Arc::new(Mutex::new(health)))
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut SourceHealth) -> T) -> T {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn health(&self) -> SourceHealth {
        self.change(|health| health.clone())
    }
}
