//! A relay's first state.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::time::Instant;
use tonic::{Code, Status};

use super::clock::BorrowedClock;
use super::recent::Recent;
use super::upstream::{
    FRESHNESS_WAIT, Journal, NO_KEYS, check_revision, key_ring, next, replica_request, within,
};
use super::{Follower, Upstream};
use crate::engine::State;
use crate::node::{Common, Machine, Service};
use crate::retry::Backoff;
use crate::wire::pb::watch_response::Content;
use crate::wire::{instant, pb};

const SNAPSHOT_BYTES_MAX: usize = 256 << 20;
const SNAPSHOT_WAIT: Duration = Duration::from_secs(30);
/// The borrowed clock never jumps by itself, so this only bounds how far the journal's time may be ahead.
const CLOCK_SKEW_MAX: Duration = Duration::from_secs(2);

pub struct Setup {
    pub upstreams: Vec<Arc<dyn Upstream>>,
    /// What the relay served before it had to restart.
    pub before: Option<Before>,
    pub machine: Arc<dyn Machine>,
    pub background: Handle,
    pub subscribers_max: usize,
    pub reads_per_second_max: u32,
}

pub struct Before {
    pub journal: Journal,
    pub had_keys: bool,
}

/// Tries the upstreams in turn until one gives a state. Fails only if they all refuse the relay's key.
pub async fn start(setup: &Setup) -> Result<(Arc<Service>, Follower), Status> {
    let (count, mut refusals) = (setup.upstreams.len(), 0);
    let mut backoff = Backoff::prompt();
    for (attempt, position) in (0..count).cycle().enumerate() {
        let status = match begin(setup, position).await {
            Ok(started) => return Ok(started),
            Err(status) => status,
        };
        let is_refusal = matches!(status.code(), Code::Unauthenticated | Code::PermissionDenied);
        refusals = if is_refusal { refusals + 1 } else { 0 };
        if refusals == count {
            return Err(status);
        }
        if attempt < count {
            tracing::warn!(
                upstream = setup.upstreams[position].name(),
                cause = status.message(),
                "waiting for an upstream"
            );
        }
        backoff.wait().await;
    }
    Err(Status::invalid_argument("give at least one upstream"))
}

async fn begin(setup: &Setup, position: usize) -> Result<(Arc<Service>, Follower), Status> {
    let upstream = &*setup.upstreams[position];
    let answer = within(FRESHNESS_WAIT, upstream.vouch(pb::VouchRequest::default())).await?;
    check_revision(&answer)?;
    let journal = Journal::of(&answer);
    if let Some(before) = &setup.before {
        before.journal.check_successor(&journal)?;
        if before.had_keys && answer.keys.as_ref().is_some_and(|keys| keys.open) {
            return Err(Status::aborted(NO_KEYS));
        }
    }
    let now = answer.now.and_then(instant).ok_or_else(|| Status::data_loss("it gave no time"))?;
    let answered = Instant::now();
    let state = within(SNAPSHOT_WAIT, snapshot(upstream, &journal)).await?;
    // Keep the snapshot's last event, which the next upstream must also have.
    let (recent, last) = (Arc::new(Recent::new(journal.id.clone())), state.sequence());
    recent.keep(&within(SNAPSHOT_WAIT, recent.read(upstream, last.saturating_sub(1), last)).await?);

    let clock = Arc::new(BorrowedClock::new(setup.machine.clone(), now + answered.elapsed()));
    let common = Common {
        machine: clock.clone(),
        background: setup.background.clone(),
        journal_id: journal.id.clone(),
        clock_skew_max: CLOCK_SKEW_MAX,
        subscribers_max: setup.subscribers_max,
        reads_per_second_max: setup.reads_per_second_max,
    };
    let service = Service::relayed(common, state, recent.clone());
    service.set_keys(key_ring(answer.keys.unwrap_or_default()));
    let mut upstreams = VecDeque::from(setup.upstreams.clone());
    upstreams.rotate_left(position);
    Ok((service.clone(), Follower { service, journal, upstreams, recent, clock }))
}

async fn snapshot(upstream: &dyn Upstream, journal: &Journal) -> Result<State, Status> {
    let (mut messages, mut json) = (upstream.watch(replica_request()).await?, Vec::new());
    loop {
        match next(&mut messages).await? {
            Some(Content::ReplicaPart(part)) if json.len() < SNAPSHOT_BYTES_MAX => json.extend(part),
            Some(Content::Snapshot(snapshot)) if snapshot.journal == journal.id => {
                return serde_json::from_slice(&json).map_err(|error| Status::data_loss(error.to_string()));
            }
            _ => return Err(Status::data_loss("it did not send a state of its journal")),
        }
    }
}
