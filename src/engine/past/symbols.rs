//! Which security a symbol meant on a past day.

use super::{DayReplay, Record};
use crate::engine::{Refusal, RefusalCode};
use crate::market::Symbol;

const CUSIP_LENGTH: usize = 9;

impl Record {
    /// The security that `raw_symbol` meant that day. It is known if it was listed by the day's end, or had a halt.
    pub(super) fn find(&self, replay: &DayReplay, raw_symbol: Symbol) -> Result<Symbol, Refusal> {
        let has_halts = |symbol| !self.halts_of(Some(symbol)).is_empty();
        let is_known = |symbol| replay.last().is_known(symbol) || has_halts(symbol);
        let could_be = |candidates: Vec<Symbol>| {
            let cause = format!("symbol: {raw_symbol} could be {}", Symbol::either(&candidates));
            Refusal { candidates, ..RefusalCode::AmbiguousSymbol.because(cause) }
        };
        let symbol = raw_symbol.resolve(is_known).map_err(could_be)?;
        if is_known(symbol) {
            return Ok(symbol);
        }
        let unknown = |cause| RefusalCode::UnknownSymbol.because(format!("symbol: {cause}"));
        raw_symbol.check_not_an_option().map_err(|cause| unknown(cause.to_string()))?;
        if self.had_directory {
            return Err(unknown(format!("{raw_symbol} was not in the directory that day")));
        }
        // With no directory, a symbol that has no halt could be anything. These cannot be cleared as they stand.
        let text = raw_symbol.as_str();
        if text.len() >= CUSIP_LENGTH && text.contains(|letter: char| letter.is_ascii_digit()) {
            return Err(unknown(format!("{raw_symbol} looks like a CUSIP or an ISIN, and not a symbol")));
        }
        let candidates = match self.halted_lookalikes.get(&symbol) {
            Some(with_marks) => with_marks.clone(),
            // `IBM.N` and `IBM US` are vendors' names for `IBM`.
            None if !symbol.is_plain() => {
                raw_symbol.root().filter(|root| has_halts(*root)).into_iter().collect()
            }
            None => Vec::new(),
        };
        if candidates.is_empty() { Ok(symbol) } else { Err(could_be(candidates)) }
    }
}
