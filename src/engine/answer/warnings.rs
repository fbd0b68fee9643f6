//! What the engine cannot know, said aloud (A11, A13).

use std::time::Duration;

use crate::engine::day::Day;
use crate::engine::{LevelsSource, State};
use crate::market::{Session, Timestamp, named};

/// Missing levels are reported this long before the open, while there is time to load them.
const LEVELS_DUE_BEFORE_OPEN: Duration = Duration::from_mins(30);

named! {
    /// Something that a person should look at. A warning never halts.
    pub enum Warning {
        /// Today has no levels.
        LevelsMissing = "levels_missing",
        /// The coming levels rest on our own last value, not on an official close.
        LevelsProvisional = "levels_provisional",
        /// Today's published levels differ from those that the prior close gives (A2).
        LevelsDiffer = "levels_differ",
        /// The index feed is silent in regular hours.
        IndexStale = "index_stale",
        /// An index value waits for an operator.
        IndexSuspect = "index_suspect",
        /// The drill has not been told the time.
        ClockUnset = "clock_unset",
    }
}

impl Warning {
    const ALL: [Self; 6] = [
        Self::LevelsMissing,
        Self::LevelsProvisional,
        Self::LevelsDiffer,
        Self::IndexStale,
        Self::IndexSuspect,
        Self::ClockUnset,
    ];
}

impl State {
    pub(super) fn warnings(&self, day: &Day, now: Timestamp) -> Vec<Warning> {
        Warning::ALL.into_iter().filter(|warning| self.warns(*warning, day, now)).collect()
    }

    pub(super) fn warns(&self, warning: Warning, day: &Day, now: Timestamp) -> bool {
        let frame = &day.frame;
        let provisional =
            |date| self.levels(date).is_some_and(|levels| levels.source == LevelsSource::Provisional);
        match warning {
            Warning::LevelsMissing => {
                let due = frame.hours.is_some_and(|hours| now >= hours.opens_at - LEVELS_DUE_BEFORE_OPEN);
                due && self.levels(frame.date).is_none() && self.rulebook(frame.date).is_some()
            }
            Warning::LevelsProvisional => {
                let today_matters = frame.hours.is_some_and(|hours| now <= hours.closes_at);
                (today_matters && provisional(frame.date)) || provisional(frame.next_trading_day)
            }
            Warning::LevelsDiffer => {
                self.levels(frame.trading_date()).is_some_and(|levels| levels.computed.is_some())
            }
            Warning::IndexStale => index_age(day, now)
                .is_some_and(|age| age.as_secs() >= self.settings.stale_after_seconds.into()),
            Warning::IndexSuspect => !day.held.is_empty(),
            Warning::ClockUnset => self.is_clock_unset(now),
        }
    }
}

/// The time since the latest value, or since the open if there is none. `None` outside regular hours.
pub(super) fn index_age(day: &Day, now: Timestamp) -> Option<Duration> {
    let hours = day.frame.hours.filter(|hours| hours.session(now) == Session::Regular)?;
    Some(now.since(day.latest.as_ref().map_or(hours.opens_at, |latest| latest.at)))
}
