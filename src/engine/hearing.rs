//! Whether each source has been heard, with nothing missed (S1, S2).
//!
//! Each node that listens reports the span that it has heard whole. The spans of all nodes are laid
//! end to end, so a packet that one node lost and another heard is no gap.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::day::Frame;
use super::decide::{Draft, Outcome};
use super::{Event, Mode, Profile, SourceKind, State, Warning};
use crate::market::{Session, Source, Timestamp, named};

/// A list of halts that gives no time of its own may be this old.
const LIST_LAG: Duration = Duration::from_mins(1);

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
    pub(crate) heard: Result<Heard, SourceTrouble>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Heard {
    /// Something before this may have been missed. `None` is from the source's start of day.
    pub after: Option<Timestamp>,
    pub through: Timestamp,
    /// Where another node can go on from, in the source's own terms.
    pub position: Option<Source>,
    /// A list's own stamp, if that says only when it last changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub edition_at: Option<Timestamp>,
}

impl SourceReport {
    /// A sender's word that it has sent everything up to `now`.
    pub fn heartbeat(source: Source, now: Timestamp) -> Self {
        Self { source, heard: Ok(Heard { after: None, through: now, position: None, edition_at: None }) }
    }
}

/// What all nodes together have heard of one source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Hearing {
    pub(crate) through: Option<Timestamp>,
    pub(crate) trouble: Option<SourceTrouble>,
    /// No node heard what was sent between these, and nothing has made up for it.
    pub(crate) gap: Option<Gap>,
    /// The latest break that a node has reported, whether or not it left a gap.
    pub(crate) broken_at: Option<Timestamp>,
    pub(crate) position: Option<Source>,
    /// The part of `gap` that lay in regular hours. No list makes up for it (K6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) market_gap: Option<MarketGap>,
    /// The messages that never came, whatever else has made up for them. Nothing does so for bands or short sales (K9).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) missed: Option<Gap>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) edition_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MarketGap {
    pub gap: Gap,
    /// When the source first came back. It has given no sign of trading since.
    pub quiet_since: Timestamp,
}

impl Hearing {
    /// A gap of an earlier day hides no halt of today.
    pub(super) fn market_gap_on(&self, frame: &Frame) -> Option<MarketGap> {
        self.market_gap.filter(|open| frame.contains(open.gap.until))
    }

    /// What people are told of when it changes.
    fn doubts(&self) -> (Option<SourceTrouble>, Option<Gap>, Option<MarketGap>, Option<Gap>) {
        (self.trouble, self.gap, self.market_gap, self.missed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Gap {
    /// `None` if the source had never been heard.
    pub from: Option<Timestamp>,
    pub until: Timestamp,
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
    pub(crate) fn hearing(&self, source: &Source) -> Option<&Hearing> {
        self.hearings.get(source)
    }

    /// The end of the latest gap that is still open.
    pub(crate) fn latest_gap(&self) -> Option<Timestamp> {
        self.hearings.values().filter_map(|hearing| hearing.gap).map(|gap| gap.until).max()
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
        let Some(hearing) = self.hearing(source) else { return warning == Warning::SourceSilent };
        match warning {
            Warning::SourceFailed => hearing.trouble == Some(SourceTrouble::Failed),
            Warning::SourceGap => hearing.gap.is_some(),
            _ => self.has_fallen_silent(source, hearing, frame, now),
        }
    }

    /// A feed that has worked is left in peace while the market is shut.
    pub(super) fn has_fallen_silent(
        &self,
        source: &Source,
        hearing: &Hearing,
        frame: &Frame,
        now: Timestamp,
    ) -> bool {
        let has_lapsed = self.silent_from(source).is_some_and(|from| from <= now);
        hearing.through.is_none()
            || ((has_lapsed || hearing.trouble.is_some()) && self.session(frame, now) != Session::Closed)
    }

    /// Whether any list of halts is not being read, even an optional one.
    pub(super) fn a_halt_list_is_silent(&self, frame: &Frame, now: Timestamp) -> bool {
        let mut lists =
            self.settings.profiles.iter().filter(|(_, profile)| profile.kind == SourceKind::HaltList);
        lists.any(|(name, _)| {
            self.hearing(name).is_none_or(|hearing| self.has_fallen_silent(name, hearing, frame, now))
        })
    }

    /// When a source counts as silent if no node reports it again. A drill's clock leaps, so there only reports count.
    pub(super) fn silent_from(&self, source: &Source) -> Option<Timestamp> {
        let through = self.hearing(source)?.through.filter(|_| self.mode == Mode::Live)?;
        Some(through + self.silence_allowed(source))
    }

    pub(super) fn silence_allowed(&self, source: &Source) -> Duration {
        Duration::from_secs(self.settings.sources.get(source).copied().unwrap_or_default().into())
    }

    /// What `report` makes of its source's record, if that is worth an event.
    pub(crate) fn hearing_after(&self, report: &SourceReport, now: Timestamp) -> Option<Hearing> {
        let known = self.hearing(&report.source).cloned().unwrap_or_default();
        let allowed = self.silence_allowed(&report.source);
        let heard = match &report.heard {
            Ok(heard) => heard,
            Err(trouble) => {
                let another_hears_it = self.mode == Mode::Live
                    && known.through.is_some_and(|through| now < through + allowed * 2 / 3);
                let is_news = !another_hears_it && known.trouble < Some(*trouble);
                return is_news.then_some(Hearing { trouble: Some(*trouble), ..known });
            }
        };
        let through = heard.through.min(now);
        // A node whose line is quiet repeats its last span, which says nothing of the present.
        let fills_a_gap = known.missed.is_some_and(|gap| heard.covers(gap));
        if known.through > Some(through) && known.gap.is_none() && !fills_a_gap {
            return None;
        }
        let mut hearing = Hearing {
            trouble: None,
            through: known.through.max(Some(through)),
            position: heard.position.clone(),
            edition_at: heard.edition_at,
            ..known.clone()
        };
        if let Some(until) =
            heard.after.filter(|_| heard.after > known.broken_at && heard.after >= known.through)
        {
            self.open_gaps(&report.source, &mut hearing, Gap { from: known.through, until });
        } else {
            hearing.gap.take_if(|gap| heard.covers(*gap));
            hearing.market_gap.take_if(|open| heard.covers(open.gap));
            hearing.missed.take_if(|gap| heard.covers(*gap));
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
        let is_news = hearing.doubts() != known.doubts() || hearing.edition_at != known.edition_at;
        (is_due || is_news).then_some(hearing)
    }

    /// Each kind of gap that is still open grows to take in the new one.
    fn open_gaps(&self, source: &Source, hearing: &mut Hearing, new: Gap) {
        let widened = |open: Option<Gap>| Gap { from: open.map_or(new.from, |open| open.from), ..new };
        hearing.broken_at = Some(new.until);
        hearing.gap = Some(widened(hearing.gap));
        if !self.follows_coverage() {
            return;
        }
        hearing.missed = Some(widened(hearing.missed));
        let frame = self.day_at(new.until).frame;
        let in_regular_hours =
            frame.hours.is_some_and(|hours| hours.opens_at < new.until && new.from < Some(hours.closes_at));
        if in_regular_hours && self.settings.profiles.get(source).is_some_and(Profile::gives_notices) {
            let open = hearing.market_gap_on(&frame);
            let quiet_since = open.map_or(new.until, |open| open.quiet_since);
            hearing.market_gap = Some(MarketGap { gap: widened(open.map(|open| open.gap)), quiet_since });
        }
    }
}

impl Heard {
    fn covers(&self, gap: Gap) -> bool {
        (self.after.is_none() || self.after < gap.from) && self.through >= gap.until
    }
}

impl Draft<'_> {
    pub(super) fn take_source_report(&mut self, report: &SourceReport) -> Outcome {
        if !self.state.settings.sources.contains_key(&report.source) {
            return Outcome::Duplicate;
        }
        let Some(hearing) = self.state.hearing_after(report, self.now) else { return Outcome::Duplicate };
        self.record_hearing(report.source.clone(), hearing);
        Outcome::Accepted
    }

    /// A whole list of the halts in force shows any that was lost before it was `published` (S2).
    pub(super) fn close_gaps(&mut self, published: Option<Timestamp>) {
        let shows_through = published.unwrap_or(self.now - LIST_LAG);
        for (source, hearing) in self.state.hearings.clone() {
            if hearing.gap.is_some_and(|gap| gap.until <= shows_through) {
                self.record_hearing(source, Hearing { gap: None, ..hearing });
            }
        }
    }

    pub(super) fn record_hearing(&mut self, source: Source, hearing: Hearing) {
        if self.state.hearing(&source).map(Hearing::doubts).unwrap_or_default() == hearing.doubts() {
            self.emit(Event::SourceHeard { source, hearing });
        } else {
            self.emit(Event::SourceChanged { source, hearing });
        }
    }
}
