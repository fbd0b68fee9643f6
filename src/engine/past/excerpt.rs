//! A past state that holds the market and only a few securities, so that a question about one need not load them all.
//!
//! It is put together from a checkpoint, which is the state without its securities, and from buckets of securities
//! that were saved earlier on the checkpoint's day.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use imbl::{OrdMap, OrdSet};
use serde::{Deserialize, Serialize};

use crate::engine::security::Security;
use crate::engine::{Entry, Event, State};
use crate::market::{Date, Price, Symbol, Timestamp};

const SECURITIES_IN_A_BUCKET: usize = 12;

/// Some of a state's securities.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Bucket {
    securities: BTreeMap<Symbol, Arc<Security>>,
    last_sales: BTreeMap<u64, BTreeMap<Symbol, Price>>,
}

impl Bucket {
    /// Modulo the count of buckets, this gives the one that holds `symbol`. It is FNV-1a, which never changes.
    pub fn hash(symbol: Symbol) -> u32 {
        let add = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        symbol.as_str().bytes().fold(0x811c_9dc5, add)
    }
}

impl State {
    /// The date of the last midnight that was recorded.
    pub(crate) fn date(&self) -> Date {
        self.today.frame.date
    }

    /// The state without its securities, or anything else that grows with them.
    pub(crate) fn checkpoint(&self) -> Self {
        let mut state = self.for_relay();
        state.securities.clear();
        state.halt_scopes = self.market.halts.iter().map(|halt| (halt.id, None)).collect();
        state.doubts = Default::default();
        state.closes_missing = OrdSet::new();
        state.last_sales = OrdMap::new();
        state.settings_differ = false;
        state
    }

    pub(crate) fn buckets(&self) -> Vec<Bucket> {
        let count = self.securities.len() / SECURITIES_IN_A_BUCKET + 1;
        let mut buckets: Vec<Bucket> = std::iter::repeat_with(Bucket::default).take(count).collect();
        for (symbol, security) in &self.securities {
            buckets[Bucket::hash(*symbol) as usize % count].securities.insert(*symbol, security.clone());
        }
        for bucket in &mut buckets {
            for (halt_id, sales) in &self.last_sales {
                let own = bucket.securities.keys().filter_map(|symbol| sales.get_key_value(symbol));
                // Any one sale of a market-wide halt shows that the tape was being received (O4).
                let witness =
                    sales.first_key_value().filter(|_| self.halt_scopes.get(halt_id) == Some(&None));
                let kept: BTreeMap<Symbol, Price> =
                    own.chain(witness).map(|(symbol, price)| (*symbol, *price)).collect();
                if !kept.is_empty() {
                    bucket.last_sales.insert(*halt_id, kept);
                }
            }
        }
        buckets
    }
}

pub(crate) struct Excerpt {
    state: State,
    symbols: BTreeSet<Symbol>,
}

impl Excerpt {
    /// The state at `checkpoint`, with `symbols`. `since_buckets` are the events about those between the two.
    pub fn new(
        checkpoint: State,
        symbols: BTreeSet<Symbol>,
        buckets: Vec<Bucket>,
        since_buckets: Vec<Entry>,
    ) -> Self {
        let checkpoint = State { is_excerpt: true, ..checkpoint };

        // The checkpoint's counts already include these events, so they are applied to a copy.
        let mut copy = Self { state: checkpoint.clone(), symbols };
        buckets.into_iter().for_each(|bucket| copy.add(bucket));
        since_buckets.into_iter().for_each(|entry| copy.apply(entry));
        let State { securities, halt_scopes, closes_missing, last_sales, .. } = copy.state;
        Self {
            state: State { securities, halt_scopes, closes_missing, last_sales, ..checkpoint },
            symbols: copy.symbols,
        }
    }

    fn add(&mut self, bucket: Bucket) {
        let state = &mut self.state;
        for (symbol, security) in bucket.securities {
            if self.symbols.contains(&symbol) {
                state.halt_scopes.extend(security.scope.halts.iter().map(|halt| (halt.id, Some(symbol))));
                state.listed_count += usize::from(security.listing.is_some());
                state.securities.insert(symbol, security);
                state.recount_close(symbol);
            }
        }
        for (halt_id, sales) in bucket.last_sales {
            Arc::make_mut(state.last_sales.entry(halt_id).or_default()).extend(sales);
        }
    }

    /// Applies an event about the market or one of the excerpt's securities.
    pub fn apply(&mut self, mut entry: Entry) {
        if let Event::LowsWithoutClose { lows } = &mut entry.event {
            lows.retain(|symbol, _| self.symbols.contains(symbol));
        }
        self.state.apply(&entry);
    }

    /// Passes over an event about another security.
    pub fn skip(&mut self, sequence: u64, recorded_at: Timestamp) {
        (self.state.sequence, self.state.recorded_at) = (sequence, recorded_at);
    }

    pub fn into_state(self) -> State {
        self.state
    }
}
