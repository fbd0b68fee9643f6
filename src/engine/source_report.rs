//! One node's report on a source, and the feed health that combines all nodes' reports.

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::day::Frame;
use crate::market::{Source, Timestamp, named};

named! {
    /// Why a node is not receiving a source.
    pub(crate) enum SourceTrouble {
        /// No messages arrive.
        Silent = "silent",
        /// The source refuses the node, or sends unusable data.
        Failed = "failed",
    }
}

/// One node's report on one source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SourceReport {
    pub(crate) source: Source,
    /// What the node has received with no gap, or why it receives nothing.
    pub(crate) heard: Result<Received, SourceTrouble>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Received {
    /// Something before this may have been missed. `None` is from the source's start of day.
    pub after: Option<Timestamp>,
    pub through: Timestamp,
    /// Where another node can resume from, in the source's own terms.
    pub position: Option<Source>,
    /// A list's own timestamp, if that shows only when the list last changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub edition_at: Option<Timestamp>,
    /// For each line of a numbered feed, the latest run of messages of which none is missing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub numbers: Vec<Range<u64>>,
    /// A message arrived and could not be used, or a session was cut short. The numbers do not show such a loss.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_other_loss: bool,
}

impl SourceReport {
    /// A sender's report that it has sent everything up to `now`.
    pub fn heartbeat(source: Source, now: Timestamp) -> Self {
        let received = Received {
            after: None,
            through: now,
            position: None,
            edition_at: None,
            numbers: Vec::new(),
            has_other_loss: false,
        };
        Self { source, heard: Ok(received) }
    }
}

/// One source's health, combined over all nodes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FeedHealth {
    pub(crate) through: Option<Timestamp>,
    pub(crate) trouble: Option<SourceTrouble>,
    /// An interval that no node received, and that nothing has made up for.
    pub(crate) gap: Option<Gap>,
    /// The latest break that a node has reported, whether or not it left a gap.
    pub(crate) broken_at: Option<Timestamp>,
    /// The end of the latest gap of an earlier day whose messages never came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) missed_earlier_until: Option<Timestamp>,
    pub(crate) position: Option<Source>,
    /// The part of `gap` that lay in regular hours. No list makes up for it (K6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) market_gap: Option<MarketGap>,
    /// Messages never received, even if `gap` has closed. Nothing else makes up for lost bands or short sales (K9).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) missed: Option<Gap>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) edition_at: Option<Timestamp>,
    /// For each line of a numbered feed, the number of the first message that no node has reported on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) next_numbers: Vec<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MarketGap {
    pub gap: Gap,
    /// When the source first came back. It has given no sign of trading since.
    pub quiet_since: Timestamp,
}

impl FeedHealth {
    /// A gap of an earlier day hides no halt of today.
    pub(super) fn market_gap_on(&self, frame: &Frame) -> Option<&MarketGap> {
        self.market_gap.as_ref().filter(|open| frame.contains(open.gap.until))
    }

    /// The fields whose change is announced as `source_changed`.
    pub(super) fn doubts(&self) -> (Option<SourceTrouble>, Option<&Gap>, Option<&MarketGap>, Option<&Gap>) {
        (self.trouble, self.gap.as_ref(), self.market_gap.as_ref(), self.missed.as_ref())
    }

    /// Whether the numbers of `received` go on from those of the earlier reports, on every line.
    pub(super) fn is_continued_by(&self, received: &Received) -> bool {
        let mut lines = self.next_numbers.iter().zip(&received.numbers).peekable();
        !received.has_other_loss
            && lines.peek().is_some()
            && lines.all(|(next, run)| (run.start..=run.end).contains(next))
    }

    /// The sequence numbers of each line that lie between all earlier reports and `received`.
    pub(super) fn skipped_by(&self, received: &Received) -> Vec<(usize, Range<u64>)> {
        let between = self.next_numbers.iter().zip(&received.numbers).map(|(next, run)| *next..run.start);
        between.enumerate().filter(|(_, numbers)| !numbers.is_empty()).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Gap {
    /// `None` if the source had never been received.
    pub from: Option<Timestamp>,
    pub until: Timestamp,
    /// Each line that lacks messages, with a range of sequence numbers that includes them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<(usize, Range<u64>)>,
}

impl Gap {
    /// This gap, merged with an `earlier` one that is still open.
    pub(super) fn joined_to(&self, earlier: Option<&Self>) -> Self {
        let Some(mut gap) = earlier.cloned() else { return self.clone() };
        gap.until = gap.until.max(self.until);
        for (line, new) in &self.lines {
            match gap.lines.iter_mut().find(|(known, _)| known == line) {
                Some((_, known)) => *known = known.start.min(new.start)..known.end.max(new.end),
                None => gap.lines.push((*line, new.clone())),
            }
        }
        gap
    }
}

/// This long after a gap, every node that still receives the feed has either got the gap's messages or missed them.
pub(super) const NUMBERS_DECIDE_FOR: Duration = Duration::from_mins(1);

impl Received {
    pub(super) fn covers(&self, gap: &Gap) -> bool {
        let has_them = |(line, lost): &(usize, Range<u64>)| {
            self.numbers.get(*line).is_some_and(|run| run.start <= lost.start && lost.end <= run.end)
        };
        // Sequence numbers reset on the feed's next day (K5).
        let is_of_a_later_day = self.after.is_none() && self.through >= gap.until + NUMBERS_DECIDE_FOR;
        let spans_it = (self.after.is_none() || self.after < gap.from) && self.through >= gap.until;
        is_of_a_later_day || (spans_it && gap.lines.iter().all(has_them))
    }
}
