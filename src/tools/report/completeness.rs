//! How much of a day the service watched. The report says that nothing happened only of time that it watched.

use std::ops::Range;
use std::time::Duration;

use super::market::Day;
use super::section::{Cell, Section, length_in_words};
use crate::desk::Advice;
use crate::desk::words::eastern;
use crate::engine::{Enforcement, Mode, Warning};
use crate::market::{Timestamp, named};
use crate::store::{Series, Store, StoreError, UptimeSpan};

type Span = Range<Timestamp>;

/// Where coverage is not tracked, as in a drill with no sources, these say that a halt could have been missed.
const WARNINGS_OF_A_GAP: [Warning; 6] = [
    Warning::LevelsMissing,
    Warning::IndexStale,
    Warning::HaltFeedSilent,
    Warning::SourceSilent,
    Warning::SourceFailed,
    Warning::SourceGap,
];

named! {
    /// How much of a day's trading hours is on record.
    pub enum Record {
        /// They are over, and were watched with no outage and no gap in coverage.
        Complete = "complete",
        /// Some were not watched, or have not come yet.
        Partial = "partial",
        /// The service did not run that day.
        None = "none",
    }
}

pub struct Completeness {
    /// The part of the day from the service's first start, or a drill's, up to the present. `None` if it did not run.
    known: Option<Span>,
    /// The first and the last commit of the day that came before any node recorded its uptime.
    commits_without_uptime: Option<(Timestamp, Timestamp)>,
    /// When the records of uptime begin, or else the day's end.
    uptime_from: Timestamp,
    pub outages: Vec<Span>,
    gaps: Vec<(Warning, Span)>,
    /// The hours that the day's record is judged by.
    hours: Span,
    mode: Mode,
}

impl Completeness {
    /// `own_uptime` is what the node that writes the report has not stored yet.
    pub async fn read(store: &Store, day: &Day, own_uptime: &[UptimeSpan]) -> Result<Self, StoreError> {
        let mut read = Self {
            known: None,
            commits_without_uptime: None,
            uptime_from: day.date.end(),
            outages: Vec::new(),
            gaps: Vec::new(),
            hours: hours_that_count(day),
            mode: day.mode,
        };
        match day.mode {
            Mode::Live => read.read_uptime(store, day, own_uptime).await?,
            Mode::Drill => {
                let events =
                    store.first_and_last(Series::Events, day.date.start(), day.date.end(), &day.head).await?;
                let now = store.time_of(Series::Events, day.head.last_sequence).await?;
                read.known = events.zip(now).map(|((first, _), now)| first..now.min(day.date.end()));
            }
        }
        read.gaps = read.known.as_ref().map_or(Vec::new(), |known| gaps(day, known));
        Ok(read)
    }

    async fn read_uptime(&mut self, store: &Store, day: &Day, own: &[UptimeSpan]) -> Result<(), StoreError> {
        let (start, end) = (day.date.start(), day.date.end().min(Timestamp::now()));
        let recorded_from = store.uptime_recorded_from().await?.or(own.first().map(|span| span.from));
        self.uptime_from = recorded_from.map_or(end, |from| from.min(end)).max(start);
        if start < self.uptime_from {
            self.commits_without_uptime =
                store.first_and_last(Series::Batches, start, self.uptime_from, &day.head).await?;
        }
        let outages = store.outages(start, end, own).await?;
        self.outages = outages.into_iter().map(|outage| outage.from..outage.until).collect();
        let with_uptime = self.uptime_from..end;
        if let Some((first, _)) = self.commits_without_uptime {
            self.known = Some(first..end);
        } else if !with_uptime.is_empty() && !self.outages.contains(&with_uptime) {
            self.known = Some(with_uptime);
        }
        Ok(())
    }

    pub fn record(&self) -> Record {
        match self.known {
            None => Record::None,
            Some(_) if self.watched(&self.hours) => Record::Complete,
            Some(_) => Record::Partial,
        }
    }

    /// Whether a node could answer, and a source would have reported a halt, throughout `span`.
    pub fn watched(&self, span: &Span) -> bool {
        self.known.as_ref().is_some_and(|known| known.start <= span.start && span.end <= known.end)
            && (self.commits_without_uptime.is_none() || self.uptime_from <= span.start)
            && !self.outages.iter().any(|outage| overlap(outage, span))
            && !self.gaps.iter().any(|(_, gap)| overlap(gap, span))
    }

    /// The parts of the day that no node is known to have seen.
    pub fn unseen(&self, day: &Day) -> Vec<Span> {
        let Some(known) = &self.known else { return vec![day.date.start()..day.date.end()] };
        let outside = [day.date.start()..known.start, known.end..day.date.end()];
        outside.into_iter().chain(self.outages.iter().cloned()).collect()
    }

    /// What a reader must know before anything else in the report. Empty for a complete day.
    pub fn caveat(&self, day: &Day) -> Option<String> {
        let time = |at| eastern(at, day.date.start());
        let Some(known) = &self.known else {
            let cause =
                if self.mode == Mode::Drill { "the drill did not play it" } else { "no node could answer" };
            return Some(format!(
                "Haltline has no record of this day: {cause}. Any halt below was imported, or began on another day."
            ));
        };
        let (hours, mut causes) = (&self.hours, Vec::new());
        if let Some((first, last)) = self.commits_without_uptime.filter(|_| hours.start < self.uptime_from) {
            causes.push(format!(
                "An earlier release kept no record of its outages. It wrote to the journal between {} and {}.",
                time(first),
                time(last)
            ));
        } else if hours.start < known.start {
            causes.push(format!("It begins at {}.", time(known.start)));
        }
        if known.end < hours.end {
            causes.push(format!("The day is not over, and the record ends at {}.", time(known.end)));
        }
        if let Some(length) = length_within(self.outages.iter(), hours) {
            causes.push(format!("No node could answer for {length} of the day's trading hours."));
        }
        if let Some(length) = length_within(self.gaps.iter().map(|(_, gap)| gap), hours) {
            causes.push(format!("A halt could have been missed in {length} of gaps in coverage."));
        }
        (!causes.is_empty()).then(|| format!("This record is partial. {}", causes.join(" ")))
    }

    pub fn sections(&self) -> [Section; 2] {
        let columns = &[("from", "From"), ("until", "Until"), ("length_ms", "Length")];
        let mut outages = Section::new("outages", "Outages, when no node could answer", columns);
        for outage in &self.outages {
            outages.add([
                Cell::Time(outage.start),
                Cell::Time(outage.end),
                Cell::length(outage.start, outage.end),
            ]);
        }
        let columns = &[
            ("from", "From"),
            ("until", "Until"),
            ("length_ms", "Length"),
            ("warning", ""),
            ("detail", "Why"),
        ];
        let mut gaps =
            Section::new("coverage_gaps", "Gaps in coverage, when a halt could have been missed", columns);
        for (warning, gap) in &self.gaps {
            gaps.add([
                Cell::Time(gap.start),
                Cell::Time(gap.end),
                Cell::length(gap.start, gap.end),
                Cell::of(warning),
                Cell::of(Advice::from(*warning).meaning),
            ]);
        }
        [outages, gaps]
    }
}

/// Every session of a live day. A drill plays only regular hours, and a day with no session is judged whole.
fn hours_that_count(day: &Day) -> Span {
    match (day.state.calendar().hours(day.date), day.mode) {
        (Some(hours), Mode::Drill) => hours.opens_at..hours.closes_at,
        (Some(hours), Mode::Live) if !day.state.settings().overnight => hours.starts_at..hours.ends_at(),
        _ => day.date.start()..day.date.end(),
    }
}

fn gaps(day: &Day, known: &Span) -> Vec<(Warning, Span)> {
    let is_tracked = day.state.settings().coverage != Enforcement::Off;
    let mut gaps = Vec::new();
    for span in &day.warnings {
        let is_a_gap =
            span.warning == Warning::NotCovered || (!is_tracked && WARNINGS_OF_A_GAP.contains(&span.warning));
        let from = span.raised_at.unwrap_or(known.start).max(known.start);
        let until = span.cleared_at.unwrap_or(known.end).min(known.end);
        if is_a_gap && from < until {
            gaps.push((span.warning, from..until));
        }
    }
    gaps
}

fn overlap(one: &Span, other: &Span) -> bool {
    one.start < other.end && other.start < one.end
}

/// How much of `hours` the spans take up, in words, if any. The spans are in order of their starts, and may overlap.
fn length_within<'a>(spans: impl Iterator<Item = &'a Span>, hours: &Span) -> Option<String> {
    let (mut total, mut reached) = (Duration::ZERO, hours.start);
    for span in spans {
        let end = span.end.min(hours.end);
        total += end.since(span.start.max(reached));
        reached = reached.max(end);
    }
    (!total.is_zero()).then(|| length_in_words(total))
}
