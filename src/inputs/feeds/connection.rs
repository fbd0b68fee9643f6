//! A source that allows one connection: one node holds its lease, connects, and connects again.

use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use super::handler::FeedHandler;
use super::reporter::{Finding, REPORT_EVERY};
use crate::node::{Lease, SourceState};
use crate::retry::Backoff;

pub const CONNECT_WAIT: Duration = Duration::from_secs(10);
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const PAUSE_MAX: Duration = Duration::from_secs(30);
/// A vendor's plan can be fixed without a restart, so retry, but do not pester the vendor with a bad key.
const FIRST_REFUSED_PAUSE: Duration = Duration::from_secs(15);
const REFUSED_PAUSE_MAX: Duration = Duration::from_mins(15);
/// A connection that lasted this long resets the backoff.
const SOUND_AFTER: Duration = Duration::from_secs(10);
/// After so many failures in a row, another node may have better luck.
const FAILURES_MAX: u32 = 4;

/// Why a connection ended.
#[derive(Debug, PartialEq, Eq)]
pub enum Ended {
    /// A retry may well work.
    Lost(String),
    /// Another program has the one connection, and trying again at once would evict it.
    Displaced(String),
    /// The key, the plan or our request is wrong.
    Refused(String),
}

pub trait Connects: Send {
    fn connect(&mut self, handler: &mut FeedHandler) -> impl Future<Output = Ended> + Send;
}

pub async fn keep(mut source: impl Connects, mut handler: FeedHandler, mut lease: Lease) {
    let mut lost = Backoff::new(FIRST_PAUSE, PAUSE_MAX);
    let mut refused = Backoff::new(FIRST_REFUSED_PAUSE, REFUSED_PAUSE_MAX);
    loop {
        lease.take(|| handler.report(Finding::Waiting(SourceState::Standby))).await;
        let began = Instant::now();
        let ended = lease.during(serve(&mut source, &mut handler, &mut lost)).await;
        if began.elapsed() >= REFUSED_PAUSE_MAX {
            refused = Backoff::new(FIRST_REFUSED_PAUSE, REFUSED_PAUSE_MAX);
        }
        // Outside the lease, so that another node can try meanwhile.
        match ended {
            Some(Ended::Refused(cause) | Ended::Displaced(cause)) => {
                wait(&mut handler, &mut refused, || Finding::Failed(cause.clone())).await;
            }
            Some(Ended::Lost(cause)) => {
                wait(&mut handler, &mut lost, || Finding::Silent(cause.clone())).await
            }
            None => handler.reporter.explain("this node lost the source's lease".to_owned()),
        }
    }
}

async fn serve(source: &mut impl Connects, handler: &mut FeedHandler, lost: &mut Backoff) -> Ended {
    let (mut failures, mut displaced) = (0, Backoff::new(PAUSE_MAX, PAUSE_MAX));
    loop {
        handler.report(Finding::Waiting(SourceState::Connecting));
        let started = Instant::now();
        let ended = source.connect(handler).await;
        if started.elapsed() >= SOUND_AFTER
            && handler.reporter.monitor.health().state != SourceState::Connecting
        {
            (failures, *lost) = (0, Backoff::new(FIRST_PAUSE, PAUSE_MAX));
        }
        failures += 1;
        match ended {
            Ended::Lost(cause) if failures < FAILURES_MAX => {
                handler.reporter.explain(cause);
                wait(handler, lost, || Finding::Waiting(SourceState::Connecting)).await;
            }
            Ended::Displaced(cause) => wait(handler, &mut displaced, || Finding::Failed(cause.clone())).await,
            Ended::Lost(_) | Ended::Refused(_) => return ended,
        }
    }
}

async fn wait(handler: &mut FeedHandler, backoff: &mut Backoff, finding: impl Fn() -> Finding) {
    let until = Instant::now() + backoff.next_delay();
    while Instant::now() < until {
        handler.report(finding());
        sleep_until(until.min(Instant::now() + REPORT_EVERY)).await;
    }
}

/// Has no `Debug` or `Display`, so that it cannot be logged.
pub struct Password(pub(in crate::inputs) String);

impl Password {
    pub fn reveal(&self) -> &str {
        &self.0
    }
}
