//! Feed health: whether each source is being received, with nothing missed (S1, S2).
//!
//! Each listening node reports the span that it has received with no gap. All nodes' spans are joined, so a
//! packet that one node lost and another received is no gap. Clocks and delays differ between nodes, so where
//! a feed has sequence numbers, the numbers must meet as well as the times.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::day::Frame;
use super::source_report::{FeedHealth, Gap, MarketGap, SourceReport, SourceTrouble};
use super::{Draft, Event, Mode, Outcome, Profile, SourceKind, State, Warning};
use crate::market::{Calendar, Session, Source, Timestamp};

/// A halt list with no timestamp may be this old.
const LIST_LAG: Duration = Duration::from_mins(1);

/// A warning, and a source that raises it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct SourceWarning {
    /// `source_silent`, `source_failed` or `source_gap`.
    pub warning: Warning,
    /// The source's name in the sources file.
    pub source: Source,
}

impl State {
    pub(crate) fn health(&self, source: &Source) -> Option<&FeedHealth> {
        self.feed_healths.get(source)
    }

    /// If a source of the sources file may have missed a message since `at`: when its gap ended, or it fell silent (H14).
    pub(super) fn gap_since(&self, source: &Source, at: Timestamp, now: Timestamp) -> Option<Timestamp> {
        let (health, profile) = (self.health(source)?, self.settings.profiles.get(source)?);
        let silent_since = health.through.filter(|_| !self.is_live(source, profile, now));
        let missed_until = health.missed.as_ref().map(|gap| gap.until).or(health.missed_earlier_until);
        let gap_until = if self.follows_coverage() { missed_until } else { health.broken_at };
        gap_until.filter(|until| *until > at).or(silent_since.map(|since| since.max(at)))
    }

    /// The end of the latest gap that is still open.
    pub(crate) fn latest_gap(&self) -> Option<Timestamp> {
        self.feed_healths.values().filter_map(|health| health.gap.as_ref()).map(|gap| gap.until).max()
    }

    pub(super) fn source_warnings(
        &self,
        frame: &Frame,
        now: Timestamp,
    ) -> impl Iterator<Item = SourceWarning> {
        self.settings.sources.keys().flat_map(move |source| {
            [Warning::SourceSilent, Warning::SourceFailed, Warning::SourceGap]
                .into_iter()
                .filter(move |warning| self.source_raises(source, *warning, frame, now))
                .map(|warning| SourceWarning { warning, source: source.clone() })
        })
    }

    pub(super) fn source_raises(
        &self,
        source: &Source,
        warning: Warning,
        frame: &Frame,
        now: Timestamp,
    ) -> bool {
        if self.settings.profiles.get(source).is_some_and(|profile| profile.optional) {
            return false;
        }
        let Some(health) = self.health(source) else { return warning == Warning::SourceSilent };
        match warning {
            Warning::SourceFailed => health.trouble == Some(SourceTrouble::Failed),
            Warning::SourceGap => health.gap.is_some(),
            _ => self.has_fallen_silent(source, health, frame, now),
        }
    }

    /// A feed that has worked before does not count as silent while the market is closed.
    pub(super) fn has_fallen_silent(
        &self,
        source: &Source,
        health: &FeedHealth,
        frame: &Frame,
        now: Timestamp,
    ) -> bool {
        let has_lapsed = self.silent_from(source).is_some_and(|from| from <= now);
        health.through.is_none()
            || ((has_lapsed || health.trouble.is_some()) && self.session(frame, now) != Session::Closed)
    }

    /// Whether any list of halts is not being read, even an optional one.
    pub(super) fn a_halt_list_is_silent(&self, frame: &Frame, now: Timestamp) -> bool {
        let mut lists =
            self.settings.profiles.iter().filter(|(_, profile)| profile.kind == SourceKind::HaltList);
        lists.any(|(name, _)| {
            self.health(name).is_none_or(|health| self.has_fallen_silent(name, health, frame, now))
        })
    }

    /// Whether `source` is a list whose last good reading is too old to count.
    pub(crate) fn list_is_overdue(&self, source: &Source, now: Timestamp) -> bool {
        self.settings.profiles.get(source).is_some_and(|profile| profile.kind.is_list())
            && self.silent_from(source).is_some_and(|from| from <= now)
    }

    /// When a source counts as silent if no node reports it again. `None` in a drill, whose clock jumps.
    pub(super) fn silent_from(&self, source: &Source) -> Option<Timestamp> {
        let through = self.health(source)?.through.filter(|_| self.mode == Mode::Live)?;
        Some(through + self.silence_allowed(source))
    }

    pub(super) fn silence_allowed(&self, source: &Source) -> Duration {
        Duration::from_secs(self.settings.sources.get(source).copied().unwrap_or_default().into())
    }

    /// The source's health after `report`, if the change is worth an event.
    pub(crate) fn feed_health_after(&self, report: &SourceReport, now: Timestamp) -> Option<FeedHealth> {
        let known = self.health(&report.source).cloned().unwrap_or_default();
        let allowed = self.silence_allowed(&report.source);
        let received = match &report.heard {
            Ok(received) => received,
            Err(trouble) => {
                let another_receives_it = self.mode == Mode::Live
                    && known.through.is_some_and(|through| now < through + allowed * 2 / 3);
                let is_change = !another_receives_it && known.trouble < Some(*trouble);
                return is_change.then_some(FeedHealth { trouble: Some(*trouble), ..known });
            }
        };
        let through = received.through.min(now);
        let skipped = known.skipped_by(received);
        // A node whose line is quiet repeats its last span, which does not show that the line is live now.
        let is_outdated = known.through > Some(through);
        let fills_a_gap = known.missed.as_ref().is_some_and(|gap| received.covers(gap));
        if is_outdated && known.gap.is_none() && !fills_a_gap && skipped.is_empty() {
            return None;
        }
        let mut health = FeedHealth {
            trouble: None,
            through: known.through.max(Some(through)),
            position: received.position.clone(),
            edition_at: received.edition_at,
            ..known.clone()
        };
        // Sequence numbers reset each day, so take the latest report's rather than the highest.
        if !is_outdated || !skipped.is_empty() {
            health.next_numbers = received.numbers.iter().map(|run| run.end.max(run.start)).collect();
        }
        // A node that joins just where the others have got to has left no gap.
        let is_seamless =
            known.through.is_some_and(|last| now < last + allowed) && known.is_continued_by(received);
        let is_a_new_break =
            !is_seamless && received.after > known.broken_at && received.after >= known.through;
        if let Some(until) = received.after.filter(|_| is_a_new_break || !skipped.is_empty()) {
            let gap = Gap { from: known.through.min(Some(until)), until, lines: skipped };
            self.open_gaps(&report.source, &mut health, &gap);
        } else {
            health.gap.take_if(|gap| received.covers(gap));
            health.market_gap.take_if(|open| received.covers(&open.gap));
            if let Some(gap) = health.missed.take_if(|gap| received.covers(gap))
                && Calendar::feed_date(gap.until) < Calendar::feed_date(through)
            {
                health.missed_earlier_until = Some(gap.until);
            }
        }
        // Go by the record's age, since a quiet line's next heartbeat may be most of the allowed silence away.
        // No node repeats a sender's heartbeat, so a sender is recorded more often.
        let is_a_sender = self
            .settings
            .profiles
            .get(&report.source)
            .is_some_and(|profile| profile.kind == SourceKind::Sender);
        let recorded_every = if is_a_sender { allowed / 10 } else { allowed / 3 };
        let is_due = known.through.is_none_or(|last| through > last && now >= last + recorded_every);
        let is_change = health.doubts() != known.doubts() || health.edition_at != known.edition_at;
        (is_due || is_change).then_some(health)
    }

    /// Records a new gap, extending each kind of gap that is still open.
    fn open_gaps(&self, source: &Source, health: &mut FeedHealth, new: &Gap) {
        health.broken_at = health.broken_at.max(Some(new.until));
        health.gap = Some(new.joined_to(health.gap.as_ref()));
        if !self.follows_coverage() {
            return;
        }
        health.missed = Some(new.joined_to(health.missed.as_ref()));
        let frame = self.day_at(new.until).frame;
        let in_regular_hours =
            frame.hours.is_some_and(|hours| hours.opens_at < new.until && new.from < Some(hours.closes_at));
        if in_regular_hours && self.settings.profiles.get(source).is_some_and(Profile::gives_notices) {
            let open = health.market_gap_on(&frame);
            let quiet_since = open.map_or(new.until, |open| open.quiet_since);
            health.market_gap =
                Some(MarketGap { gap: new.joined_to(open.map(|open| &open.gap)), quiet_since });
        }
    }
}

impl Draft<'_> {
    pub(super) fn take_source_report(&mut self, report: &SourceReport) -> Outcome {
        if !self.state.settings.sources.contains_key(&report.source) {
            return Outcome::Duplicate;
        }
        let Some(health) = self.state.feed_health_after(report, self.now) else { return Outcome::Duplicate };
        let known = self.state.health(&report.source).cloned().unwrap_or_default();
        let is_broken = health.broken_at > known.broken_at || health.trouble > known.trouble;
        self.record_feed_health(report.source.clone(), health);
        if is_broken {
            self.doubt_limit_states(&report.source, known.through);
        }
        Outcome::Accepted
    }

    /// A complete list of current halts shows any halt lost before it was `published`, so earlier gaps close (S2).
    pub(super) fn close_gaps(&mut self, published: Option<Timestamp>) {
        let shows_through = published.unwrap_or(self.now - LIST_LAG);
        for (source, health) in self.state.feed_healths.clone() {
            if health.gap.as_ref().is_some_and(|gap| gap.until <= shows_through) {
                self.record_feed_health(source, FeedHealth { gap: None, ..health });
            }
        }
    }

    pub(super) fn record_feed_health(&mut self, source: Source, health: FeedHealth) {
        if self.state.health(&source).map(FeedHealth::doubts).unwrap_or_default() == health.doubts() {
            self.emit(Event::SourceHeard { source, health });
        } else {
            self.emit(Event::SourceChanged { source, health });
        }
    }
}
