//! The state as a new gate gets it. It runs to megabytes, and all gates come back at once after an
//! outage, so those that ask together share one and take the events after it from the journal.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::Instant;

use super::{Service, ServiceError};
use crate::engine::{REVISION, State};
use crate::market::Timestamp;

const SHARED_FOR: Duration = Duration::from_secs(4);
/// A gate that has not taken it all by then is dropped, so that one that stalls holds no memory.
const KEPT_FOR: Duration = Duration::from_secs(20);
/// Past this many, the oldest gives way.
const KEPT_MAX: usize = 16;

pub struct GateSnapshot {
    pub state: Arc<State>,
    pub now: Timestamp,
    pub json: Vec<u8>,
    revision: u32,
    made: Instant,
}

/// Oldest first.
#[derive(Default)]
pub struct GateSnapshots(Mutex<VecDeque<Arc<GateSnapshot>>>);

impl GateSnapshots {
    pub fn expire(&self) {
        if let Ok(mut kept) = self.0.try_lock() {
            kept.retain(|snapshot| snapshot.made.elapsed() < KEPT_FOR);
        }
    }
}

impl Service {
    /// A recent snapshot for a gate of `revision` that has the event `sequence`, and its own last sequence.
    pub(super) async fn gate_snapshot(
        &self,
        revision: u32,
        sequence: u64,
    ) -> Result<(Weak<GateSnapshot>, u64), ServiceError> {
        let revision = revision.min(REVISION);
        let mut kept = self.gate_snapshots.0.lock().await;
        let shared = kept.iter().rfind(|snapshot| {
            snapshot.revision == revision
                && snapshot.state.sequence() >= sequence
                && snapshot.made.elapsed() < SHARED_FOR
        });
        if let Some(snapshot) = shared {
            return Ok((Arc::downgrade(snapshot), snapshot.state.sequence()));
        }
        let (state, now) = self.present().map(|(state, now)| (state.clone(), now))?;
        let make = async move {
            let json = serde_json::to_vec(&state.for_gate(revision)).expect("the state has only string keys");
            Ok(GateSnapshot { state, now, json, revision, made: Instant::now() })
        };
        let snapshot = Arc::new(self.in_background(make).await?);
        if kept.len() == KEPT_MAX {
            kept.pop_front();
        }
        kept.push_back(snapshot.clone());
        Ok((Arc::downgrade(&snapshot), snapshot.state.sequence()))
    }
}
