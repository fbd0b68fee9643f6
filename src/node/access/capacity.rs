//! What callers may take of a node's memory. Past a limit they are refused, and may try again.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::node::ServiceError;

pub struct Capacity {
    /// List responses that are being built or sent.
    pub long_reads: Allowance,
    /// Bytes of readers' large requests, and of answers that they have not yet taken.
    pub read_bytes: Allowance,
    /// Bytes of imports and batches of ticks that are arriving. Readers cannot use these up.
    pub write_bytes: Allowance,
}

impl Default for Capacity {
    fn default() -> Self {
        Self {
            long_reads: Allowance::new(1_024, "too many lists are being read at once; try again"),
            read_bytes: Allowance::new(64 << 20, "too many large reads are under way; try again"),
            write_bytes: Allowance::new(128 << 20, "too many large writes are under way; try again"),
        }
    }
}

#[derive(Clone)]
pub struct Allowance {
    left: Arc<Semaphore>,
    refusal: &'static str,
}

impl Allowance {
    fn new(amount: usize, refusal: &'static str) -> Self {
        Self { left: Arc::new(Semaphore::new(amount)), refusal }
    }

    /// Reserves `amount` until the permit is dropped.
    pub fn take(&self, amount: usize) -> Result<OwnedSemaphorePermit, ServiceError> {
        let taken = self.left.clone().try_acquire_many_owned(u32::try_from(amount).unwrap_or(u32::MAX));
        taken.map_err(|_| ServiceError::Unavailable(self.refusal))
    }
}
