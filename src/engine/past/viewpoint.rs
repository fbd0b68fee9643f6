//! Which view of its instant a copy of the state gives (B1, B2). `S` is the state.

use std::sync::Arc;

use super::history::History;

/// Which view of its instant a state gives.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::engine) enum Viewpoint<S> {
    #[default]
    Known,
    /// What was known while no node could answer, which is nothing.
    Outage,
    Actual(Arc<Watch<S>>),
}

/// What watched one instant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::engine) struct Watch<S> {
    /// The state as it was known then, without the sources that had already stopped delivering.
    pub(super) known: S,
    pub(super) was_running: bool,
    pub(super) history: Option<History>,
}
