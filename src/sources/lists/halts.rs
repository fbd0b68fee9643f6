//! The lists of current halts. One node reads them all, since `halt_feed_silent` is about all of them.

use std::time::Duration;

use anyhow::{Result, anyhow};

use super::schedule::{LOOK_EVERY, Polled, Read};
use crate::api::ROWS_MAX;
use crate::api::imports::{self, ImportHalts};
use crate::formats::halts::{self, HaltList};
use crate::market::{Source, Timestamp};
use crate::service::Lease;
use crate::service::Service;
use crate::sources::download;

/// After a gap, a list is read out of turn, though not sooner than this after its last reading.
const OUT_OF_TURN_AFTER: Duration = Duration::from_secs(1);

struct Reader {
    polled: Polled,
    /// The source of its claims.
    source: Option<Source>,
    heard_at: Option<Timestamp>,
    /// The last gap for which it was read.
    gap_read: Option<Timestamp>,
    /// When it was last read out of turn.
    hurried: Option<std::time::Instant>,
}

pub async fn poll_halts(lists: Vec<Polled>, mut lease: Lease) {
    let reader = |polled: Polled| {
        let source = (!polled.list.named_by_publisher).then(|| polled.reporter.name.clone());
        Reader { polled, source, heard_at: None, gap_read: None, hurried: None }
    };
    let mut readers: Vec<Reader> = lists.into_iter().map(reader).collect();
    loop {
        lease.take(|| readers.iter_mut().for_each(|reader| reader.polled.stand_by())).await;
        lease.during(poll(&mut readers)).await;
    }
}

async fn poll(readers: &mut [Reader]) {
    let service = readers[0].polled.reporter.service.clone();
    loop {
        let (gap, mut has_read) = (service.view.state().latest_gap(), false);
        for place in 0..readers.len() {
            if readers[place].takes_its_turn(gap) {
                let taken: Vec<Source> = readers.iter().filter_map(|reader| reader.source.clone()).collect();
                let reader = &mut readers[place];
                let read = reader.read(&service, place, &taken).await;
                reader.heard_at = reader.polled.conclude(read).await;
                has_read = true;
            }
        }
        // One list that fails raises the warning.
        if let Some(Some(at)) = readers.iter().map(|reader| reader.heard_at).min().filter(|_| has_read)
            && let Err(problem) = imports::heard(&service, at).await
        {
            tracing::warn!(error = problem.detail, "a round of polls was not recorded");
        }
        tokio::time::sleep(LOOK_EVERY).await;
    }
}

impl Reader {
    /// A lost halt does not heal, so a gap in any feed has the list read at once (S2).
    /// The publishers ask for patience, so that happens at most once between two readings that are due.
    fn takes_its_turn(&mut self, gap: Option<Timestamp>) -> bool {
        if !self.polled.is_due() {
            let may_hurry = self.hurried.is_none_or(|at| at.elapsed() >= self.polled.list.every)
                && self.polled.last_read().is_none_or(|at| at.elapsed() >= OUT_OF_TURN_AFTER);
            if gap <= self.gap_read || !may_hurry {
                return false;
            }
            self.hurried = Some(std::time::Instant::now());
        }
        self.gap_read = gap.max(self.gap_read);
        true
    }

    async fn read(&mut self, service: &Service, place: usize, taken: &[Source]) -> Result<Read> {
        let bytes = self.polled.download().await?;
        // Reading a large list takes long enough to hold up a feed on these threads.
        let list =
            tokio::task::spawn_blocking(move || halts::read_up_to(&bytes[..], download::BYTES_MAX)).await??;
        for warning in &list.warnings {
            tracing::warn!(source = %self.polled.reporter.name, warning, "a list of halts is in doubt");
        }
        let source = self.source.get_or_insert_with(|| publishers_name(&list, place, taken)).clone();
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
            imports::halts(service, &self.polled.caller, request)
                .await
                .map_err(|problem| anyhow!(problem.detail))?;
        }
        Ok(read)
    }
}

/// Each list is its own source, so that one that lags never replaces another's word (H3).
fn publishers_name(list: &HaltList, place: usize, taken: &[Source]) -> Source {
    let name = list.publisher.unwrap_or("list");
    let is_taken = taken.iter().any(|source| source.as_str() == name);
    let name = if is_taken { format!("{name}-{}", place + 1) } else { name.to_owned() };
    name.parse().expect("it is a short word")
}
