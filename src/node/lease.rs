//! A lease: a lock in Postgres that gives a job to one node.

use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::Poll;
use std::time::Duration;

use sha2::{Digest, Sha256};
use tokio::time::{Instant, sleep};

use super::Service;
use crate::store::{LeaseConnection, Store, StoreError, within};

const ASK_EVERY: Duration = Duration::from_millis(400);
/// This plus the pause between renewals is under the 3 seconds after which Postgres ends a lease.
const ANSWER_WAIT: Duration = Duration::from_secs(2);
/// A node that could not answer for this long leaves the work to one that can.
const UNFIT_MAX: Duration = Duration::from_secs(2);
/// How long a renewal holds from when it was asked for. It is under the 3 seconds after which Postgres ends a lease.
const RENEWAL_HOLDS: Duration = Duration::from_millis(2_800);

/// Until when this node is sure of a lease, for the tasks that work under it. `None` on SQLite, which has no leases.
#[derive(Clone)]
pub struct Tenure(Option<Arc<Mutex<Instant>>>);

impl Tenure {
    /// Runs `work`, and drops it once the lease may have ended. The clock is read each time that the task wakes,
    /// so after a freeze it goes no further, though the loss of the lease has yet to be noticed.
    pub async fn run_while_held(self, work: impl Future<Output = ()>) {
        let mut work = pin!(work);
        std::future::poll_fn(
            |context| if self.is_held() { work.as_mut().poll(context) } else { Poll::Ready(()) },
        )
        .await;
    }

    fn is_held(&self) -> bool {
        self.0.as_ref().is_none_or(|end| Instant::now() < *end.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn renew(&self, asked_at: Instant) {
        if let Some(end) = &self.0 {
            *end.lock().unwrap_or_else(PoisonError::into_inner) = asked_at + RENEWAL_HOLDS;
        }
    }
}

pub struct Lease {
    service: Arc<Service>,
    store: Store,
    key: i32,
    connection: Option<LeaseConnection>,
    tenure: Tenure,
}

impl Lease {
    pub fn new(service: Arc<Service>, store: Store, name: &str) -> Self {
        let key = i32::from_be_bytes(*Sha256::digest(name).first_chunk().expect("a hash is longer"));
        let tenure = Tenure(store.grants_leases().then(|| Arc::new(Mutex::new(Instant::now()))));
        Self { service, store, key, connection: None, tenure }
    }

    pub fn tenure(&self) -> Tenure {
        self.tenure.clone()
    }

    /// Waits for the lease, and calls `on_standby` after each failed attempt.
    pub async fn take(&mut self, mut on_standby: impl FnMut()) {
        while self.store.grants_leases() {
            if self.service.present().is_ok() {
                match within(ANSWER_WAIT, self.try_take()).await {
                    Ok(true) => return,
                    Ok(false) => {}
                    Err(error) => {
                        tracing::debug!(%error, "a lease could not be asked for");
                        self.connection = None;
                    }
                }
            }
            on_standby();
            sleep(ASK_EVERY).await;
        }
    }

    async fn try_take(&mut self) -> Result<bool, StoreError> {
        let connection = match &mut self.connection {
            Some(connection) => connection,
            None => self.connection.insert(self.store.connect_for_lease().await?),
        };
        let asked_at = Instant::now();
        let is_taken = connection.try_take(self.key).await?;
        if is_taken {
            self.tenure.renew(asked_at);
        }
        Ok(is_taken)
    }

    /// Runs `work` while the lease lasts, and then releases the lease. `None` if the lease was lost first.
    pub async fn during<T>(&mut self, work: impl Future<Output = T>) -> Option<T> {
        let Some(mut connection) = self.connection.take() else { return Some(work.await) };
        let keep = async {
            let mut fit_at = Instant::now();
            while fit_at.elapsed() < UNFIT_MAX + ASK_EVERY {
                let asked_at = Instant::now();
                if within(ANSWER_WAIT, connection.renew()).await.is_err() {
                    break;
                }
                self.tenure.renew(asked_at);
                if self.service.present().is_ok() {
                    fit_at = Instant::now();
                }
                sleep(ASK_EVERY).await;
            }
        };
        tokio::select! {
            biased;
            () = keep => None,
            done = work => Some(done),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn work_that_wakes_after_the_lease_may_have_ended_goes_no_further() {
        for (frozen_ms, goes_on) in [(2_000, true), (3_000, false)] {
            let (tenure, mut went_on) = (Tenure(Some(Arc::new(Mutex::new(Instant::now())))), false);
            tenure.renew(Instant::now());
            let work = async {
                sleep(Duration::from_millis(frozen_ms)).await;
                went_on = true;
            };
            tenure.run_while_held(work).await;
            assert_eq!(went_on, goes_on, "{frozen_ms} ms");
        }
    }
}
