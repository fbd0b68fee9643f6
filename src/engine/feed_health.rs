//! Whether each source has been heard, with nothing missed (S1, S2).
//!
//! Each node that listens reports the span that it has heard whole. The spans of all nodes are laid
//! end to end, so a packet that one node lost and another heard is no gap. Clocks and delays differ
//! between nodes, so where a feed numbers its messages, the numbers must meet as well as the times.

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::day::Frame;
use super::decide::{Draft, Outcome};
use super::{Event, Mode, Profile, SourceKind, State, Warning};
use crate::market::{Calendar, Session, Source, Timestamp, named};

/// A list of halts that gives no time of its own may be this old.
const LIST_LAG: Duration = Duration::from_mins(1);
/// This long after a gap, every node that still hears the feed has either had its messages or missed them.
const NUMBERS_DECIDE_FOR: Duration = Duration::from_mins(1);

named! {
    /// Why a node does not hear a source.
    pub(crate) enum SourceTrouble {
        /// Nothing comes.
        Silent = "silent",
        /// It refuses the node, or what it sends cannot be used.
        Failed = "failed",
    }
}

/// One node's word on one source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SourceReport {
    pub(crate) source: Source,
    /// What it has heard with nothing missed, or why it hears nothing.
    pub(crate) heard: Result<Received, SourceTrouble>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Received {
    /// Something before this may have been missed. `None` is from the source's start of day.
    pub after: Option<Timestamp>,
    pub through: Timestamp,
    /// Where another node can go on from, in the source's own terms.
    pub position: Option<Source>,
    /// A list's own stamp, if that says only when it last changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub edition_at: Option<Timestamp>,
    /// For each line of a numbered feed, the latest run of messages of which none is missing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub numbers: Vec<Range<u64>>,
}

impl SourceReport {
    /// A sender's word that it has sent everything up to `now`.
    pub fn heartbeat(source: Source, now: Timestamp) -> Self {
        let heard =
            Received { after: None, through: now, position: None, edition_at: None, numbers: Vec::new() };
        Self { source, heard: Ok(heard) }
    }
}

/// What all nodes together have heard of one source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FeedHealth {
    pub(crate) through: Option<Timestamp>,
    pub(crate) trouble: Option<SourceTrouble>,
    /// No node heard what was sent between these, and nothing has made up for it.
    pub(crate) gap: Option<Gap>,
    /// The latest break that a node has reported, whether or not it left a gap.
    pub(crate) broken_at: Option<Timestamp>,
    /// The end of the latest gap of an earlier day whose messages never came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) missed_earlier_until: Option<Timestamp>,
    pub(crate) position: Option<Source>,
    /// The part of `gap` that lay in regular hours. No list makes up for it (K6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) market_gap: Option<MarketGap>,
    /// The messages that never came, whatever else has made up for them. Nothing does so for bands or short sales (K9).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) missed: Option<Gap>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) edition_at: Option<Timestamp>,
    /// For each line of a numbered feed, the number of the first message that no node has reported on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) next_numbers: Vec<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MarketGap {
    pub gap: Gap,
    /// When the source first came back. It has given no sign of trading since.
    pub quiet_since: Timestamp,
}

impl FeedHealth {
    /// A gap of an earlier day hides no halt of today.
    pub(super) fn market_gap_on(&self, frame: &Frame) -> Option<&MarketGap> {
        self.market_gap.as_ref().filter(|open| frame.contains(open.gap.until))
    }

    /// What people are told of when it changes.
    fn doubts(&self) -> (Option<SourceTrouble>, Option<&Gap>, Option<&MarketGap>, Option<&Gap>) {
        (self.trouble, self.gap.as_ref(), self.market_gap.as_ref(), self.missed.as_ref())
    }

    /// The messages of each line that lie between all earlier reports and `heard`.
    fn skipped_by(&self, heard: &Received) -> Vec<(usize, Range<u64>)> {
        let between = self.next_numbers.iter().zip(&heard.numbers).map(|(next, run)| *next..run.start);
        between.enumerate().filter(|(_, numbers)| !numbers.is_empty()).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Gap {
    /// `None` if the source had never been heard.
    pub from: Option<Timestamp>,
    pub until: Timestamp,
    /// Each line that lacks messages, with a range of numbers that takes them in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<(usize, Range<u64>)>,
}

impl Gap {
    /// This gap, grown to take in an `earlier` one that is still open.
    fn joined_to(&self, earlier: Option<&Self>) -> Self {
        let Some(mut gap) = earlier.cloned() else { return self.clone() };
        gap.until = gap.until.max(self.until);
        for (line, new) in &self.lines {
            match gap.lines.iter_mut().find(|(known, _)| known == line) {
                Some((_, known)) => *known = known.start.min(new.start)..known.end.max(new.end),
                None => gap.lines.push((*line, new.clone())),
            }
        }
        gap
    }
}

/// A warning, and a source that raises it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct SourceWarning {
    /// `source_silent`, `source_failed` or `source_gap`.
    pub warning: Warning,
    /// Its name in the sources file.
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

    /// A feed that has worked is left in peace while the market is shut.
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

    /// When a source counts as silent if no node reports it again. A drill's clock leaps, so there only reports count.
    pub(super) fn silent_from(&self, source: &Source) -> Option<Timestamp> {
        let through = self.health(source)?.through.filter(|_| self.mode == Mode::Live)?;
        Some(through + self.silence_allowed(source))
    }

    pub(super) fn silence_allowed(&self, source: &Source) -> Duration {
        Duration::from_secs(self.settings.sources.get(source).copied().unwrap_or_default().into())
    }

    /// What `report` makes of its source's record, if that is worth an event.
    pub(crate) fn feed_health_after(&self, report: &SourceReport, now: Timestamp) -> Option<FeedHealth> {
        let known = self.health(&report.source).cloned().unwrap_or_default();
        let allowed = self.silence_allowed(&report.source);
        let heard = match &report.heard {
            Ok(heard) => heard,
            Err(trouble) => {
                let another_receives_it = self.mode == Mode::Live
                    && known.through.is_some_and(|through| now < through + allowed * 2 / 3);
                let is_change = !another_receives_it && known.trouble < Some(*trouble);
                return is_change.then_some(FeedHealth { trouble: Some(*trouble), ..known });
            }
        };
        let through = heard.through.min(now);
        let skipped = known.skipped_by(heard);
        // A node whose line is quiet repeats its last span, which says nothing of the present.
        let is_outdated = known.through > Some(through);
        let fills_a_gap = known.missed.as_ref().is_some_and(|gap| heard.covers(gap));
        if is_outdated && known.gap.is_none() && !fills_a_gap && skipped.is_empty() {
            return None;
        }
        let mut health = FeedHealth {
            trouble: None,
            through: known.through.max(Some(through)),
            position: heard.position.clone(),
            edition_at: heard.edition_at,
            ..known.clone()
        };
        // Numbers start again each day, so the latest report gives them, and not the highest.
        if !is_outdated || !skipped.is_empty() {
            health.next_numbers = heard.numbers.iter().map(|run| run.end.max(run.start)).collect();
        }
        let is_a_new_break = heard.after > known.broken_at && heard.after >= known.through;
        if let Some(until) = heard.after.filter(|_| is_a_new_break || !skipped.is_empty()) {
            let gap = Gap { from: known.through.min(Some(until)), until, lines: skipped };
            self.open_gaps(&report.source, &mut health, &gap);
        } else {
            health.gap.take_if(|gap| heard.covers(gap));
            health.market_gap.take_if(|open| heard.covers(&open.gap));
            if let Some(gap) = health.missed.take_if(|gap| heard.covers(gap))
                && Calendar::feed_date(gap.until) < Calendar::feed_date(through)
            {
                health.missed_earlier_until = Some(gap.until);
            }
        }
        // By the record's age, since a quiet line's next heartbeat may be most of the allowed silence away.
        // No node repeats a sender's word, so less of that may go unrecorded.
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

    /// Each kind of gap that is still open grows to take in the new one.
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

impl Received {
    fn covers(&self, gap: &Gap) -> bool {
        let has_them = |(line, lost): &(usize, Range<u64>)| {
            self.numbers.get(*line).is_some_and(|run| run.start <= lost.start && lost.end <= run.end)
        };
        // The feed's next day has other numbers (K5).
        let is_of_a_later_day = self.after.is_none() && self.through >= gap.until + NUMBERS_DECIDE_FOR;
        let spans_it = (self.after.is_none() || self.after < gap.from) && self.through >= gap.until;
        is_of_a_later_day || (spans_it && gap.lines.iter().all(has_them))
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

    /// A whole list of the halts in force shows any that was lost before it was `published` (S2).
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
