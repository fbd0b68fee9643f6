//! The one step from claims to events: derive a security's halts before and after, and record what differs.

use std::collections::{BTreeMap, BTreeSet};

use super::claim::{Claim, Says};
use super::halt::{Halt, Replacement};
use super::lapses::Surroundings;
use super::legacy::{self, claims_of};
use super::records::halts;
use crate::engine::{Draft, Event, SourceKind, Tally};
use crate::market::{Party, Reason, Source, Symbol, Timestamp, Venue};

/// The most claims kept with one halt. Beyond that, the oldest redundant claim is dropped.
const CLAIMS_MAX: usize = 64;
/// The most resumptions per security that may wait for their halts. Beyond that, the oldest is dropped.
const WAITING_MAX: usize = 16;

/// Identifies a declaration or a row. Unlike the whole claim, the key does not change when a row leaves its list.
type StartKey<'a> = (u64, Timestamp, Reason, &'a Source, Party, Option<Venue>);

/// What a change of claims did.
#[derive(Default)]
pub(in crate::engine) struct Settled {
    pub halts: Vec<Halt>,
    pub added: Vec<u64>,
    /// The ids of the halts whose times, reason or standing changed. More evidence alone is no change.
    pub changed: Vec<u64>,
    /// A resumption now waits for its halt.
    pub kept_waiting: bool,
}

impl Settled {
    pub fn is_change(&self) -> bool {
        !self.added.is_empty() || !self.changed.is_empty() || self.kept_waiting
    }

    /// Counts added and changed halts. Any other halt counts as unchanged if `is_reported` matches one of its claims.
    pub(in crate::engine) fn count_into(&self, tally: &mut Tally, is_reported: impl Fn(&Claim) -> bool) {
        let is_change = |halt: &Halt| self.added.contains(&halt.id) || self.changed.contains(&halt.id);
        tally.added += self.added.len() as u64;
        tally.changed += self.changed.len() as u64;
        tally.unchanged +=
            self.halts.iter().filter(|halt| !is_change(halt) && halt.claims.iter().any(&is_reported)).count()
                as u64;
    }

    /// The id of the last halt that has `claim`, or a claim that `claim` duplicates.
    pub(in crate::engine) fn halt_of(&self, claim: &Claim) -> Option<u64> {
        let has_it = |halt: &&Halt| halt.claims.iter().any(|known| known == claim || claim.repeats(known));
        self.halts.iter().rfind(has_it).map(|halt| halt.id)
    }
}

impl Draft<'_> {
    /// A claim of the primary that arrives now. With no `source` it takes its key's name.
    pub(in crate::engine) fn claim(&self, source: &Source, says: Says) -> Claim {
        let claim = Claim::new(self.state.sequence + 1, self.now, self.source_or_sender(source), says);
        Claim { named: !source.is_empty(), ..claim }
    }

    /// Adds one halt, resumption or annulment, unless it is a duplicate.
    pub(in crate::engine) fn add_claim(&mut self, symbol: Option<Symbol>, claim: Claim) -> Settled {
        self.add_claims(symbol, vec![claim])
    }

    pub(in crate::engine) fn add_claims(&mut self, symbol: Option<Symbol>, new: Vec<Claim>) -> Settled {
        self.settle(symbol, |claims| {
            for claim in new {
                if !claims.iter().any(|known| claim.repeats(known)) {
                    claims.push(claim);
                }
            }
        })
    }

    /// Changes a security's claims, and records each derived halt that differs as a result.
    pub(in crate::engine) fn settle(
        &mut self,
        symbol: Option<Symbol>,
        change: impl FnOnce(&mut Vec<Claim>),
    ) -> Settled {
        let known = self.known_halts(symbol);
        let claims_before = self.claims(symbol, &known);
        let mut claims = claims_before.clone();
        change(&mut claims);
        if claims == claims_before {
            let with_claims = |halt: &Halt| Halt { claims: claims_of(halt, &known), ..halt.clone() };
            return Settled { halts: known.iter().map(with_claims).collect(), ..Settled::default() };
        }

        let around = self.surroundings(symbol, &known, None);
        let before = halts(&claims_before, &around);
        let mut after = halts(&claims, &around);
        let waiting = waiting(claims, &after);
        after.iter_mut().for_each(|halt| shed_claims(halt, &around));
        // A record can depend on evicted halts, so one that the change does not touch is left alone.
        let before: BTreeMap<&[Claim], &Halt> = before.iter().map(|halt| (&halt.claims[..], halt)).collect();
        let untouched = |halt: &Halt| before.get(&halt.claims[..]) == Some(&halt);
        let mut settled = self.record_differences(&known, after, |halt, _| !untouched(halt));

        let was_waiting = self.state.scope(symbol).map_or(&[][..], |scope| &scope.waiting);
        if waiting != was_waiting {
            settled.kept_waiting = waiting.iter().any(|claim| !claims_before.contains(claim));
            self.emit(Event::ResumptionsKept { symbol, claims: waiting });
        }
        settled
    }

    /// Re-derives the halts that `picks` selects, because time or a circuit breaker halt affects them.
    pub(in crate::engine) fn review(
        &mut self,
        symbol: Option<Symbol>,
        voided: Option<&Halt>,
        picks: impl Fn(&Halt) -> bool,
    ) {
        let known = self.known_halts(symbol);
        let derived = halts(&self.claims(symbol, &known), &self.surroundings(symbol, &known, voided));
        self.record_differences(&known, derived, |halt, record| {
            record.is_some_and(|record| picks(record) && !record.has_the_facts_of(halt))
        });
    }

    fn surroundings(
        &self,
        symbol: Option<Symbol>,
        known: &[Halt],
        voided: Option<&Halt>,
    ) -> Surroundings<'_> {
        let has_a_stream = symbol.is_some_and(|symbol| self.state.has_a_halt_stream(symbol));
        let profiles = self.state.settings.profiles.iter();
        let lists = profiles.filter(|(_, profile)| has_a_stream && profile.kind == SourceKind::HaltList);
        Surroundings {
            lists_beside_a_stream: lists.map(|(name, _)| name).collect(),
            symbol,
            calendar: &self.state.calendar,
            stock_rules_of: self.state.settings.stock_rules_of,
            breakers: self.state.breakers(symbol, known, voided),
            now: self.now,
        }
    }

    /// Every claim about the security, each once, in order of arrival.
    pub(in crate::engine) fn claims(&self, symbol: Option<Symbol>, known: &[Halt]) -> Vec<Claim> {
        let mut claims: Vec<Claim> = known.iter().flat_map(|halt| claims_of(halt, known)).collect();
        if let Some(scope) = self.state.scope(symbol) {
            claims.extend(scope.waiting.iter().cloned());
        }
        claims.sort();
        claims.dedup();
        claims
    }

    /// Gives each derived halt the id of its record, and writes those that `is_due` chooses.
    fn record_differences(
        &mut self,
        known: &[Halt],
        mut derived: Vec<Halt>,
        is_due: impl Fn(&Halt, Option<&Halt>) -> bool,
    ) -> Settled {
        let Pairs { records, merged } = pair(known, &derived);
        let mut settled = Settled::default();
        let mut due: Vec<usize> =
            (0..derived.len()).filter(|position| is_due(&derived[*position], records[*position])).collect();
        // Halts in force go first, so that a subscriber never sees a gap between two halts.
        due.sort_by_key(|position| !derived[*position].is_in_force(self.now));
        for (halt, record) in derived.iter_mut().zip(&records) {
            halt.id = record.map_or(0, |record| record.id);
        }
        for &position in &due {
            let halt = &mut derived[position];
            match records[position] {
                None => {
                    halt.id = self.state.sequence + 1;
                    settled.added.push(halt.id);
                }
                // Further messages about an annulled halt change nothing (H9).
                Some(record) if record.annulment.is_some() => {}
                Some(record) if !record.has_the_facts_of(halt) => settled.changed.push(halt.id),
                // Old history is not written again only to name its source.
                Some(record) if record.claims.is_empty() && self.state.halt(record.id).is_none() => continue,
                Some(_) => {}
            }
            self.write_halt(records[position], halt.clone());
        }
        for (record, position) in merged.into_iter().filter(|(_, position)| due.contains(position)) {
            self.write_halt(Some(record), merged_into(record, derived[position].id));
            settled.changed.push(record.id);
        }
        if !due.is_empty() {
            self.check_stopped_members();
        }
        settled.halts = derived;
        settled
    }

    /// A halt that binds now is announced. One that is over, or lies ahead, is only recorded.
    pub(in crate::engine) fn write_halt(&mut self, record: Option<&Halt>, halt: Halt) {
        let halt = Halt { updated_at: self.now, ..halt };
        let held = self.state.halt(halt.id);
        let was_announced = held.is_some_and(|held| {
            held.is_in_force(self.now) || (held.ends_at.is_none() && held.has_begun(self.now))
        });
        let is_declared = record.is_none() && halt.claims.iter().any(Claim::is_declaration);
        let is_annulled_now =
            halt.annulment.is_some() && record.is_some_and(|record| record.annulment.is_none());

        self.loaded.insert((halt.symbol, halt.id), halt.clone());
        self.emit(if is_annulled_now {
            Event::HaltAnnulled(halt)
        } else if was_announced {
            Event::HaltChanged(halt)
        } else if halt.is_in_force(self.now) || is_declared {
            Event::HaltStarted(halt)
        } else {
            Event::HaltImported(halt)
        });
    }
}

/// Matches each derived halt to its stored record.
struct Pairs<'a> {
    records: Vec<Option<&'a Halt>>,
    /// Records that proved to be part of another halt, with that halt's index in `derived`.
    merged: Vec<(&'a Halt, usize)>,
}

/// A record follows its earliest-received declaration or row. If two records prove to be one, the older stays.
fn pair<'a>(known: &'a [Halt], derived: &[Halt]) -> Pairs<'a> {
    fn key(claim: &Claim) -> Option<StartKey<'_>> {
        let (at, reason) = claim.start()?;
        Some((claim.heard, at, reason, &claim.source, claim.party, claim.venue))
    }
    let mut positions: BTreeMap<StartKey<'_>, usize> = BTreeMap::new();
    for (position, halt) in derived.iter().enumerate() {
        positions.extend(halt.claims.iter().filter_map(key).map(|key| (key, position)));
    }
    let mut pairs = Pairs { records: vec![None; derived.len()], merged: Vec::new() };
    for record in known {
        let claims = claims_of(record, known);
        let its_positions: Vec<usize> =
            claims.iter().filter_map(|claim| positions.get(&key(claim)?).copied()).collect();
        match its_positions.iter().find(|position| pairs.records[**position].is_none()) {
            Some(&position) => pairs.records[position] = Some(record),
            None => pairs.merged.extend(its_positions.first().map(|position| (record, *position))),
        }
    }
    pairs
}

/// What is left of a record that proved to be part of the halt `id`. It restricts nothing.
fn merged_into(record: &Halt, id: u64) -> Halt {
    Halt {
        merged_into: Some(id),
        replaced: Some(Replacement { by: id, original_ends_at: record.ends_at }),
        ends_at: Some(record.started_at),
        expected_at: None,
        disputed_from: None,
        unlisted: false,
        claims: Vec::new(),
        ..record.clone()
    }
}

/// The resumptions that match no halt yet (H2), and those that would outlast theirs: a halt annulled on
/// Monday is evicted before its Thursday resumption may be sent again (H9).
fn waiting(mut claims: Vec<Claim>, halts: &[Halt]) -> Vec<Claim> {
    let mut used: BTreeSet<&Claim> = BTreeSet::new();
    for halt in halts {
        let last_day = halt.ends_at.map(|end| end.date().end());
        used.extend(halt.claims.iter().filter(|claim| last_day.is_none_or(|day| claim.end() < Some(day))));
    }
    claims.retain(|claim| claim.is_resumption() && !legacy::is_legacy(claim) && !used.contains(claim));
    claims.sort();
    claims.split_off(claims.len().saturating_sub(WAITING_MAX))
}

/// Keeps a halt within `CLAIMS_MAX`, in case a sender keeps sending variations of one message.
fn shed_claims(halt: &mut Halt, around: &Surroundings<'_>) {
    while halt.claims.len() > CLAIMS_MAX {
        let whole = halts(&halt.claims, around);
        let last_declared =
            halt.claims.iter().filter(|claim| claim.is_halt()).max_by_key(|claim| claim.start());
        let is_idle = |position: &usize| {
            let mut rest = halt.claims.clone();
            let claim = rest.remove(*position);
            let without = halts(&rest, around);
            let same = without.len() == whole.len()
                && without.iter().zip(&whole).all(|(a, b)| a.has_the_facts_of(b));
            same && Some(&claim) != last_declared && !matches!(claim.says, Says::Voided { .. })
        };
        // The first claim is what ties the halt to its record.
        let Some(position) = (1..halt.claims.len()).find(is_idle) else { return };
        halt.claims.remove(position);
    }
}
