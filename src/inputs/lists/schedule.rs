//! One list's address, when it is due, and its health.

use std::time::Duration;

use anyhow::Result;
use reqwest::{Client, Url};
use tokio::time::Instant;

use crate::inputs::download;
use crate::inputs::feeds::line::DecodedBatch;
use crate::inputs::feeds::reporter::{Finding, Reporter};
use crate::inputs::feeds::sequence::{Moment, Span};
use crate::market::{Date, Timestamp};
use crate::node::{Caller, SourceState};

pub const LOOK_EVERY: Duration = Duration::from_millis(200);
const RETRY_AFTER: Duration = Duration::from_mins(1);
/// The least time between polls, however the wall clock jumps.
const APART_MIN: Duration = Duration::from_secs(1);

pub struct Polled {
    pub list: List,
    pub reporter: Reporter,
    pub caller: Caller,
    last: Option<Moment>,
    has_failed: bool,
}

/// What one reading of a list gave.
pub struct Read {
    pub rows: usize,
    /// Each row that could not be read.
    pub faults: Vec<String>,
    /// The list's own timestamp, if it has one.
    pub published_at: Option<Timestamp>,
}

impl Polled {
    pub fn new(list: List, reporter: Reporter) -> Self {
        Self { list, caller: Caller::source(&reporter.name), reporter, last: None, has_failed: false }
    }

    /// A list of `--poll-halts` is known by its address.
    pub fn lease_name(&self) -> String {
        if self.list.named_by_publisher { self.list.url.to_string() } else { self.reporter.name.to_string() }
    }

    pub fn stand_by(&mut self) {
        self.reporter.report(Finding::Waiting(SourceState::Standby));
        self.last = None;
    }

    /// By either clock, so that a machine that slept reads its lists at once.
    pub fn is_due(&self) -> bool {
        let every = if self.has_failed { self.list.every.min(RETRY_AFTER) } else { self.list.every };
        self.last.is_none_or(|last| {
            let has_leapt = !self.reporter.is_drill() && self.reporter.service.now().since(last.now) >= every;
            last.steady.elapsed() >= every || (has_leapt && last.steady.elapsed() >= APART_MIN)
        })
    }

    pub fn last_read(&self) -> Option<Instant> {
        self.last.map(|last| last.steady)
    }

    pub fn begin_reading(&mut self) -> Moment {
        *self.last.insert(self.reporter.moment())
    }

    /// `{date}` in the address is the latest trading day. Until that day's file is there, the day before's will do.
    pub async fn download(&mut self, client: &Client) -> Result<Vec<u8>> {
        let moment = self.begin_reading();
        let calendar = self.reporter.service.view.state().calendar().clone();
        let date = calendar.previous_trading_day(moment.now.date().plus_days(1));
        match download::bytes(client.get(self.address_on(date)?)).await {
            Err(error) if error.is::<download::NotFound>() && self.address_on(date)? != self.list.url => {
                download::bytes(client.get(self.address_on(calendar.previous_trading_day(date))?)).await
            }
            downloaded => downloaded,
        }
    }

    fn address_on(&self, date: Date) -> Result<Url> {
        let digits = date.to_string().replace('-', "");
        Ok(self.list.url.as_str().replace("%7Bdate%7D", &digits).replace("{date}", &digits).parse()?)
    }

    /// Records how a reading went.
    pub async fn conclude(&mut self, read: Result<Read>) {
        let began_at = self.last.map_or_else(|| self.reporter.service.now(), |last| last.now);
        let (finding, through) = match read {
            Ok(Read { rows, faults, published_at }) => {
                let counts = DecodedBatch {
                    messages: (rows + faults.len()) as u64,
                    skipped: faults.len() as u64,
                    ..DecodedBatch::default()
                };
                self.reporter.count(&counts, Some(began_at));
                let through = published_at.map_or(began_at, |at| at.min(began_at));
                match faults.first() {
                    Some(fault) => {
                        let detail = format!("{} of its rows cannot be read: {fault}", faults.len());
                        (Finding::Failed(detail), None)
                    }
                    None if began_at.since(through) >= self.reporter.silence_max => {
                        (Finding::Silent(format!("it was published at {}", through.eastern())), Some(through))
                    }
                    None => {
                        let (span, numbers) = (Span { after: None, through }, Vec::new());
                        (
                            Finding::Received {
                                span,
                                gap_at: None,
                                position: None,
                                numbers,
                                has_other_loss: false,
                            },
                            Some(through),
                        )
                    }
                }
            }
            Err(error) => (Finding::Failed(format!("{error:#}")), None),
        };
        self.has_failed = through.is_none();
        if let Some(report) = self.reporter.report(finding)
            && let Err(error) = self.reporter.service.submit(&self.caller, report).await
        {
            tracing::warn!(source = %self.reporter.name, %error, "a list's reading was not recorded");
        }
    }
}

pub struct List {
    pub url: Url,
    pub every: Duration,
    /// Whether a directory delists what it lacks. By default only Nasdaq's own does.
    pub complete: Option<bool>,
    /// The list's claims take its publisher's name, as those of `--poll-halts` do.
    pub named_by_publisher: bool,
}

impl List {
    /// Three polls (K4).
    pub fn silent_after_seconds(&self) -> u32 {
        (3 * self.every.as_secs() as u32).max(10)
    }
}
