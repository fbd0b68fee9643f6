//! Warnings: what the engine does not know, or cannot trust (A11, A13).

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::warning::Warning;
use crate::engine::day::Day;
use crate::engine::{LevelsSource, State};
use crate::market::{Calendar, Date, Session, Timestamp};

/// Missing levels are reported this long before the open, while there is time to load them.
const LEVELS_DUE_BEFORE_OPEN: Duration = Duration::from_mins(30);
/// How long the tape may be silent in regular hours (U7).
const TAPE_STALE_AFTER: Duration = Duration::from_mins(1);

/// A warning about levels, and the day whose levels raise it. After the close that may be today or the next day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct LevelsWarning {
    pub warning: Warning,
    pub date: Date,
}

impl State {
    /// The warnings that the journal has raised and not cleared.
    pub(crate) fn warnings_raised(&self) -> &[Warning] {
        &self.raised
    }

    /// The first instant after `now` at which a warning may begin or end with no input.
    pub(crate) fn next_warning_change(&self, now: Timestamp) -> Option<Timestamp> {
        let after = |from: Timestamp, seconds: u32| from + Duration::from_secs(seconds.into());
        let frame = &self.today.frame;
        let by_day = frame.hours.into_iter().flat_map(|hours| {
            let last_value = self.today.latest.as_ref().map_or(hours.opens_at, |latest| latest.at);
            [
                hours.starts_at,
                hours.opens_at - LEVELS_DUE_BEFORE_OPEN,
                after(last_value, self.settings.stale_after_seconds),
                hours.closes_at,
            ]
        });
        let lists_silent = self
            .halt_feed_heard_at
            .zip(self.settings.halt_feed_silent_after_seconds)
            .filter(|_| frame.hours.is_some() || self.settings.overnight)
            .map(|(received_at, seconds)| after(received_at, seconds));
        let night = self.settings.overnight.then(|| Calendar::night_before(frame.next_trading_day).start);
        by_day
            .chain(night)
            .chain(lists_silent)
            .chain(self.settings.sources.keys().filter_map(|source| self.silent_from(source)))
            .chain(self.index_stale_from(&self.today).filter(|_| self.follows_coverage()))
            .chain(self.doubts.edges())
            .chain(self.tape_stale_from(&self.today))
            .chain(self.today.breach_unconfirmed_until())
            .filter(|at| *at > now)
            .min()
    }

    pub(super) fn warnings(&self, day: &Day, now: Timestamp) -> Vec<Warning> {
        Warning::ALL.into_iter().filter(|warning| self.warns(*warning, day, now)).collect()
    }

    pub(super) fn warns(&self, warning: Warning, day: &Day, now: Timestamp) -> bool {
        let frame = &day.frame;
        match warning {
            // These depend on every security, so an excerpt goes by the journal.
            Warning::MembersPaused
            | Warning::SourcesDisagree
            | Warning::HaltUnlisted
            | Warning::ClosesMissing
                if self.is_excerpt =>
            {
                self.raised.contains(&warning)
            }
            Warning::LevelsMissing
            | Warning::LevelsProvisional
            | Warning::LevelsDiffer
            | Warning::CloseSuspect => self.date_of_levels_warning(warning, day, now).is_some(),
            // With sources and no index among them, no value is due.
            Warning::IndexStale if !self.uses_levels(now) => false,
            Warning::IndexStale => index_age(day, now)
                .is_some_and(|age| age.as_secs() >= self.settings.stale_after_seconds.into()),
            Warning::IndexSuspect => !day.held.is_empty(),
            Warning::MembersPaused => {
                let (paused, settings) = (self.stopped_members.paused, &self.settings);
                paused.count > 0
                    && (paused.count >= settings.members_paused_count
                        || paused.weight >= settings.members_paused_weight)
            }
            Warning::HaltFeedSilent if self.follows_coverage() => self.a_halt_list_is_silent(frame, now),
            Warning::HaltFeedSilent => self.settings.halt_feed_silent_after_seconds.is_some_and(|seconds| {
                let silent = self
                    .halt_feed_heard_at
                    .is_none_or(|received_at| now.since(received_at).as_secs() >= seconds.into());
                // A feed that has worked before does not count as silent while the market is closed.
                silent && (self.session(frame, now) != Session::Closed || self.halt_feed_heard_at.is_none())
            }),
            Warning::NotCovered => self.lacks_cover(day, now),
            Warning::LevelRepeated => self.has_a_repeated_level(frame),
            Warning::HaltWithoutCause => {
                self.today.frame.contains(now) && self.halts_without_cause().next().is_some()
            }
            Warning::ClockUnset => self.is_clock_unset(now),
            Warning::SourcesDisagree => self.doubts.sources_disagree(now),
            Warning::HaltUnlisted => self.doubts.has_unlisted_halt(),
            Warning::ClosesMissing => !self.closes_missing.is_empty() && self.today.frame.contains(now),
            Warning::TapeStale => {
                self.tape_stale_from(day).is_some_and(|from| from <= now)
                    && frame.session(now) == Session::Regular
            }
            Warning::SettingsDiffer => self.settings_differ,
            Warning::BreachUnconfirmed => day.breach_unconfirmed_until().is_some_and(|until| now < until),
            Warning::SourceSilent | Warning::SourceFailed | Warning::SourceGap => {
                self.settings.sources.keys().any(|source| self.source_raises(source, warning, frame, now))
            }
        }
    }

    /// Each warning about levels that stands, with its day.
    pub(super) fn levels_warnings(&self, day: &Day, now: Timestamp) -> Vec<LevelsWarning> {
        let with_date =
            |warning| Some(LevelsWarning { warning, date: self.date_of_levels_warning(warning, day, now)? });
        Warning::ALL.into_iter().filter_map(with_date).collect()
    }

    /// The first day whose levels raise `warning`.
    fn date_of_levels_warning(&self, warning: Warning, day: &Day, now: Timestamp) -> Option<Date> {
        let frame = &day.frame;
        // Today's levels until the close, and the next day's.
        let coming_levels = || {
            let today_matters = frame.hours.is_some_and(|hours| now <= hours.closes_at);
            let today = if today_matters { self.levels(frame.date) } else { None };
            today.into_iter().chain(self.levels(frame.next_trading_day))
        };
        let levels = match warning {
            Warning::LevelsMissing => {
                let due = frame.hours.is_some_and(|hours| now >= hours.opens_at - LEVELS_DUE_BEFORE_OPEN);
                let is_missing = due
                    && self.levels(frame.date).is_none()
                    && self.rulebook(frame.date).is_some()
                    && self.uses_levels(now);
                return is_missing.then_some(frame.date);
            }
            Warning::LevelsProvisional => {
                coming_levels().find(|levels| levels.source == LevelsSource::Provisional)
            }
            Warning::LevelsDiffer => {
                self.levels(frame.trading_date()).filter(|levels| levels.computed.is_some())
            }
            Warning::CloseSuspect => coming_levels().find(|levels| levels.suspect),
            _ => None,
        };
        levels.map(|levels| levels.date)
    }

    /// A minute of regular hours after the tape was last received, if it has been received that day.
    fn tape_stale_from(&self, day: &Day) -> Option<Timestamp> {
        let received_at = self.tape_heard_at.filter(|at| day.frame.contains(*at))?;
        Some(received_at.max(day.frame.hours?.opens_at) + TAPE_STALE_AFTER)
    }
}

/// The time since the latest value, or since the open if there is none. `None` outside regular hours.
pub(super) fn index_age(day: &Day, now: Timestamp) -> Option<Duration> {
    let hours = day.frame.hours.filter(|hours| hours.session(now) == Session::Regular)?;
    Some(now.since(day.latest.as_ref().map_or(hours.opens_at, |latest| latest.at)))
}
