//! What the task that works out the statuses shares with their followers.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::{Notify, watch};

use super::cache::StatusCache;
use super::stale::Stale;
use crate::node::ServiceError;

#[derive(Default)]
pub(in crate::node) struct Shared {
    pub cache: StatusCache,
    pub stale: Stale,
    pub followers: usize,
    pub followers_of_all: usize,
    /// The cache lacks some of the securities that those followers want.
    pub lacks_securities: bool,
    /// A new follower waits for its first heartbeat.
    pub heartbeat_is_wanted: bool,
    /// Counts the times that the node could not answer, each of which ends every follower.
    pub failures: u64,
    pub failure: Option<ServiceError>,
}

#[derive(Default)]
pub struct Statuses {
    shared: Mutex<Shared>,
    /// Wakes the followers.
    pub(in crate::node) posted: watch::Sender<()>,
    /// Wakes the keeper.
    pub(in crate::node) asked: Notify,
}

impl Statuses {
    pub(in crate::node) fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn fail(&self, cause: ServiceError) {
        let mut shared = self.lock();
        (shared.failures, shared.failure) = (shared.failures + 1, Some(cause));
        // A stalled follower keeps the cache alive, and the next follower must not see its stale answers.
        shared.cache.forget_answers();
        self.posted.send_replace(());
    }
}
