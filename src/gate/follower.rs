//! The gate's thread: take a snapshot, fold events, and resume after any break.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, timeout};
use tonic::codegen::tokio_stream::StreamExt;
use tonic::metadata::AsciiMetadataValue;
use tonic::{Code, Request};

use super::calm::Calm;
use super::link::{Broken, Link, SNAPSHOT_BYTES_MAX};
use super::{Error, ErrorKind, Options, Shared, View};
use crate::engine::{Mode, REVISION, State};
use crate::market::Timestamp;
use crate::wire::pb::watch_response::Content;
use crate::wire::{self, OPENED_AT, instant, pb, stamp};

const RETRY_PAUSE: Duration = Duration::from_millis(100);
const SNAPSHOT_WAIT: Duration = Duration::from_secs(10);
/// After a longer break, a snapshot is quicker than the events that were missed.
const RESUME_WITHIN: Duration = Duration::from_mins(1);
/// How far two good clocks may part between heartbeats.
const DRIFT_MAX: Duration = Duration::from_millis(1);

pub struct Follower<L> {
    links: Vec<L>,
    authorization: Option<AsciiMetadataValue>,
    silence_max: Duration,
    shared: Arc<Shared>,
    /// The journal's id, and its fold so far.
    replica: Option<(String, State)>,
    calm: Calm,
    /// The service's last time, and when it would have come with no backlog.
    heard: Option<(Timestamp, Instant)>,
    last_message: Instant,
}

impl<L: Link> Follower<L> {
    pub fn new(links: Vec<L>, options: &Options, shared: Arc<Shared>) -> Result<Self, Error> {
        if links.is_empty() {
            return Err(ErrorKind::Setup.because("give at least one address".to_owned()));
        }
        let authorization = options.key.as_ref().map(|key| {
            format!("Bearer {key}")
                .parse()
                .map_err(|_| ErrorKind::Setup.because("the key is not plain text".to_owned()))
        });
        Ok(Self {
            links,
            authorization: authorization.transpose()?,
            silence_max: options.silence_max,
            shared,
            replica: None,
            calm: Calm::default(),
            heard: None,
            last_message: Instant::now(),
        })
    }

    pub async fn run(mut self) {
        for link in self.links.clone().iter().cycle() {
            let Err(cause) = self.follow(link).await;
            // From here a halt could be missed, so there is no answer until the next heartbeat.
            self.shared.show(None);
            let lost_place = cause
                .downcast_ref()
                .is_some_and(|status: &tonic::Status| status.code() == Code::FailedPrecondition);
            self.replica.take_if(|_| lost_place || self.last_message.elapsed() > RESUME_WITHIN);
            let is_refused = |status: &tonic::Status| {
                matches!(status.code(), Code::Unauthenticated | Code::PermissionDenied)
            };
            let kind = if cause.downcast_ref().is_some_and(is_refused) {
                ErrorKind::KeyRefused
            } else {
                ErrorKind::OutOfTouch
            };
            self.shared.last_error.store(Some(Arc::new(kind.because(format!("{}: {cause}", link.name())))));
            drop(cause);
            tokio::time::sleep(RETRY_PAUSE).await;
        }
    }

    async fn follow(&mut self, link: &L) -> Result<std::convert::Infallible, Broken> {
        let (journal, after) =
            self.replica.as_ref().map(|(journal, state)| (journal.clone(), state.sequence())).unzip();
        let mut request = Request::new(pb::WatchRequest {
            after,
            journal: journal.unwrap_or_default(),
            topics: vec!["all".to_owned()],
            symbols: Vec::new(),
            replica: true,
            replica_revision: REVISION,
            heard_at: stamp(self.replica.as_ref().map(|(_, state)| state.recorded_at())),
        });
        if let Some(authorization) = &self.authorization {
            request.metadata_mut().insert("authorization", authorization.clone());
        }
        // A node waits two seconds before it says that it does not know a cursor.
        let response = timeout(self.silence_max + Duration::from_secs(2), link.watch(request)).await??;
        // Nothing waits ahead of the headers, so they show how late the first heartbeat is.
        let opened_at = response.metadata().get(OPENED_AT).and_then(|text| text.to_str().ok()?.parse().ok());
        self.heard = Some((opened_at.ok_or("the stream has no opening time")?, Instant::now()));
        let (mut stream, mut state_json, mut level) = (response.into_inner(), Vec::new(), false);
        loop {
            let wait = if self.replica.is_some() { self.silence_max } else { SNAPSHOT_WAIT };
            let message = timeout(wait, stream.next())
                .await
                .map_err(|_| "no heartbeat has come")?
                .ok_or("the stream ended")??;
            self.last_message = Instant::now();
            match message.content {
                Some(Content::ReplicaPart(part)) if state_json.len() < SNAPSHOT_BYTES_MAX => {
                    state_json.extend(part)
                }
                Some(Content::ReplicaPart(_)) => return Err("the snapshot is too large".into()),
                Some(Content::Snapshot(snapshot)) => {
                    let state = serde_json::from_slice(&std::mem::take(&mut state_json))?;
                    self.calm = Calm::of(&state);
                    self.replica = Some((snapshot.journal, state));
                }
                Some(Content::Event(event)) => {
                    self.fold(&event).inspect_err(|_| self.replica = None)?;
                    // In the middle of a commit, one block may have ended before the next begins.
                    if event.more {
                        continue;
                    }
                }
                Some(Content::Heartbeat(context)) => {
                    self.hear(&context)?;
                    self.shared.last_error.store(None);
                    level = true;
                }
                Some(Content::PassedOver(_)) | None => continue,
            }
            if level && let (Some((_, state)), Some((as_of, heard_at))) = (&self.replica, self.heard) {
                self.shared.show(Some(View {
                    state: state.clone(),
                    calm: self.calm.clone(),
                    as_of,
                    heard_at,
                    silence_max: self.silence_max,
                }));
            }
        }
    }

    /// An event that this release cannot read might be a halt, so it is never passed over.
    fn fold(&mut self, event: &pb::Event) -> Result<(), Broken> {
        let state = self
            .replica
            .as_mut()
            .map(|(_, state)| state)
            .filter(|state| state.sequence() + 1 == event.sequence)
            .ok_or("an event is out of order")?;
        let entry = wire::entry(event)?;
        state.apply(&entry);
        self.calm.follow(&entry.event, state);
        Ok(())
    }

    /// Heartbeats that keep coming, but ever later, are as bad as none.
    fn hear(&mut self, context: &pb::Context) -> Result<(), Broken> {
        let (as_of, now) =
            (context.as_of.and_then(instant).ok_or("a heartbeat has no time")?, Instant::now());
        let live = self.replica.as_ref().is_some_and(|(_, state)| state.mode() == Mode::Live);
        let on_time =
            self.heard.filter(|_| live).map(|(last, heard_at)| heard_at + as_of.since(last) + DRIFT_MAX);
        let heard_at = on_time.map_or(now, |on_time| on_time.min(now));
        self.heard = Some((as_of, heard_at));
        if now - heard_at > self.silence_max {
            return Err("the stream has fallen behind".into());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_first_heartbeat_that_waited_behind_a_backlog_is_not_taken_as_fresh() {
        let opened_at: Timestamp = "2024-06-12T14:00:00Z".parse().unwrap();
        for (sent_after, fresh) in [(1, false), (60, true)] {
            let options = Options::new(["http://127.0.0.1:1"]);
            let links = crate::gate::link::endpoints(&options).unwrap();
            let mut follower = Follower::new(links, &options, Arc::default()).unwrap();
            follower.replica = Some((String::new(), State::new(Mode::Live)));
            follower.heard = Some((opened_at, Instant::now() - Duration::from_secs(10)));
            let as_of = stamp(opened_at + Duration::from_secs(sent_after));
            assert_eq!(follower.hear(&pb::Context { as_of, ..Default::default() }).is_ok(), fresh);
        }
    }
}
