//! A lease: a lock in Postgres that gives a job to one node.

use std::sync::Arc;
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

pub struct Lease {
    service: Arc<Service>,
    store: Store,
    key: i32,
    connection: Option<LeaseConnection>,
}

impl Lease {
    pub fn new(service: Arc<Service>, store: Store, name: &str) -> Self {
        let key = i32::from_be_bytes(*Sha256::digest(name).first_chunk().expect("a hash is longer"));
        Self { service, store, key, connection: None }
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
        connection.try_take(self.key).await
    }

    /// Runs `work` while the lease lasts, and then releases the lease. `None` if the lease was lost first.
    pub async fn during<T>(&mut self, work: impl Future<Output = T>) -> Option<T> {
        let Some(mut connection) = self.connection.take() else { return Some(work.await) };
        let keep = async {
            let mut fit_at = Instant::now();
            while fit_at.elapsed() < UNFIT_MAX + ASK_EVERY
                && within(ANSWER_WAIT, connection.renew()).await.is_ok()
            {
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
