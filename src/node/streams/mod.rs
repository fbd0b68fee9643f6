//! Events out to subscribers. The writer never waits for one, and an event is encoded once.

pub mod broadcast;
pub mod envelope;
pub mod subscription;
pub mod topic;

pub(super) use broadcast::{BACKLOG_MAX, Delivery};

pub use broadcast::{Content, Notice, Streams};

use std::sync::Arc;
use std::time::Duration;

use super::Service;
use crate::engine::Context;

const HEARTBEAT_EVERY: Duration = Duration::from_millis(500);
/// How long a node waits to reach a sequence that a caller has seen on another.
const CATCH_UP_WAIT: Duration = Duration::from_secs(2);

impl Service {
    /// Waits a little for this node to have the event `sequence`. False on timeout.
    pub async fn reaches(&self, sequence: u64) -> bool {
        self.view.state().sequence() >= sequence || {
            let mut reached = self.streams.reached.subscribe();
            tokio::time::timeout(CATCH_UP_WAIT, reached.wait_for(|reached| *reached >= sequence))
                .await
                .is_ok()
        }
    }

    /// Sends subscribers heartbeats, or ends their streams when the node cannot answer.
    pub async fn beat(self: Arc<Self>) {
        while self.stopping.run_until_cancelled(tokio::time::sleep(HEARTBEAT_EVERY)).await.is_some() {
            self.streams.tell_all(|sequence| {
                let (state, now) = self.present()?;
                Ok([Notice::new(Content::Heartbeat(Context { sequence, ..state.context(now) }))].into())
            });
        }
        self.streams.tell_all(|_| Err(super::STOPPING));
    }
}
