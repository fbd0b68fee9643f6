//! The actual view of an instant, as a state that gives every kind of answer (B1).

use std::sync::Arc;

use imbl::OrdMap;

use super::{DayReplay, Record, Viewpoint};
use crate::engine::day::Reach;
use crate::engine::security::{Marked, ReopeningNotice};
use crate::engine::{Halt, State};
use crate::market::{Level, Symbol, Timestamp, named};

named! {
    /// Which of an instant's two views an answer gives (B1).
    pub(crate) enum View {
        /// What Haltline would have answered then. Later inputs never change it.
        Known = "known",
        /// What was so, by the sources' timestamps, from everything now on record.
        Actual = "actual",
    }
}

/// As a fact's sequence, it lets only timestamps decide whether a halt voids that fact.
const AFTER_EVERY_HALT: u64 = u64::MAX;

impl Record {
    /// `known`, with the halts, restrictions and bands that were so at `at`. `replay` has the bands that came later.
    pub fn actual_state(&self, known: &State, replay: &DayReplay, at: Timestamp) -> State {
        let mut state = known.clone();
        state.viewpoint = Viewpoint::Actual(Arc::new(self.watch(known, at).into_owned()));
        (state.calendar, state.levels) = (self.rules.calendar.clone(), self.rules.levels.clone());
        if state.today.frame.contains(at) {
            state.today.frame = self.rules.today.frame;
        } else {
            state.today = self.rules.today.clone();
        }
        self.set_halts(&mut state, at);
        for symbol in self.symbols_restricted() {
            let since =
                self.restricted_since(symbol, at).filter(|since| !self.trigger_time_is_unknown(*since));
            state.security_mut(symbol).restricted_at = since;
        }
        for symbol in replay.bands.symbols() {
            self.set_bands(&mut state, replay, symbol, at);
        }
        state
    }

    fn set_halts(&self, state: &mut State, at: Timestamp) {
        for symbol in std::mem::take(&mut state.halt_scopes).values() {
            state.scope_mut(*symbol).halts.clear();
        }
        (state.today.reached, state.last_sales) = ([None; 3], OrdMap::new());
        let breakers =
            || self.halts_of(None).iter().filter(|halt| halt.level.is_some() && halt.started_at <= at);
        for halt in breakers().filter(|halt| self.rules.today.frame.contains(halt.started_at)) {
            for level in Level::ALL.into_iter().filter(|level| Some(*level) <= halt.level) {
                state.today.reached[level.position()].get_or_insert(Reach { halt_id: Some(halt.id) });
            }
        }

        // A new circuit breaker halt cancels earlier waits and reopenings (M12).
        let breaker = breakers().next_back();
        let others = self.halts().filter(|halt| halt.level.is_none() && halt.started_at <= at);
        let mut halts: Vec<&Halt> = others.chain(breaker).collect();
        halts.sort_by_key(|halt| halt.id);
        for halt in halts {
            let replaced = halt.replaced.clone().filter(|_| self.replaced_at(halt) <= Some(at));
            state.record_halt(&Halt { replaced, ..halt.clone() });
        }
        for (symbol, at) in breaker.into_iter().flat_map(|halt| self.reopenings_after(halt.id)) {
            state.scope_mut(symbol).reopening = Some(ReopeningNotice { at, sequence: AFTER_EVERY_HALT });
        }
    }

    fn set_bands(&self, state: &mut State, replay: &DayReplay, symbol: Symbol, at: Timestamp) {
        let times = self.times_of_bands(symbol, at);
        let (published, reference) =
            (replay.bands.published(symbol, &times), replay.bands.reference(symbol, &times));
        let is_limit_state_over = state.limit_deadline(symbol).is_some_and(|deadline| deadline <= at);
        let security = state.security_mut(symbol);
        security.reference = reference.map(|reference| Marked(reference, reference.since, AFTER_EVERY_HALT));
        security.published =
            published.as_ref().map(|(bands, provenance)| Marked(*bands, provenance.at, AFTER_EVERY_HALT));
        security.published_stamp = published.map(|(_, provenance)| Box::new(provenance));
        security.bands_withdrawn = false;
        // The record shows whether it became a pause.
        security.quoted.take_if(|_| is_limit_state_over);
    }
}
