//! Fetching the stored halts that the engine asks for. Which of them an input is about is the engine's to say.

use super::Result;
use crate::engine::{Input, RefusalCode};
use crate::service::{Caller, Committed, Service, ServiceError};

/// The most stored halts of one security that are read for one write.
const RECALLED_MAX: usize = 50_000;
/// How often a write is sent again because another changed the same security's halts first.
const ATTEMPTS_MAX: usize = 32;

/// Submits a write about halts. One that speaks only of today reads nothing first.
pub async fn submit(service: &Service, caller: &Caller, input: Input) -> Result<Committed> {
    let mut attempt = 0;
    loop {
        let (state, now) = service.last_view();
        let recalls = state.recalls(&input, now);
        if recalls.is_empty() {
            return Ok(service.submit(caller, input).await?);
        }
        let mut stored = Vec::new();
        for recall in recalls {
            stored.push((
                recall,
                service.look_up(async |store| store.recall(&recall, RECALLED_MAX).await).await?,
            ));
        }
        attempt += 1;
        match service.submit(caller, state.remind(input.clone(), stored)).await {
            Err(ServiceError::Refused(refusal))
                if refusal.code == RefusalCode::Overtaken && attempt < ATTEMPTS_MAX => {}
            committed => return Ok(committed?),
        }
    }
}
