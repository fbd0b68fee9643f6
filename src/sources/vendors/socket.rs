//! One connection to a vendor's websocket.

use std::time::{Duration, Instant};

use futures_util::{SinkExt, StreamExt};
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{Error, Message};

use super::alpaca::Alpaca;
use super::massive::{self, Massive};
use super::{Dialect, Step, prior_close};
use crate::market::{Date, Session, Timestamp};
use crate::service::SourceState;
use crate::sources::connection::{CONNECT_WAIT, Connects, Ended};
use crate::sources::courier::Courier;
use crate::sources::file::Account;
use crate::sources::line::Harvest;
use crate::sources::news::Says;
use crate::sources::reporter::{Finding, REPORT_EVERY};
use crate::sources::sequence::Span;

const PING_EVERY: Duration = Duration::from_secs(5);
/// A link that carries nothing for this long, not even the answer to a ping, is dead.
const DEAD_AFTER: Duration = Duration::from_secs(15);
const FRAME_BYTES_MAX: usize = 8 << 20;
const CAUSE_CHARACTERS_MAX: usize = 300;

pub struct Vendor(pub Account);

/// What is known of one connection.
struct Link {
    opened: Instant,
    heard: Instant,
    heard_at: Timestamp,
    /// With no replay, what came before this was missed.
    subscribed_at: Option<Timestamp>,
    gap_at: Option<Timestamp>,
    /// How old the last value was, if that was too old, and the day that it came.
    late_by: Option<(Duration, Date)>,
    /// When the last index value came, or the last moment at which none was due.
    valued: Instant,
}

impl Connects for Vendor {
    async fn connect(&mut self, courier: &mut Courier) -> Ended {
        let Err(ended) = self.follow(courier).await;
        // A vendor's words may repeat what it was sent.
        let clean = |cause: String| {
            let secrets = std::iter::once(&self.0.key).chain(&self.0.secret);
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
    async fn follow(&self, courier: &mut Courier) -> Result<std::convert::Infallible, Ended> {
        let Account { url, key, secret, topics, .. } = &self.0;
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
            late_by: None,
            valued: opened,
        };
        let (mut ticks, mut pinged) = (tokio::time::interval(REPORT_EVERY), opened);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let mut closes = std::pin::pin!(prior_close::each_day(&self.0, &service).fuse());
        loop {
            let mut outgoing = Vec::new();
            tokio::select! {
                biased;
                _ = ticks.tick() => {
                    if link.heard.elapsed() >= DEAD_AFTER {
                        return Err(lost(&"it answers no ping"));
                    }
                    if link.subscribed_at.is_none() && link.opened.elapsed() >= CONNECT_WAIT {
                        return Err(lost(&"it has not acknowledged the login and every topic"));
                    }
                    if pinged.elapsed() >= PING_EVERY.min(courier.reporter.silence_max / 3) {
                        outgoing.push(Message::Ping(Default::default()));
                        pinged = Instant::now();
                    }
                    let finding = self.finding(&mut link, courier);
                    courier.report(finding);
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
                        outgoing.extend(take(text, &mut *dialect, &mut link, courier)?.into_iter().map(Message::text));
                    }
                }
            }
            for message in outgoing {
                timeout(PING_EVERY, socket.send(message))
                    .await
                    .map_err(|error| lost(&error))?
                    .map_err(|error| lost(&error))?;
            }
        }
    }

    fn finding(&self, link: &mut Link, courier: &Courier) -> Finding {
        let Some(subscribed_at) = link.subscribed_at else {
            return Finding::Waiting(SourceState::Connecting);
        };
        if let Some((late_by, date)) = link.late_by
            && date == link.heard_at.date()
        {
            return Finding::Failed(format!(
                "its values are {} seconds late: the plan may be a delayed one",
                late_by.as_secs()
            ));
        }
        // A ticker that the vendor does not know is acknowledged, and then stays silent.
        let (state, now) = courier.reporter.service.last_view();
        let is_index = |topic: &String| topic.starts_with("V.");
        let session = state.calendar().hours(now.date()).map(|hours| hours.session(now));
        if session != Some(Session::Regular) || !self.0.topics.iter().any(is_index) {
            link.valued = Instant::now();
        }
        if link.valued.elapsed() >= courier.reporter.silence_max {
            return Finding::Silent(format!("no value of {} comes", massive::INDEX));
        }
        // The next index value makes up for those that were missed, and nothing does so for a halt.
        let tells_of_halts = !self.0.topics.iter().all(is_index);
        let after = link.gap_at.or(Some(subscribed_at)).filter(|_| tells_of_halts);
        Finding::Heard {
            span: Span { after, through: link.heard_at },
            gap_at: link.gap_at.and(after),
            position: None,
        }
    }
}

/// Takes one frame, and gives the replies to it.
fn take(
    text: &str,
    dialect: &mut dyn Dialect,
    link: &mut Link,
    courier: &mut Courier,
) -> Result<Vec<String>, Ended> {
    let (now, mut harvest) = (link.heard_at, Harvest::default());
    let steps = dialect.read(text, &mut harvest);
    if let Some(newest) = harvest.news.iter().map(|news| news.at).max() {
        link.late_by = courier.reporter.lateness(newest, now).map(|age| (age, now.date()));
    }
    if harvest.news.iter().any(|news| matches!(news.says, Says::Index(_))) {
        link.valued = link.heard;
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
            Step::Subscribed => link.subscribed_at = link.subscribed_at.or(Some(now)),
            Step::End(ended) => return Err(ended),
        }
    }
    Ok(replies)
}
