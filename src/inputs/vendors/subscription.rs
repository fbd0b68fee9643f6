//! What one connection to a vendor has received, and whether it still gives coverage. It does no I/O.

use std::time::Duration;

use tokio::time::Instant;

use super::account::Account;
use super::alpaca::Alpaca;
use super::massive::{self, Massive};
use super::{Dialect, Step};
use crate::engine::Listings;
use crate::inputs::feeds::connection::{CONNECT_WAIT, Ended};
use crate::inputs::feeds::handler::FeedHandler;
use crate::inputs::feeds::line::DecodedBatch;
use crate::inputs::feeds::message::Payload;
use crate::inputs::feeds::reporter::{Finding, Reporter};
use crate::inputs::feeds::sequence::Span;
use crate::market::Timestamp;
use crate::node::SourceState;

/// In regular hours a pong is not enough: the index ticks each second, and bands are repeated every 30 (K4).
const INDEX_MUTE_MAX: Duration = Duration::from_secs(10);
const BANDS_MUTE_MAX: Duration = Duration::from_mins(1);

/// When an index value and when bands last came, or else the first subscription. These outlast a connection, so that a
/// silent vendor does not count as live after each reconnection.
#[derive(Default)]
pub struct Arrivals {
    index_at: Option<Timestamp>,
    bands_at: Option<Timestamp>,
}

pub struct Subscription<'a> {
    account: &'a Account,
    arrivals: &'a mut Arrivals,
    dialect: Box<dyn Dialect>,
    opened: Instant,
    received: Instant,
    received_at: Timestamp,
    /// With no replay, what came before this was missed.
    subscribed_at: Option<Timestamp>,
    gap_at: Option<Timestamp>,
    late: Option<Late>,
}

/// The last frame with messages, if they were too old.
struct Late {
    by: Duration,
    at: Timestamp,
    /// The previous frame was late too. One alone is a bad message, and two show a delayed plan.
    is_repeated: bool,
}

impl<'a> Subscription<'a> {
    pub fn open(account: &'a Account, arrivals: &'a mut Arrivals, now: Timestamp) -> Self {
        let Account { key, secret, topics, .. } = account;
        let dialect: Box<dyn Dialect> = match secret {
            Some(secret) => Box::new(Alpaca::new(key.reveal(), secret.reveal(), topics)),
            None => Box::new(Massive::new(key.reveal(), topics)),
        };
        let opened = Instant::now();
        Self {
            account,
            arrivals,
            dialect,
            opened,
            received: opened,
            received_at: now,
            subscribed_at: None,
            gap_at: None,
            late: None,
        }
    }

    pub fn is_acknowledged(&self) -> bool {
        self.subscribed_at.is_some()
    }

    /// Takes one frame, and gives the replies to it. A pong has no text.
    pub fn take(&mut self, text: Option<&str>, handler: &mut FeedHandler) -> Result<Vec<String>, Ended> {
        let (now, mut batch) = (handler.reporter.service.now(), DecodedBatch::default());
        (self.received, self.received_at) = (Instant::now(), now);
        let Some(text) = text else { return Ok(Vec::new()) };
        let steps = self.dialect.read(text, &mut batch);
        if let Some(newest) = batch.decoded.iter().map(|message| message.at).max() {
            let is_repeated = self.late.is_some();
            self.late = handler.reporter.lateness(newest, now).map(|by| Late { by, at: now, is_repeated });
        }
        for message in &batch.decoded {
            match message.payload {
                Payload::Index(_) => self.arrivals.index_at = Some(now),
                Payload::Bands { .. } | Payload::NoBands(_) => self.arrivals.bands_at = Some(now),
                _ => {}
            }
        }
        handler.take(&mut batch, now);
        if batch.lost {
            self.gap_at = Some(now);
        }
        handler.reporter.count(&batch, Some(now));

        let mut replies = Vec::new();
        for step in steps {
            match step {
                Step::Send(text) => replies.push(text),
                Step::Subscribed => {
                    for since in
                        [&mut self.subscribed_at, &mut self.arrivals.index_at, &mut self.arrivals.bands_at]
                    {
                        since.get_or_insert(now);
                    }
                }
                Step::End(ended) => return Err(ended),
            }
        }
        Ok(replies)
    }

    /// Call every `REPORT_EVERY`. An error is the reason to reconnect.
    pub fn report(&mut self, handler: &mut FeedHandler) -> Result<(), String> {
        if self.is_acknowledged() && self.received.elapsed() >= handler.reporter.silence_max {
            handler.report(Finding::Silent("it answers no ping".to_owned()));
            return Err("it answers no ping".to_owned());
        }
        if !self.is_acknowledged() && self.opened.elapsed() >= CONNECT_WAIT {
            return Err("it has not acknowledged the login and every topic".to_owned());
        }
        self.excuse_halted_bands(&handler.reporter);
        let is_dead = self.subscribed_at.and_then(|at| self.mute(Some(at), &handler.reporter));
        handler.report(self.finding(self.mute(None, &handler.reporter)));
        is_dead.map_or(Ok(()), Err)
    }

    /// A halted security has no bands, so none are due while every subscribed one is halted.
    fn excuse_halted_bands(&mut self, reporter: &Reporter) {
        let (state, now) = reporter.service.last_view();
        if let Some(Listings::Symbols(symbols)) = &self.account.bands
            && symbols.iter().all(|symbol| state.has_open_halt(*symbol, now))
        {
            self.arrivals.bands_at = Some(now);
        }
    }

    /// Describes any data that is overdue, counting from no sooner than `since`.
    fn mute(&self, since: Option<Timestamp>, reporter: &Reporter) -> Option<String> {
        let (state, now) = reporter.service.last_view();
        let is_mute = |last_at: Option<Timestamp>, limit: Duration| {
            last_at.max(since).is_some_and(|at| state.mute_for(at, now) >= limit.max(reporter.silence_max))
        };
        // A ticker that the vendor does not know is acknowledged, and then stays silent.
        if self.account.has_index() && is_mute(self.arrivals.index_at, INDEX_MUTE_MAX) {
            return Some(format!("no value of {} comes", massive::INDEX));
        }
        (self.account.bands.is_some() && is_mute(self.arrivals.bands_at, BANDS_MUTE_MAX))
            .then(|| "no bands come".to_owned())
    }

    fn finding(&self, mute: Option<String>) -> Finding {
        let Some(subscribed_at) = self.subscribed_at else {
            return Finding::Waiting(SourceState::Connecting);
        };
        if let Some(late) = &self.late
            && late.is_repeated
            && late.at.date() == self.received_at.date()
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
        let is_only_the_index = self.account.topics.iter().all(|topic| topic.starts_with("V."));
        let after = self.gap_at.or(Some(subscribed_at)).filter(|_| !is_only_the_index);
        let span = Span { after, through: self.received_at };
        Finding::Received {
            span,
            numbers: Vec::new(),
            has_other_loss: false,
            gap_at: self.gap_at.and(after),
            position: None,
        }
    }
}
