//! Signs that the market trades, which show that no market-wide halt was missed (K6).

use std::time::Duration;

use super::{CoverageTopic, Enforcement, Listings, Profile, SourceKind};
use crate::engine::day::{Day, MarketDoubts};
use crate::engine::{Draft, Event, FeedHealth, Input, State, TickKind};
use crate::market::{Party, Source, Symbol, Timestamp};

/// A busy stream that gives no sign for this long may have been in a halt.
const QUIET_MAX: Duration = Duration::from_mins(1);
/// As long as others wait for the primary after a halt (M14).
const OWN_SIGN_WAIT: Duration = Duration::from_mins(15);
/// Trading goes on for a moment after a breach. Only a stream of notices would report the halt that follows.
const HALT_FOLLOWS_WITHIN: Duration = Duration::from_secs(5);

impl State {
    /// Until when a security waits for a sign of its own.
    pub(in crate::engine) fn awaits_own_sign(
        &self,
        symbol: Symbol,
        day: &Day,
        now: Timestamp,
    ) -> Option<Timestamp> {
        let from =
            self.signs_awaited_from(day, now).filter(|_| self.settings.coverage == Enforcement::Required)?;
        let has_sign = self.securities.get(&symbol).is_some_and(|security| security.sign_at >= Some(from));
        Some(from + OWN_SIGN_WAIT).filter(|until| now < *until && !has_sign)
    }

    /// A computed breach that nothing answered may have been a halt, so the wait also begins when that would end (K7).
    pub(super) fn signs_awaited_from(&self, day: &Day, now: Timestamp) -> Option<Timestamp> {
        let outlasted = day.doubts.breach.filter(|breach| {
            breach.until <= now && day.spent_by(breach.level).is_none() && self.has_a_busy_stream()
        });
        day.doubts.signs_awaited_from.max(outlasted.map(|breach| breach.until))
    }

    fn has_a_busy_stream(&self) -> bool {
        self.settings.profiles.values().any(is_busy)
    }

    /// Whether a sign from this security would settle anything.
    pub(crate) fn wants_a_sign(&self, symbol: Symbol, now: Timestamp) -> bool {
        self.doubts_the_market() || self.awaits_own_sign(symbol, &self.today, now).is_some()
    }

    fn doubts_the_market(&self) -> bool {
        let (doubts, frame) = (&self.today.doubts, &self.today.frame);
        doubts.index_gap_until.is_some()
            || doubts.breach.is_some()
            || self.feed_healths.values().any(|health| health.market_gap_on(frame).is_some())
    }

    pub(in crate::engine) fn is_test_issue(&self, symbol: Symbol) -> bool {
        symbol.is_of_a_test()
            || self.listing(symbol).is_some_and(|(listing, _)| listing.test_issue == Some(true))
    }
}

impl Draft<'_> {
    /// A configured stream's eligible trades, bands and resumptions.
    pub(super) fn take_signs(&mut self, input: &Input) {
        let is_waiting =
            self.state.today.doubts.signs_awaited_from.is_some_and(|from| self.now < from + OWN_SIGN_WAIT);
        if !is_waiting && !self.state.doubts_the_market() {
            return;
        }
        let (source, signs): (&Source, Vec<(Symbol, Option<Timestamp>)>) = match input.bare() {
            Input::Trades(batch) => {
                let eligible = batch.rows.iter().filter(|trade| trade.kind != TickKind::Ineligible);
                (&batch.source, eligible.map(|trade| (trade.symbol, Some(trade.at))).collect())
            }
            Input::Bands(bands) => (&bands.source, vec![(bands.symbol, bands.at)]),
            Input::Resume(resumption)
                if resumption.declared_by == Party::Primary && resumption.venue.is_none() =>
            {
                (
                    &resumption.source,
                    resumption.symbol.map(|symbol| (symbol, resumption.at)).into_iter().collect(),
                )
            }
            _ => return,
        };
        let profile = self.state.settings.profiles.get(&self.source_or_sender(source));
        let Some(profile) = profile.filter(|profile| !profile.kind.is_list()) else { return };
        let margin = if profile.gives_notices() { Duration::ZERO } else { HALT_FOLLOWS_WITHIN };
        let Some(hours) = self.state.today.frame.hours else { return };
        for (raw_symbol, at) in signs {
            let (symbol, at) = (self.state.resolve_row(raw_symbol), at.unwrap_or(self.now));
            // A resumption may be announced ahead, and overnight bands are sent even after a halted day.
            let is_of_today =
                (hours.opens_at..hours.ends_at()).contains(&at) && at <= self.now + HALT_FOLLOWS_WITHIN;
            if is_of_today && !self.state.is_test_issue(symbol) {
                self.take_sign_for_the_market(at, margin);
                if self.state.awaits_own_sign(symbol, &self.state.today, self.now).is_some()
                    && self.state.today.doubts.signs_awaited_from <= Some(at)
                    && self.check_room(symbol).is_ok()
                {
                    self.emit(Event::SignOfTrading { symbol, at });
                }
            }
        }
    }

    fn take_sign_for_the_market(&mut self, at: Timestamp, margin: Duration) {
        if !self.state.doubts_the_market() {
            return;
        }
        let (frame, mut doubts) = (self.state.today.frame, self.state.today.doubts.clone());
        doubts.index_gap_until.take_if(|until| *until + margin < at);
        let breach = doubts.breach.take_if(|breach| breach.at + margin < at);
        let mut quiet_since = breach.filter(|_| self.state.has_a_busy_stream()).map(|breach| breach.at);
        for (name, health) in self.state.feed_healths.clone() {
            let Some(open) = health.market_gap_on(&frame).filter(|open| open.gap.until + margin < at) else {
                continue;
            };
            if self.state.settings.profiles.get(&name).is_some_and(is_busy) {
                quiet_since = quiet_since.into_iter().chain([open.quiet_since]).min();
            }
            self.record_feed_health(name, FeedHealth { market_gap: None, ..health });
        }
        let was_quiet = quiet_since.is_some_and(|since| since + QUIET_MAX <= at);
        if was_quiet && frame.hours.is_some_and(|hours| at < hours.closes_at) {
            doubts.signs_awaited_from = Some(at);
        }
        self.record_doubts(doubts);
    }

    /// A stream of notices that has missed nothing since the open would have reported the halt (K3).
    pub(super) fn end_a_needless_wait_for_signs(&mut self) {
        let (state, today) = (&self.state, &self.state.today);
        let (Some(from), Some(hours)) = (today.doubts.signs_awaited_from, today.frame.hours) else { return };
        let missed_nothing = |health: &FeedHealth| {
            health.through >= Some(from)
                && health.missed.as_ref().is_none_or(|gap| gap.until <= hours.opens_at)
        };
        let mut streams = state
            .settings
            .profiles
            .iter()
            .filter(|(_, profile)| profile.gives_notices() && profile.kind != SourceKind::Sender);
        if streams.any(|(name, _)| state.health(name).is_some_and(missed_nothing)) {
            self.record_doubts(MarketDoubts { signs_awaited_from: None, ..today.doubts.clone() });
        }
    }
}

/// A source with a whole tape's bands is never quiet for long while the market trades.
fn is_busy(profile: &Profile) -> bool {
    profile
        .covers
        .get(&CoverageTopic::Bands)
        .is_some_and(|listings| !matches!(listings, Listings::Symbols(_)))
}
