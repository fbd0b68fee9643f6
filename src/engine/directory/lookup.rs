//! Finding a security in the directory, in any symbology.

use crate::engine::{Refusal, RefusalCode, State};
use crate::market::{Listing, PriorClose, Symbol, Timestamp};

impl State {
    /// What the directory knows about a security, and its prior closes for today and later.
    pub(crate) fn listing(&self, symbol: Symbol) -> Option<(&Listing, &[PriorClose])> {
        let security = self.securities.get(&symbol)?;
        Some((security.listing.as_ref()?, &security.prior_closes))
    }

    /// Every security that is listed or has a halt, in no order.
    pub(crate) fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.securities.iter().filter(|(_, security)| security.is_known()).map(|(symbol, _)| *symbol)
    }

    /// The one security that a symbol in any symbology means, whether or not it is in the directory.
    ///
    /// # Errors
    /// If the symbol matches several securities.
    pub(crate) fn resolve(&self, raw_symbol: Symbol) -> Result<Symbol, Refusal> {
        raw_symbol.resolve(|symbol| self.is_known(symbol)).map_err(|candidates| {
            let cause = format!("symbol: {raw_symbol} could be {}", Symbol::either(&candidates));
            Refusal { candidates, ..RefusalCode::AmbiguousSymbol.because(cause) }
        })
    }

    /// [`Self::resolve`] for a query. Once there is a directory, a security must be in it or have a halt.
    ///
    /// # Errors
    /// If the symbol matches several securities, or none.
    pub(crate) fn find(&self, raw_symbol: Symbol) -> Result<Symbol, Refusal> {
        let symbol = self.resolve(raw_symbol)?;
        if self.is_known(symbol) {
            return Ok(symbol);
        }
        raw_symbol
            .check_not_an_option()
            .map_err(|cause| RefusalCode::UnknownSymbol.because(format!("symbol: {cause}")))?;
        if !self.has_directory() {
            return Ok(symbol);
        }
        let candidates: Vec<Symbol> =
            raw_symbol.lookalikes().into_iter().filter(|symbol| self.is_known(*symbol)).collect();
        let hint = if candidates.is_empty() {
            String::new()
        } else {
            format!("; did you mean {}?", Symbol::either(&candidates))
        };
        Err(Refusal {
            candidates,
            ..RefusalCode::UnknownSymbol
                .because(format!("symbol: {raw_symbol} is not in the directory{hint}"))
        })
    }

    /// With no directory, `BRKB` may be `BRK.B` without its dot. While `BRK.B` is halted, allowing `BRKB` is a guess.
    pub(in crate::engine) fn check_not_a_halted_lookalike(
        &self,
        symbol: Symbol,
        now: Timestamp,
    ) -> Result<(), Refusal> {
        let halted = |other: &Symbol| {
            self.halts_of(Some(*other)).iter().any(|halt| halt.venue.is_none() && halt.is_in_force(now))
        };
        let candidates: Vec<Symbol> = self.marked_lookalikes(symbol).into_iter().filter(halted).collect();
        if candidates.is_empty() {
            return Ok(());
        }
        let cause = format!("symbol: {symbol} could be {}, which is halted", Symbol::either(&candidates));
        Err(Refusal { candidates, ..RefusalCode::AmbiguousSymbol.because(cause) })
    }

    /// The securities with halts whose symbols differ from this unknown one only in punctuation or case.
    fn marked_lookalikes(&self, symbol: Symbol) -> Vec<Symbol> {
        if self.halt_scopes.is_empty() || !symbol.is_plain() || self.is_known(symbol) {
            return Vec::new();
        }
        let has_halts =
            |other: &Symbol| other.without_marks() == symbol && !self.halts_of(Some(*other)).is_empty();
        symbol.lookalikes().into_iter().filter(has_halts).collect()
    }

    /// The security that a feed's symbol means. A halt is never refused, so an ambiguous symbol takes its first match.
    pub(crate) fn resolve_row(&self, raw_symbol: Symbol) -> Symbol {
        self.resolve(raw_symbol).unwrap_or_else(|refusal| refusal.candidates[0])
    }

    /// The preferred that an ambiguous symbol such as `ABR-D` may mean, when the class was only a guess.
    pub(crate) fn other_reading(&self, raw_symbol: Symbol) -> Option<Symbol> {
        let taken = self.resolve_row(raw_symbol);
        if self.is_guess(raw_symbol) {
            raw_symbol.readings().into_iter().find(|reading| *reading != taken)
        } else {
            None
        }
    }

    /// The security that a trade or a quote is for, if the state has that security.
    pub(crate) fn followed(&self, raw_symbol: Symbol) -> Option<Symbol> {
        self.resolve(raw_symbol).ok().filter(|symbol| self.securities.contains_key(symbol))
    }

    /// Whether securities are listed and no directory is still awaited. From then on, an unknown symbol has no answer.
    pub(crate) fn has_directory(&self) -> bool {
        self.listed_count > self.settings.invented_listings && !self.awaits_a_directory()
    }

    /// Whether the answer for `symbol` can differ from the answer for an unknown symbol.
    pub(crate) fn has_own_answer(&self, symbol: Symbol) -> bool {
        if self.has_directory() {
            return self.is_known(symbol);
        }
        self.securities.contains_key(&symbol)
            || self.ambiguous_halts(Some(symbol)).next().is_some()
            || self.is_subscribed(symbol)
            || !self.marked_lookalikes(symbol).is_empty()
    }

    /// Every security that may have an answer of its own.
    pub(crate) fn symbols_held(&self) -> impl Iterator<Item = Symbol> {
        self.securities.keys().copied().chain(self.symbols_subscribed())
    }

    pub(crate) fn is_known(&self, symbol: Symbol) -> bool {
        self.securities.get(&symbol).is_some_and(|security| security.is_known())
    }

    /// Whether `raw_symbol` is like `ABR-D`, and nothing settles whether it is a class or a preferred.
    pub(in crate::engine) fn is_guess(&self, raw_symbol: Symbol) -> bool {
        let [class, preferred] = raw_symbol.readings()[..] else { return false };
        let settled =
            if self.is_known(preferred) { !self.is_known(class) } else { self.listing(class).is_some() };
        preferred.as_class() == Some(class) && !settled
    }
}
