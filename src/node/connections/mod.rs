//! Records when each stream and FIX session was connected and current, on the live clock.
//!
//! A connection notes its heartbeats in its own `track`. Once a second, one task hands every track to the `ledger`,
//! and stores what has changed. A relay sends its records upstream instead. No subscriber waits for either.

mod ledger;
pub mod messages;
mod registry;
mod track;

pub use registry::{Connections, Destination};

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::{Service, ServiceError};
use crate::market::Timestamp;
use crate::store::{ConnectionRecords, StoreError, within};
use ledger::Ledger;
use registry::SharedTrack;
use track::Track;

const SWEEP_EVERY: Duration = Duration::from_secs(1);
const SAVE_WAIT: Duration = Duration::from_secs(4);
/// Between two writes of a backlog, so that the journal's writer gets SQLite's lock.
const PAUSE: Duration = Duration::from_millis(10);
const CLIENT_CHARACTERS_MAX: usize = 64;

/// A connection is on record as open until this is dropped.
pub struct Connection {
    service: Arc<Service>,
    track: SharedTrack,
}

impl Connection {
    /// The connection is being sent everything through `made_at`.
    pub fn note_heartbeat(&self, made_at: Timestamp) {
        let now = self.service.view.clock.steady_time();
        lock(&self.track).note_heartbeat(made_at, now);
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let now = self.service.view.clock.steady_time();
        lock(&self.track).close(now);
    }
}

impl Service {
    /// Call this before the ports open, and then run [`Self::keep_connections`].
    pub fn record_connections_in(&self, destination: Destination) {
        self.connections.destination.get_or_init(|| destination);
    }

    /// `None` if this process records no connections, or the key has just been revoked.
    pub fn open_connection(
        self: &Arc<Self>,
        authorization: Option<&[u8]>,
        channel: &'static str,
        client: Option<&str>,
    ) -> Option<Connection> {
        self.connections.destination.get()?;
        let key = self.keys().identify(authorization).ok()?.name.to_string();
        let client =
            client.map(|name| name.chars().filter(|c| !c.is_control()).take(CLIENT_CHARACTERS_MAX).collect());
        let track = Arc::new(Mutex::new(Track::new(key, channel, client, self.view.clock.steady_time())));
        lock(&self.connections.opened).push(track.clone());
        Some(Connection { service: self.clone(), track })
    }

    /// Stores this process's records, or a relay's. Returns only once they are in the database.
    pub async fn save_connections(&self, records: &ConnectionRecords) -> Result<(), ServiceError> {
        match (self.connections.destination.get(), self.upstream()) {
            (Some(Destination::Database(store)), _) => {
                Ok(within(SAVE_WAIT, store.save_connections(records)).await?)
            }
            (Some(Destination::Upstream), Some(upstream)) => {
                timeout(SAVE_WAIT, upstream.save_connections(records))
                    .await
                    .map_err(|_| StoreError::Timeout)?
            }
            _ => Err(ServiceError::Unavailable("a drill keeps no record of connections")),
        }
    }

    /// Runs until the process stops, and then records the end of every connection.
    pub async fn keep_connections(&self) {
        let Some(destination) = self.connections.destination.get() else { return };
        // Leaves room for the ids that count up from it, below SQL's largest integer.
        let recorder = getrandom::u64().unwrap_or(std::process::id().into()) >> 2;
        let (mut ledger, mut tracks) = (Ledger::new(recorder, self.view.clock.steady_time()), Vec::new());
        let mut is_failing = false;
        loop {
            let (is_last, next_at) = (self.stopping.is_cancelled(), Instant::now() + SWEEP_EVERY);
            let seen_at = self.sweep(&mut ledger, &mut tracks, is_last);
            if !tracks.is_empty() || ledger.has_unstored() {
                let saved = self.flush(&mut ledger, seen_at, (!is_last).then_some(next_at)).await;
                if let Err(error) = &saved
                    && (is_last || !is_failing)
                {
                    tracing::warn!(%error, will_retry = !is_last, "the records of connections were not stored");
                }
                is_failing = saved.is_err();
            }
            if (is_last || !is_failing) && ledger.dropped > 0 {
                tracing::warn!(
                    spans = std::mem::take(&mut ledger.dropped),
                    "records of connections were dropped"
                );
            }
            if is_last {
                break;
            }
            self.stopping.run_until_cancelled(sleep_until(next_at)).await;
        }
        if let Destination::Database(store) = destination {
            store.close().await;
        }
    }

    /// Hands every track to the ledger, and forgets the closed ones. Gives the time of the sweep.
    fn sweep(&self, ledger: &mut Ledger, tracks: &mut Vec<SharedTrack>, closes_all: bool) -> Timestamp {
        tracks.append(&mut lock(&self.connections.opened));
        let now = self.view.clock.steady_time();
        ledger.move_to(now);
        tracks.retain(|track| {
            let mut track = lock(track);
            if closes_all {
                track.close(now);
            }
            ledger.take(&mut track, now);
            track.open.is_some()
        });
        now
    }

    /// Stores what the ledger holds, or as much as there is time for before `deadline`.
    async fn flush(
        &self,
        ledger: &mut Ledger,
        seen_at: Timestamp,
        deadline: Option<Instant>,
    ) -> Result<(), ServiceError> {
        loop {
            let records = ledger.next_records(seen_at);
            self.save_connections(&records).await?;
            ledger.note_stored(&records);
            if !ledger.has_unstored() || deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                return Ok(());
            }
            sleep(PAUSE).await;
        }
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
