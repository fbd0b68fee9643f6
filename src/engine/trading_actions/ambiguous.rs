//! Ambiguous symbols: `ABR-D` can be the class `ABR.D` or the preferred `ABRpD`. When no directory settles which,
//! the halt is filed under the class, and blocks, is listed and is resumed under both.

use crate::engine::halts::Halt;
use crate::engine::halts::claim::{Claim, SAME_HALT_WITHIN};
use crate::engine::{Draft, State};
use crate::market::Symbol;

impl State {
    /// The halts filed under a class that may belong to `preferred`.
    pub(in crate::engine) fn ambiguous_halts(
        &self,
        preferred: Option<Symbol>,
    ) -> impl Iterator<Item = &Halt> {
        let halts = match preferred.and_then(Symbol::as_class) {
            Some(class) => self.halts_of(Some(class)),
            None => &[],
        };
        halts.iter().filter(|halt| halt.spelled.is_some())
    }

    /// The securities that a class's halts may mean, going by the symbols as declared.
    pub(crate) fn readings_in_doubt(&self, class: Symbol) -> impl Iterator<Item = Symbol> {
        self.halts_of(Some(class)).iter().filter_map(|halt| halt.spelled).flat_map(Symbol::readings)
    }
}

impl Draft<'_> {
    /// The security under which to file a declaration or a row. It joins a nearby halt with an ambiguous symbol.
    pub(super) fn file_start(
        &self,
        symbol: Option<Symbol>,
        raw_symbol: Option<Symbol>,
        start: Claim,
    ) -> (Option<Symbol>, Claim) {
        let at = start.start().map(|(at, _)| at);
        let is_near = |halt: &&Halt| at.is_some_and(|at| at.distance_to(halt.started_at) <= SAME_HALT_WITHIN);
        match self.state.ambiguous_halts(symbol).find(is_near) {
            Some(halt) => (halt.symbol, Claim { spelled: raw_symbol, ..start }),
            None => (
                symbol,
                Claim { spelled: raw_symbol.filter(|raw_symbol| self.state.is_guess(*raw_symbol)), ..start },
            ),
        }
    }

    /// The preferred's resumptions that arrived before a halt with an ambiguous symbol.
    pub(super) fn resumptions_of_other_reading(&self, class: Option<Symbol>, declared: &Claim) -> Vec<Claim> {
        let readings = declared.spelled.map(Symbol::readings).unwrap_or_default();
        let Some(preferred) = readings.into_iter().find(|reading| reading.as_class() == class) else {
            return Vec::new();
        };
        let waiting = self.state.scope(Some(preferred)).map_or(&[][..], |scope| &scope.waiting);
        waiting.iter().map(|claim| Claim { spelled: Some(preferred), ..claim.clone() }).collect()
    }

    /// The other security to which a resumption of `symbol`, sent as `raw_symbol`, must also apply.
    pub(super) fn copy_for_other_reading(
        &self,
        symbol: Option<Symbol>,
        raw_symbol: Option<Symbol>,
        resumption: &Claim,
    ) -> Option<(Option<Symbol>, Claim)> {
        if let Some(halt) = self.state.ambiguous_halts(symbol).next() {
            return Some((halt.symbol, Claim { spelled: symbol, ..resumption.clone() }));
        }
        // The resumption may have arrived before a halt of either security.
        let other = self.state.other_reading(raw_symbol?)?;
        Some((Some(other), resumption.clone()))
    }
}
