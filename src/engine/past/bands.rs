//! Each security's bands through one day, by their sources' timestamps.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use crate::engine::{BandState, Bands, BandsSource, Entry, Event, Provenance, Reference, State};
use crate::market::{Decimal, Price, Source, Symbol, Timestamp};

#[derive(Default)]
pub(super) struct BandHistory(HashMap<Symbol, Changes, foldhash::fast::RandomState>);

/// Each list is in order of time.
#[derive(Default)]
struct Changes {
    published: Vec<Published>,
    references: Vec<Reference>,
}

/// Smaller than `Bands`, since a day has a million.
struct Published {
    at: Timestamp,
    source: Source,
    /// The lower and the upper band. `None` withdraws them.
    bands: Option<(Decimal, Decimal)>,
    reference: Option<Price>,
}

impl BandHistory {
    /// Starts with the bands that `state` holds.
    pub fn new(state: &State) -> Self {
        let mut history = Self::default();
        for (symbol, security) in &state.securities {
            if let Some(marked) = security.published.filter(|_| !security.bands_withdrawn) {
                history.publish(*symbol, Some(marked.0), security.published_stamp.as_deref(), marked.1);
            }
            if let Some(marked) = security.reference {
                history.set_reference(*symbol, marked.0);
            }
        }
        history
    }

    /// False if the event is about something else.
    pub fn add(&mut self, entry: &Entry) -> bool {
        match &entry.event {
            Event::BandsPublished { symbol, bands, stamp } => {
                self.publish(*symbol, Some(*bands), stamp.as_ref(), entry.recorded_at);
            }
            Event::BandsWithdrawn { symbol, stamp } => {
                self.publish(*symbol, None, Some(stamp), entry.recorded_at)
            }
            Event::ReferenceSet { symbol, reference, .. } => self.set_reference(*symbol, *reference),
            _ => return false,
        }
        true
    }

    fn publish(
        &mut self,
        symbol: Symbol,
        bands: Option<Bands>,
        provenance: Option<&Provenance>,
        recorded_at: Timestamp,
    ) {
        let published = &mut self.0.entry(symbol).or_default().published;
        let (mut at, mut source) = match provenance {
            Some(provenance) => (provenance.at, provenance.source.clone()),
            None => (recorded_at, Source::default()),
        };
        if let Some(last) = published.last() {
            at = at.max(last.at);
            if last.source == source {
                // Share the name's text.
                source = last.source.clone();
            }
        }
        let reference = bands.and_then(|bands| bands.reference);
        published.push(Published {
            at,
            source,
            bands: bands.map(|bands| (bands.lower, bands.upper)),
            reference,
        });
    }

    fn set_reference(&mut self, symbol: Symbol, reference: Reference) {
        let references = &mut self.0.entry(symbol).or_default().references;
        let since = references.last().map_or(reference.since, |last| last.since.max(reference.since));
        references.push(Reference { since, ..reference });
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.0.keys().copied()
    }

    /// The last bands that were published within `times`, unless they were withdrawn.
    pub fn published(
        &self,
        symbol: Symbol,
        times: &RangeInclusive<Timestamp>,
    ) -> Option<(Bands, Provenance)> {
        let all = &self.0.get(&symbol)?.published;
        let last = all[..all.partition_point(|one| one.at <= *times.end())].last()?;
        let (lower, upper) = last.bands.filter(|_| times.contains(&last.at))?;
        let bands = Bands {
            lower,
            upper,
            reference: last.reference,
            source: BandsSource::Published,
            state: BandState::Normal,
            state_since: None,
        };
        Some((bands, Provenance { at: last.at, source: last.source.clone(), sequence: 0 }))
    }

    /// The last reference price that was set within `times`.
    pub fn reference(&self, symbol: Symbol, times: &RangeInclusive<Timestamp>) -> Option<Reference> {
        let all = &self.0.get(&symbol)?.references;
        let last = all[..all.partition_point(|one| one.since <= *times.end())].last()?;
        times.contains(&last.since).then_some(*last)
    }
}
