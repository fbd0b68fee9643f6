//! A list of current halts.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Result, anyhow};
use reqwest::Client;
use tokio::time::Instant;

use super::schedule::{LOOK_EVERY, Polled, Read};
use crate::api::ROWS_MAX;
use crate::api::imports::{self, ImportHalts};
use crate::inputs::download;
use crate::inputs::files::halts::{self, HaltList};
use crate::market::{Source, Timestamp};
use crate::node::Lease;

/// After a gap, a list is read out of turn, though not sooner than this after its last reading.
const OUT_OF_TURN_AFTER: Duration = Duration::from_secs(1);

/// The publishers' names that lists of `--poll-halts` have taken for their claims.
#[derive(Clone, Default)]
pub struct Publishers(Arc<Mutex<BTreeSet<&'static str>>>);

pub struct HaltsReader {
    pub polled: Polled,
    publishers: Publishers,
    /// The source that the list's claims are recorded under.
    source: Option<Source>,
    /// The last gap that prompted a poll.
    gap_read: Option<Timestamp>,
    /// When the list was last polled out of turn.
    hurried: Option<Instant>,
}

pub async fn poll_halts(polled: Polled, client: Client, mut lease: Lease, publishers: Publishers) {
    let mut reader = HaltsReader::new(polled, publishers);
    loop {
        lease.take(|| reader.polled.stand_by()).await;
        lease.during(reader.poll(&client)).await;
    }
}

impl HaltsReader {
    pub fn new(polled: Polled, publishers: Publishers) -> Self {
        let source = (!polled.list.named_by_publisher).then(|| polled.reporter.name.clone());
        Self { polled, publishers, source, gap_read: None, hurried: None }
    }

    async fn poll(&mut self, client: &Client) {
        loop {
            if self.takes_its_turn() {
                let list = self.fetch(client).await;
                self.take(list).await;
            }
            tokio::time::sleep(LOOK_EVERY).await;
        }
    }

    /// A lost halt is never resent, so a gap in any feed polls the list at once (S2). The publishers limit polling, so
    /// that happens at most once between two scheduled polls.
    pub fn takes_its_turn(&mut self) -> bool {
        let gap = self.polled.reporter.service.view.state().latest_gap();
        if !self.polled.is_due() {
            let may_hurry = self.hurried.is_none_or(|at| at.elapsed() >= self.polled.list.every)
                && self.polled.last_read().is_none_or(|at| at.elapsed() >= OUT_OF_TURN_AFTER);
            if gap <= self.gap_read || !may_hurry {
                return false;
            }
            self.hurried = Some(Instant::now());
        }
        self.gap_read = gap.max(self.gap_read);
        true
    }

    async fn fetch(&mut self, client: &Client) -> Result<HaltList> {
        let bytes = self.polled.download(client).await?;
        let today = self.polled.reporter.service.last_view().1.date();
        // Reading a large list takes long enough to hold up a feed on these threads.
        tokio::task::spawn_blocking(move || halts::read_up_to(&bytes[..], download::BYTES_MAX, Some(today)))
            .await?
    }

    /// Stores one reading of the list, and how it went.
    pub async fn take(&mut self, list: Result<HaltList>) {
        let read = match list {
            Ok(list) => self.import(list).await,
            Err(error) => Err(error),
        };
        self.polled.conclude(read).await;
    }

    async fn import(&mut self, list: HaltList) -> Result<Read> {
        let Polled { reporter, caller, .. } = &self.polled;
        for warning in &list.warnings {
            tracing::warn!(source = %reporter.name, warning, "a list of halts is in doubt");
        }
        let source =
            self.source.get_or_insert_with(|| self.publishers.name_for(&list, &reporter.name)).clone();
        let read = Read { rows: list.rows.len(), faults: list.faults, published_at: list.published_at };
        let whole = ImportHalts {
            current: true,
            // A row that could not be read has not left the list.
            complete: read.faults.is_empty(),
            rows: list.rows,
            at: list.published_at,
            source: Some(source),
            ..ImportHalts::default()
        };
        for request in whole.in_parts(ROWS_MAX) {
            imports::halts(&reporter.service, caller, request)
                .await
                .map_err(|problem| anyhow!(problem.detail))?;
        }
        Ok(read)
    }
}

impl Publishers {
    /// Each list is its own source, so that one that lags never replaces another's claims (H3).
    fn name_for(&self, list: &HaltList, own_name: &Source) -> Source {
        let publisher = list.publisher.unwrap_or("list");
        if self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(publisher) {
            return publisher.parse().expect("it is a short word");
        }
        let number: String = own_name.as_str().chars().filter(char::is_ascii_digit).collect();
        format!("{publisher}-{number}").parse().expect("it is a short word")
    }
}
