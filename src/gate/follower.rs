//! The gate's thread: copies one node's status stream, and after any fault starts again on the next node.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, timeout, timeout_at};
use tonic::codegen::tokio_stream::StreamExt;
use tonic::metadata::AsciiMetadataValue;
use tonic::{Code, Request};

use super::cache::Cache;
use super::link::{Broken, Link};
use super::options::SILENCE_DEFAULT;
use super::{Error, ErrorKind, Options, Shared};
use crate::market::Timestamp;
use crate::retry::Backoff;
use crate::wire::pb::status_update::Content;
use crate::wire::{OPENED_AT, instant, pb};

/// The longest wait for a whole copy with a heartbeat that is on time.
const FIRST_COPY_MAX: Duration = Duration::from_mins(1);
/// Two good clocks may drift apart by one part in this many.
const DRIFT_DIVISOR: u32 = 500;

pub struct Follower<L> {
    links: Vec<L>,
    authorization: Option<AsciiMetadataValue>,
    silence_max: Duration,
    shared: Arc<Shared>,
}

impl<L: Link> Follower<L> {
    pub fn new(links: Vec<L>, options: &Options, shared: Arc<Shared>) -> Result<Self, Error> {
        if links.is_empty() {
            return Err(ErrorKind::Setup.because("give at least one address"));
        }
        let authorization = options.key.as_ref().map(|key| {
            format!("Bearer {key}").parse().map_err(|_| ErrorKind::Setup.because("the key is not plain text"))
        });
        let authorization = authorization.transpose()?;
        Ok(Self { links, authorization, silence_max: options.silence_max, shared })
    }

    pub async fn run(self) {
        let mut backoff = Backoff::prompt();
        for link in self.links.iter().cycle() {
            let Err(cause) = self.follow(link).await;
            let kind = match cause.downcast_ref().map(tonic::Status::code) {
                Some(Code::Unauthenticated | Code::PermissionDenied) => ErrorKind::KeyRefused,
                _ => ErrorKind::OutOfTouch,
            };
            self.shared.last_error.store(Some(Arc::new(kind.because(format!("{}: {cause}", link.name())))));
            // From here a halt could be missed, so there is no answer until a new copy has its heartbeat.
            self.shared.show(None);
            drop(cause);
            backoff.wait().await;
        }
    }

    /// A node may shorten a heartbeat's validity, unless the user has chosen a longer one than the default.
    fn validity(&self, heartbeat: &pb::StatusHeartbeat) -> Duration {
        if self.silence_max > SILENCE_DEFAULT {
            return self.silence_max;
        }
        self.silence_max.min(Duration::from_millis(heartbeat.stands_for_ms.into()))
    }

    async fn follow(&self, link: &L) -> Result<Infallible, Broken> {
        let mut request = Request::new(pb::WatchStatusRequest { symbols: Vec::new(), batches: true });
        if let Some(authorization) = &self.authorization {
            request.metadata_mut().insert("authorization", authorization.clone());
        }
        let wait = self.silence_max + Duration::from_secs(1);
        let (asked_at, response) = timeout(wait, link.watch_status(request)).await??;
        let opened_at = response.metadata().get(OPENED_AT).and_then(|text| text.to_str().ok()?.parse().ok());
        let mut pace = Pace { theirs: opened_at.ok_or("the stream has no opening time")?, ours: asked_at };
        let (mut stream, mut cache, mut give_up_at) =
            (response.into_inner(), Cache::default(), asked_at + FIRST_COPY_MAX);
        loop {
            let deadline = cache.stands_until().unwrap_or(give_up_at.min(Instant::now() + wait));
            let message = timeout_at(deadline, stream.next()).await.map_err(|_| "no heartbeat has come")?;
            let updates = match message.ok_or("the stream ended")??.content {
                Some(Content::Batch(batch)) => batch.updates,
                content => vec![pb::StatusUpdate { content }],
            };
            for update in updates {
                match update.content {
                    Some(Content::Market(record)) => cache.take_market(record),
                    Some(Content::Security(record)) => cache.take_security(record),
                    Some(Content::Heartbeat(heartbeat)) => {
                        let sent_at = heartbeat.sent_at.and_then(instant).ok_or("a heartbeat has no time")?;
                        let stands_until = pace.sent(sent_at, Instant::now()) + self.validity(&heartbeat);
                        if Instant::now() <= stands_until {
                            cache.take_heartbeat(heartbeat.context.unwrap_or_default(), stands_until);
                        } else if cache.stands_until().is_some() {
                            return Err("the stream has fallen behind".into());
                        } else {
                            // This heartbeat may have queued behind the first copy. Fresher ones must follow soon.
                            give_up_at = give_up_at.min(Instant::now() + wait);
                        }
                    }
                    Some(Content::Batch(_)) | None => {}
                }
            }
            if cache.stands() {
                self.shared.last_error.store(None);
                self.shared.show(Some(cache.clone()));
            } else if cache.stands_until().is_some() || Instant::now() > give_up_at {
                return Err("the stream has fallen behind".into());
            }
        }
    }
}

/// Maps the node's times to ours, so that a heartbeat that waited in a queue is known to be old.
/// The two clocks need not agree. They need only run at one rate.
struct Pace {
    theirs: Timestamp,
    ours: Instant,
}

impl Pace {
    /// Converts the node's `sent_at` to our clock.
    fn sent(&mut self, sent_at: Timestamp, received_at: Instant) -> Instant {
        let (later, earlier) = (sent_at.since(self.theirs), self.theirs.since(sent_at));
        let on_time = (self.ours + later + later / DRIFT_DIVISOR).checked_sub(earlier).unwrap_or(self.ours);
        (self.theirs, self.ours) = (sent_at, on_time.min(received_at));
        self.ours
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_drift_between_clocks_is_forgiven_and_a_growing_backlog_is_not() {
        let (opened_at, asked_at) = ("2024-06-12T14:00:00Z".parse::<Timestamp>().unwrap(), Instant::now());
        for (rate, is_late) in [(1.0005, false), (1.01, true)] {
            let mut pace = Pace { theirs: opened_at, ours: asked_at };
            let ages = (0..20_000).map(|beat| {
                let elapsed = Duration::from_millis(500) * beat;
                let received_at = asked_at + elapsed.mul_f64(rate);
                received_at - pace.sent(opened_at + elapsed, received_at)
            });
            assert_eq!(ages.max() > Some(Duration::from_secs(2)), is_late, "{rate}");
        }
    }

    #[test]
    fn a_first_heartbeat_that_waited_behind_a_backlog_is_not_taken_as_fresh() {
        let (opened_at, asked_at) = ("2024-06-12T14:00:00Z".parse::<Timestamp>().unwrap(), Instant::now());
        let received_at = asked_at + Duration::from_secs(10);
        let sent_at =
            Pace { theirs: opened_at, ours: asked_at }.sent(opened_at + Duration::from_secs(1), received_at);
        assert_eq!((received_at - sent_at).as_secs(), 8);
    }
}
