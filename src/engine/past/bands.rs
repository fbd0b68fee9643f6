//! Each security's bands through one day, by their sources' timestamps.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use crate::engine::{BandState, Bands, BandsSource, Entry, Event, Provenance, Reference, State};
use crate::market::{Decimal, Price, Source, Symbol, Timestamp};

#[derive(Default)]
pub(super) struct BandHistory {
    securities: HashMap<Symbol, Changes, foldhash::fast::RandomState>,
    /// So that all of a source's bands share the text of its name.
    sources: BTreeSet<Source>,
}

/// Each list is in order of time.
#[derive(Default)]
struct Changes {
    /// The time of each of `published`. A search of these alone touches far less memory.
    published_at: Vec<Timestamp>,
    published: Vec<Published>,
    references: Vec<Reference>,
}

/// Smaller than `Bands`, since a day has a million.
struct Published {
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
        let (at, source) = match provenance {
            Some(provenance) => (provenance.at, self.shared(&provenance.source)),
            None => (recorded_at, self.shared(&Source::default())),
        };
        let Changes { published_at, published, .. } = self.securities.entry(symbol).or_default();
        published_at.push(published_at.last().map_or(at, |last| at.max(*last)));
        let reference = bands.and_then(|bands| bands.reference);
        published.push(Published { source, bands: bands.map(|bands| (bands.lower, bands.upper)), reference });
    }

    fn shared(&mut self, source: &Source) -> Source {
        if let Some(shared) = self.sources.get(source) {
            return shared.clone();
        }
        self.sources.insert(source.clone());
        source.clone()
    }

    fn set_reference(&mut self, symbol: Symbol, reference: Reference) {
        let references = &mut self.securities.entry(symbol).or_default().references;
        let since = references.last().map_or(reference.since, |last| last.since.max(reference.since));
        references.push(Reference { since, ..reference });
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.securities.keys().copied()
    }

    /// The last bands that were published within `times`, unless they were withdrawn.
    pub fn published(
        &self,
        symbol: Symbol,
        times: &RangeInclusive<Timestamp>,
    ) -> Option<(Bands, Provenance)> {
        let Changes { published_at, published, .. } = self.securities.get(&symbol)?;
        let position = published_at.partition_point(|at| at <= times.end()).checked_sub(1)?;
        let (at, last) = (published_at[position], &published[position]);
        let (lower, upper) = last.bands.filter(|_| times.contains(&at))?;
        let bands = Bands {
            lower,
            upper,
            reference: last.reference,
            source: BandsSource::Published,
            state: BandState::Normal,
            state_since: None,
        };
        Some((bands, Provenance { at, source: last.source.clone(), sequence: 0 }))
    }

    /// The last reference price that was set within `times`.
    pub fn reference(&self, symbol: Symbol, times: &RangeInclusive<Timestamp>) -> Option<Reference> {
        let all = &self.securities.get(&symbol)?.references;
        let last = all[..all.partition_point(|one| one.since <= *times.end())].last()?;
        times.contains(&last.since).then_some(*last)
    }
}
