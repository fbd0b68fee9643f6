//! Refilling an engine's tape with the stored trades and quotes of the last five minutes.

use std::collections::VecDeque;

use crate::engine::{Engine, Entry, State};
use crate::node::{HISTORY_WAIT, Service};
use crate::store::{Head, Journal, StoreError, within};

/// An engine, and how far through the journal it has been brought.
pub struct Taped {
    pub engine: Engine,
    /// The last batch whose ticks are on the tape.
    pub through: u64,
    /// Events that the view has and the engine lacks, to save reading them twice.
    pub unfollowed: VecDeque<Entry>,
}

impl Taped {
    /// An engine in `state`, which is that after the batch `through`.
    pub fn new(state: State, through: u64) -> Self {
        Self { engine: Engine::from_state(state), through, unfollowed: VecDeque::new() }
    }

    /// An engine from before the first ticks that still count, as [`Journal::last_batch_before`] found them.
    pub async fn before_the_window(
        service: &Service,
        (number, sequence): (u64, u64),
    ) -> Result<Self, StoreError> {
        let mode = service.view.state().mode();
        let state =
            within(HISTORY_WAIT, service.writers_database().records_for_writes.state(mode, sequence, None))
                .await?;
        Ok(Self::new(state, number))
    }

    pub fn is_caught_up_with(&self, head: &Head) -> bool {
        self.through == head.number && self.engine.state().sequence() == head.last_sequence
    }

    /// Advances the engine toward `head`, stopping early after `ticks_max` ticks. Each batch goes on
    /// the tape as the state then stood, so that the windows hold what they held on the node that decided them.
    pub async fn advance(
        &mut self,
        service: &Service,
        journal: &mut dyn Journal,
        head: &Head,
        ticks_max: usize,
    ) -> Result<(), StoreError> {
        let (mut read_through, mut ticks) = (self.through, 0);
        while read_through < head.number {
            let batches;
            (batches, read_through) = journal.next_ticks(read_through, head.number).await?;
            for batch in batches {
                if ticks >= ticks_max {
                    return Ok(());
                }
                self.follow(journal, batch.last_sequence, head).await?;
                for input in &batch.inputs {
                    self.engine.refill(input);
                    service.view.note_quotes(input);
                    ticks += input.tick_count().unwrap_or(0);
                }
                self.through = batch.number;
            }
        }
        self.follow(journal, head.last_sequence, head).await?;
        self.through = head.number;
        Ok(())
    }

    async fn follow(
        &mut self,
        journal: &mut dyn Journal,
        through: u64,
        head: &Head,
    ) -> Result<(), StoreError> {
        while let after = self.engine.state().sequence()
            && after < through
        {
            match self.unfollowed.pop_front_if(|entry| entry.sequence == after + 1) {
                Some(entry) => self.engine.follow(&entry),
                None => self.unfollowed = journal.next_entries(after, head.last_sequence).await?.into(),
            }
        }
        Ok(())
    }
}
