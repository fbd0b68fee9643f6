//! Whether one source, or the index, is being received with nothing missed (K4).

use std::time::Duration;

use super::{CoverageTopic, Profile};
use crate::engine::day::Day;
use crate::engine::{FeedHealth, Halt, IndexValue, Mode, State};
use crate::market::{Session, Source, Timestamp};

impl State {
    /// Call before `index` becomes the latest value.
    pub(in crate::engine) fn note_index_received(&mut self, index: &IndexValue) {
        if !self.follows_coverage() {
            return;
        }
        let today = &mut self.today;
        if today.index_heard_at <= Some(index.at) {
            today.index_heard_at = Some(index.at);
            today.value_before_latest = today.latest.as_ref().map(|latest| latest.value);
        }
        if !self.settings.profiles.get(&index.source).is_some_and(|profile| profile.sends_index) {
            self.api_index_expected_through = Some(today.frame.next_trading_day);
        }
    }

    pub(super) fn expects_api_index(&self, day: &Day) -> bool {
        self.api_index_expected_through >= Some(day.frame.date)
    }

    pub(in crate::engine) fn has_index_source(&self, day: &Day) -> bool {
        self.expects_api_index(day) || self.settings.profiles.values().any(|profile| profile.sends_index)
    }

    /// Whether a stream of notices has missed nothing that could have halted the market today.
    pub(in crate::engine) fn notices_cover(&self, day: &Day, now: Timestamp) -> bool {
        let mut streams = self.settings.profiles.iter().filter(|(_, profile)| profile.gives_notices());
        streams.any(|(name, profile)| self.is_covering(name, profile, CoverageTopic::MarketHalts, day, now))
    }

    /// Whether the index has levels and no gap, and is fresh, or was so at the close.
    pub(super) fn index_covers(&self, day: &Day, now: Timestamp) -> bool {
        let Some(hours) = day.frame.hours else { return false };
        self.has_index_source(day)
            && self.levels(day.frame.date).is_some()
            && day.doubts.index_gap_until.is_none()
            && Some(now.min(hours.closes_at)) < self.index_stale_from(day)
    }

    pub(in crate::engine) fn index_stale_from(&self, day: &Day) -> Option<Timestamp> {
        let last = day.index_heard_at.max(Some(self.prices_due_from(day)?))?;
        Some(last + Duration::from_secs(self.settings.stale_after_seconds.into()))
    }

    /// No index value or band is due before the open or in a market-wide halt, so silence counts from their ends (K4).
    fn prices_due_from(&self, day: &Day) -> Option<Timestamp> {
        let halts = self.market.halts.iter().filter(|halt| halt.stands() && halt.venue.is_none());
        let resumed_at =
            halts.filter(|halt| halt.started_at >= day.frame.starts_at).filter_map(Halt::lapses_at).max();
        resumed_at.max(Some(day.frame.hours?.opens_at))
    }

    /// How long an index or bands subscription has been silent, given its last message at `last_at` (K4).
    pub(crate) fn mute_for(&self, last_at: Timestamp, now: Timestamp) -> Duration {
        let day = self.day_at(now);
        let is_halted = self.market.halts.iter().any(|halt| halt.venue.is_none() && halt.is_in_force(now));
        match self.prices_due_from(&day) {
            Some(from) if day.frame.session(now) == Session::Regular && !is_halted => {
                now.since(last_at.max(from))
            }
            _ => Duration::ZERO,
        }
    }

    /// A source covers a topic while it is live and has no open gap (K4).
    pub(super) fn is_covering(
        &self,
        name: &Source,
        profile: &Profile,
        topic: CoverageTopic,
        day: &Day,
        now: Timestamp,
    ) -> bool {
        let Some(health) = self.health(name) else { return false };
        let is_live = self.is_live(name, profile, now);
        match topic {
            CoverageTopic::MarketHalts => {
                let saw_the_close =
                    day.frame.hours.is_some_and(|hours| health.through >= Some(hours.closes_at));
                (is_live || saw_the_close) && health.market_gap_on(&day.frame).is_none()
            }
            CoverageTopic::SecurityHalts => is_live && health.gap.is_none(),
            CoverageTopic::Bands => is_live,
            CoverageTopic::ShortSales => is_live && self.has_every_trigger(name, health, profile, day, now),
        }
    }

    /// A failed poll does not end a list's coverage, since the last good poll counts until it expires. A drill's
    /// clock jumps, so a drill goes only by reported trouble.
    pub(in crate::engine) fn is_live(&self, name: &Source, profile: &Profile, now: Timestamp) -> bool {
        let Some(health) = self.health(name).filter(|health| health.through.is_some()) else {
            return false;
        };
        match self.mode {
            Mode::Live => {
                Some(now) < self.silent_from(name) && (profile.kind.is_list() || health.trouble.is_none())
            }
            Mode::Drill => health.trouble.is_none(),
        }
    }

    /// Only a trade in regular hours triggers a restriction, which lasts through the next trading day (R1, R3).
    fn has_every_trigger(
        &self,
        name: &Source,
        health: &FeedHealth,
        profile: &Profile,
        day: &Day,
        now: Timestamp,
    ) -> bool {
        let previous = || self.calendar.hours(self.calendar.previous_trading_day(day.frame.date));
        if !profile.kind.is_list() {
            return health
                .missed
                .as_ref()
                .is_none_or(|gap| previous().is_some_and(|hours| gap.until <= hours.opens_at));
        }
        let must_show = match day.frame.hours.filter(|hours| hours.opens_at <= now) {
            Some(hours) => Some((now - self.silence_allowed(name)).clamp(hours.opens_at, hours.closes_at)),
            None => previous().map(|hours| hours.closes_at),
        };
        health.edition_at.or(health.through) >= must_show
    }
}
