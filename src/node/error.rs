//! Why a node refuses a read or a write.

use super::access::Denied;
use super::view::clock::WrongClock;
use crate::engine::Refusal;
use crate::store::StoreError;

#[derive(Clone, Debug, thiserror::Error)]
pub enum ServiceError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Denied(#[from] Denied),
    /// Trying again, here or on another node, may succeed.
    #[error("{0}")]
    Unavailable(&'static str),
    /// The write may or may not be stored.
    #[error("the database did not confirm the write; send it again")]
    Unconfirmed,
    #[error("the database has lost writes that this node knew; an operator must restart the node")]
    LostWrites,
    #[error(transparent)]
    Clock(#[from] WrongClock),
    #[error("this is a relay, which takes no writes and has no database: ask a node")]
    NeedsANode,
}

impl From<StoreError> for ServiceError {
    fn from(error: StoreError) -> Self {
        tracing::warn!(%error, "a read of the database failed");
        Self::Unavailable("the database cannot be read; try again")
    }
}

pub const STOPPING: ServiceError = ServiceError::Unavailable("the node is shutting down; try again");
