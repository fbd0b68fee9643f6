//! Times when a market-wide halt may have been missed, and how to settle them with no sign of trading (K5-K7).

use std::time::Duration;

use super::profile::Subject;
use super::{CoverageTopic, Enforcement, SourceKind};
use crate::engine::RefusalCode::InvalidValue;
use crate::engine::day::{Breach, Day, MarketDoubts};
use crate::engine::input::CloseGaps;
use crate::engine::{Draft, Event, FeedHealth, IndexValue, Input, Outcome, Refusal, State};
use crate::market::{Level, Price, Timestamp};

/// The most that one stream lags another. Until then, the slower stream may yet prove to have lost the same message.
const STREAMS_APART_MAX: Duration = Duration::from_secs(10);
/// A Level 1 or 2 halt plus the wait for the primary.
const HALT_AND_WAIT: Duration = Duration::from_mins(30);
/// A gap-free stream with no notice this long after our computed breach shows that there was no halt.
const NOTICE_DUE_WITHIN: Duration = Duration::from_mins(1);

impl Day {
    fn open_breach(&self, now: Timestamp) -> Option<Breach> {
        self.doubts.breach.filter(|breach| now < breach.until && self.spent_by(breach.level).is_none())
    }
}

impl State {
    /// Our computed breach, while no gap-free stream of notices could have reported its halt (K7).
    pub(in crate::engine) fn unanswered_breach(&self, day: &Day, now: Timestamp) -> Option<Breach> {
        day.open_breach(now)
            .filter(|_| self.settings.coverage == Enforcement::Required && !self.notices_cover(day, now))
    }

    /// The highest unspent level below `value` that could still halt the market at `since`.
    fn next_level_below(&self, value: Price, since: Timestamp) -> Option<Price> {
        let rulebook = self.rulebook(self.today.frame.date)?;
        let can_halt = |level| {
            self.today.spent_by(level).is_none() && rulebook.term(level, since, &self.calendar).is_some()
        };
        let levels = Level::ALL.into_iter().zip(self.thresholds());
        levels.filter(|(level, _)| can_halt(*level)).map(|(_, at)| at).find(|at| *at < value)
    }

    /// The index stands still in a halt, so a value well above the next level shows that none began after `since` (K6).
    fn is_clear_of_the_next_level(&self, value: Price, since: Timestamp) -> bool {
        self.next_level_below(value, since).is_some_and(|level| value.is_over_2_percent_above(level))
    }
}

impl Draft<'_> {
    /// Runs after each input, so that any evidence closes a gap at once.
    pub(in crate::engine) fn review_coverage(&mut self, input: &Input) {
        if self.state.follows_coverage() {
            self.note_sender(input);
            self.take_signs(input);
            self.review_index_doubts();
            self.close_gaps_that_others_covered();
            self.end_a_needless_wait_for_signs();
        }
    }

    /// Call before `index` is accepted.
    pub(in crate::engine) fn note_index_gap(&mut self, index: &IndexValue) {
        let (state, today) = (&self.state, &self.state.today);
        let was_stale = state.index_stale_from(today).is_some_and(|from| from <= index.at);
        let is_unjudged = state.levels(today.frame.date).is_none() && today.doubts.index_gap_until.is_none();
        // A halt that began any earlier was seen, or is over.
        let since = (index.at - HALT_AND_WAIT).max(today.index_heard_at.unwrap_or(today.frame.starts_at));
        if state.follows_coverage()
            && (was_stale || is_unjudged)
            && !state.is_clear_of_the_next_level(index.value, since)
        {
            self.record_doubts(MarketDoubts { index_gap_until: Some(index.at), ..today.doubts.clone() });
        }
    }

    /// An index that stays past a level is one breach, since each level halts once.
    pub(in crate::engine) fn note_advised_breach(&mut self, level: Level, at: Timestamp, until: Timestamp) {
        let doubts = &self.state.today.doubts;
        if self.state.follows_coverage() && doubts.level_passed < Some(level) {
            let graver = self.state.today.open_breach(self.now).filter(|open| open.level > level);
            let breach = graver.or(Some(Breach { level, at, until }));
            self.record_doubts(MarketDoubts { level_passed: Some(level), breach, ..doubts.clone() });
        }
    }

    /// After an upgrade, a breach that the earlier release only warned of also puts the market in doubt (K7).
    pub(in crate::engine) fn doubt_an_earlier_breach(&mut self) {
        let Some(advised) = self.state.today.advised else { return };
        let rulebook = self.state.rulebook(self.state.today.frame.date);
        let term = rulebook
            .and_then(|rulebook| rulebook.term(advised.level, advised.heard_at, &self.state.calendar));
        if let Some(term) = term {
            self.note_advised_breach(advised.level, advised.heard_at, term.ends_at);
        }
    }

    fn review_index_doubts(&mut self) {
        let (state, today, now) = (&self.state, &self.state.today, self.now);
        let Some(latest) = today.latest.as_ref().filter(|_| today.doubts != MarketDoubts::default()) else {
            return;
        };
        let mut doubts = today.doubts.clone();
        doubts.level_passed =
            doubts.level_passed.min(Level::reached_by(latest.value, &state.thresholds()).max());
        doubts.index_gap_until.take_if(|until| {
            let since = latest.at - HALT_AND_WAIT;
            let has_outlasted_a_halt =
                *until <= since && state.next_level_below(latest.value, since).is_some();
            *until <= latest.at
                && (has_outlasted_a_halt || state.is_clear_of_the_next_level(latest.value, since))
        });
        doubts.signs_awaited_from = state.signs_awaited_from(today, now);
        doubts.breach.take_if(|breach| {
            let due_at = breach.at + NOTICE_DUE_WITHIN;
            today.open_breach(now).is_none()
                || state.was_whole_through(due_at, CoverageTopic::MarketHalts, Subject::NASDAQ)
        });
        self.record_doubts(doubts);
    }

    /// Closes each gap that another stream covered throughout. For `market_halts`, a gap-free index counts too (K5, K6).
    fn close_gaps_that_others_covered(&mut self) {
        let (state, today) = (&self.state, &self.state.today);
        let index_saw = |until: Timestamp| {
            state.index_covers(today, self.now)
                && today.latest.as_ref().is_some_and(|latest| until <= latest.at)
                && today.open_breach(self.now).is_none()
                && state.held_spike(today, self.now).is_none()
        };
        let mut closed = Vec::new();
        for (name, health) in state
            .feed_healths
            .iter()
            .filter(|(_, health)| health.gap.is_some() || health.market_gap.is_some())
        {
            let mut after = health.clone();
            let listings = state
                .settings
                .profiles
                .get(name)
                .and_then(|profile| profile.covers.get(&CoverageTopic::SecurityHalts));
            after.gap.take_if(|gap| {
                let was_seen = |subject| {
                    state.was_whole_through(
                        gap.until + STREAMS_APART_MAX,
                        CoverageTopic::SecurityHalts,
                        subject,
                    )
                };
                listings.is_some_and(|listings| listings.subjects().into_iter().all(was_seen))
            });
            after.market_gap.take_if(|open| {
                health.market_gap_on(&today.frame).is_none()
                    || index_saw(open.gap.until)
                    || state.was_whole_through(
                        open.gap.until + STREAMS_APART_MAX,
                        CoverageTopic::MarketHalts,
                        Subject::NASDAQ,
                    )
            });
            if after != *health {
                closed.push((name.clone(), after));
            }
        }
        for (name, health) in closed {
            self.record_feed_health(name, health);
        }
    }

    pub(in crate::engine) fn close_gaps_by_operator(
        &mut self,
        request: &CloseGaps,
    ) -> Result<Outcome, Refusal> {
        if let Some(name) =
            request.source.as_ref().filter(|name| !self.state.settings.sources.contains_key(name))
        {
            return Err(InvalidValue.because(format!("source: no source is named {name}")));
        }
        let before = self.entries.len();
        for (name, health) in self.state.feed_healths.clone() {
            let closed = FeedHealth { gap: None, market_gap: None, ..health.clone() };
            if request.source.as_ref().is_none_or(|named| *named == name) && closed != health {
                self.record_feed_health(name, closed);
            }
        }
        if request.source.is_none() && self.state.follows_coverage() {
            let today = &self.state.today;
            self.record_doubts(MarketDoubts {
                level_passed: today.doubts.level_passed,
                level_3_is_ruled_out: today.frame.hours.is_some_and(|hours| hours.closes_at <= self.now),
                ..MarketDoubts::default()
            });
        }
        Ok(if self.entries.len() > before { Outcome::Accepted } else { Outcome::Duplicate })
    }

    pub(super) fn record_doubts(&mut self, doubts: MarketDoubts) {
        if doubts != self.state.today.doubts {
            self.emit(Event::DoubtsChanged(doubts));
        }
    }
}

impl State {
    /// Whether a stream of `topic` has been received through `at` with no open gap. A sender does not count: it
    /// reports no gaps, so it cannot show that it was listening.
    fn was_whole_through(&self, at: Timestamp, topic: CoverageTopic, subject: Subject) -> bool {
        self.settings.profiles.iter().any(|(name, profile)| {
            let is_whole = |health: &FeedHealth| match topic {
                CoverageTopic::MarketHalts => health.market_gap_on(&self.today.frame).is_none(),
                _ => health.gap.is_none(),
            };
            !profile.kind.is_list()
                && profile.kind != SourceKind::Sender
                && profile.is_for(topic, subject)
                && self.health(name).is_some_and(|health| health.through >= Some(at) && is_whole(health))
        })
    }
}
