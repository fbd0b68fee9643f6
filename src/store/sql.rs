//! SQLite and Postgres behind [`Records`]. Each query is in the file of its table.

use std::sync::Arc;

use tonic::async_trait;

use super::journal::SqlJournal;
use super::{Head, Journal, Peers, Records, Result, Store};
use crate::engine::{Entry, Halt, HistoryQuery, State};
use crate::market::Timestamp;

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
