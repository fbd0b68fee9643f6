//! A follower's updates in batches, for a client with a high cost per message, such as a busy Python process.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::records::Update;
use crate::engine::Status;
use crate::node::{Follower, ServiceError};

const UPDATES_MAX: usize = 1_000;
/// The pause between batches that forbid nothing.
const PAUSE: Duration = Duration::from_millis(20);
/// Batches with a halt may run this far ahead of that pace, so only the seventeenth in quick succession waits.
const BURST: Duration = PAUSE.saturating_mul(16);

pub struct Batches {
    follower: Follower,
    /// When a batch that forbids nothing may next go.
    next_at: Instant,
    stops_all: bool,
}

impl Batches {
    pub fn new(follower: Follower) -> Self {
        Self { follower, next_at: Instant::now(), stops_all: false }
    }

    /// At least one update.
    pub async fn next(&mut self) -> Result<Vec<Update>, ServiceError> {
        let (mut batch, mut send_at) = (Vec::new(), self.next_at);
        let mut update = self.follower.next().await?;
        loop {
            let stopped_all = self.stops_all;
            if self.note(&update) {
                send_at = self.next_at.checked_sub(BURST).unwrap_or(send_at);
            }
            self.follower.note_delivery(&update);
            batch.push(update);
            if batch.len() == UPDATES_MAX || (self.stops_all && !stopped_all) {
                return Ok(batch);
            }
            update = match self.follower.next_now()? {
                Some(next) => next,
                None if send_at <= Instant::now() => break,
                None => match timeout_at(send_at, self.follower.next()).await {
                    Ok(next) => next?,
                    Err(_) => break,
                },
            };
        }
        self.next_at = self.next_at.max(Instant::now()) + PAUSE;
        Ok(batch)
    }

    /// True if the update may forbid what the client's copy still allows.
    fn note(&mut self, update: &Update) -> bool {
        match update {
            Update::Market(record) => {
                self.stops_all = record.stops_all;
                !record.stops_all && (record.market.status != Status::Trading || !record.venues.is_empty())
            }
            Update::Security(record) => {
                !self.stops_all && (record.status() != Status::Trading || !record.venues.is_empty())
            }
            Update::Heartbeat(_) => false,
        }
    }
}
