//! Keeps a relay's view up to date from one upstream after another.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use tokio::time::{Instant, sleep, timeout_at};
use tonic::{Code, Status};

use super::clock::BorrowedClock;
use super::recent::Recent;
use super::upstream::{FRESHNESS_WAIT, NO_KEYS, check_revision, key_ring, next, replica_request, within};
use super::{Journal, Upstream};
use crate::engine::{Entry, State};
use crate::market::Timestamp;
use crate::node::{Reading, Service, ServiceError};
use crate::retry::Backoff;
use crate::wire::pb::watch_response::Content;
use crate::wire::{self, instant, pb, timestamp};

const FRESHNESS_EVERY: Duration = Duration::from_millis(100);
const SILENCE_MAX: Duration = Duration::from_millis(1_200);
/// A node renews its freshness lease five times a second.
const UNRENEWED_MAX: Duration = Duration::from_millis(500);
/// An upstream waits two seconds before it refuses an unknown cursor.
const OPEN_WAIT: Duration = Duration::from_secs(3);
/// After a longer break, a new state is quicker than the events that were missed.
const MISSED_MAX: u64 = 200_000;

const UPSTREAM_CANNOT_ANSWER: ServiceError =
    ServiceError::Unavailable("this relay's upstream cannot answer, so it may have missed a halt; try again");

enum Break {
    Upstream(Status),
    /// The relay's state does not lead to the upstream's, and its subscribers' cursors may not either.
    LostPosition(String),
}

impl From<Status> for Break {
    fn from(status: Status) -> Self {
        Self::Upstream(status)
    }
}

/// An upstream's promise that a state with the event `sequence` is current until `until`.
struct FreshnessLease {
    sequence: u64,
    until: Instant,
    asked: Reading,
    theirs: Timestamp,
    answered: Reading,
}

pub struct Follower {
    pub(super) service: Arc<Service>,
    pub journal: Journal,
    /// The first is the one to follow.
    pub(super) upstreams: VecDeque<Arc<dyn Upstream>>,
    pub(super) recent: Arc<Recent>,
    pub(super) clock: Arc<BorrowedClock>,
}

impl Follower {
    /// Ends only when the relay must start afresh, as after a restore of the database.
    pub async fn run(mut self) {
        let (count, mut failures) = (self.upstreams.len(), 0);
        let mut backoff = Backoff::prompt();
        loop {
            let (upstream, began) = (self.upstreams[0].clone(), Instant::now());
            let Err(broken) = self.follow(&upstream).await;
            self.recent.follow(None);
            let status = match broken {
                Break::Upstream(status) => status,
                Break::LostPosition(cause) => {
                    self.service.view.distrust(UPSTREAM_CANNOT_ANSWER);
                    return tracing::warn!(upstream = upstream.name(), cause, "starting afresh");
                }
            };
            // An upstream that vanished leaves its last lease to expire. One that refuses may have received a halt that
            // it cannot store.
            if has_refused(&status) {
                self.service.view.distrust(UPSTREAM_CANNOT_ANSWER);
            }
            failures = if began.elapsed() > OPEN_WAIT + FRESHNESS_WAIT { 1 } else { failures + 1 };
            if failures <= count {
                tracing::warn!(upstream = upstream.name(), cause = status.message(), "lost an upstream");
            }
            self.service.metrics.database_errors.inc();
            self.upstreams.rotate_left(1);
            if failures >= count {
                backoff.wait().await;
            }
        }
    }

    async fn follow(&self, followed: &Arc<dyn Upstream>) -> Result<Infallible, Break> {
        let upstream = &**followed;
        let (first, mut state) = (self.ask(upstream).await?, State::clone(&self.service.view.state()));
        if first.sequence > state.sequence() + MISSED_MAX {
            return Err(Break::LostPosition("too many events were missed".to_owned()));
        }
        let request = pb::WatchRequest {
            after: Some(state.sequence()),
            journal: self.journal.id.clone(),
            heard_at: timestamp(state.recorded_at()),
            ..replica_request()
        };
        let mut messages =
            within(OPEN_WAIT, upstream.watch(request)).await.map_err(|status| match status.code() {
                Code::FailedPrecondition => Break::LostPosition(status.message().to_owned()),
                _ => Break::Upstream(status),
            })?;
        if !within(OPEN_WAIT, self.recent.shares(upstream, state.sequence())).await? {
            return Err(Break::LostPosition(format!("its event {} is another than ours", state.sequence())));
        }
        // Only now is the upstream's history known to be ours, so that its leases apply to our state.
        self.recent.follow(Some(followed.clone()));
        let mut renewed = (first.until, Instant::now());
        let (mut waiting, mut commit) = (VecDeque::from([first]), Vec::new());
        let mut renewals = std::pin::pin!(stream::repeat(()).then(async |()| {
            sleep(FRESHNESS_EVERY).await;
            self.ask(upstream).await
        }));
        let mut received_at = Instant::now();
        loop {
            self.trust(&mut waiting);
            tokio::select! {
                biased;
                Some(renewal) = renewals.next() => match renewal {
                    Ok(lease) => {
                        self.check_renewal(&mut renewed, lease.until)?;
                        waiting.push_back(lease);
                    }
                    // The renewal has waited behind a long replay, which reconnecting would only restart.
                    Err(Break::Upstream(status)) if status.code() == Code::DeadlineExceeded && !commit.is_empty() => {}
                    Err(broken) => return Err(broken),
                },
                message = timeout_at(received_at + SILENCE_MAX, next(&mut messages)) => {
                    received_at = Instant::now();
                    match message.map_err(|_| Status::deadline_exceeded("its stream is silent"))?? {
                        Some(Content::Event(event)) => self.apply(&event, &mut state, &mut commit)?,
                        Some(Content::ReplicaPart(_) | Content::Snapshot(_)) => {
                            return Err(Break::LostPosition("it sends a new state".to_owned()));
                        }
                        Some(Content::Heartbeat(_) | Content::PassedOver(_)) | None => {}
                    }
                }
            }
        }
    }

    /// An upstream whose lease only runs down is cut off itself, or follows us. Another may do better.
    fn check_renewal(
        &self,
        (until, renewed_at): &mut (Instant, Instant),
        now_until: Instant,
    ) -> Result<(), Status> {
        if now_until > *until + FRESHNESS_EVERY {
            (*until, *renewed_at) = (now_until, Instant::now());
        }
        if renewed_at.elapsed() > UNRENEWED_MAX && self.upstreams.len() > 1 {
            return Err(Status::unavailable("it has lost touch with what it follows"));
        }
        Ok(())
    }

    /// A commit is published whole, since a state in the middle of one could wrongly allow trading.
    fn apply(&self, event: &pb::Event, state: &mut State, commit: &mut Vec<Entry>) -> Result<(), Break> {
        if event.sequence != state.sequence() + 1 {
            return Err(Status::data_loss("an event is out of order").into());
        }
        if commit.len() as u64 > 2 * MISSED_MAX {
            return Err(Break::LostPosition("too many events were missed".to_owned()));
        }
        // An event that cannot be read might be a halt, so it is never passed over.
        let entry = wire::entry(event).map_err(Break::LostPosition)?;
        state.apply(&entry);
        commit.push(entry);
        if !event.more {
            self.recent.keep(commit);
            self.service.publish(state.clone(), std::mem::take(commit));
        }
        Ok(())
    }

    async fn ask(&self, upstream: &dyn Upstream) -> Result<FreshnessLease, Break> {
        let (asked, keys_tag) = (self.clock.own_reading(), self.service.keys().tag());
        let answer = within(FRESHNESS_WAIT, upstream.vouch(pb::VouchRequest { keys_tag })).await?;
        check_revision(&answer)?;
        let (answered, journal) = (self.clock.own_reading(), Journal::of(&answer));
        self.journal.check_successor(&journal)?;
        if journal != self.journal {
            return Err(Break::LostPosition("the drill has a new journal".to_owned()));
        }
        if let Some(keys) = answer.keys {
            if keys.open && !self.service.keys().is_open() {
                return Err(Status::aborted(NO_KEYS).into());
            }
            self.service.set_keys(key_ring(keys));
        }
        let theirs = answer.now.and_then(instant).ok_or_else(|| Status::data_loss("it gave no time"))?;
        let until = asked.steady + Duration::from_micros(answer.stands_for_us).min(Duration::from_secs(2));
        Ok(FreshnessLease { sequence: answer.sequence, until, asked, theirs, answered })
    }

    /// Applies each freshness lease whose events have been published, and drops those that have expired.
    fn trust(&self, waiting: &mut VecDeque<FreshnessLease>) {
        let view = &self.service.view;
        let is_due = |lease: &mut FreshnessLease| {
            lease.sequence <= view.state().sequence() || lease.until <= Instant::now()
        };
        while let Some(vouch) = waiting.pop_front_if(is_due) {
            if vouch.until > Instant::now() && self.clock.align(vouch.asked, vouch.theirs, vouch.answered) {
                view.clock.trust(view.clock.anchor());
                view.trust_until(vouch.until);
            }
        }
    }
}

/// Whether Haltline itself refused, for a reason other than shutting down or being full.
fn has_refused(status: &Status) -> bool {
    let is_routine = |code: &str| code == "too_many_subscribers" || code == "too_many_connections";
    let code = status.metadata().get("haltline-code").and_then(|code| code.to_str().ok());
    code.is_some_and(|code| !is_routine(code)) && status.message() != crate::node::STOPPING.to_string()
}
