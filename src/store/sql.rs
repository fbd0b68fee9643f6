//! SQLite and Postgres behind the [traits](super::traits). Each query is in the file of its table.

use std::sync::Arc;

use tonic::async_trait;

use super::journal::SqlJournal;
use super::{
    Appended, Batch, Head, HeadPoll, Journal, Peers, Records, Result, Store, StoredKey, TickBatch, Trouble,
};
use crate::engine::{Entry, Halt, HistoryQuery, State};
use crate::market::Timestamp;

#[async_trait]
impl Journal for SqlJournal {
    async fn poll_head(&mut self, known: &Head) -> Result<HeadPoll> {
        SqlJournal::poll_head(self, known).await
    }

    async fn append(&mut self, batch: &Batch, announcer: Option<u64>) -> Result<Appended> {
        SqlJournal::append(self, batch, announcer).await
    }

    async fn probe_write(&mut self) -> Result<()> {
        SqlJournal::probe_write(self).await
    }

    async fn report(&mut self, trouble: Option<Trouble>) -> Result<()> {
        SqlJournal::report(self, trouble).await
    }

    async fn lock(&mut self) -> Result<()> {
        SqlJournal::lock(self).await
    }

    async fn unlock(&mut self) {
        SqlJournal::unlock(self).await
    }

    async fn next_entries(&mut self, after: u64, through: u64) -> Result<Vec<Entry>> {
        SqlJournal::next_entries(self, after, through).await
    }

    async fn last_batch_before(&mut self, since: Timestamp, head: &Head) -> Result<(u64, u64)> {
        SqlJournal::last_batch_before(self, since, head).await
    }

    async fn next_ticks(&mut self, after: u64, through: u64) -> Result<(Vec<TickBatch>, u64)> {
        SqlJournal::next_ticks(self, after, through).await
    }

    async fn keys(&mut self) -> Result<Vec<StoredKey>> {
        SqlJournal::keys(self).await
    }

    async fn close(&mut self) {
        SqlJournal::close(self).await
    }
}

#[async_trait]
impl Records for Store {
    fn journal(&self) -> Box<dyn Journal> {
        Box::new(SqlJournal::new(self))
    }

    async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>> {
        Store::next_entries(self, after, through).await
    }

    async fn snapshot(&self, through: u64, at: Option<Timestamp>) -> Result<Option<State>> {
        Store::snapshot(self, through, at).await
    }

    async fn last_snapshot_sequence(&self) -> Result<u64> {
        Store::last_snapshot_sequence(self).await
    }

    async fn save_snapshot(&self, state: Arc<State>, head: &Head) -> Result<()> {
        Store::save_snapshot(self, state, head).await
    }

    async fn halt(&self, id: u64) -> Result<Option<Halt>> {
        Store::halt(self, id).await
    }

    async fn load_history(&self, request: &HistoryQuery, limit: usize) -> Result<Vec<Halt>> {
        Store::load_history(self, request, limit).await
    }

    async fn follow_peers(&self, node: u64, peers: Arc<Peers>) {
        Store::follow_peers(self, node, peers).await
    }

    async fn close(&self) {
        Store::close(self).await
    }
}
