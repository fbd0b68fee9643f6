//! One connection to a SoupBinTCP server.

use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout};

use super::frames::{self, Frame};
use crate::inputs::feeds::connection::{CONNECT_WAIT, Connects, Ended, Password};
use crate::inputs::feeds::handler::FeedHandler;
use crate::inputs::feeds::hours::{self, Hours, Traffic};
use crate::inputs::feeds::itch::{Dating, Decoder};
use crate::inputs::feeds::line::DecodedBatch;
use crate::inputs::feeds::reporter::{Finding, REPORT_EVERY};
use crate::inputs::feeds::sequence::Span;
use crate::market::Timestamp;
use crate::node::SourceState;

const HEARTBEAT_EVERY: Duration = Duration::from_secs(1);
const READ_BYTES: usize = 64 * 1024;
/// A timestamp further ahead than this is yesterday's, as when a session is replayed after midnight.
const AHEAD_MAX: Duration = Duration::from_mins(1);

pub struct Soup {
    login: SoupLogin,
    decoder: Decoder,
    hours: Hours,
    /// The session, and its next message.
    position: Option<(String, u64)>,
    /// When something was last missed.
    broken_at: Option<Timestamp>,
    gap_at: Option<Timestamp>,
    /// A session that cannot be joined again, though the journal still names it.
    ended: Option<String>,
    /// The server no longer had the last session, whose end was never received.
    was_cut_short: bool,
}

/// What is known of one connection.
struct Link {
    is_accepted: bool,
    received_at: Instant,
    /// When the stream was last up to date. It is not during a replay.
    caught_up_at: Option<Timestamp>,
}

impl Connects for Soup {
    async fn connect(&mut self, handler: &mut FeedHandler) -> Ended {
        self.take_up_position(handler);
        let Err(ended) = self.follow(handler).await;
        ended
    }
}

impl Soup {
    pub fn new(login: SoupLogin) -> Self {
        let decoder = Decoder::new(Dating::By(Timestamp::now()));
        Self {
            hours: Hours::new(login.nights),
            login,
            decoder,
            position: None,
            broken_at: None,
            gap_at: None,
            ended: None,
            was_cut_short: false,
        }
    }

    /// The journal records how far any node has stored the session, so a restart or a takeover resumes from there.
    fn take_up_position(&mut self, handler: &FeedHandler) {
        let state = handler.reporter.service.view.state();
        let Some(health) = state.health(&handler.reporter.name) else { return };
        let stored = health.position.as_ref().and_then(|text| {
            let (next, session) = text.as_str().split_once(' ')?;
            Some((session.to_owned(), next.parse::<u64>().ok()?))
        });
        let Some(stored) = stored.filter(|(session, _)| Some(session) != self.ended.as_ref()) else { return };
        if self.position.as_ref().is_none_or(|own| own.0 == stored.0 && own.1 < stored.1) {
            self.position = Some(stored);
            self.broken_at = health.missed.as_ref().or(health.gap.as_ref()).map(|gap| gap.until);
            self.decoder.is_whole = false;
        }
    }

    async fn follow(&mut self, handler: &mut FeedHandler) -> Result<std::convert::Infallible, Ended> {
        let SoupLogin { address, user, password, replay, .. } = &self.login;
        let address = address.clone();
        let lost = |cause: &dyn std::fmt::Display| Ended::Lost(format!("{address}: {cause}"));
        let connected =
            timeout(CONNECT_WAIT, TcpStream::connect(&address)).await.map_err(|error| lost(&error))?;
        let mut stream = connected.map_err(|error| lost(&error))?;
        let (session, next) = self.position.clone().unwrap_or((String::new(), (*replay).into()));
        stream
            .write_all(&frames::login(user, password.reveal(), &session, next))
            .await
            .map_err(|error| lost(&error))?;

        let mut link = Link { is_accepted: false, received_at: Instant::now(), caught_up_at: None };
        let (mut bytes, mut sent_at) = (Vec::new(), Instant::now());
        let mut ticks = tokio::time::interval(REPORT_EVERY);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            bytes.reserve(READ_BYTES);
            let is_crowded = handler.queues.are_crowded();
            tokio::select! {
                biased;
                _ = ticks.tick() => {
                    if link.received_at.elapsed() >= handler.reporter.silence_max && !is_crowded {
                        handler.report(Finding::Silent(format!("{address} sends nothing")));
                        return Err(lost(&"it sends nothing"));
                    }
                    if link.is_accepted && sent_at.elapsed() >= HEARTBEAT_EVERY - REPORT_EVERY {
                        let sent = timeout(HEARTBEAT_EVERY, stream.write_all(&frames::HEARTBEAT)).await;
                        sent.map_err(|error| lost(&error))?.map_err(|error| lost(&error))?;
                        sent_at = Instant::now();
                    }
                    // A server with something to replay would not be quiet.
                    let is_quiet = !is_crowded && link.received_at.elapsed() >= HEARTBEAT_EVERY;
                    if link.is_accepted && link.caught_up_at.is_none() && is_quiet {
                        link.caught_up_at = Some(handler.reporter.service.now());
                    }
                    handler.report(self.finding(&link));
                }
                read = stream.read_buf(&mut bytes), if !is_crowded => {
                    if read.map_err(|error| lost(&error))? == 0 {
                        return Err(lost(&"it closed the connection"));
                    }
                    link.received_at = Instant::now();
                    let used = self.take(&bytes, &mut link, handler)?;
                    bytes.drain(..used);
                }
            }
        }
    }

    /// Takes each whole packet, and gives their size.
    fn take(&mut self, bytes: &[u8], link: &mut Link, handler: &mut FeedHandler) -> Result<usize, Ended> {
        let (now, mut batch, mut used) = (handler.reporter.service.now(), DecodedBatch::default(), 0);
        let is_drill = handler.reporter.is_drill();
        self.decoder.dating = if is_drill { Dating::From(now.date()) } else { Dating::By(now + AHEAD_MAX) };
        let (mut ended, mut last_message) = (None, None);
        while ended.is_none()
            && let Some((frame, size)) = frames::next(&bytes[used..])
        {
            used += size;
            match frame {
                Ok(Frame::Accepted { session, next }) => {
                    self.accept(session, next, now, handler);
                    link.is_accepted = true;
                    link.caught_up_at = is_drill.then_some(now);
                }
                Ok(Frame::Message(message)) if link.is_accepted => {
                    self.position.iter_mut().for_each(|(_, next)| *next += 1);
                    let read = self.decoder.message(message, &mut batch.decoded);
                    batch.count(read);
                    last_message = Some(message);
                }
                Ok(Frame::Heartbeat) => link.caught_up_at = link.is_accepted.then_some(now),
                Ok(frame @ (Frame::EndOfSession | Frame::NoSuchSession)) => {
                    self.was_cut_short |= matches!(frame, Frame::NoSuchSession) && self.position.is_some();
                    self.ended = self.position.take().map(|(session, _)| session).or(self.ended.take());
                    ended = Some(Ended::Lost("the server's session is over".to_owned()));
                }
                Ok(Frame::BadCredentials) => {
                    ended = Some(Ended::Refused("the server refuses the user or the password".to_owned()))
                }
                Ok(Frame::Message(_) | Frame::Other) => {}
                Err(cause) => ended = Some(Ended::Lost(cause.to_owned())),
            }
        }
        let sent_at = last_message.and_then(|message| self.decoder.timestamp(message));
        if sent_at.is_some_and(|at| handler.reporter.lateness(at, now).is_none()) {
            link.caught_up_at = Some(now);
        }

        let (calendar, all) = (handler.reporter.service.view.state().calendar().clone(), batch.decoded.len());
        batch.decoded.retain(|message| {
            let is_real = self.hours.traffic(message.at, &calendar) == Traffic::Real;
            if is_real {
                self.hours.follow(message);
            }
            is_real
        });
        batch.skip_test_data(all - batch.decoded.len());
        handler.take(&mut batch, now);
        if batch.lost {
            (self.broken_at, self.gap_at) = (Some(now), Some(now));
        }
        handler.reporter.count(&batch, Some(now));
        ended.map_or(Ok(used), Err)
    }

    /// The server's number is trusted over the one that we asked for.
    fn accept(&mut self, session: &str, next: u64, now: Timestamp, handler: &FeedHandler) {
        let expected = self.position.as_ref().filter(|(known, _)| known == session).map(|(_, next)| *next);
        let is_another = self.position.is_some() && expected.is_none();
        if (std::mem::take(&mut self.was_cut_short) || is_another) && !hours::is_before_the_day(now) {
            (self.broken_at, self.gap_at, self.decoder.is_whole) = (Some(now), Some(now), next <= 1);
            handler.reporter.monitor.change(|health| health.gaps += 1);
        } else if next <= 1 {
            (self.broken_at, self.gap_at, self.decoder.is_whole) = (None, None, true);
        } else if expected.is_none_or(|expected| next > expected) {
            (self.broken_at, self.decoder.is_whole) = (Some(now), false);
            if expected.is_some() {
                self.gap_at = Some(now);
                handler.reporter.monitor.change(|health| health.gaps += 1);
            }
        }
        self.position = Some((session.to_owned(), next));
    }

    fn finding(&self, link: &Link) -> Finding {
        let Some(through) = link.caught_up_at else { return Finding::Waiting(SourceState::Connecting) };
        let position =
            self.position.as_ref().and_then(|(session, next)| format!("{next} {session}").parse().ok());
        let span = Span { after: self.broken_at, through };
        Finding::Received { span, gap_at: self.gap_at, position, numbers: Vec::new(), has_other_loss: false }
    }
}

pub struct SoupLogin {
    pub address: String,
    pub user: String,
    pub password: Password,
    /// With no stored position, start at the day's first message.
    pub replay: bool,
    pub nights: bool,
}
