//! What the service needs in order to be a relay, and to be followed by one.

use std::sync::Arc;

use tonic::async_trait;

use super::{Backing, KeyRing, Service, ServiceError};
use crate::engine::{Entry, State};
use crate::store::ConnectionRecords;
use crate::wire::pb;

pub type PassedOn = Result<pb::PassOnResponse, ServiceError>;

/// A relay's upstream, which stands in for the database.
#[async_trait]
pub trait RelayBacking: Send + Sync {
    /// The next page of the events after `after`, up to and including `through`.
    async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>, ServiceError>;

    async fn pass_on(&self, request: pb::PassOnRequest) -> PassedOn;

    /// Returns once a node has stored the records.
    async fn save_connections(&self, records: &ConnectionRecords) -> Result<(), ServiceError>;
}

impl Service {
    pub fn upstream(&self) -> Option<&dyn RelayBacking> {
        match &self.backing {
            Backing::Database(_) => None,
            Backing::Relay(upstream) => Some(&**upstream),
        }
    }

    /// Swaps the view and then streams the events, so that a new subscriber misses nothing in between.
    pub fn publish(&self, state: State, entries: Vec<Entry>) {
        // The old view is freed only once subscribers have been notified.
        let _previous = self.view.swap(state);
        self.streams.publish(entries);
    }

    pub fn set_keys(&self, keys: KeyRing) {
        self.keys.store(Arc::new(keys));
    }
}
