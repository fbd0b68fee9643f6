//! The latest answers, in the order in which they last changed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::records::{Heartbeat, MarketRecord, SecurityRecord};
use crate::engine::Context;
use crate::market::Symbol;

/// Which securities a follower wants.
pub enum Choice {
    /// Each that has an answer of its own, or has had one while the follower followed.
    All,
    These(HashSet<Symbol>),
}

#[derive(Default)]
struct Slot {
    record: Option<Arc<SecurityRecord>>,
    /// Its place in the order.
    place: u64,
    /// The followers that chose this spelling.
    askers: usize,
    is_of_all: bool,
}

#[derive(Default)]
pub struct StatusCache {
    pub market: Option<Arc<MarketRecord>>,
    pub heartbeat: Option<Arc<Heartbeat>>,
    slots: HashMap<Symbol, Slot>,
    /// The chosen spellings, and the others, each in the order of the alphabet.
    asked: BTreeSet<Symbol>,
    of_all: BTreeSet<Symbol>,
    order: BTreeMap<u64, Symbol>,
    last_place: u64,
    /// For a security, the other spellings whose answers its events can change.
    spellings: HashMap<Symbol, BTreeSet<Symbol>>,
}

impl StatusCache {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// True if its answer has yet to be worked out.
    pub fn ask(&mut self, raw_symbol: Symbol) -> bool {
        self.asked.insert(raw_symbol);
        let slot = self.slot(raw_symbol);
        slot.askers += 1;
        slot.record.is_none()
    }

    pub fn stop_asking(&mut self, raw_symbol: Symbol) {
        let Some(slot) = self.slots.get_mut(&raw_symbol) else { return };
        slot.askers -= 1;
        if slot.askers == 0 {
            self.asked.remove(&raw_symbol);
            if !slot.is_of_all {
                self.remove(raw_symbol);
            }
        }
    }

    /// True if followers of all securities did not have it.
    pub fn add_to_all(&mut self, symbol: Symbol) -> bool {
        if !self.of_all.insert(symbol) {
            return false;
        }
        let slot = self.slot(symbol);
        slot.is_of_all = true;
        // Those followers have passed its place.
        if let Some(record) = slot.record.clone() {
            self.put_last(record);
        }
        true
    }

    /// For when the last follower of all securities has gone.
    pub fn keep_only_the_asked(&mut self) {
        for symbol in std::mem::take(&mut self.of_all) {
            self.slot(symbol).is_of_all = false;
            if !self.asked.contains(&symbol) {
                self.remove(symbol);
            }
        }
    }

    /// For when nobody keeps the answers up to date. What was chosen stays.
    pub fn forget_answers(&mut self) {
        (self.market, self.heartbeat) = (None, None);
        self.order.clear();
        self.slots.values_mut().for_each(|slot| (slot.record, slot.place) = (None, 0));
    }

    /// The chosen ones come first, since their followers wait for few.
    pub fn every_spelling(&self) -> Vec<Symbol> {
        self.asked
            .iter()
            .chain(self.of_all.iter().filter(|symbol| !self.asked.contains(symbol)))
            .copied()
            .collect()
    }

    /// The spellings on the board whose answers an event of `symbol` can change.
    pub fn raw_symbols_of(&self, symbol: Symbol) -> impl Iterator<Item = Symbol> {
        let own = self.slots.contains_key(&symbol).then_some(symbol);
        own.into_iter().chain(self.spellings.get(&symbol).into_iter().flatten().copied())
    }

    /// True if it is news.
    pub fn post_market(&mut self, record: MarketRecord) -> bool {
        let is_old = |known: &Arc<MarketRecord>| {
            is_before(&record.context, &known.context) || known.has_the_facts_of(&record)
        };
        if self.market.as_ref().is_some_and(is_old) {
            return false;
        }
        self.market = Some(Arc::new(record));
        true
    }

    /// True if it is news.
    pub fn post(&mut self, record: SecurityRecord) -> bool {
        let Some(slot) = self.slots.get(&record.asked) else { return false };
        let is_old = |known: &Arc<SecurityRecord>| {
            is_before(&record.context, &known.context) || known.has_the_facts_of(&record)
        };
        if slot.record.as_ref().is_some_and(is_old) {
            return false;
        }
        self.put_last(Arc::new(record));
        true
    }

    pub fn record(&self, raw_symbol: Symbol) -> Option<Arc<SecurityRecord>> {
        self.slots.get(&raw_symbol)?.record.clone()
    }

    pub fn last_place(&self) -> u64 {
        self.last_place
    }

    /// Up to `count` of the chosen records after the place `after`, and the place that they reach.
    pub fn records_after(
        &self,
        after: u64,
        choice: &Choice,
        count: usize,
    ) -> (Vec<Arc<SecurityRecord>>, u64) {
        let mut slots: Vec<&Slot> = match choice {
            // A follower of a few does not read through every other security's change.
            Choice::These(chosen)
                if chosen.len() <= count && (chosen.len() as u64) < self.last_place - after =>
            {
                chosen
                    .iter()
                    .filter_map(|raw_symbol| self.slots.get(raw_symbol))
                    .filter(|slot| slot.place > after)
                    .collect()
            }
            _ => {
                let changed = self
                    .order
                    .range((Excluded(after), Unbounded))
                    .map(|(_, raw_symbol)| (raw_symbol, &self.slots[raw_symbol]));
                let is_chosen = |(raw_symbol, slot): &(&Symbol, &Slot)| match choice {
                    Choice::All => slot.is_of_all,
                    Choice::These(chosen) => chosen.contains(*raw_symbol),
                };
                changed.filter(is_chosen).map(|(_, slot)| slot).take(count).collect()
            }
        };
        slots.sort_by_key(|slot| slot.place);
        let reached = if slots.len() == count { slots[count - 1].place } else { self.last_place };
        (slots.into_iter().filter_map(|slot| slot.record.clone()).collect(), reached)
    }

    fn put_last(&mut self, record: Arc<SecurityRecord>) {
        let slot = self.slots.get_mut(&record.asked).expect("it is on the board");
        self.order.remove(&slot.place);
        self.last_place += 1;
        self.order.insert(self.last_place, record.asked);
        (slot.place, slot.record) = (self.last_place, Some(record));
    }

    fn slot(&mut self, raw_symbol: Symbol) -> &mut Slot {
        if !self.slots.contains_key(&raw_symbol) {
            for symbol in meanings(raw_symbol) {
                self.spellings.entry(symbol).or_default().insert(raw_symbol);
            }
        }
        self.slots.entry(raw_symbol).or_default()
    }

    fn remove(&mut self, raw_symbol: Symbol) {
        if let Some(slot) = self.slots.remove(&raw_symbol) {
            self.order.remove(&slot.place);
        }
        for symbol in meanings(raw_symbol) {
            if self
                .spellings
                .get_mut(&symbol)
                .is_some_and(|spellings| spellings.remove(&raw_symbol) && spellings.is_empty())
            {
                self.spellings.remove(&symbol);
            }
        }
    }
}

/// The other securities that a spelling can mean, and those whose halts may be theirs.
fn meanings(raw_symbol: Symbol) -> Vec<Symbol> {
    if raw_symbol.is_plain() {
        return Vec::new();
    }
    let readings = raw_symbol.readings().into_iter();
    readings
        .flat_map(|reading| [Some(reading), reading.as_class()])
        .flatten()
        .filter(|symbol| *symbol != raw_symbol)
        .collect()
}

fn is_before(one: &Context, other: &Context) -> bool {
    one.sequence < other.sequence
}
