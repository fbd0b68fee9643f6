//! The last-value cache: each symbol's latest answer, ordered by last change.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::records::{Heartbeat, MarketRecord, SecurityRecord};
use crate::engine::Context;
use crate::market::Symbol;

pub enum Choice {
    /// Every security that has its own answer, or has had one since the follower subscribed.
    All,
    These(HashSet<Symbol>),
}

#[derive(Default)]
struct Slot {
    record: Option<Arc<SecurityRecord>>,
    /// The slot's key in `StatusCache::order`.
    position: u64,
    /// How many followers subscribed to this raw symbol.
    askers: usize,
    is_of_all: bool,
}

#[derive(Default)]
pub struct StatusCache {
    pub market: Option<Arc<MarketRecord>>,
    pub heartbeat: Option<Arc<Heartbeat>>,
    slots: HashMap<Symbol, Slot>,
    /// The raw symbols subscribed to by name, and those kept for followers of all securities.
    asked: BTreeSet<Symbol>,
    of_all: BTreeSet<Symbol>,
    order: BTreeMap<u64, Symbol>,
    last_position: u64,
    /// For a security, the other raw symbols whose answers its events can change.
    raw_symbols: HashMap<Symbol, BTreeSet<Symbol>>,
}

impl StatusCache {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Subscribes to a raw symbol. True if its answer has yet to be computed.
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

    /// True if the symbol is new to the followers of all securities.
    pub fn add_to_all(&mut self, symbol: Symbol) -> bool {
        if !self.of_all.insert(symbol) {
            return false;
        }
        let slot = self.slot(symbol);
        slot.is_of_all = true;
        // Those followers are already past the record's position, so move it to the end.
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

    /// Drops the answers once nothing updates them. Subscriptions stay.
    pub fn forget_answers(&mut self) {
        (self.market, self.heartbeat) = (None, None);
        self.order.clear();
        self.slots.values_mut().for_each(|slot| (slot.record, slot.position) = (None, 0));
    }

    /// Symbols subscribed to by name come first, since their followers wait for only a few.
    pub fn all_raw_symbols(&self) -> Vec<Symbol> {
        self.asked
            .iter()
            .chain(self.of_all.iter().filter(|symbol| !self.asked.contains(symbol)))
            .copied()
            .collect()
    }

    /// The cached raw symbols whose answers an event of `symbol` can change.
    pub fn raw_symbols_of(&self, symbol: Symbol) -> impl Iterator<Item = Symbol> {
        let own = self.slots.contains_key(&symbol).then_some(symbol);
        own.into_iter().chain(self.raw_symbols.get(&symbol).into_iter().flatten().copied())
    }

    /// True if the record changed the cache.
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

    /// True if the record changed the cache.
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

    pub fn last_position(&self) -> u64 {
        self.last_position
    }

    /// Up to `count` of the chosen records after the position `after`, and the position reached.
    pub fn records_after(
        &self,
        after: u64,
        choice: &Choice,
        count: usize,
    ) -> (Vec<Arc<SecurityRecord>>, u64) {
        let mut slots: Vec<&Slot> = match choice {
            // A follower of a few does not read through every other security's change.
            Choice::These(chosen)
                if chosen.len() <= count && (chosen.len() as u64) < self.last_position - after =>
            {
                chosen
                    .iter()
                    .filter_map(|raw_symbol| self.slots.get(raw_symbol))
                    .filter(|slot| slot.position > after)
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
        slots.sort_by_key(|slot| slot.position);
        let reached = if slots.len() == count { slots[count - 1].position } else { self.last_position };
        (slots.into_iter().filter_map(|slot| slot.record.clone()).collect(), reached)
    }

    fn put_last(&mut self, record: Arc<SecurityRecord>) {
        let slot = self.slots.get_mut(&record.asked).expect("the symbol is cached");
        self.order.remove(&slot.position);
        self.last_position += 1;
        self.order.insert(self.last_position, record.asked);
        (slot.position, slot.record) = (self.last_position, Some(record));
    }

    fn slot(&mut self, raw_symbol: Symbol) -> &mut Slot {
        if !self.slots.contains_key(&raw_symbol) {
            for symbol in meanings(raw_symbol) {
                self.raw_symbols.entry(symbol).or_default().insert(raw_symbol);
            }
        }
        self.slots.entry(raw_symbol).or_default()
    }

    fn remove(&mut self, raw_symbol: Symbol) {
        if let Some(slot) = self.slots.remove(&raw_symbol) {
            self.order.remove(&slot.position);
        }
        for symbol in meanings(raw_symbol) {
            if self
                .raw_symbols
                .get_mut(&symbol)
                .is_some_and(|raw_symbols| raw_symbols.remove(&raw_symbol) && raw_symbols.is_empty())
            {
                self.raw_symbols.remove(&symbol);
            }
        }
    }
}

/// The other securities that a raw symbol can mean, and those whose halts may be theirs.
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
