//! What the service needs in order to be a relay, and to be followed by one.

use std::sync::Arc;

use tonic::async_trait;

use super::{Backing, KeyRing, Service, ServiceError};
use crate::engine::{Entry, State};
use crate::wire::pb;

pub type PassedOn = Result<pb::PassOnResponse, ServiceError>;

/// What a relay has in place of a database.
#[async_trait]
pub trait Above: Send + Sync {
    /// The next page of the events after `after`, up to and including `through`.
    async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>, ServiceError>;

    async fn pass_on(&self, request: pb::PassOnRequest) -> PassedOn;
}

impl Service {
    pub fn above(&self) -> Option<&dyn Above> {
        match &self.backing {
            Backing::Database(_) => None,
            Backing::Relay(above) => Some(&**above),
        }
    }

    /// Swaps the view before it streams, so that a new subscriber can miss nothing in between.
    pub fn publish(&self, state: State, entries: Vec<Entry>) {
        // The old view is freed only once subscribers have been told.
        let _previous = self.view.swap(state);
        self.streams.publish(entries);
    }

    pub fn set_keys(&self, keys: KeyRing) {
        self.keys.store(Arc::new(keys));
    }
}
