//! A relay's history: its latest events in memory, and its upstream for the rest.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Semaphore;
use tonic::{Code, Status, async_trait};

use super::Upstream;
use super::upstream::{next, within};
use crate::engine::Entry;
use crate::node::connections::messages;
use crate::node::{PassedOn, RelayBacking, ServiceError};
use crate::store::ConnectionRecords;
use crate::wire::pb::watch_response::Content;
use crate::wire::{self, pb};

/// Enough that subscribers who bring a cursor from another relay cost the node nothing.
const KEPT_MAX: usize = 50_000;
const PAGE: u64 = 500;
const PASSED_ON_AT_ONCE: usize = 16;
const UPSTREAM_WAIT: Duration = Duration::from_secs(12);
const NO_ANSWER: ServiceError = ServiceError::Unavailable("this relay's upstream did not answer; try again");

pub struct Recent {
    /// The upstream that is being followed. One that is only being tried may serve another journal.
    followed: Mutex<Option<Arc<dyn Upstream>>>,
    journal: String,
    entries: Mutex<BTreeMap<u64, Entry>>,
    /// One fetch at a time, since waiting callers most likely want the same page.
    fetching: tokio::sync::Mutex<()>,
    passing_on: Semaphore,
}

impl Recent {
    pub fn new(journal: String) -> Self {
        Self {
            followed: Mutex::default(),
            journal,
            entries: Mutex::default(),
            fetching: Default::default(),
            passing_on: Semaphore::new(PASSED_ON_AT_ONCE),
        }
    }

    pub fn follow(&self, upstream: Option<Arc<dyn Upstream>>) {
        *self.followed.lock().unwrap_or_else(PoisonError::into_inner) = upstream;
    }

    fn upstream(&self) -> Result<Arc<dyn Upstream>, Status> {
        let followed = self.followed.lock().unwrap_or_else(PoisonError::into_inner).clone();
        followed.ok_or_else(|| Status::unavailable("there is no upstream"))
    }

    /// Whether the upstream's event `sequence` is the one that was relayed. A restored journal gives its number to another.
    pub async fn shares(&self, upstream: &dyn Upstream, sequence: u64) -> Result<bool, Status> {
        let Some(before) = sequence.checked_sub(1) else { return Ok(true) };
        Ok(Some(self.read(upstream, before, sequence).await?) == self.kept(before, sequence))
    }

    pub fn keep(&self, entries: &[Entry]) {
        let mut kept = self.lock();
        kept.extend(entries.iter().map(|entry| (entry.sequence, entry.clone())));
        while kept.len() > KEPT_MAX {
            kept.pop_first();
        }
    }

    /// The kept events that follow `after` with no gap.
    fn kept(&self, after: u64, through: u64) -> Option<Vec<Entry>> {
        let kept = self.lock();
        Some((after + 1..=through).map_while(|sequence| kept.get(&sequence).cloned()).collect::<Vec<_>>())
            .filter(|page| !page.is_empty())
    }

    async fn fetch(&self, after: u64, through: u64) -> Result<Vec<Entry>, Status> {
        let _turn = self.fetching.lock().await;
        if let Some(page) = self.kept(after, through) {
            return Ok(page);
        }
        let page = self.read(&*self.upstream()?, after, through).await?;
        self.keep(&page);
        Ok(page)
    }

    pub async fn read(
        &self,
        upstream: &dyn Upstream,
        after: u64,
        through: u64,
    ) -> Result<Vec<Entry>, Status> {
        let (journal, topics) = (self.journal.clone(), vec!["all".to_owned()]);
        let request = pb::WatchRequest { after: Some(after), journal, topics, ..Default::default() };
        let (mut messages, mut page) = (upstream.watch(request).await?, Vec::new());
        while let wanted = after + 1 + page.len() as u64
            && wanted <= through
        {
            match next(&mut messages).await? {
                Some(Content::Event(event)) if event.sequence == wanted => {
                    page.push(wire::entry(&event).map_err(Status::data_loss)?);
                }
                Some(Content::Event(_)) => return Err(Status::data_loss("an event is out of order")),
                _ => {}
            }
        }
        Ok(page)
    }

    fn lock(&self) -> MutexGuard<'_, BTreeMap<u64, Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl RelayBacking for Recent {
    async fn next_entries(&self, after: u64, through: u64) -> Result<Vec<Entry>, ServiceError> {
        let through = through.min(after + PAGE);
        match self.kept(after, through) {
            Some(page) => Ok(page),
            None => within(UPSTREAM_WAIT, self.fetch(after, through)).await.map_err(|_| NO_ANSWER),
        }
    }

    async fn pass_on(&self, request: pb::PassOnRequest) -> PassedOn {
        let call = async {
            let _turn = self.passing_on.acquire().await;
            self.upstream()?.pass_on(request).await
        };
        within(UPSTREAM_WAIT, call).await.map_err(|status| match status.code() {
            Code::FailedPrecondition => ServiceError::NeedsANode,
            _ => NO_ANSWER,
        })
    }

    async fn save_connections(&self, records: &ConnectionRecords) -> Result<(), ServiceError> {
        let call =
            async { self.upstream()?.record_connections(messages::request(records, &self.journal)).await };
        within(UPSTREAM_WAIT, call).await.map_err(|status| {
            tracing::debug!(cause = status.message(), "the upstream did not take the records of connections");
            NO_ANSWER
        })
    }
}
