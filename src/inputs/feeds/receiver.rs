//! The lines of one exchange feed: each datagram goes to the feed handler, and the lines' health to the engine.

use std::net::{Ipv4Addr, SocketAddr};
use std::ops::Range;
use std::time::Duration;

use tokio::time::Instant;

use super::decoder::Decoder;
use super::handler::FeedHandler;
use super::itch::Dating;
use super::line::{DecodedBatch, Line};
use super::packet::{Protocol, SessionName};
use super::reporter::{Finding, Reporter};
use super::sequence::{Moment, Span};
use crate::node::SourceState;

/// How long the other copy has to fill a hole, and how long if a retransmission can be requested.
const COPY_WAIT: Duration = Duration::from_millis(500);
const REQUEST_WAIT: Duration = Duration::from_secs(2);

/// A line, and how it has been received.
struct Received {
    line: Line,
    last_at: Option<Instant>,
    /// The age of the last timestamped packet, if it was too old, and when it arrived.
    late_by: Option<(Duration, Instant)>,
}

pub struct Receiver {
    pub config: Lines,
    pub handler: FeedHandler,
    lines: Vec<Received>,
    decoder: Decoder,
    batch: DecodedBatch,
    started: Instant,
}

impl Receiver {
    pub fn new(config: Lines, reporter: Reporter) -> Self {
        let received = |_| Received { line: Line::new(config.nights), last_at: None, late_by: None };
        Self {
            lines: config.lines.iter().map(received).collect(),
            decoder: Decoder::new(config.protocol, Dating::By(reporter.service.now())),
            handler: FeedHandler::new(reporter, config.trades),
            batch: DecodedBatch::default(),
            started: Instant::now(),
            config,
        }
    }

    /// One datagram of the line numbered `line`. A reply answers our own request.
    pub fn take(&mut self, line: usize, bytes: &[u8], is_reply: bool) {
        let reporter = &self.handler.reporter;
        let (moment, received) = (reporter.moment(), &mut self.lines[line]);
        self.decoder.itch.dating = if reporter.is_drill() {
            Dating::From(moment.now.date())
        } else {
            Dating::By(moment.now + Duration::from_hours(12))
        };
        let state = reporter.service.view.state();
        let is_readable = received.line.take(
            &mut self.decoder,
            (bytes, is_reply),
            moment,
            state.calendar(),
            &mut self.batch,
        );
        drop(state);
        if is_readable {
            received.last_at = Some(moment.steady);
            if let Some(sent_at) = self.batch.sent_at {
                received.late_by = reporter.lateness(sent_at, moment.now).map(|age| (age, moment.steady));
            }
        }
        self.handler.take(&mut self.batch, moment.now);
        if self.batch.lost {
            received.line.note_loss(moment.now);
        }
        self.handler.reporter.count(&self.batch, is_readable.then_some(moment.now));
        self.batch =
            DecodedBatch { decoded: std::mem::take(&mut self.batch.decoded), ..DecodedBatch::default() };
    }

    /// The messages of that line to ask for now, if any.
    pub fn ask(&mut self, line: usize) -> Option<(SessionName, Range<u64>)> {
        self.lines[line].line.ask(Instant::now())
    }

    /// Call it every `REPORT_EVERY`.
    pub fn report(&mut self) {
        let moment = self.handler.reporter.moment();
        let wait = if self.config.rerequest.is_empty() { COPY_WAIT } else { REQUEST_WAIT };
        let gaps: u64 =
            self.lines.iter_mut().map(|received| received.line.find_gaps(wait, moment.steady)).sum();
        self.handler.reporter.monitor.change(|health| health.gaps += gaps);
        self.handler.report(self.finding(moment));
    }

    pub fn has_a_live_line(&self) -> bool {
        self.lines.iter().any(|received| !self.is_silent(received))
    }

    fn is_silent(&self, received: &Received) -> bool {
        received.last_at.unwrap_or(self.started).elapsed() >= self.handler.reporter.silence_max
    }

    fn finding(&self, moment: Moment) -> Finding {
        let mut spans = Vec::new();
        for (received, copies) in self.lines.iter().zip(&self.config.lines) {
            if self.is_silent(received) {
                return Finding::Silent(format!("nothing of use comes on the line of {}", copies[0]));
            }
            // Lateness expires, since a quiet line's MoldUDP64 heartbeats have no timestamp to clear it.
            if let Some((late_by, at)) = received.late_by
                && moment.steady - at < self.handler.reporter.silence_max
            {
                return Finding::Failed(format!(
                    "the line of {} is {} seconds late",
                    copies[0],
                    late_by.as_secs()
                ));
            }
            spans.extend(received.line.span());
        }
        let Some(through) =
            spans.iter().map(|span| span.through).min().filter(|_| spans.len() == self.lines.len())
        else {
            let has_any = self.lines.iter().any(|received| received.last_at.is_some());
            return Finding::Waiting(if has_any { SourceState::Live } else { SourceState::Connecting });
        };
        Finding::Received {
            span: Span { after: spans.iter().filter_map(|span| span.after).max(), through },
            gap_at: self.lines.iter().filter_map(|received| received.line.gap_at()).max(),
            position: None,
            numbers: self.lines.iter().filter_map(|received| received.line.whole_run()).collect(),
            has_other_loss: self.lines.iter().any(|received| received.line.has_lost_for_good()),
        }
    }
}

pub struct Lines {
    pub protocol: Protocol,
    /// The copies of each line.
    pub lines: Vec<Vec<SocketAddr>>,
    pub interface: Option<Ipv4Addr>,
    /// A server for each line, or none at all.
    pub rerequest: Vec<SocketAddr>,
    pub trades: bool,
    pub nights: bool,
}
