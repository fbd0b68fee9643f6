//! Saves checkpoints of the state, in the background, so that a past answer replays only a few events.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::engine::State;
use crate::market::Date;
use crate::store::{Buckets, Head, Store, StoreError, within};

/// Events between checkpoints.
const CHECKPOINT_EVERY: u64 = 200;
/// Events between savings of all the securities. They are also saved each day.
const BUCKETS_EVERY: u64 = 100_000;
/// Checkpoints are saved together, so that they seldom take the database from a halt.
const SAVE_EVERY: Duration = Duration::from_secs(1);
/// Beyond this, a checkpoint is left out, which costs only speed.
const WAITING_MAX: usize = 1_000;
const DATABASE_WAIT: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct Checkpoints(Mutex<Waiting>);

#[derive(Default)]
struct Waiting {
    states: Vec<(Arc<State>, Head)>,
    last_sequence: u64,
    /// A task is saving them. Without one, as in the simulator, no state is held.
    is_kept: bool,
}

impl Checkpoints {
    /// Takes the state after a commit.
    pub fn offer(&self, state: &Arc<State>, head: &Head) {
        let mut waiting = self.lock();
        let is_due = state.sequence() >= waiting.last_sequence + CHECKPOINT_EVERY;
        if is_due && waiting.is_kept && waiting.states.len() < WAITING_MAX {
            waiting.last_sequence = state.sequence();
            waiting.states.push((Arc::clone(state), head.clone()));
        }
    }

    /// Runs until it is dropped.
    pub async fn keep(&self, store: &Store) {
        self.lock().is_kept = true;
        let mut buckets = None;
        loop {
            tokio::time::sleep(SAVE_EVERY).await;
            let states = std::mem::take(&mut self.lock().states);
            if let Err(error) = within(DATABASE_WAIT, save(store, states, &mut buckets)).await {
                tracing::warn!(%error, "some checkpoints were not saved");
                buckets = None;
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// `last` holds the buckets that were saved last, and their day.
async fn save(
    store: &Store,
    states: Vec<(Arc<State>, Head)>,
    last: &mut Option<(Buckets, Date)>,
) -> Result<(), StoreError> {
    let Some((_, last_head)) = states.last() else { return Ok(()) };
    let mut checkpoints = Vec::new();
    for (state, head) in &states {
        // Midnight evicts from every security, so buckets serve only their own day.
        let serves = |(buckets, date): &(Buckets, Date)| {
            *date == state.date() && state.sequence() < buckets.sequence + BUCKETS_EVERY
        };
        let buckets = match last.filter(serves) {
            Some((buckets, _)) => buckets,
            None => store.save_buckets(Arc::clone(state), head).await?,
        };
        *last = Some((buckets, state.date()));
        checkpoints.push((Arc::clone(state), buckets));
    }
    store.save_checkpoints(checkpoints, last_head).await
}
