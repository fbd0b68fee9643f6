//! What a node does unasked: logging market-wide halts, polling lists of halts, and pruning old ticks.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use reqwest::{Client, Url};

use crate::api::ROWS_MAX;
use crate::api::imports::{self, ImportHalts};
use crate::formats::halts::{self, HaltList};
use crate::market::Source;
use crate::service::{Caller, Service};
use crate::store::{Store, prunable_before};

const DOWNLOAD_WAIT: Duration = Duration::from_secs(20);
/// As it is sent, and again once it is unpacked.
const DOWNLOAD_BYTES_MAX: usize = 16 << 20;
const PRUNE_EVERY: Duration = Duration::from_mins(10);

pub fn start(service: &Arc<Service>, store: Store, halt_feeds: Vec<Url>, poll_every: Duration) -> Result<()> {
    let until_stopped = || service.stopping.clone();
    tokio::spawn(until_stopped().run_until_cancelled_owned(service.streams.log_market_halts()));
    if !halt_feeds.is_empty() {
        let client = Client::builder()
            .timeout(DOWNLOAD_WAIT)
            .user_agent(concat!("haltline/", env!("CARGO_PKG_VERSION")))
            .build()?;
        tokio::spawn(until_stopped().run_until_cancelled_owned(poll(
            service.clone(),
            client,
            halt_feeds,
            poll_every,
        )));
    }
    tokio::spawn(until_stopped().run_until_cancelled_owned(prune(service.clone(), store)));
    Ok(())
}

/// Only a round in which every feed is read counts as news, so one that fails raises the warning.
async fn poll(service: Arc<Service>, client: Client, feeds: Vec<Url>, every: Duration) {
    let (mut names, mut taken) = (vec![None; feeds.len()], Vec::new());
    loop {
        let mut heard_at = Some(service.now());
        for (place, url) in feeds.iter().enumerate() {
            // The query may hold a token, so it stays out of the log.
            let feed = format!("{}{}", url.host_str().unwrap_or_default(), url.path());
            let loaded = async {
                let list = download(&client, url).await?;
                list.faults
                    .iter()
                    .for_each(|fault| tracing::warn!(feed, fault, "a row of a list of halts cannot be read"));
                heard_at = heard_at
                    .map(|at| list.published_at.map_or(at, |published| published.min(at)))
                    .filter(|_| list.faults.is_empty());
                list.warnings
                    .iter()
                    .for_each(|warning| tracing::warn!(feed, warning, "a list of halts is in doubt"));
                let source = names[place].get_or_insert_with(|| source_of(&list, place, &mut taken)).clone();
                load(&service, list, source).await
            };
            if let Err(error) = loaded.await {
                tracing::warn!(feed, error = format!("{error:#}"), "a list of halts cannot be polled");
                heard_at = None;
            }
        }
        if let Some(at) = heard_at
            && let Err(problem) = imports::heard(&service, at).await
        {
            tracing::warn!(error = problem.detail, "a round of polls was not recorded");
        }
        tokio::time::sleep(every).await;
    }
}

async fn download(client: &Client, url: &Url) -> Result<HaltList> {
    let mut response = client
        .get(url.clone())
        .send()
        .await
        .and_then(reqwest::Response::error_for_status)
        .map_err(reqwest::Error::without_url)?;
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(reqwest::Error::without_url)? {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > DOWNLOAD_BYTES_MAX {
            bail!("it is over {DOWNLOAD_BYTES_MAX} bytes");
        }
    }
    // Reading a large list takes long enough to hold up a feed on these threads.
    tokio::task::spawn_blocking(move || halts::read_up_to(&bytes[..], DOWNLOAD_BYTES_MAX)).await?
}

/// Each list is its own source, so that one that lags never replaces another's word (H3).
fn source_of(list: &HaltList, place: usize, taken: &mut Vec<&'static str>) -> Source {
    let name = list.publisher.unwrap_or("list");
    let name = if taken.contains(&name) {
        format!("{name}-{}", place + 1)
    } else {
        taken.push(name);
        name.to_owned()
    };
    name.parse().expect("it is a short word")
}

async fn load(service: &Service, list: HaltList, source: Source) -> Result<()> {
    let whole = ImportHalts {
        current: true,
        // A row that could not be read has not left the list.
        complete: list.faults.is_empty(),
        rows: list.rows,
        at: list.published_at,
        source: Some(source),
        ..ImportHalts::default()
    };
    for request in whole.in_parts(ROWS_MAX) {
        imports::halts(service, &Caller::service(), request)
            .await
            .map_err(|problem| anyhow!(problem.detail))?;
    }
    Ok(())
}

async fn prune(service: Arc<Service>, store: Store) {
    loop {
        if let Some(cutoff) = service.present().ok().and_then(|(state, _)| prunable_before(&state)) {
            match store.prune_ticks(cutoff).await {
                Ok(1..) => continue,
                Ok(0) => {}
                Err(error) => tracing::warn!(%error, "old trades and quotes were not pruned"),
            }
        }
        tokio::time::sleep(PRUNE_EVERY).await;
    }
}
