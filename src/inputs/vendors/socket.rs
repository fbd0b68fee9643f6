//! One connection to a vendor's websocket.

use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use reqwest::header::{CONNECTION, SEC_WEBSOCKET_ACCEPT, SEC_WEBSOCKET_KEY, SEC_WEBSOCKET_VERSION, UPGRADE};
use reqwest::{StatusCode, Upgraded, Url, redirect};
use tokio::time::{Instant, timeout};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::handshake::client::generate_key;
use tokio_tungstenite::tungstenite::handshake::derive_accept_key;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};

use super::account::Account;
use super::prior_close;
use super::subscription::{Arrivals, Subscription};
use crate::inputs::download;
use crate::inputs::feeds::connection::{CONNECT_WAIT, Connects, Ended};
use crate::inputs::feeds::handler::FeedHandler;
use crate::inputs::feeds::line::DecodedBatch;
use crate::inputs::feeds::reporter::REPORT_EVERY;

const PING_EVERY: Duration = Duration::from_secs(1);
const SEND_WAIT: Duration = Duration::from_secs(5);
const FRAME_BYTES_MAX: usize = 8 << 20;
const CAUSE_CHARACTERS_MAX: usize = 300;

pub struct Vendor {
    account: Account,
    arrivals: Arrivals,
}

impl Connects for Vendor {
    async fn connect(&mut self, handler: &mut FeedHandler) -> Ended {
        let Err(ended) = self.follow(handler).await;
        // A vendor's error may echo the key that it was sent.
        let clean = |cause: String| {
            let secrets = std::iter::once(&self.account.key).chain(&self.account.secret);
            let cause = secrets.fold(cause, |cause, secret| cause.replace(secret.reveal(), "(secret)"));
            cause.chars().filter(|letter| !letter.is_control()).take(CAUSE_CHARACTERS_MAX).collect()
        };
        match ended {
            Ended::Lost(cause) => Ended::Lost(clean(cause)),
            Ended::Displaced(cause) => Ended::Displaced(clean(cause)),
            Ended::Refused(cause) => Ended::Refused(clean(cause)),
        }
    }
}

impl Vendor {
    pub fn new(account: Account) -> Self {
        Self { account, arrivals: Arrivals::default() }
    }

    async fn follow(&mut self, handler: &mut FeedHandler) -> Result<std::convert::Infallible, Ended> {
        let (url, service) = (&self.account.url, handler.reporter.service.clone());
        let mut socket = timeout(CONNECT_WAIT, dial(url)).await.map_err(|error| lost(url, error))??;
        let mut subscription = Subscription::open(&self.account, &mut self.arrivals, service.now());
        let (mut ticks, mut pinged) = (tokio::time::interval(REPORT_EVERY), Instant::now());
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let mut closes = std::pin::pin!(prior_close::each_day(&self.account, &service).fuse());
        loop {
            let mut outgoing = Vec::new();
            tokio::select! {
                biased;
                _ = ticks.tick() => {
                    subscription.report(handler).map_err(|cause| lost(url, cause))?;
                    if pinged.elapsed() >= PING_EVERY.min(handler.reporter.silence_max / 3) {
                        outgoing.push(Message::Ping(Default::default()));
                        pinged = Instant::now();
                    }
                }
                Some(close) = closes.next(), if subscription.is_acknowledged() => match close {
                    Ok(message) => {
                        let mut batch = DecodedBatch { decoded: vec![message], ..DecodedBatch::default() };
                        handler.take(&mut batch, service.now());
                    }
                    Err(cause) => handler.reporter.warn(&cause),
                },
                frame = socket.next() => {
                    let frame = frame.ok_or_else(|| lost(url, "it closed the connection"))?.map_err(|error| lost(url, error))?;
                    let text = (frame.is_text() || frame.is_binary()).then(|| frame.to_text().unwrap_or_default());
                    outgoing.extend(subscription.take(text, handler)?.into_iter().map(Message::text));
                }
            }
            for message in outgoing {
                timeout(SEND_WAIT, socket.send(message))
                    .await
                    .map_err(|error| lost(url, error))?
                    .map_err(|error| lost(url, error))?;
            }
        }
    }
}

/// The handshake goes through the lists' HTTP client, so that both honour `HTTPS_PROXY` and `NO_PROXY` alike.
async fn dial(url: &Url) -> Result<WebSocketStream<Upgraded>, Ended> {
    let failed = |error: reqwest::Error| lost(url, download::explain(error));
    let mut address = url.clone();
    address
        .set_scheme(if url.scheme() == "wss" { "https" } else { "http" })
        .expect("both are special schemes");
    let client =
        download::client_with(&address, |client| client.http1_only().redirect(redirect::Policy::none()));
    let key = generate_key();
    let request =
        client.map_err(failed)?.get(address).header(CONNECTION, "Upgrade").header(UPGRADE, "websocket");
    let answer = request
        .header(SEC_WEBSOCKET_VERSION, "13")
        .header(SEC_WEBSOCKET_KEY, &key)
        .send()
        .await
        .map_err(failed)?;
    let is_accepted = answer
        .headers()
        .get(SEC_WEBSOCKET_ACCEPT)
        .is_some_and(|accept| *accept == derive_accept_key(key.as_bytes()));
    match answer.status() {
        StatusCode::SWITCHING_PROTOCOLS if is_accepted => {}
        status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) => {
            return Err(Ended::Refused(format!("the vendor answers {status}")));
        }
        status => return Err(lost(url, format!("it answers {status}, and opens no websocket"))),
    }
    let config = WebSocketConfig::default()
        .max_message_size(Some(FRAME_BYTES_MAX))
        .max_frame_size(Some(FRAME_BYTES_MAX));
    Ok(WebSocketStream::from_raw_socket(answer.upgrade().await.map_err(failed)?, Role::Client, Some(config))
        .await)
}

/// Names only the host, since the rest of the address may hold a token.
fn lost(url: &Url, cause: impl std::fmt::Display) -> Ended {
    Ended::Lost(format!("{}: {cause}", url.host_str().unwrap_or_default()))
}
