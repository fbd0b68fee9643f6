//! Whether anything watched a past instant, so that a halt then would be on record (B2, B5).

use std::borrow::{Borrow, Cow};
use std::ops::Range;

use super::record::{Record, SILENCE_UNNOTICED};
use super::viewpoint::{Viewpoint, Watch};
use crate::engine::{CoverageTopic, Mode, State};
use crate::market::{Symbol, Timestamp};

impl<S: Borrow<State>> Watch<S> {
    /// Whether the service or an imported history would show a halt of `symbol` at `at`.
    pub fn saw(&self, symbol: Option<Symbol>, at: Timestamp) -> bool {
        self.history.is_some() || self.service_saw(symbol, at)
    }

    fn service_saw(&self, symbol: Option<Symbol>, at: Timestamp) -> bool {
        self.was_running && !self.known.borrow().may_have_missed_a_halt(symbol, at)
    }

    /// The topics that nothing watched. A history of halts has no prices, and lists leave out market-wide halts.
    pub fn unchecked_topics(&self, symbol: Symbol, at: Timestamp) -> Vec<CoverageTopic> {
        let mut topics = if self.service_saw(Some(symbol), at) {
            self.known.borrow().unchecked_topics(symbol, at)
        } else {
            CoverageTopic::ALL.into()
        };
        if self.history.is_some_and(|history| !history.has_only_pauses) {
            topics.retain(|topic| *topic != CoverageTopic::SecurityHalts);
        }
        topics
    }
}

impl Watch<Cow<'_, State>> {
    pub fn into_owned(self) -> Watch<State> {
        Watch { known: self.known.into_owned(), was_running: self.was_running, history: self.history }
    }
}

impl State {
    /// This past state, as it is given for an instant at which no node could answer (B2).
    pub(crate) fn in_an_outage(self) -> Self {
        Self { viewpoint: Viewpoint::Outage, ..self }
    }

    /// The last instant that any feed is known to have been received.
    fn last_received_at(&self) -> Option<Timestamp> {
        let of_sources = self.feed_healths.values().filter_map(|health| health.through).max();
        of_sources.max(self.tape_heard_at).max(self.today.latest.as_ref().map(|latest| latest.at))
    }
}

impl Record {
    pub(super) fn outage_at(&self, at: Timestamp) -> Option<&Range<Timestamp>> {
        let begun = self.outages.partition_point(|outage| outage.start <= at);
        self.outages[..begun].last().filter(|outage| outage.contains(&at))
    }

    pub(super) fn watch<'a>(&self, known: &'a State, at: Timestamp) -> Watch<Cow<'a, State>> {
        let was_running = self.was_running(known, at) && !self.is_about_to_lose_coverage(at);
        let mut known = Cow::Borrowed(known);
        for source in self.losses.sources_at(at) {
            known.to_mut().feed_healths.remove(source);
        }
        Watch { known, was_running, history: self.history.filter(|history| at < history.imported_at) }
    }

    fn was_running(&self, known: &State, at: Timestamp) -> bool {
        match known.mode {
            // A drill's clock has no gaps within a day (K2), but it may jump over days.
            Mode::Drill => known.today.frame.contains(at) && !known.is_clock_unset(at),
            Mode::Live if self.outage_at(at).is_some() => false,
            Mode::Live if self.uptime_recorded_from.is_some_and(|from| from <= at) => true,
            // An older journal has no record of its uptime, so only its feeds show that it ran.
            Mode::Live => known.last_received_at().is_some_and(|last| at < last + SILENCE_UNNOTICED),
        }
    }

    /// Whether the service would have received the end of a halt at any time from `from` until `at`.
    pub(super) fn watched_since(
        &self,
        from: Timestamp,
        known: &State,
        symbol: Symbol,
        at: Timestamp,
    ) -> bool {
        // The record holds only this day's outages. A drill has none.
        let is_in_the_record = from >= self.rules.today.frame.starts_at || known.mode == Mode::Drill;
        is_in_the_record
            && !self.has_a_gap_within(from, at)
            && self.watch(known, at).service_saw(Some(symbol), at)
    }

    /// Whether a message that was sent from `from` until `until` may have been lost.
    pub(super) fn has_a_gap_within(&self, from: Timestamp, until: Timestamp) -> bool {
        self.gaps.iter().any(|gap| gap.start <= until + self.unnoticed && from < gap.end)
    }

    fn is_about_to_lose_coverage(&self, at: Timestamp) -> bool {
        let next = self.gaps.partition_point(|gap| gap.start <= at);
        self.gaps.get(next).is_some_and(|gap| gap.start <= at + self.unnoticed)
    }

    /// The first instant after `at` at which the watch may change with no event.
    pub(super) fn next_watch_change(&self, known: &State, at: Timestamp) -> Option<Timestamp> {
        let of_outages = self.outages.iter().flat_map(|outage| [outage.start, outage.end]);
        let of_gaps = self.gaps.iter().flat_map(|gap| [gap.start - self.unnoticed, gap.start]);
        let of_feeds = known.last_received_at().map(|last| last + SILENCE_UNNOTICED);
        of_outages
            .chain(of_gaps)
            .chain(self.losses.edges())
            .chain(of_feeds)
            .chain(self.uptime_recorded_from)
            .chain(self.history.map(|history| history.imported_at))
            .filter(|edge| *edge > at)
            .min()
    }
}
