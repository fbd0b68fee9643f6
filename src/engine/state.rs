//! Everything that bears on a present answer. Its collections are persistent, so a copy is cheap
//! and shares all that did not change.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use imbl::shared_ptr::DefaultSharedPtr;
use imbl::{GenericHashMap, OrdMap, OrdSet};
use serde::{Deserialize, Serialize};

use super::day::Day;
use super::past::Viewpoint;
use super::retention::Doubts;
use super::security::{Scope, Security};
use super::{FeedHealth, Halt, Levels, Mode, Settings, Warning, is_default};
use crate::market::{Calendar, Date, Decimal, Price, Rulebook, Source, Symbol, Timestamp};

/// What an [`Engine`](super::Engine) knows. Its answers are functions of it and of an instant.
// Snapshots store this struct, so a new field needs a default that matches a replay of an older release's events.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    pub(super) mode: Mode,
    pub(super) sequence: u64,
    pub(super) recorded_at: Timestamp,
    pub(super) settings: Arc<Settings>,
    pub(super) calendar: Calendar,
    pub(super) levels: OrdMap<Date, Arc<Levels>>,
    /// Closes, by their own date, that are no day's prior close in `levels`.
    pub(super) spare_closes: OrdMap<Date, Price>,
    pub(super) today: Day,
    pub(super) market: Arc<Scope>,
    /// Iteration order differs from run to run, so no decision may depend on it.
    pub(super) securities:
        GenericHashMap<Symbol, Arc<Security>, foldhash::fast::RandomState, DefaultSharedPtr>,
    /// The warnings whose start has been recorded. Answers work out their own.
    pub(super) raised: Vec<Warning>,
    pub(super) listed_count: usize,
    pub(super) stopped_members: StoppedMembers,
    pub(super) halt_feed_heard_at: Option<Timestamp>,
    /// The security of each halt in memory, by id, oldest first.
    pub(super) halt_scopes: OrdMap<u64, Option<Symbol>>,
    pub(super) timers: OrdSet<(Timestamp, Timer)>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) doubts: Doubts,
    /// The sequence of today's last change to each security's halts.
    #[serde(default, skip_serializing_if = "OrdMap::is_empty")]
    pub(super) halts_changed: OrdMap<Symbol, u64>,
    /// The securities that have traded today with no prior close and no short sale notice (U1).
    #[serde(default, skip_serializing_if = "OrdSet::is_empty")]
    pub(super) closes_missing: OrdSet<Symbol>,
    /// When trades, quotes or published bands last came, to within a second (U7).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) tape_heard_at: Option<Timestamp>,
    /// The health of each source that the settings name (S1).
    #[serde(default, skip_serializing_if = "OrdMap::is_empty", rename = "hearings")]
    pub(super) feed_healths: OrdMap<Source, FeedHealth>,
    /// An index that is sent over the API counts as configured on its day and on this next one (K2).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) api_index_expected_through: Option<Date>,
    /// The last sales before each of today's halts that has collars, by the halt's id (O4).
    #[serde(default, skip_serializing_if = "OrdMap::is_empty")]
    pub(super) last_sales: OrdMap<u64, Arc<BTreeMap<Symbol, Price>>>,
    /// The node that holds this copy was started with other settings. Not journalled.
    #[serde(skip)]
    pub(crate) settings_differ: bool,
    /// This copy of a past state holds only some of the securities.
    #[serde(skip)]
    pub(super) is_excerpt: bool,
    #[serde(skip)]
    pub(super) viewpoint: Viewpoint<State>,
}

/// A deadline whose passing is recorded. Answers never wait for the record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Timer {
    HaltEnd(u64),
    Fallback(u64),
    HaltStart(u64),
    /// A Limit Up-Limit Down pause runs into the last ten minutes.
    LatePause(u64),
    /// The end that another source expected has not come (H11).
    ExpectedEnd(u64),
    LimitState(Symbol),
    ProvisionalClose,
    Midnight,
    /// A warning may begin or end.
    Warnings,
}

impl State {
    pub(crate) fn new(mode: Mode) -> Self {
        let calendar = Calendar::default();
        let today = Day::new(Calendar::FIRST_DATE, &calendar);
        Self {
            mode,
            sequence: 0,
            recorded_at: today.frame.starts_at,
            settings: Arc::default(),
            calendar,
            levels: OrdMap::new(),
            spare_closes: OrdMap::new(),
            today,
            market: Arc::default(),
            securities: GenericHashMap::default(),
            raised: Vec::new(),
            listed_count: 0,
            stopped_members: StoppedMembers::default(),
            halt_feed_heard_at: None,
            halt_scopes: OrdMap::new(),
            timers: OrdSet::new(),
            doubts: Doubts::default(),
            halts_changed: OrdMap::new(),
            closes_missing: OrdSet::new(),
            tape_heard_at: None,
            feed_healths: OrdMap::new(),
            api_index_expected_through: None,
            last_sales: OrdMap::new(),
            settings_differ: false,
            is_excerpt: false,
            viewpoint: Viewpoint::Known,
        }
    }

    pub(crate) fn mode(&self) -> Mode {
        self.mode
    }

    pub(crate) fn has_a_live_clock(&self) -> bool {
        self.mode == Mode::Live
    }

    /// The sequence number of the last event applied.
    pub(crate) fn sequence(&self) -> u64 {
        self.sequence
    }

    /// The time of the last event applied.
    pub(crate) fn recorded_at(&self) -> Timestamp {
        self.recorded_at
    }

    /// The present, given a reading of the real clock. It is never before the last event, and a
    /// drill ignores the real clock.
    pub(crate) fn now(&self, clock: Timestamp) -> Timestamp {
        match self.mode {
            Mode::Live => clock.max(self.recorded_at),
            Mode::Drill => self.recorded_at,
        }
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The calendar, with the changes announced so far.
    pub(crate) fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    /// The latest revision of a day's levels.
    pub(crate) fn levels(&self, date: Date) -> Option<&Levels> {
        self.levels.get(&date).map(Arc::as_ref)
    }

    /// The latest levels of each day from `from`, in order.
    pub(crate) fn levels_from(&self, from: Date) -> impl Iterator<Item = &Levels> {
        self.levels.range(from..).map(|(_, levels)| levels.as_ref())
    }

    /// The halts in force, in the order in which they were recorded.
    pub(crate) fn halts_in_force(&self, now: Timestamp) -> impl Iterator<Item = &Halt> {
        self.halts().filter(move |halt| halt.is_in_force(now))
    }

    /// A halt that is in force or ended lately. Older ones are only in the journal.
    pub(crate) fn halt(&self, id: u64) -> Option<&Halt> {
        self.scope(*self.halt_scopes.get(&id)?)?.halts.iter().find(|halt| halt.id == id)
    }

    /// Today until its close, and from then the next trading day.
    pub(crate) fn coming_trading_day(&self, now: Timestamp) -> Date {
        let frame = self.day_at(now).frame;
        if frame.hours.is_some_and(|hours| now < hours.closes_at) {
            frame.date
        } else {
            frame.next_trading_day
        }
    }

    pub(crate) fn rulebook(&self, date: Date) -> Option<&Arc<Rulebook>> {
        self.settings.rulebook.as_ref().or_else(|| Rulebook::of_date(date))
    }

    /// Whether a stored snapshot is this state. Those of formats 1 and 2 keep no second source's index value.
    pub(crate) fn matches_snapshot(&self, snapshot: &Self) -> bool {
        let mut ours = self.clone();
        ours.today.latest_of_another.take_if(|_| snapshot.today.latest_of_another.is_none());
        ours == *snapshot
    }

    /// A copy that answers about the present, without what only decisions need.
    pub(crate) fn for_relay(&self) -> Self {
        let mut state = self.clone();
        state.spare_closes = OrdMap::new();
        state.halts_changed = OrdMap::new();
        state.timers = OrdSet::new();
        state.levels = self.levels.split(&self.calendar.previous_trading_day(self.today.frame.date)).1;
        state.today.seen.clear();
        state
    }

    pub(crate) fn halts(&self) -> impl Iterator<Item = &Halt> {
        self.halt_scopes.keys().filter_map(|id| self.halt(*id))
    }

    pub(super) fn scope(&self, symbol: Option<Symbol>) -> Option<&Scope> {
        match symbol {
            Some(symbol) => self.securities.get(&symbol).map(|security| &security.scope),
            None => Some(&self.market),
        }
    }

    pub(super) fn halts_of(&self, symbol: Option<Symbol>) -> &[Halt] {
        self.scope(symbol).map_or(&[], |scope| &scope.halts)
    }

    /// The day that holds `now`, even if its start has not been recorded yet.
    pub(super) fn day_at(&self, now: Timestamp) -> Cow<'_, Day> {
        if self.today.frame.contains(now) {
            Cow::Borrowed(&self.today)
        } else {
            Cow::Owned(Day::new(now.date(), &self.calendar))
        }
    }

    /// A drill's clock stays at the calendar's first midnight until it is set.
    pub(super) fn is_clock_unset(&self, now: Timestamp) -> bool {
        self.mode == Mode::Drill
            && self.today.frame.date == Calendar::FIRST_DATE
            && now <= self.today.frame.starts_at
    }
}

/// The index members that are paused or in a limit state. Updated by each event, so answers need not scan.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::engine) struct StoppedMembers {
    /// Each one's weight, and whether it is paused rather than in a limit state.
    pub(super) each: OrdMap<Symbol, (Decimal, bool)>,
    pub paused: Members,
    pub paused_or_limited: Members,
}

/// A number of index members, and their share of the index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Members {
    /// How many.
    pub count: u32,
    /// In percent.
    pub weight: Decimal,
}
