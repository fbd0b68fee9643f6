//! One connection to a vendor's websocket.

use std::time::{Duration, Instant};

use futures_util::{SinkExt, StreamExt};
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{Error, Message};

use super::alpaca::Alpaca;
use super::massive::{self, Massive};
use super::{Dialect, Step, prior_close};
use crate::engine::Listings;
use crate::market::Timestamp;
use crate::service::SourceState;
use crate::sources::connection::{CONNECT_WAIT, Connects, Ended};
use crate::sources::courier::Courier;
use crate::sources::file::Account;
use crate::sources::line::Harvest;
use crate::sources::news::Says;
use crate::sources::reporter::{Finding, REPORT_EVERY, Reporter};
use crate::sources::sequence::Span;

const PING_EVERY: Duration = Duration::from_secs(1);
const SEND_WAIT: Duration = Duration::from_secs(5);
/// In regular hours a pong is not enough: the index ticks each second, and bands are repeated every 30 (K4).
const INDEX_MUTE_MAX: Duration = Duration::from_secs(10);
const BANDS_MUTE_MAX: Duration = Duration::from_mins(1);
const FRAME_BYTES_MAX: usize = 8 << 20;
const CAUSE_CHARACTERS_MAX: usize = 300;

pub struct Vendor {
    account: Account,
    /// They outlast a connection, so that a vendor that stays mute is not taken for live each time it is dialled.
    arrivals: Arrivals,
}

/// When an index value and when bands last came, or else the first subscription.
#[derive(Default)]
struct Arrivals {
    index_at: Option<Timestamp>,
    bands_at: Option<Timestamp>,
}

/// What is known of one connection.
struct Link {
    opened: Instant,
    heard: Instant,
    heard_at: Timestamp,
    /// With no replay, what came before this was missed.
    subscribed_at: Option<Timestamp>,
    gap_at: Option<Timestamp>,
    late: Option<Late>,
}

/// The last frame with news, if that was too old.
struct Late {
    by: Duration,
    at: Timestamp,
    /// So was the frame before it. One alone is a bad message, and two show a delayed plan.
    is_repeated: bool,
}

impl Connects for Vendor {
    async fn connect(&mut self, courier: &mut Courier) -> Ended {
        let Err(ended) = self.follow(courier).await;
        // A vendor's words may repeat what it was sent.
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

    async fn follow(&mut self, courier: &mut Courier) -> Result<std::convert::Infallible, Ended> {
        let Account { url, key, secret, topics, .. } = &self.account;
        let mut dialect: Box<dyn Dialect> = match secret {
            Some(secret) => Box::new(Alpaca::new(key.reveal(), secret.reveal(), topics)),
            None => Box::new(Massive::new(key.reveal(), topics)),
        };
        let lost = |cause: &dyn std::fmt::Display| {
            Ended::Lost(format!("{}: {cause}", url.host_str().unwrap_or_default()))
        };
        let config = WebSocketConfig::default()
            .max_message_size(Some(FRAME_BYTES_MAX))
            .max_frame_size(Some(FRAME_BYTES_MAX));
        let connecting = tokio_tungstenite::connect_async_with_config(url.as_str(), Some(config), true);
        let mut socket = match timeout(CONNECT_WAIT, connecting).await.map_err(|error| lost(&error))? {
            Ok((socket, _)) => socket,
            Err(Error::Http(answer)) if matches!(answer.status().as_u16(), 401 | 403) => {
                return Err(Ended::Refused(format!("the vendor answers {}", answer.status())));
            }
            Err(error) => return Err(lost(&error)),
        };

        let (opened, service) = (Instant::now(), courier.reporter.service.clone());
        let mut link = Link {
            opened,
            heard: opened,
            heard_at: service.now(),
            subscribed_at: None,
            gap_at: None,
            late: None,
        };
        let (mut ticks, mut pinged) = (tokio::time::interval(REPORT_EVERY), opened);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let mut closes = std::pin::pin!(prior_close::each_day(&self.account, &service).fuse());
        loop {
            let mut outgoing = Vec::new();
            tokio::select! {
                biased;
                _ = ticks.tick() => {
                    if link.subscribed_at.is_some() && link.heard.elapsed() >= courier.reporter.silence_max {
                        courier.report(Finding::Silent("it answers no ping".to_owned()));
                        return Err(lost(&"it answers no ping"));
                    }
                    if link.subscribed_at.is_none() && link.opened.elapsed() >= CONNECT_WAIT {
                        return Err(lost(&"it has not acknowledged the login and every topic"));
                    }
                    if pinged.elapsed() >= PING_EVERY.min(courier.reporter.silence_max / 3) {
                        outgoing.push(Message::Ping(Default::default()));
                        pinged = Instant::now();
                    }
                    self.arrivals.excuse_halted_bands(&self.account, &courier.reporter);
                    let mute = |since| self.arrivals.mute(&self.account, since, &courier.reporter);
                    let (finding, is_dead) = (link.finding(&self.account, mute(None)), link.subscribed_at.and_then(|at| mute(Some(at))));
                    courier.report(finding);
                    if let Some(cause) = is_dead {
                        return Err(lost(&cause));
                    }
                }
                Some(close) = closes.next(), if link.subscribed_at.is_some() => match close {
                    Ok(news) => courier.take(&mut Harvest { news: vec![news], ..Harvest::default() }, service.now()),
                    Err(cause) => courier.reporter.explain(cause),
                },
                frame = socket.next() => {
                    let frame = frame.ok_or_else(|| lost(&"it closed the connection"))?.map_err(|error| lost(&error))?;
                    (link.heard, link.heard_at) = (Instant::now(), service.now());
                    if let Message::Text(_) | Message::Binary(_) = frame {
                        let text = frame.to_text().unwrap_or_default();
                        outgoing.extend(take(text, &mut *dialect, &mut link, &mut self.arrivals, courier)?.into_iter().map(Message::text));
                    }
                }
            }
            for message in outgoing {
                timeout(SEND_WAIT, socket.send(message))
                    .await
                    .map_err(|error| lost(&error))?
                    .map_err(|error| lost(&error))?;
            }
        }
    }
}

impl Arrivals {
    /// A halted security has no bands, so none are due while every subscribed one is halted.
    fn excuse_halted_bands(&mut self, account: &Account, reporter: &Reporter) {
        let (state, now) = reporter.service.last_view();
        if let Some(Listings::Symbols(symbols)) = account.bands()
            && symbols.iter().all(|symbol| state.has_open_halt(*symbol, None, now))
        {
            self.bands_at = Some(now);
        }
    }

    /// What has not come for too long, counting from no sooner than `since`.
    fn mute(&self, account: &Account, since: Option<Timestamp>, reporter: &Reporter) -> Option<String> {
        let (state, now) = reporter.service.last_view();
        let is_mute = |last_at: Option<Timestamp>, limit: Duration| {
            last_at.max(since).is_some_and(|at| state.mute_for(at, now) >= limit.max(reporter.silence_max))
        };
        // A ticker that the vendor does not know is acknowledged, and then stays silent.
        if account.has_index() && is_mute(self.index_at, INDEX_MUTE_MAX) {
            return Some(format!("no value of {} comes", massive::INDEX));
        }
        (account.bands().is_some() && is_mute(self.bands_at, BANDS_MUTE_MAX))
            .then(|| "no bands come".to_owned())
    }
}

impl Link {
    fn finding(&self, account: &Account, mute: Option<String>) -> Finding {
        let Some(subscribed_at) = self.subscribed_at else {
            return Finding::Waiting(SourceState::Connecting);
        };
        if let Some(late) = &self.late
            && late.is_repeated
            && late.at.date() == self.heard_at.date()
        {
            return Finding::Failed(format!(
                "its values are {} seconds late: the plan may be a delayed one",
                late.by.as_secs()
            ));
        }
        if let Some(cause) = mute {
            return Finding::Silent(cause);
        }
        // The engine judges the index's own gaps by its values (K6).
        let is_only_the_index = account.topics.iter().all(|topic| topic.starts_with("V."));
        let after = self.gap_at.or(Some(subscribed_at)).filter(|_| !is_only_the_index);
        Finding::Heard {
            span: Span { after, through: self.heard_at },
            gap_at: self.gap_at.and(after),
            position: None,
        }
    }
}

/// Takes one frame, and gives the replies to it.
fn take(
    text: &str,
    dialect: &mut dyn Dialect,
    link: &mut Link,
    arrivals: &mut Arrivals,
    courier: &mut Courier,
) -> Result<Vec<String>, Ended> {
    let (now, mut harvest) = (link.heard_at, Harvest::default());
    let steps = dialect.read(text, &mut harvest);
    if let Some(newest) = harvest.news.iter().map(|news| news.at).max() {
        let is_repeated = link.late.is_some();
        link.late = courier.reporter.lateness(newest, now).map(|by| Late { by, at: now, is_repeated });
    }
    for news in &harvest.news {
        match news.says {
            Says::Index(_) => arrivals.index_at = Some(now),
            Says::Bands { .. } | Says::NoBands(_) => arrivals.bands_at = Some(now),
            _ => {}
        }
    }
    courier.take(&mut harvest, now);
    if harvest.lost {
        link.gap_at = Some(now);
    }
    courier.reporter.count(&harvest, Some(now));

    let mut replies = Vec::new();
    for step in steps {
        match step {
            Step::Send(text) => replies.push(text),
            Step::Subscribed => {
                for since in [&mut link.subscribed_at, &mut arrivals.index_at, &mut arrivals.bands_at] {
                    since.get_or_insert(now);
                }
            }
            Step::End(ended) => return Err(ended),
        }
    }
    Ok(replies)
}
