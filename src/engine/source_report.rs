//! One node's report on a source, and the record that all nodes' reports make together.

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::day::Frame;
use crate::market::{Source, Timestamp, named};

named! {
    /// Why a node does not hear a source.
    pub(crate) enum SourceTrouble {
        /// Nothing comes.
        Silent = "silent",
        /// It refuses the node, or what it sends cannot be used.
        Failed = "failed",
    }
}

/// One node's word on one source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SourceReport {
    pub(crate) source: Source,
    /// What it has heard with nothing missed, or why it hears nothing.
    pub(crate) heard: Result<Received, SourceTrouble>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Received {
    /// Something before this may have been missed. `None` is from the source's start of day.
    pub after: Option<Timestamp>,
    pub through: Timestamp,
    /// Where another node can go on from, in the source's own terms.
    pub position: Option<Source>,
    /// A list's own stamp, if that says only when it last changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub edition_at: Option<Timestamp>,
    /// For each line of a numbered feed, the latest run of messages of which none is missing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub numbers: Vec<Range<u64>>,
}

impl SourceReport {
    /// A sender's word that it has sent everything up to `now`.
    pub fn heartbeat(source: Source, now: Timestamp) -> Self {
        let heard =
            Received { after: None, through: now, position: None, edition_at: None, numbers: Vec::new() };
        Self { source, heard: Ok(heard) }
    }
}

/// What all nodes together have heard of one source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FeedHealth {
    pub(crate) through: Option<Timestamp>,
    pub(crate) trouble: Option<SourceTrouble>,
    /// No node heard what was sent between these, and nothing has made up for it.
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
    /// The messages that never came, whatever else has made up for them. Nothing does so for bands or short sales (K9).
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

    /// What people are told of when it changes.
    pub(super) fn doubts(&self) -> (Option<SourceTrouble>, Option<&Gap>, Option<&MarketGap>, Option<&Gap>) {
        (self.trouble, self.gap.as_ref(), self.market_gap.as_ref(), self.missed.as_ref())
    }

    /// The messages of each line that lie between all earlier reports and `heard`.
    pub(super) fn skipped_by(&self, heard: &Received) -> Vec<(usize, Range<u64>)> {
        let between = self.next_numbers.iter().zip(&heard.numbers).map(|(next, run)| *next..run.start);
        between.enumerate().filter(|(_, numbers)| !numbers.is_empty()).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Gap {
    /// `None` if the source had never been heard.
    pub from: Option<Timestamp>,
    pub until: Timestamp,
    /// Each line that lacks messages, with a range of numbers that takes them in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<(usize, Range<u64>)>,
}

impl Gap {
    /// This gap, grown to take in an `earlier` one that is still open.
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

/// This long after a gap, every node that still hears the feed has either had its messages or missed them.
pub(super) const NUMBERS_DECIDE_FOR: Duration = Duration::from_mins(1);

impl Received {
    pub(super) fn covers(&self, gap: &Gap) -> bool {
        let has_them = |(line, lost): &(usize, Range<u64>)| {
            self.numbers.get(*line).is_some_and(|run| run.start <= lost.start && lost.end <= run.end)
        };
        // The feed's next day has other numbers (K5).
        let is_of_a_later_day = self.after.is_none() && self.through >= gap.until + NUMBERS_DECIDE_FOR;
        let spans_it = (self.after.is_none() || self.after < gap.from) && self.through >= gap.until;
        is_of_a_later_day || (spans_it && gap.lines.iter().all(has_them))
    }
}
