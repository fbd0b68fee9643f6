//! The state of one date in New York. It is reset at midnight.

use imbl::OrdSet;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::market::{Calendar, Date, Hours, Level, Price, Session, Source, Timestamp, named};

/// How many of the day's sequenced values are kept to detect duplicates.
const SEEN_MAX: usize = 50_000;
/// How many values can be held at once. Beyond that, the oldest is dropped.
const HELD_MAX: usize = 64;

/// One value of the index.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct IndexValue {
    /// The source's timestamp.
    pub at: Timestamp,
    /// The sending source.
    pub source: Source,
    /// The source's sequence number, or 0.
    pub sequence: u64,
    /// The index value.
    pub value: Price,
}

named! {
    /// Why an index value is not acted on.
    pub(crate) enum HoldCause {
        /// The value is far from both the last value and the prior close.
        Implausible = "implausible",
        /// The value's halt would already be over, or the levels that it reaches were set after the index had risen.
        Late = "late",
        /// The value reached Level 3, which is set to wait for a second value or source.
        Unconfirmed = "unconfirmed",
        /// The value would halt the market, and is more than 2% below the last one. The next value decides (M20).
        Spike = "spike",
    }
}

/// An index value that has not been acted on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct HeldValue {
    /// The value.
    pub index: IndexValue,
    /// Why the value is held.
    pub cause: HoldCause,
}

/// That a level was reached, and the halt that spent it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Reach {
    pub halt_id: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Day {
    pub frame: Frame,
    pub latest: Option<IndexValue>,
    /// The latest value of any source but that of `latest`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latest_of_another: Option<IndexValue>,
    /// The value before `latest`, in case later levels make `latest` a spike (M20).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value_before_latest: Option<Price>,
    /// The timestamp of the last value received, even if since voided or held. It shows that the feed is live (K4).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub index_heard_at: Option<Timestamp>,
    pub low: Option<IndexValue>,
    pub reached: [Option<Reach>; 3],
    /// Each source's last late value, its first spike, and its last doubtful value.
    pub held: Vec<HeldValue>,
    pub seen: OrdSet<IndexValue>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advised: Option<AdvisedBreach>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub doubts: MarketDoubts,
}

/// A date's boundaries and hours, computed once so that answers only compare instants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Frame {
    pub date: Date,
    pub starts_at: Timestamp,
    pub ends_at: Timestamp,
    pub hours: Option<Hours>,
    pub next_trading_day: Date,
}

impl Frame {
    pub fn new(date: Date, calendar: &Calendar) -> Self {
        Self {
            date,
            starts_at: date.start(),
            ends_at: date.end(),
            hours: calendar.hours(date),
            next_trading_day: calendar.next_trading_day(date),
        }
    }

    pub fn contains(&self, at: Timestamp) -> bool {
        (self.starts_at..self.ends_at).contains(&at)
    }

    /// This date if it trades, else the coming trading day.
    pub fn trading_date(&self) -> Date {
        if self.hours.is_some() { self.date } else { self.next_trading_day }
    }

    pub fn session(&self, at: Timestamp) -> Session {
        self.hours.map_or(Session::Closed, |hours| hours.session(at))
    }
}

impl Day {
    pub fn new(date: Date, calendar: &Calendar) -> Self {
        Self {
            frame: Frame::new(date, calendar),
            latest: None,
            latest_of_another: None,
            value_before_latest: None,
            index_heard_at: None,
            low: None,
            reached: [None; 3],
            held: Vec::new(),
            seen: OrdSet::new(),
            advised: None,
            doubts: MarketDoubts::default(),
        }
    }

    /// The halt that spent `level`: its own, or a higher level's (M8, M11).
    pub fn spent_by(&self, level: Level) -> Option<u64> {
        self.reached[level.position()].and_then(|reach| reach.halt_id)
    }

    /// The value that came earlier with this one's source, sequence and timestamp.
    pub fn earlier_copy(&self, index: &IndexValue) -> Option<Price> {
        let same = |seen: &&IndexValue| {
            (seen.at, &seen.source, seen.sequence) == (index.at, &index.source, index.sequence)
        };
        let neighbours = [self.seen.get_prev(index), self.seen.get_next(index)];
        neighbours.into_iter().flatten().find(same).map(|seen| seen.value)
    }

    pub fn accept(&mut self, index: &IndexValue) {
        self.remember(index);
        // A source's newer value withdraws its doubtful one. A late value is still true, so it stays held.
        self.held.retain(|held| {
            held.index.source != index.source || held.index.at > index.at || held.cause == HoldCause::Late
        });
        if self.low.as_ref().is_none_or(|low| index.value < low.value) {
            self.low = Some(index.clone());
        }
        if self.latest.as_ref().is_none_or(|latest| latest.at <= index.at) {
            if let Some(before) =
                self.latest.replace(index.clone()).filter(|before| before.source != index.source)
            {
                self.latest_of_another = Some(before);
            }
        } else if self.latest.as_ref().is_some_and(|latest| latest.source != index.source)
            && self.latest_of_another.as_ref().is_none_or(|other| other.at <= index.at)
        {
            self.latest_of_another = Some(index.clone());
        }
    }

    pub fn hold(&mut self, held: &HeldValue) {
        self.remember(&held.index);
        for index in [&mut self.latest, &mut self.low] {
            index.take_if(|index| *index == held.index);
        }
        let class = |held: &HeldValue| (held.cause == HoldCause::Late, held.cause == HoldCause::Spike);
        self.held.retain(|other| other.index.source != held.index.source || class(other) != class(held));
        if self.held.len() == HELD_MAX {
            self.held.remove(0);
        }
        self.held.push(held.clone());
    }

    fn remember(&mut self, index: &IndexValue) {
        if index.sequence != 0 {
            self.seen.insert(index.clone());
            if self.seen.len() > SEEN_MAX {
                self.seen.remove_min();
            }
        }
    }
}

/// What the day's evidence leaves open. A stream's own gap is kept with its source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct MarketDoubts {
    /// The timestamp of the first index value after a silence in which a level may have been reached.
    pub index_gap_until: Option<Timestamp>,
    /// Under `--follow official`, the highest unspent level that the index lies at or below.
    pub level_passed: Option<Level>,
    pub breach: Option<Breach>,
    /// The first sign of trading after a long silence. Each security then waits for a sign of its own.
    pub signs_awaited_from: Option<Timestamp>,
    pub level_3_is_ruled_out: bool,
}

/// A breach of our own index that no notice has confirmed, and no evidence has cleared (K7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Breach {
    pub level: Level,
    pub at: Timestamp,
    /// When its halt would be over.
    pub until: Timestamp,
}

/// The last breach that only advised. `heard_at` is when it was received.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::engine) struct AdvisedBreach {
    pub level: Level,
    pub heard_at: Timestamp,
}
