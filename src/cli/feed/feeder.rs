//! Index values over gRPC, through broken connections.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use reqwest::Url;
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Code;

use crate::cli::output::causes;
use crate::cli::remote::Credentials;
use crate::desk::words::counted;
use crate::inputs::files::prices::Tick;
use crate::market::{Source, Timestamp};
use crate::retry::Backoff;
use crate::wire::pb::feed_service_client::FeedServiceClient;
use crate::wire::pb::{Outcome, PublishIndexRequest, PublishIndexResponse};
use crate::wire::{instant, timestamp};

/// Values sent and not yet acknowledged.
pub const WINDOW: usize = 512;
const ACKNOWLEDGEMENT_WAIT: Duration = Duration::from_secs(15);
/// Refusals that are printed. The rest are only counted.
const REFUSALS_SHOWN_MAX: u64 = 10;

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub accepted: u64,
    pub duplicate: u64,
    pub held: u64,
    pub ignored: u64,
    pub refused: u64,
}

/// Sends values in order, and sends again whatever was not acknowledged.
pub struct Feeder {
    addresses: Vec<Url>,
    credentials: Credentials,
    source: Source,
    patience: Duration,
    unacknowledged: VecDeque<PublishIndexRequest>,
    /// The latest timestamp so far, and the last sequence number.
    last: Option<(Timestamp, u64)>,
    failing_since: Option<Instant>,
    pub tally: Tally,
    pub judged_without_levels: bool,
}

enum Broken {
    Retryable(anyhow::Error),
    Fatal(anyhow::Error),
}

impl From<tonic::Status> for Broken {
    fn from(status: tonic::Status) -> Self {
        match status.code() {
            Code::Unauthenticated => {
                Self::Fatal(anyhow!("{}; give one with --key or HALTLINE_KEY", status.message()))
            }
            Code::PermissionDenied | Code::Unimplemented => {
                Self::Fatal(anyhow!("{}: {}", status.code(), status.message()))
            }
            _ => Self::Retryable(anyhow!("{}", status.message())),
        }
    }
}

impl Feeder {
    pub fn new(addresses: Vec<Url>, credentials: Credentials, source: Source, patience: Duration) -> Self {
        Self {
            addresses,
            credentials,
            source,
            patience,
            unacknowledged: VecDeque::new(),
            last: None,
            failing_since: None,
            tally: Tally::default(),
            judged_without_levels: false,
        }
    }

    /// Returns once `ticks` has ended and every value is acknowledged.
    pub async fn send(
        &mut self,
        mut ticks: mpsc::Receiver<Tick>,
        acknowledged: impl Fn(&PublishIndexResponse),
    ) -> Result<()> {
        let Some(first) = ticks.recv().await else { return Ok(()) };
        self.queue(first);
        let mut backoff = Backoff::prompt();
        for url in self.addresses.clone().iter().cycle() {
            let error = match self.stream(url, &mut ticks, &acknowledged).await {
                Ok(()) => break,
                Err(Broken::Fatal(error)) => return Err(error),
                Err(Broken::Retryable(error)) => error,
            };
            if self.failing_since.is_none() {
                eprintln!("{url}: {}; trying again for {} s", causes(&error), self.patience.as_secs());
            }
            if self.failing_since.get_or_insert_with(Instant::now).elapsed() >= self.patience {
                return Err(error.context(format!(
                    "gave up on {url} with {} unacknowledged",
                    counted(self.unacknowledged.len(), "value", "values")
                )));
            }
            backoff.wait().await;
        }
        Ok(())
    }

    async fn stream(
        &mut self,
        url: &Url,
        ticks: &mut mpsc::Receiver<Tick>,
        acknowledged: impl Fn(&PublishIndexResponse),
    ) -> Result<(), Broken> {
        let endpoint = self.credentials.endpoint(url).map_err(Broken::Fatal)?;
        let channel = endpoint.connect().await.map_err(|error| Broken::Retryable(error.into()))?;
        // The window bounds this queue.
        let (outbox, outgoing) = mpsc::unbounded_channel();
        self.unacknowledged.iter().for_each(|update| drop(outbox.send(update.clone())));
        let request =
            self.credentials.request(UnboundedReceiverStream::new(outgoing)).map_err(Broken::Fatal)?;
        let mut responses = FeedServiceClient::new(channel).publish_index(request).await?.into_inner();
        if self.unacknowledged.is_empty() {
            self.failing_since = None;
        }

        let (mut more, mut progress) = (true, Instant::now());
        while more || !self.unacknowledged.is_empty() {
            let idle = self.unacknowledged.is_empty();
            tokio::select! {
                tick = ticks.recv(), if more && self.unacknowledged.len() < WINDOW => match tick {
                    Some(tick) => {
                        progress = if idle { Instant::now() } else { progress };
                        drop(outbox.send(self.queue(tick)));
                    }
                    None => more = false,
                },
                response = responses.message() => {
                    let response = response?.ok_or_else(|| Broken::Retryable(anyhow!("the service ended the stream")))?;
                    self.count(&response)?;
                    acknowledged(&response);
                    progress = Instant::now();
                }
                () = tokio::time::sleep_until((progress + ACKNOWLEDGEMENT_WAIT).into()), if !idle => {
                    return Err(Broken::Retryable(anyhow!("no acknowledgement came")));
                }
            }
        }
        Ok(())
    }

    /// Numbers a value by its position among those with its timestamp. Every run over the same rows gives the same
    /// numbers, so the service recognizes a duplicate.
    fn queue(&mut self, tick: Tick) -> PublishIndexRequest {
        let (latest, sequence) = self
            .last
            .filter(|(latest, _)| *latest >= tick.at)
            .map_or((tick.at, 1), |(latest, sequence)| (latest, sequence + 1));
        self.last = Some((latest, sequence));
        let update = PublishIndexRequest {
            value: tick.value.to_string(),
            at: timestamp(tick.at),
            source: self.source.to_string(),
            sequence,
        };
        self.unacknowledged.push_back(update.clone());
        update
    }

    fn count(&mut self, response: &PublishIndexResponse) -> Result<(), Broken> {
        if let Some(error) = response.error.as_ref().filter(|error| error.retryable) {
            return Err(Broken::Retryable(anyhow!("{}", error.detail)));
        }
        let update = self.unacknowledged.pop_front().unwrap_or_default();
        self.failing_since = None;
        match response.outcome() {
            Outcome::Accepted => self.tally.accepted += 1,
            Outcome::Duplicate => self.tally.duplicate += 1,
            Outcome::Held => self.tally.held += 1,
            Outcome::Ignored => self.tally.ignored += 1,
            Outcome::Refused | Outcome::Unspecified => self.tally.refused += 1,
        }
        let mut warnings = response.context.iter().flat_map(|context| &context.warnings);
        self.judged_without_levels |= warnings.any(|code| code == "levels_missing");
        if let Some((error, at)) = response.error.as_ref().zip(update.at.and_then(instant))
            && self.tally.refused <= REFUSALS_SHOWN_MAX
        {
            eprintln!("refused {} at {}: {}", update.value, at.eastern(), error.detail);
        }
        Ok(())
    }
}
