//! What a node or a relay holds for its record of connections.

use std::sync::{Arc, Mutex, OnceLock};

use super::track::Track;
use crate::store::Store;

pub(super) type SharedTrack = Arc<Mutex<Track>>;

/// Where a process's records go.
pub enum Destination {
    Database(Store),
    Upstream,
}

#[derive(Default)]
pub struct Connections {
    /// Unset in a drill and in the simulator, which record nothing.
    pub(super) destination: OnceLock<Destination>,
    /// The connections that have opened since the last sweep.
    pub(super) opened: Mutex<Vec<SharedTrack>>,
}
