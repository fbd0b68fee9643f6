//! The S&P 500's prior close, from Massive's REST API.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use futures_util::Stream;
use reqwest::Url;
use tokio::time::{Instant, sleep};

use super::account::Account;
use super::massive;
use crate::engine::LevelsSource;
use crate::inputs::download;
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::market::{Calendar, Date};
use crate::node::Service;

const LOOK_EVERY: Duration = Duration::from_millis(250);
/// The vendor's smallest plan allows five calls a minute.
const ASK_EVERY: Duration = Duration::from_mins(1);

/// Asks until the trading day has an official close. Each item is a close, or why there is none.
pub fn each_day(account: &Account, service: &Service) -> impl Stream<Item = Result<FeedMessage, String>> {
    futures_util::stream::unfold(None::<(Date, Instant)>, async |asked| {
        let base = account.rest_url.as_ref()?;
        let date = loop {
            let (state, now) = service.last_view();
            let date = Calendar::feed_date(now);
            let is_known = state.levels(date).is_some_and(|levels| {
                levels.prior_close.is_some() && levels.source != LevelsSource::Provisional
            });
            let is_too_soon = asked.is_some_and(|(last, at)| last == date && at.elapsed() < ASK_EVERY);
            if state.calendar().is_trading_day(date) && !is_known && !is_too_soon {
                break date;
            }
            sleep(LOOK_EVERY).await;
        };
        let close = fetch(base, account, service, date).await;
        Some((
            close.map_err(|error| format!("no prior close for {date}: {error:#}")),
            Some((date, Instant::now())),
        ))
    })
}

async fn fetch(base: &Url, account: &Account, service: &Service, date: Date) -> Result<FeedMessage> {
    let url = base.join(&format!("v2/aggs/ticker/{}/prev", massive::INDEX))?;
    let body = download::bytes(download::client(&url)?.get(url).bearer_auth(account.key.reveal())).await?;
    let (closed_on, close) = massive::previous_close(&body).context("the vendor's answer has no close")?;
    let (state, now) = service.last_view();
    if closed_on != state.calendar().previous_trading_day(date) {
        bail!("the vendor's last close is of {closed_on}");
    }
    Ok(FeedMessage { at: now, payload: Payload::IndexClose(closed_on, close) })
}
