//! Which answers must be worked out again.

use std::collections::{BTreeSet, VecDeque};

use crate::market::Symbol;

#[derive(Default)]
pub struct Stale {
    /// An event has named these, so they go first.
    named: BTreeSet<Symbol>,
    /// What is left of a pass over every answer.
    pass: VecDeque<Symbol>,
    /// A change triggered the pass, so no heartbeat may come before the pass ends.
    pass_is_due: bool,
}

impl Stale {
    pub fn name(&mut self, raw_symbol: Symbol) {
        self.named.insert(raw_symbol);
    }

    /// Those that the last pass had not reached go first, so that changes in quick succession starve none.
    pub fn begin_pass(&mut self, mut all: Vec<Symbol>, is_due: bool) {
        if let Some(index) =
            self.pass.front().and_then(|next| all.iter().position(|raw_symbol| raw_symbol == next))
        {
            all.rotate_left(if self.pass_is_due { index } else { 0 });
        }
        (self.pass, self.pass_is_due) = (all.into(), is_due);
    }

    pub fn take(&mut self, count: usize) -> Vec<Symbol> {
        std::iter::from_fn(|| self.named.pop_first().or_else(|| self.pass.pop_front())).take(count).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.named.is_empty() && self.pass.is_empty()
    }

    /// Whether every known change has reached the cache.
    pub fn is_caught_up(&self) -> bool {
        self.named.is_empty() && (self.pass.is_empty() || !self.pass_is_due)
    }
}
