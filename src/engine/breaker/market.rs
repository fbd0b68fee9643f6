//! The state of the whole market.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::engine::day::{Day, Reach};
use crate::engine::warnings::index_age;
use crate::engine::{Dispute, Halt, HeldValue, Levels, LevelsSource, LevelsWarning, Members, State, Status};
use crate::market::{Date, Decimal, Level, Price, Session, Source, Timestamp, named};

named! {
    /// Whether a level can still halt today.
    pub enum LevelState {
        /// The level can still halt.
        Armed = "armed",
        /// A halt at this level or a higher one has spent the level (M11).
        Triggered = "triggered",
        /// The level was reached after its cut-off, so there was no halt (M9).
        Breached = "breached",
        /// The level's cut-off has passed.
        Expired = "expired",
    }
}

/// The market at one instant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Market {
    /// Today in New York, or the coming trading day if today is none or its night session has begun.
    pub trading_date: Date,
    /// The part of the day.
    pub session: Session,
    /// Whether securities with no halt of their own may trade.
    pub status: Status,
    /// The name of the rulebook for that date.
    pub rulebook: Option<String>,
    /// Today's latest value. Yesterday's is never shown.
    pub index: Option<IndexNow>,
    /// Seconds since that value, or since the open if there is none. Null outside regular hours.
    pub index_age_seconds: Option<u64>,
    /// The close that the levels are based on.
    pub prior_close: Option<Price>,
    /// Where the levels came from.
    pub levels_source: Option<LevelsSource>,
    /// The levels, mildest first. Empty if none are set.
    pub levels: Vec<LevelNow>,
    /// The market-wide halt in force, or the one whose reopening is awaited.
    pub halt: Option<Halt>,
    /// Index values that wait for an operator.
    pub(crate) held: Vec<HeldValue>,
    /// The index members that are paused (V2).
    pub(crate) paused_members: Members,
    /// When a blocked market may trade if no further message arrives. Absent if that needs a notice.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eligible_at: Option<Timestamp>,
    /// Outside regular hours, the session that comes next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_session: Option<NextSession>,
    /// The day that each warning about levels is about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) levels_warnings: Vec<LevelsWarning>,
    /// The ids of the halts that raise `halt_without_cause`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) halts_without_cause: Vec<u64>,
    /// Up to five of the halts that raise `sources_disagree`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) disputes: Vec<Dispute>,
}

/// A session that has not begun.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct NextSession {
    /// The session.
    pub session: Session,
    /// Its start.
    pub starts_at: Timestamp,
}

/// The latest index value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct IndexNow {
    /// The index value.
    pub value: Price,
    /// The source's timestamp.
    pub at: Timestamp,
    /// The sending source.
    pub source: Source,
    /// The change from the prior close, or from the one that the levels imply, cut to two places.
    pub change_percent: Option<Decimal>,
}

/// One of today's levels.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct LevelNow {
    /// 1, 2 or 3.
    pub level: Level,
    /// The index value at which it is reached.
    pub value: Price,
    /// Index points that the latest value lies above it.
    pub distance: Option<Decimal>,
    /// Whether the level can still halt.
    pub state: LevelState,
    /// The last instant at which reaching the level halts the market.
    pub cut_off_at: Option<Timestamp>,
}

impl Market {
    /// The id of the halt in this answer, if any.
    pub(crate) fn halt_ids(&self) -> impl Iterator<Item = u64> {
        self.halt.iter().map(|halt| halt.id)
    }
}

impl State {
    /// The market at `now`.
    pub fn market(&self, now: Timestamp) -> Market {
        let mut day = self.day_at(now);
        let (date, session) = (self.trading_date(&day.frame, now), self.session(&day.frame, now));
        let next_session =
            self.next_session(&day.frame, now).map(|(session, starts_at)| NextSession { session, starts_at });
        let status = self.status(None, now);
        let levels_warnings = self.levels_warnings(&day, now);
        let halts_without_cause = self.halts_without_cause().filter(|_| self.today.frame.contains(now));
        // The night is the coming day's, so the evening's last value and spent levels are not shown.
        if session == Session::Overnight && date != day.frame.date {
            day = Cow::Owned(Day::new(date, &self.calendar));
        }
        let (rulebook, levels) = (self.rulebook(date), self.levels(date));
        let reference = levels.zip(rulebook).and_then(|(levels, rulebook)| {
            if rulebook.is_quarterly() { levels.prior_close } else { levels.reference(rulebook) }
        });
        let everywhere = self.market.halts.iter().filter(|halt| halt.venue.is_none());
        let binding = everywhere.filter_map(|halt| Some((self.restraint(halt, None, now)?.0, halt)));
        Market {
            trading_date: date,
            session,
            status,
            rulebook: rulebook.map(|rulebook| rulebook.name().to_owned()),
            index: day.latest.as_ref().map(|latest| IndexNow {
                value: latest.value,
                at: latest.at,
                source: latest.source.clone(),
                change_percent: reference.map(|close| latest.value.percent_change_from(close)),
            }),
            index_age_seconds: index_age(&day, now).map(|age| age.as_secs()),
            prior_close: levels.and_then(|levels| levels.prior_close),
            levels_source: levels.map(|levels| levels.source),
            levels: levels.map(|levels| self.levels_now(levels, &day, now)).unwrap_or_default(),
            // Show the halt that lasts longest, since a countdown to any other would mislead.
            halt: binding
                .max_by_key(|(status, halt)| {
                    (std::cmp::Reverse(*status), halt.ends_at.is_none(), halt.ends_at)
                })
                .map(|(_, halt)| halt.clone()),
            held: day.held.clone(),
            paused_members: self.stopped_members.paused,
            eligible_at: if status == Status::Trading { None } else { self.market_eligible_at(now) },
            next_session,
            levels_warnings,
            halts_without_cause: halts_without_cause.map(|halt| halt.id).collect(),
            disputes: self.disputes(now),
        }
    }

    fn levels_now(&self, levels: &Levels, day: &Day, now: Timestamp) -> Vec<LevelNow> {
        let rule =
            self.rulebook(levels.date).zip(day.frame.hours.or_else(|| self.calendar.hours(levels.date)));
        let describe = |(level, value): (Level, Price)| {
            let cut_off_at = rule.and_then(|(rulebook, hours)| rulebook.cut_off(level, &hours));
            let state = match day.reached[level.position()] {
                Some(Reach { halt_id: Some(_) }) => LevelState::Triggered,
                Some(Reach { halt_id: None }) => LevelState::Breached,
                None if cut_off_at.is_some_and(|cut_off| now <= cut_off) => LevelState::Armed,
                None => LevelState::Expired,
            };
            LevelNow {
                level,
                value,
                distance: day.latest.as_ref().map(|latest| latest.value.minus(value)),
                state,
                cut_off_at,
            }
        };
        Level::ALL.into_iter().zip(levels.thresholds()).map(describe).collect()
    }
}
