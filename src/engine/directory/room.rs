//! How many securities the engine remembers.

use crate::engine::RefusalCode::LimitReached;
use crate::engine::{Draft, Refusal};
use crate::market::Symbol;

/// Several times the number of US listings, so that only a feed gone wrong reaches it.
const SECURITIES_MAX: usize = 100_000;
/// Halts get as many slots again, reserved, so that a full directory never causes a halt to be refused.
const SECURITIES_WITH_HALTS_MAX: usize = 2 * SECURITIES_MAX;

impl Draft<'_> {
    /// The security that a halt or a resumption names, or `None` for all of them.
    pub(in crate::engine) fn admit_halt(
        &self,
        raw_symbol: Option<Symbol>,
    ) -> Result<Option<Symbol>, Refusal> {
        let Some(raw_symbol) = raw_symbol else { return Ok(None) };
        let symbol = self.state.resolve(raw_symbol)?;
        self.check_room_for_halt(symbol)?;
        Ok(Some(symbol))
    }

    pub(in crate::engine) fn check_room(&self, symbol: Symbol) -> Result<(), Refusal> {
        self.check_limit(symbol, SECURITIES_MAX)
    }

    pub(in crate::engine) fn check_room_for_halt(&self, symbol: Symbol) -> Result<(), Refusal> {
        self.check_limit(symbol, SECURITIES_WITH_HALTS_MAX)
    }

    fn check_limit(&self, symbol: Symbol, limit: usize) -> Result<(), Refusal> {
        if self.state.securities.len() >= limit && !self.state.securities.contains_key(&symbol) {
            return Err(LimitReached
                .because(format!("symbol: {limit} securities are known already, which is the limit")));
        }
        Ok(())
    }
}
