//! One bad index value must not halt the market: a sudden plunge waits for the next value (M20).

use std::time::Duration;

use crate::engine::day::Day;
use crate::engine::{Draft, Event, HoldCause, IndexValue, Mode, Outcome, State};
use crate::market::{Level, Price, Timestamp};

/// A value this recent can contradict another. On a manual clock, only such a value counts as the last one.
const FRESH_FOR: Duration = Duration::from_secs(10);

impl State {
    /// A held spike whose halt, if it is true, would be in force at `now`.
    pub(in crate::engine) fn held_spike<'a>(&self, day: &'a Day, now: Timestamp) -> Option<&'a IndexValue> {
        let mut spikes =
            day.held.iter().filter(|held| held.cause == HoldCause::Spike).map(|held| &held.index);
        spikes.find(|spike| {
            self.halt_for(spike.value, spike.at, Level::THREE).is_some_and(|(_, term)| now < term.ends_at)
        })
    }

    /// A held spike that makes the status unknown, since no real-time source would report its halt.
    pub(in crate::engine) fn unanswered_spike<'a>(
        &self,
        day: &'a Day,
        now: Timestamp,
    ) -> Option<&'a IndexValue> {
        self.held_spike(day, now).filter(|_| !self.notices_cover(day, now))
    }

    /// The level whose halt a value would start at `at`.
    fn level_of(&self, value: Price, at: Timestamp) -> Option<Level> {
        self.halt_for(value, at, Level::THREE).map(|(level, _)| level)
    }

    /// The value that a plunge is measured from. A backtest trusts its file, and a drill's clock may jump.
    fn last_value_before(&self, index: &IndexValue) -> Option<Price> {
        let latest = self.today.latest.as_ref();
        match self.mode {
            Mode::Live if self.follows_coverage() => {
                latest.map(|latest| latest.value).or_else(|| self.reference_close())
            }
            Mode::Live => None,
            Mode::Drill => latest
                .filter(|latest| index.at.distance_to(latest.at) <= FRESH_FOR)
                .map(|latest| latest.value),
        }
    }

    /// Whether the latest value, which was accepted under other levels or none, would have been held under these.
    pub(super) fn latest_is_a_spike(&self, latest: &IndexValue) -> bool {
        let last = self.today.value_before_latest.or_else(|| self.reference_close());
        self.mode == Mode::Live && self.follows_coverage() && self.is_spike(latest, last)
    }

    fn is_spike(&self, index: &IndexValue, last: Option<Price>) -> bool {
        last.is_some_and(|last| index.value.is_over_2_percent_below(last))
            && self.level_of(index.value, index.at).is_some()
    }

    /// Whether `next` is a separate fall rather than evidence for `spike`: the index has since been above the level,
    /// or the spike's halt would be over.
    fn is_another_fall(&self, spike: &IndexValue, next: &IndexValue) -> bool {
        let has_stood_higher = self.today.latest.as_ref().is_some_and(|latest| spike.at < latest.at);
        let term = self.halt_for(spike.value, spike.at, Level::THREE);
        self.level_of(next.value, next.at).is_some()
            && spike.at + FRESH_FOR < next.at
            && (has_stood_higher || term.is_some_and(|(_, term)| term.ends_at <= next.at))
    }

    /// Whether a source other than those of `spike` and `next` has a fresh value over 2% higher than `next`.
    fn is_contradicted(&self, spike: &IndexValue, next: &IndexValue) -> bool {
        [&self.today.latest, &self.today.latest_of_another].into_iter().flatten().any(|other| {
            ![&spike.source, &next.source].contains(&&other.source)
                && next.at.distance_to(other.at) <= FRESH_FOR
                && other.value.is_over_2_percent_above(next.value)
        })
    }
}

impl Draft<'_> {
    /// Confirms or rejects a held spike by `index`, and holds `index` if it is a spike too. `None`: judge it as usual.
    pub(super) fn screen_for_spikes(&mut self, index: &IndexValue) -> Option<Outcome> {
        let mut last = self.state.last_value_before(index);
        let held = self
            .state
            .today
            .held
            .iter()
            .find(|held| held.cause == HoldCause::Spike && held.index.at <= index.at);
        let mut held = held.map(|held| held.index.clone());
        if let Some(spike) = held.take_if(|spike| self.state.is_another_fall(spike, index)) {
            self.emit(Event::SpikeDecided { index: spike, confirmed: false });
        }
        if let Some(spike) = held {
            let (of_spike, of_next) =
                (self.state.level_of(spike.value, spike.at), self.state.level_of(index.value, spike.at));
            if spike == *index || (of_next.is_some() && self.state.is_contradicted(&spike, index)) {
                return Some(Outcome::Held);
            }
            let confirmed = of_next.is_some() && of_next >= of_spike;
            if of_next.is_some() || of_spike.is_none() || spike.source == index.source {
                self.emit(Event::SpikeDecided { index: spike.clone(), confirmed });
            }
            if confirmed {
                self.act_on_index(&spike, spike.at);
                last = Some(spike.value);
            } else if of_next.is_some() {
                // Both values reach this milder level, so its halt runs from the first.
                return Some(self.act_on_index(index, spike.at));
            }
        }
        self.state.is_spike(index, last).then(|| self.hold(index.clone(), HoldCause::Spike))
    }
}
