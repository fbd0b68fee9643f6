//! An input decided on a copy of the state, by the same rules that will decide it for real.

use crate::engine::{Engine, Entry, Event, HeldValue, Input, Refusal, State};
use crate::market::{Symbol, Timestamp};

pub struct DryRun {
    pub before: State,
    pub after: State,
    pub now: Timestamp,
    /// The input's own events.
    pub entries: Vec<Entry>,
    /// The one security that the input is about.
    pub symbol: Option<Symbol>,
}

impl DryRun {
    pub fn new(state: &State, by: &str, input: &Input, clock: Timestamp) -> Result<Self, Refusal> {
        let mut engine = Engine::from_state(state.clone());
        // Timers that are due are not the input's doing.
        engine.decide(&Input::Tick, clock)?;
        let before = engine.state().clone();
        let decision = engine.decide_from(by, input, clock)?;
        let named = match input.bare() {
            Input::Halt(declaration) => declaration.symbol,
            Input::Resume(resumption) => resumption.symbol,
            Input::Delist(delisting) => Some(delisting.symbol),
            _ => decision.halt.and_then(|halt| halt.symbol),
        };
        let (after, now) = (engine.state().clone(), before.now(clock));
        let symbol = named.map(|raw_symbol| after.resolve_row(raw_symbol));
        Ok(Self { before, after, now, entries: decision.entries, symbol })
    }

    pub fn is_market_wide(&self) -> bool {
        let bearing = |state: &State| (state.status(None, self.now), state.market(self.now).session);
        let mut halts = self.entries.iter().filter_map(|entry| entry.event.halt());
        halts.any(|halt| halt.symbol.is_none()) || bearing(&self.before) != bearing(&self.after)
    }

    /// The held value that the input rules on, and whether the value is discarded.
    pub fn held_value(&self) -> Option<(HeldValue, bool)> {
        self.entries.iter().find_map(|entry| {
            let Event::IndexReleased { index, discarded, .. } = &entry.event else { return None };
            Some((
                self.before.market(self.now).held.into_iter().find(|held| held.index == *index)?,
                *discarded,
            ))
        })
    }
}
