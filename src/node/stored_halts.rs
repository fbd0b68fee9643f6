//! Loading the stored halts that an input needs. The engine decides which those are.

use super::{Caller, Committed, HISTORY_WAIT, Pending, Service, ServiceError};
use crate::engine::{Input, RefusalCode};
use crate::store::{Evidence, StoreError, within};

/// The most stored halts of one security that are read for one write.
const LOADED_MAX: usize = 50_000;
/// How often a write is sent again because another changed the same security's halts first.
const ATTEMPTS_MAX: usize = 32;

impl Service {
    /// Submits a write about halts. A write about today alone loads no history.
    pub async fn submit_with_history(
        &self,
        caller: &Caller,
        input: Input,
    ) -> Result<Committed, ServiceError> {
        self.submit_previewed(caller, input, None).await
    }

    /// The same, but refused unless it would still do what the preview that gave `token` said.
    pub async fn submit_previewed(
        &self,
        caller: &Caller,
        input: Input,
        token: Option<String>,
    ) -> Result<Committed, ServiceError> {
        let mut attempt = 1;
        loop {
            let evidence = Evidence::new(caller.name.clone(), self.attach_history(input.clone()).await?);
            match self
                .enqueue_evidence(Evidence { previewed: token.clone(), ..evidence })
                .await?
                .committed()
                .await
            {
                Err(ServiceError::Refused(refusal))
                    if refusal.code == RefusalCode::Overtaken && attempt < ATTEMPTS_MAX =>
                {
                    attempt += 1;
                }
                committed => return committed,
            }
        }
    }

    /// Queues a write that may be about halts. The sender must retry if it is refused as `overtaken`.
    pub async fn enqueue_with_history(&self, caller: &Caller, input: Input) -> Result<Pending, ServiceError> {
        self.enqueue(caller, self.attach_history(input).await?).await
    }

    /// `input`, with the stored halts that it needs now.
    pub async fn attach_history(&self, input: Input) -> Result<Input, StoreError> {
        // A relay refuses the write at the next step.
        let Ok(database) = self.database() else { return Ok(input) };
        let (state, now) = self.last_view();
        let mut stored = Vec::new();
        for query in state.history_needed(&input, now) {
            let halts =
                within(HISTORY_WAIT, database.records_for_writes.load_history(&query, LOADED_MAX)).await?;
            stored.push((query, halts));
        }
        Ok(state.attach_history(input, stored))
    }
}
