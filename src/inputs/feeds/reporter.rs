//! A source's health: shown on this node, logged when it changes, and reported to the engine (S1, S2).

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::line::DecodedBatch;
use super::sequence::{Moment, Span};
use crate::engine::{Input, Mode, Received, SourceReport, SourceTrouble};
use crate::market::{Source, Timestamp};
use crate::node::{Monitor, Service, SourceState};

/// A source whose timestamps are older than this is late.
pub const LATE_MAX: Duration = Duration::from_secs(10);
/// How often a source's health is checked.
pub const REPORT_EVERY: Duration = Duration::from_millis(100);
/// The same report is not queued again sooner, in case the first is still on its way.
const REPEAT_AFTER: Duration = Duration::from_secs(1);
/// How long a live source's `detail` shows a message that it could not use.
const FAULT_SHOWN_FOR: Duration = Duration::from_secs(90);

/// What a source's task knows of its health at one moment.
pub enum Finding {
    Received {
        span: Span,
        /// When the latest gap that is still open was found.
        gap_at: Option<Timestamp>,
        position: Option<Source>,
        /// For each numbered line, the latest run of messages of which none is missing.
        numbers: Vec<Range<u64>>,
        has_other_loss: bool,
    },
    /// Nothing has been received, but it is too soon to report a fault.
    Waiting(SourceState),
    Silent(String),
    Failed(String),
}

pub struct Reporter {
    pub service: Arc<Service>,
    pub name: Source,
    pub monitor: Monitor,
    pub silence_max: Duration,
    /// The timestamp of a list that changes only now and then.
    pub edition_at: Option<Timestamp>,
    last_report: Option<(Instant, Result<Option<Timestamp>, SourceTrouble>)>,
}

impl Reporter {
    pub fn new(service: Arc<Service>, monitor: Monitor, silence_max: Duration) -> Self {
        let name = monitor.health().name;
        Self { service, name, monitor, silence_max, edition_at: None, last_report: None }
    }

    pub fn moment(&self) -> Moment {
        Moment { now: self.service.now(), steady: Instant::now() }
    }

    pub fn is_drill(&self) -> bool {
        self.service.view.state().mode() == Mode::Drill
    }

    /// The age of a timestamp, if it is over `LATE_MAX`.
    pub fn lateness(&self, at: Timestamp, now: Timestamp) -> Option<Duration> {
        Some(now.since(at)).filter(|age| *age > LATE_MAX && !self.is_drill())
    }

    /// Adds a batch to the source's counters.
    pub fn count(&self, batch: &DecodedBatch, received_at: Option<Timestamp>) {
        self.monitor.change(|health| {
            health.messages += batch.messages;
            health.skipped += batch.skipped;
            health.gaps += u64::from(batch.lost);
            health.last_heard_at = received_at.or(health.last_heard_at);
            if let Some(fault) = batch.fault {
                health.note_fault(fault);
            }
        });
    }

    /// Records why the source is not live. The detail is shown until it recovers.
    pub fn explain(&self, detail: String) {
        tracing::warn!(source = %self.name, detail, "a source has a fault");
        self.monitor.change(|health| (health.detail, health.fault_at) = (Some(detail), None));
    }

    /// Reports a fault that leaves the source live.
    pub fn warn(&self, detail: &str) {
        tracing::warn!(source = %self.name, detail, "a source has a fault");
        self.monitor.change(|health| health.note_fault(detail));
    }

    /// Shows the finding, and gives the report to journal, if one is due.
    pub fn report(&mut self, finding: Finding) -> Option<Input> {
        let (state, now) = self.service.last_view();
        let (shown, detail, received) = match finding {
            Finding::Received { span, gap_at, position, numbers, has_other_loss } => {
                let is_made_up_for = state
                    .health(&self.name)
                    .is_some_and(|known| known.gap.is_none() && known.through >= gap_at);
                let shown =
                    if gap_at.is_none() || is_made_up_for { SourceState::Live } else { SourceState::Gap };
                let (Span { after, through }, edition_at) = (span, self.edition_at);
                (
                    shown,
                    None,
                    Some(Ok(Received { after, through, position, edition_at, numbers, has_other_loss })),
                )
            }
            Finding::Waiting(shown) => (shown, None, None),
            Finding::Silent(detail) => (SourceState::Silent, Some(detail), Some(Err(SourceTrouble::Silent))),
            Finding::Failed(detail) => (SourceState::Failed, Some(detail), Some(Err(SourceTrouble::Failed))),
        };
        self.show(shown, detail);

        let report = SourceReport { source: self.name.clone(), heard: received? };
        let gist = report.heard.as_ref().map(|received| received.after).map_err(|trouble| *trouble);
        let is_repeat =
            self.last_report.is_some_and(|(at, last)| last == gist && at.elapsed() < REPEAT_AFTER);
        if is_repeat || state.feed_health_after(&report, now).is_none() {
            return None;
        }
        self.last_report = Some((Instant::now(), gist));
        Some(Input::SourceReport(report))
    }

    pub fn show(&self, state: SourceState, detail: Option<String>) {
        let before = self.monitor.change(|health| {
            let before = std::mem::replace(&mut health.state, state);
            let is_healthy = matches!(state, SourceState::Live | SourceState::Standby);
            let is_outdated = health.fault_at.is_none_or(|at| at.elapsed() >= FAULT_SHOWN_FOR);
            let has_recovered =
                !matches!(before, SourceState::Live | SourceState::Standby | SourceState::Connecting);
            if detail.is_some() || (is_healthy && (is_outdated || has_recovered)) {
                (health.detail, health.fault_at) = (detail.clone(), None);
            }
            before
        });
        match state {
            _ if before == state => {}
            SourceState::Silent | SourceState::Gap | SourceState::Failed => {
                tracing::warn!(source = %self.name, %state, detail, "a source is in trouble");
            }
            _ => tracing::info!(source = %self.name, %state, "a source changed state"),
        }
    }
}
