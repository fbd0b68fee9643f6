//! The writer's engine. A long refill of its tape is done on other threads, so that no halt waits for it.

use std::sync::Arc;

use tokio::sync::oneshot;
use tokio_util::task::AbortOnDropHandle;

use super::refill::Taped;
use crate::engine::{Engine, Entry, State};
use crate::node::Service;
use crate::store::{Head, Journal, Peers, StoreError};

/// The most ticks that the writer's own thread reads at once: about ten milliseconds of work.
#[cfg(not(test))]
const IN_PLACE_MAX: usize = 50_000;
/// The simulator's days are small, and must take this path too.
#[cfg(test)]
const IN_PLACE_MAX: usize = 20;

#[derive(Default)]
pub enum Tape {
    /// The tape is unknown: at start-up, or after a commit of ticks has failed.
    #[default]
    Lost,
    Refilling {
        done: oneshot::Receiver<Result<Taped, StoreError>>,
        /// How many batches the refill must read.
        batches: u64,
        _task: AbortOnDropHandle<()>,
    },
    Held(Box<Taped>),
}

impl Tape {
    /// The engine, if it has every event and every tick through `head`.
    pub fn whole(&mut self, head: &Head) -> Option<&mut Engine> {
        match self {
            Self::Held(taped) if taped.is_caught_up_with(head) => Some(&mut taped.engine),
            _ => None,
        }
    }

    /// The engine, even if it has run ahead of the journal.
    pub fn engine(&mut self) -> Option<&mut Engine> {
        match self {
            Self::Held(taped) => Some(&mut taped.engine),
            Self::Lost | Self::Refilling { .. } => None,
        }
    }

    pub fn lose(&mut self) {
        *self = Self::Lost;
    }

    pub fn is_refilling(&self) -> bool {
        matches!(self, Self::Refilling { .. })
    }

    pub fn batches_to_read(&self) -> u64 {
        if let Self::Refilling { batches, .. } = self { *batches } else { 0 }
    }

    /// Keeps the events that the view has just read, to save reading them twice.
    pub fn offer(&mut self, entries: &[Entry]) {
        if let Self::Held(taped) = self {
            taped.unfollowed = entries.iter().cloned().collect();
        }
    }

    /// Notes that the batch `head`, which this engine decided, is committed.
    pub fn committed(&mut self, head: &Head) {
        if let Self::Held(taped) = self {
            taped.through = head.number;
        }
    }

    /// Undoes decisions that were not committed. A tape that has moved cannot be rolled back.
    pub fn take_back(&mut self, before: State, tape_moved: bool) {
        match self {
            Self::Held(taped) if !tape_moved => taped.engine.rewind(before),
            _ => *self = Self::Lost,
        }
    }

    /// Catches the tape up to `head`, or leaves that to a task that wakes the writer through `peers`.
    /// With `now`, a tape that is held is made whole here, however long that takes.
    pub async fn advance(
        &mut self,
        service: &Arc<Service>,
        peers: &Arc<Peers>,
        journal: &mut dyn Journal,
        head: &Head,
        now: bool,
    ) -> Result<(), StoreError> {
        if let Self::Refilling { done, .. } = self {
            match done.try_recv() {
                Err(oneshot::error::TryRecvError::Empty) => return Ok(()),
                refilled => self.take(refilled.ok()),
            }
            // A new try at once would keep queued trades waiting for as long as the tries fail.
            if let Self::Lost = self {
                return Ok(());
            }
        }
        if let Self::Lost = self {
            let state = State::clone(&service.view.state());
            let start = journal.last_batch_before(service.now() - Engine::WINDOW, head).await?;
            if start.1 != state.sequence() {
                *self = Self::refill(service, peers, head, Origin::Stored(start));
                return Ok(());
            }
            *self = Self::Held(Box::new(Taped::new(state, start.0)));
        }
        if let Self::Held(taped) = self {
            taped.advance(service, journal, head, if now { usize::MAX } else { IN_PLACE_MAX }).await?;
            if !taped.is_caught_up_with(head)
                && let Self::Held(taped) = std::mem::take(self)
            {
                *self = Self::refill(service, peers, head, Origin::Held(taped));
            }
        }
        Ok(())
    }

    pub async fn wait(&mut self) {
        if let Self::Refilling { done, .. } = self {
            let refilled = done.await.ok();
            self.take(refilled);
        }
    }

    fn take(&mut self, refilled: Option<Result<Taped, StoreError>>) {
        *self = match refilled {
            Some(Ok(taped)) => Self::Held(Box::new(taped)),
            Some(Err(error)) => {
                tracing::warn!(%error, "the last five minutes of trades could not be read; trying again");
                Self::Lost
            }
            None => Self::Lost,
        };
    }

    fn refill(service: &Arc<Service>, peers: &Arc<Peers>, head: &Head, origin: Origin) -> Self {
        let (service, peers, head, (sender, done)) =
            (service.clone(), peers.clone(), head.clone(), oneshot::channel());
        let batches = head.number
            - match &origin {
                Origin::Held(taped) => taped.through,
                Origin::Stored((number, _)) => *number,
            };
        let background = service.background.clone();
        let task = background.spawn(async move {
            let mut journal = service.writers_database().records_for_writes.journal();
            let refill = async {
                let mut taped = match origin {
                    Origin::Held(taped) => *taped,
                    Origin::Stored(start) => Taped::before_the_window(&service, start).await?,
                };
                taped.advance(&service, &mut *journal, &head, usize::MAX).await?;
                Ok(taped)
            };
            let refilled = refill.await;
            // After a failure the next poll tries again, which keeps the tries apart.
            let wakes = refilled.is_ok();
            if sender.send(refilled).is_ok() && wakes {
                peers.committed.notify_one();
            }
            journal.close().await;
        });
        Self::Refilling { done, batches, _task: AbortOnDropHandle::new(task) }
    }
}

enum Origin {
    Held(Box<Taped>),
    /// A batch's number and last sequence.
    Stored((u64, u64)),
}
