//! Stores the rows of the day's report that are not in the journal. No caller waits for these writes.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use crate::market::{Date, Timestamp};
use crate::retry::Backoff;
use crate::store::{Activity, Store, StoreError, within};

const UNSTORED_MAX: usize = 20_000;
/// A feed that holds an operator's key could otherwise fill the disk with its refusals.
pub(super) const REFUSALS_A_DAY_MAX: usize = 10_000;
pub(super) const DELIVERIES_MAX: usize = 200_000;
pub(super) const TEXT_CHARACTERS_MAX: usize = 700;
const DATABASE_WAIT: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Recorder {
    /// Set under `haltline drill`, to record who takes part.
    takes_attendance: AtomicBool,
    noted: Mutex<Noted>,
    wake: Notify,
}

#[derive(Default)]
pub(super) struct Noted {
    pub(super) unstored: VecDeque<Activity>,
    pub(super) refusals: (Option<Date>, usize),
    /// A key's name, its channel, and a halt that it was sent.
    pub(super) attendance: HashSet<(Arc<str>, String, Option<u64>)>,
    pub(super) attendance_date: Option<Date>,
    /// When each list was last loaded through this node.
    pub(super) loads: HashMap<&'static str, Timestamp>,
}

impl Recorder {
    pub fn take_attendance(&self) {
        self.takes_attendance.store(true, Ordering::Relaxed);
    }

    pub fn takes_attendance(&self) -> bool {
        self.takes_attendance.load(Ordering::Relaxed)
    }

    /// Stores rows as they come, retrying while the database is down, and one last time after `stop`.
    pub async fn keep(&self, store: &Store, stop: &CancellationToken) {
        let mut backoff = Backoff::new(DATABASE_WAIT, DATABASE_WAIT);
        loop {
            let is_last = stop.is_cancelled();
            match self.flush(store).await {
                Err(error) if is_last => {
                    return tracing::warn!(%error, "some rows of activity were not stored");
                }
                Ok(()) if is_last => return,
                Ok(()) => stop.run_until_cancelled(self.wake.notified()).await,
                Err(_) => stop.run_until_cancelled(backoff.wait()).await,
            };
        }
    }

    async fn flush(&self, store: &Store) -> Result<(), StoreError> {
        while let Some(row) = self.take_first() {
            if let Err(error) = within(DATABASE_WAIT, store.add_activity(&row)).await {
                self.lock().unstored.push_front(row);
                return Err(error);
            }
        }
        Ok(())
    }

    fn take_first(&self) -> Option<Activity> {
        self.lock().unstored.pop_front()
    }

    pub(super) fn add(&self, row: Activity) {
        let mut noted = self.lock();
        if noted.unstored.len() >= UNSTORED_MAX {
            return tracing::warn!(kind = %row.kind, by = row.key_name, "a row of activity was dropped");
        }
        noted.unstored.push_back(row);
        self.wake.notify_one();
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Noted> {
        self.noted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
