//! Where `haltline lookback` has its executions judged: in this process from a database, or by a running service.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use futures_util::{StreamExt, stream};
use reqwest::Method;
use serde::Deserialize;

use crate::api::lookbacks::{AskLookback, EXECUTIONS_MAX};
use crate::cli::client::{Client, Retryable};
use crate::cli::remote::Http;
use crate::desk::Assessment;
use crate::engine::{Execution, Mode};
use crate::node::{Days, JournalReading};
use crate::retry::Backoff;
use crate::store::{DatabaseUrl, Store};
use crate::tools::lookback::{self, Journal, Tolerance};

/// A service is asked about this many days at once, so that it can answer in time.
const DAYS_AT_ONCE: usize = 5;
/// How long a service that is busy, or is still reading a day, is asked again.
const SERVICE_WAIT: Duration = Duration::from_mins(5);
/// The service judges one request while this process decodes the answer to another.
const REQUESTS_AT_ONCE: usize = 2;

pub enum Judge {
    Database { reading: JournalReading, journal_id: String, days: Days },
    Service { client: Client, journal: Option<Journal> },
}

impl Judge {
    pub async fn new(database: Option<String>, service: &Http) -> Result<Self> {
        let Some(url) = database else {
            let client = service.client()?;
            // Fail before any output, if the service cannot be reached or refuses the key.
            client.send::<serde_json::Value>(client.request(Method::GET, &["v1", "key"])).await?;
            return Ok(Self::Service { client, journal: None });
        };
        let url: DatabaseUrl = url.parse().map_err(|cause| anyhow!("--database: {cause}"))?;
        let store = Store::open_to_read(&url).await.with_context(|| format!("cannot open {url}"))?;
        let (reading, journal_id) =
            JournalReading::of_database(store).await.with_context(|| format!("cannot read {url}"))?;
        Ok(Self::Database { reading, journal_id, days: Days::default() })
    }

    /// An assessment of each execution, in the same order.
    pub async fn assess(
        &mut self,
        executions: &[Execution],
        tolerance: Tolerance,
    ) -> Result<Vec<Assessment>> {
        match self {
            Self::Database { reading, days, .. } => {
                Ok(lookback::judge(days, reading, executions, tolerance).await?)
            }
            Self::Service { client, journal } => ask_in_parts(client, executions, tolerance, journal).await,
        }
    }

    /// The journal that the assessments so far rest on.
    pub fn journal(&self) -> Option<Journal> {
        match self {
            Self::Database { reading, journal_id, .. } => {
                let (mode, sequence) = (reading.present.mode(), reading.present.sequence());
                Some(Journal { id: journal_id.clone(), mode, sequence })
            }
            Self::Service { journal, .. } => journal.clone(),
        }
    }
}

/// The part of the service's answer that the command needs.
#[derive(Deserialize)]
struct Judged {
    mode: Mode,
    sequence: u64,
    journal: String,
    executions: Vec<Assessment>,
}

async fn ask_in_parts(
    client: &Client,
    executions: &[Execution],
    tolerance: Tolerance,
    journal: &mut Option<Journal>,
) -> Result<Vec<Assessment>> {
    let mut by_time: Vec<usize> = (0..executions.len()).collect();
    by_time.sort_by_key(|position| executions[*position].at);
    let (mut rest, mut requests) = (&by_time[..], Vec::new());
    while let Some(first) = rest.first() {
        let end = executions[*first].at.date().plus_days(DAYS_AT_ONCE as i64).start();
        let count = rest.partition_point(|position| executions[*position].at < end).min(EXECUTIONS_MAX);
        let part = rest.split_off(..count).expect("the count is within them");
        requests.push(async move {
            let request = AskLookback {
                executions: part.iter().map(|position| (&executions[*position]).into()).collect(),
                tolerance: Some(tolerance.to_string().parse()?),
            };
            anyhow::Ok((part, ask(client, &request).await?))
        });
    }
    let mut answers = stream::iter(requests).buffer_unordered(REQUESTS_AT_ONCE);
    let mut assessments = vec![None; executions.len()];
    while let Some((part, judged)) = answers.next().await.transpose()? {
        ensure!(judged.executions.len() == part.len(), "the service did not judge every execution");
        let sequence = journal.as_ref().map_or(judged.sequence, |last| last.sequence.max(judged.sequence));
        *journal = Some(Journal { id: judged.journal, mode: judged.mode, sequence });
        for (position, assessment) in part.iter().zip(judged.executions) {
            assessments[*position] = Some(assessment);
        }
    }
    Ok(assessments.into_iter().flatten().collect())
}

async fn ask(client: &Client, request: &AskLookback) -> Result<Judged> {
    let (started, mut backoff) =
        (Instant::now(), Backoff::new(Duration::from_millis(100), Duration::from_secs(2)));
    loop {
        match client.send(client.request(Method::POST, &["v1", "lookbacks"]).json(request)).await {
            Err(error) if error.is::<Retryable>() && started.elapsed() < SERVICE_WAIT => backoff.wait().await,
            answer => return answer,
        }
    }
}
