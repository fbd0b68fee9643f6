//! What a gate shares with the task that follows the stream.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use arc_swap::ArcSwapOption;

use super::cache::Cache;
use super::error::Error;
use crate::engine::Status;
use crate::market::Symbol;

#[derive(Default)]
pub(super) struct Shared {
    pub(super) cache: ArcSwapOption<Cache>,
    pub(super) last_error: ArcSwapOption<Error>,
    /// Counts the caches published, so that `Changes` can wait for the next.
    pub(super) shown: Mutex<u64>,
    pub(super) changed: Condvar,
    pub(super) stopped: AtomicBool,
}

impl Shared {
    pub(super) fn show(&self, cache: Option<Cache>) {
        self.cache.store(cache.map(Arc::new));
        *self.shown.lock().unwrap_or_else(PoisonError::into_inner) += 1;
        self.changed.notify_all();
    }

    /// `None` while the gate is out of touch.
    pub(super) fn read<T>(&self, answer: impl FnOnce(&Cache) -> T) -> Option<T> {
        self.cache.load().as_deref().filter(|cache| cache.stands()).map(answer)
    }

    /// Of one security, or of the market.
    pub(super) fn status(&self, symbol: Option<Symbol>) -> Status {
        let status =
            |cache: &Cache| symbol.map_or_else(|| cache.market_status(), |symbol| cache.status(symbol));
        self.read(status).unwrap_or(Status::Unknown)
    }
}
