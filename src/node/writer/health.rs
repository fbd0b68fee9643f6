//! Whether this node could record a halt, and if not, reporting that to readers, the log and other nodes.

use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::time::Instant;

use super::replica::{Failure, HALT_UNSTORED, Replica};
use crate::engine::State;
use crate::node::ServiceError;
use crate::store::{Evidence, StoreError, Trouble};

/// The least time between write probes, since each leaves dead rows for the database to clear.
const PROBE_EVERY: Duration = Duration::from_millis(500);
const CANNOT_WRITE: ServiceError = ServiceError::Unavailable(
    "the database refuses this node's writes, so it could not record a halt; try again",
);

#[derive(Default)]
pub struct Health {
    /// A write or a write probe has failed, and no probe has succeeded since.
    pub write_failed: bool,
    failing: bool,
    reported: Option<Trouble>,
    probed_at: Option<Instant>,
    settings_logged: Vec<String>,
}

impl Health {
    pub fn is_failing(&self) -> bool {
        self.failing
    }

    /// Lets the next write probe run at once, since a write has just succeeded.
    pub fn hurry(&mut self) {
        if self.write_failed {
            self.probed_at = None;
        }
    }

    /// Runs a write probe, if anything has put this node's writes in doubt.
    pub async fn prove_writes(&mut self, replica: &mut Replica) -> Result<(), Failure> {
        let too_soon = self.probed_at.is_some_and(|at| at.elapsed() < PROBE_EVERY);
        if !replica.must_prove_writes || too_soon {
            return Ok(());
        }
        self.probed_at = Some(Instant::now());
        if let Err(error) = replica.journal.probe_write().await {
            self.write_failed = true;
            replica.service.view.distrust(CANNOT_WRITE);
            return Err(error.into());
        }
        (self.write_failed, replica.must_prove_writes) = (false, false);
        if let Some(seen_at) = replica.seen_at {
            replica.confirm(seen_at);
        }
        Ok(())
    }

    /// Keeps the halts among inputs that were not stored, and stops answers if there are any.
    pub fn keep_halts(&self, replica: &mut Replica, refused: Vec<Evidence>) {
        let view = &replica.service.view;
        let (state, now) = (view.state(), view.clock.steady_time());
        replica.unstored.keep(refused, &state, state.now(now));
        if !replica.unstored.is_empty() {
            view.distrust(HALT_UNSTORED);
        }
    }

    /// Reports this node's trouble, or its recovery, to the other nodes.
    pub async fn report(&mut self, replica: &mut Replica, failure: Option<&Failure>) {
        let trouble = match failure {
            // This node cannot see whether a peer has stored its halt, and must not block the peers for ever.
            Some(Failure::Clock(_) | Failure::Rewound(_)) => None,
            // A report cannot reach the primary database, and would only wait.
            Some(Failure::Store(StoreError::Standby)) => return,
            _ if !replica.unstored.is_empty() => Some(Trouble::HoldsAHalt),
            _ if self.write_failed => Some(Trouble::CannotWrite),
            _ => None,
        };
        if trouble.is_some() || self.reported.is_some() {
            // A failed report is retried at the next poll, and one that cannot be withdrawn expires.
            if let Err(error) = replica.journal.report(trouble).await {
                tracing::debug!(%error, "the other nodes were not notified");
            }
            self.reported = trouble;
        }
    }

    /// Logs the start and the end of an outage, not each failure within it.
    pub fn note(&mut self, replica: &Replica, failure: Option<&Failure>) {
        match failure {
            Some(Failure::Refilling) => {}
            Some(error) => {
                if !self.failing {
                    tracing::error!(%error, "the journal is unavailable");
                }
                self.failing = true;
                replica.service.metrics.database_errors.inc();
            }
            None if self.failing && !self.write_failed => {
                tracing::info!("the journal is available again");
                self.failing = false;
            }
            None => {}
        }
    }

    /// Logs the settings that another node has changed under this one.
    pub fn compare_settings(&mut self, replica: &Replica) {
        let view = &replica.service.view;
        let differences = view.settings_that_differ();
        replica.peers.we_differ.store(!differences.is_empty(), Ordering::Relaxed);
        if differences == self.settings_logged {
            return;
        }
        if differences.is_empty() {
            tracing::info!("the settings in force are this node's own again");
        } else {
            tracing::warn!(
                differences = differences.join("; "),
                "another node has put other settings in force"
            );
        }
        self.settings_logged = differences;
        replica.service.publish(State::clone(&view.state()), Vec::new());
    }
}
