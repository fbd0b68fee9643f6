//! The times at which a source had stopped delivering, and still counted as heard (K4, B5).

use std::collections::BTreeMap;
use std::ops::Range;

use crate::engine::{Entry, Event, FeedHealth, State};
use crate::market::{Source, Timestamp};

/// For each source, times that are in order and do not overlap.
pub(super) struct Losses(BTreeMap<Source, Vec<Range<Timestamp>>>);

impl Losses {
    /// `rules` gives the silence that each source is allowed.
    pub fn new(entries: &[Entry], rules: &State) -> Self {
        let mut changes: BTreeMap<&Source, Vec<(Timestamp, &FeedHealth)>> = BTreeMap::new();
        for entry in entries {
            if let Event::SourceChanged { source, health } = &entry.event {
                changes.entry(source).or_default().push((entry.recorded_at, health));
            }
        }
        let each = changes.into_iter().map(|(source, changes)| {
            let losses = before_gaps(&changes).chain(before_silences(&changes, source, rules));
            (source.clone(), joined(losses.collect()))
        });
        Self(each.collect())
    }

    pub fn sources_at(&self, at: Timestamp) -> impl Iterator<Item = &Source> {
        let includes_it = move |times: &[Range<Timestamp>]| {
            times.get(times.partition_point(|time| time.end <= at)).is_some_and(|time| time.contains(&at))
        };
        self.0.iter().filter(move |(_, times)| includes_it(times)).map(|(source, _)| source)
    }

    pub fn edges(&self) -> impl Iterator<Item = Timestamp> {
        self.0.values().flatten().flat_map(|time| [time.start, time.end])
    }
}

/// From the start of each gap until it was recorded.
fn before_gaps(changes: &[(Timestamp, &FeedHealth)]) -> impl Iterator<Item = Range<Timestamp>> {
    let mut last_break = None;
    changes.iter().filter_map(move |(recorded_at, health)| {
        let is_new = health.broken_at > last_break;
        last_break = health.broken_at;
        let from = health.gap.as_ref().filter(|_| is_new)?.from?;
        Some(from..*recorded_at)
    })
}

/// From a failing source's last message until it counted as silent, unless it was heard again by then.
fn before_silences(
    changes: &[(Timestamp, &FeedHealth)],
    source: &Source,
    rules: &State,
) -> impl Iterator<Item = Range<Timestamp>> {
    let allowed = rules.silence_allowed(source);
    changes.iter().enumerate().filter_map(move |(position, (_, health))| {
        let last_heard = health.through.filter(|_| health.trouble.is_some())?;
        let silent_from = last_heard + allowed;
        let changed_in_time = changes.get(position + 1).is_some_and(|(at, _)| *at < silent_from);
        (!changed_in_time).then_some(last_heard..silent_from)
    })
}

fn joined(mut times: Vec<Range<Timestamp>>) -> Vec<Range<Timestamp>> {
    times.retain(|time| !time.is_empty());
    times.sort_by_key(|time| time.start);
    let mut joined: Vec<Range<Timestamp>> = Vec::new();
    for time in times {
        match joined.last_mut() {
            Some(last) if time.start <= last.end => last.end = last.end.max(time.end),
            _ => joined.push(time),
        }
    }
    joined
}
