//! Stores when this node could answer, and reads when none could (B2). No write or answer waits for the storing.

use std::time::Duration;

use super::view::uptime::STORE_EVERY;
use super::{Service, ServiceError};
use crate::engine::Mode;
use crate::market::Timestamp;
use crate::store::{Outage, Store, StoreError, UptimeSpan, within};

const DATABASE_WAIT: Duration = Duration::from_secs(2);
/// The least time between two stores, however often the node's state changes.
const PAUSE: Duration = Duration::from_millis(50);

impl Service {
    /// As [`Store::outages`], and right about this node's own last moments even if the database is slow to take them.
    pub async fn outages(&self, from: Timestamp, until: Timestamp) -> Result<Vec<Outage>, ServiceError> {
        // Read these first, since a span is forgotten here once it is stored.
        let unstored = self.unstored_uptime();
        self.history(async |store| store.outages(from, until, &unstored).await).await
    }

    /// The spans in which this node could answer, and that the database may not have yet. A drill has none.
    pub fn unstored_uptime(&self) -> Vec<UptimeSpan> {
        match self.view.state().mode() {
            Mode::Live => self.view.uptime.unstored(),
            Mode::Drill => Vec::new(),
        }
    }

    /// Runs until the node stops, and then stores the end of its last span.
    pub async fn keep_uptime(&self, store: &Store) {
        let node = getrandom::u64().unwrap_or(std::process::id().into()).cast_signed();
        let uptime = &self.view.uptime;
        while !self.stopping.is_cancelled() {
            let next_at = tokio::time::Instant::now() + STORE_EVERY;
            if let Err(error) = self.store_uptime(store, node).await {
                tracing::debug!(%error, "this node's uptime was not stored, and will be tried again");
            }
            let wait = async {
                tokio::time::sleep(PAUSE).await;
                tokio::time::timeout_at(next_at, uptime.changed.notified()).await
            };
            self.stopping.run_until_cancelled(wait).await;
        }
        uptime.stop(self.view.clock.steady_time());
        if let Err(error) = self.store_uptime(store, node).await {
            tracing::warn!(%error, "the end of this node's uptime was not stored");
        }
    }

    async fn store_uptime(&self, store: &Store, node: i64) -> Result<(), StoreError> {
        for span in self.view.uptime.unstored() {
            within(DATABASE_WAIT, store.save_uptime(node, span)).await?;
            self.view.uptime.note_stored(span);
        }
        Ok(())
    }
}
