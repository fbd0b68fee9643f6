//! The securities with nothing of their own to stop them. Nearly every order is for one, and a flat
//! table of them fits the processor's cache, where the engine's state does not.

use std::collections::HashSet;
use std::sync::Arc;

use crate::engine::{Event, State};
use crate::market::Symbol;

#[derive(Clone, Default)]
pub struct Calm(Arc<HashSet<Symbol, foldhash::fast::RandomState>>);

impl Calm {
    pub fn of(state: &State) -> Self {
        Self(Arc::new(state.symbols().filter(|symbol| state.is_calm(*symbol)).collect()))
    }

    pub fn has(&self, symbol: Symbol) -> bool {
        self.0.contains(&symbol)
    }

    /// Keeps it in step with `state`, which has just folded `event`.
    pub fn follow(&mut self, event: &Event, state: &State) {
        if let Event::DayStarted { .. } = event {
            *self = Self::of(state);
        }
        let Some(symbol) = event.symbol() else { return };
        match (self.has(symbol), state.is_calm(symbol)) {
            (true, false) => drop(Arc::make_mut(&mut self.0).remove(&symbol)),
            (false, true) => drop(Arc::make_mut(&mut self.0).insert(symbol)),
            (true, true) | (false, false) => {}
        }
    }
}
