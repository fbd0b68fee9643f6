//! The state as a new gate gets it. It runs to megabytes, and all gates come back at once after an
//! outage, so those that ask together share one and take the events after it from the journal.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

use super::{Service, ServiceError};
use crate::engine::State;
use crate::market::Timestamp;

const SHARED_FOR: Duration = Duration::from_secs(4);
/// A gate that has not taken it all by then is dropped, so that one that stalls holds no memory.
const KEPT_FOR: Duration = Duration::from_secs(20);

pub struct GateSnapshot {
    pub state: Arc<State>,
    pub now: Timestamp,
    pub json: Vec<u8>,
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
    /// A recent snapshot, and its sequence.
    pub(super) async fn gate_snapshot(&self) -> Result<(Weak<GateSnapshot>, u64), ServiceError> {
        let mut kept = self.gate_snapshots.0.lock().await;
        if kept.back().is_none_or(|last| last.made.elapsed() >= SHARED_FOR) {
            let (state, now) = self.present().map(|(state, now)| (state.clone(), now))?;
            let make = async move {
                let json = serde_json::to_vec(&state.for_answers()).expect("the state has only string keys");
                Ok(GateSnapshot { state, now, json, made: Instant::now() })
            };
            kept.push_back(Arc::new(self.in_background(make).await?));
        }
        let last = kept.back().expect("there is one by now");
        Ok((Arc::downgrade(last), last.state.sequence()))
    }
}
