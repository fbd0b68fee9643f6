//! The one step from claims to events: derive a security's halts before and after, and record what differs.

use std::collections::{BTreeMap, BTreeSet};

use super::claim::{Claim, Says};
use super::halt::{Halt, Replacement};
use super::lapses::Surroundings;
use super::legacy::{self, claims_of};
use super::records::halts;
use crate::engine::decide::Draft;
use crate::engine::{Event, SourceKind, Tally};
use crate::market::{Party, Reason, Source, Symbol, Timestamp, Venue};

/// Claims kept with one halt. Past it, the oldest that changes nothing gives way.
const CLAIMS_MAX: usize = 64;
/// Resumptions that may wait for their halts in one security. Past it, the oldest gives way.
const WAITING_MAX: usize = 16;

/// What tells one stop or row from every other, though a row is marked when it leaves its list.
type StartKey<'a> = (u64, Timestamp, Reason, &'a Source, Party, Option<Venue>);

/// What a change of claims did.
#[derive(Default)]
pub(in crate::engine) struct Settled {
    /// The security's halts, as they now stand.
    pub halts: Vec<Halt>,
    /// The ids of the halts that are new.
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

    /// A halt that is no news counts as unchanged if `is_told` chooses one of its claims.
    pub(in crate::engine) fn count_into(&self, tally: &mut Tally, is_told: impl Fn(&Claim) -> bool) {
        let is_change = |halt: &Halt| self.added.contains(&halt.id) || self.changed.contains(&halt.id);
        tally.added += self.added.len() as u64;
        tally.changed += self.changed.len() as u64;
        tally.unchanged +=
            self.halts.iter().filter(|halt| !is_change(halt) && halt.claims.iter().any(&is_told)).count()
                as u64;
    }

    /// The id of the last halt that `claim`, or what it repeats, bears on.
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

    /// Takes one stop, resumption or annulment, unless it is a repeat.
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

    /// Changes a security's claims, and records each halt that they now give otherwise.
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
        // A record can rest on halts that have been let go, so one that the change does not touch is left alone.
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

    /// Derives again the halts that `picks` chooses, because time or a circuit breaker bears on them.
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
            (0..derived.len()).filter(|place| is_due(&derived[*place], records[*place])).collect();
        // What stops trading goes first, so that a follower never sees a gap between two halts.
        due.sort_by_key(|place| !derived[*place].is_in_force(self.now));
        for (halt, record) in derived.iter_mut().zip(&records) {
            halt.id = record.map_or(0, |record| record.id);
        }
        for &place in &due {
            let halt = &mut derived[place];
            match records[place] {
                None => {
                    halt.id = self.state.sequence + 1;
                    settled.added.push(halt.id);
                }
                // More word of an annulled halt changes nothing (H9).
                Some(record) if record.annulment.is_some() => {}
                Some(record) if !record.has_the_facts_of(halt) => settled.changed.push(halt.id),
                // Old history is not written again only to name its source.
                Some(record) if record.claims.is_empty() && self.state.halt(record.id).is_none() => continue,
                Some(_) => {}
            }
            self.write_halt(records[place], halt.clone());
        }
        for (record, place) in merged.into_iter().filter(|(_, place)| due.contains(place)) {
            self.write_halt(Some(record), merged_into(record, derived[place].id));
            settled.changed.push(record.id);
        }
        if !due.is_empty() {
            self.check_stopped_members();
        }
        settled.halts = derived;
        settled
    }

    /// A halt that binds now is news. One that is over, or lies ahead, is only put on record.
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

/// Which record each derived halt is.
struct Pairs<'a> {
    records: Vec<Option<&'a Halt>>,
    /// Records that have proved to be part of another halt, with the place of that one.
    merged: Vec<(&'a Halt, usize)>,
}

/// A record stays with the stop or row that was heard first. Of two that prove to be one, the older stays.
fn pair<'a>(known: &'a [Halt], derived: &[Halt]) -> Pairs<'a> {
    fn key(claim: &Claim) -> Option<StartKey<'_>> {
        let (at, reason) = claim.start()?;
        Some((claim.heard, at, reason, &claim.source, claim.party, claim.venue))
    }
    let mut places: BTreeMap<StartKey<'_>, usize> = BTreeMap::new();
    for (place, halt) in derived.iter().enumerate() {
        places.extend(halt.claims.iter().filter_map(key).map(|key| (key, place)));
    }
    let mut pairs = Pairs { records: vec![None; derived.len()], merged: Vec::new() };
    for record in known {
        let claims = claims_of(record, known);
        let its_places: Vec<usize> =
            claims.iter().filter_map(|claim| places.get(&key(claim)?).copied()).collect();
        match its_places.iter().find(|place| pairs.records[**place].is_none()) {
            Some(&place) => pairs.records[place] = Some(record),
            None => pairs.merged.extend(its_places.first().map(|place| (record, *place))),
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

/// The resumptions that bear on no halt yet (H2), and those that would outlast theirs: a halt that is
/// annulled on Monday is let go before its resumption of Thursday may come again (H9).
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

/// Keeps a halt within `CLAIMS_MAX`, against a sender that says one thing in ever new ways.
fn shed_claims(halt: &mut Halt, around: &Surroundings<'_>) {
    while halt.claims.len() > CLAIMS_MAX {
        let whole = halts(&halt.claims, around);
        let last_stop = halt.claims.iter().filter(|claim| claim.is_halt()).max_by_key(|claim| claim.start());
        let is_idle = |place: &usize| {
            let mut rest = halt.claims.clone();
            let claim = rest.remove(*place);
            let without = halts(&rest, around);
            let same = without.len() == whole.len()
                && without.iter().zip(&whole).all(|(a, b)| a.has_the_facts_of(b));
            same && Some(&claim) != last_stop && !matches!(claim.says, Says::Voided { .. })
        };
        // The first claim is what ties the halt to its record.
        let Some(place) = (1..halt.claims.len()).find(is_idle) else { return };
        halt.claims.remove(place);
    }
}
