//! Finding a security in the directory, by any of its spellings.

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

    /// The one security that a spelling means, whether or not it is in the directory.
    ///
    /// # Errors
    /// If it fits several.
    pub(crate) fn resolve(&self, raw_symbol: Symbol) -> Result<Symbol, Refusal> {
        raw_symbol.resolve(|symbol| self.is_known(symbol)).map_err(|candidates| {
            let cause = format!("symbol: {raw_symbol} could be {}", Symbol::either(&candidates));
            Refusal { candidates, ..RefusalCode::AmbiguousSymbol.because(cause) }
        })
    }

    /// The same, for a question. Once there is a directory, a security must be in it or have a halt.
    ///
    /// # Errors
    /// If it fits several, or none.
    pub(crate) fn find(&self, raw_symbol: Symbol) -> Result<Symbol, Refusal> {
        let symbol = self.resolve(raw_symbol)?;
        if !self.has_directory() || self.is_known(symbol) {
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

    /// With no directory, `BRKB` may be `BRK.B` without its dot. While that is halted, a yes for `BRKB` is a guess.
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

    /// The securities with halts whose symbols are this unknown one, but for their marks.
    fn marked_lookalikes(&self, symbol: Symbol) -> Vec<Symbol> {
        if self.halt_scopes.is_empty() || !symbol.is_plain() || self.is_known(symbol) {
            return Vec::new();
        }
        let has_halts =
            |other: &Symbol| other.without_marks() == symbol && !self.halts_of(Some(*other)).is_empty();
        symbol.lookalikes().into_iter().filter(has_halts).collect()
    }

    /// The security that a feed's spelling means. A halt is always taken, so a doubt is no refusal.
    pub(crate) fn resolve_row(&self, raw_symbol: Symbol) -> Symbol {
        self.resolve(raw_symbol).unwrap_or_else(|refusal| refusal.candidates[0])
    }

    /// The preferred, for a spelling such as `ABR-D` that is taken for the class only by a guess.
    pub(crate) fn other_reading(&self, raw_symbol: Symbol) -> Option<Symbol> {
        let taken = self.resolve_row(raw_symbol);
        if self.is_guess(raw_symbol) {
            raw_symbol.readings().into_iter().find(|reading| *reading != taken)
        } else {
            None
        }
    }

    /// The security that a trade or a quote is of, if the state knows anything of it.
    pub(crate) fn followed(&self, raw_symbol: Symbol) -> Option<Symbol> {
        self.resolve(raw_symbol).ok().filter(|symbol| self.securities.contains_key(symbol))
    }

    /// Whether securities are listed, and no part of the list is awaited. From then on, a symbol that is not has no answer.
    pub(crate) fn has_directory(&self) -> bool {
        self.listed_count > self.settings.invented_listings && !self.awaits_a_directory()
    }

    /// Whether its answer can differ from that of a symbol of which nothing is known.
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

    /// Whether `spelling` is like `ABR-D`, and nothing says if that is a class or a preferred.
    pub(in crate::engine) fn is_guess(&self, raw_symbol: Symbol) -> bool {
        let [class, preferred] = raw_symbol.readings()[..] else { return false };
        let settled =
            if self.is_known(preferred) { !self.is_known(class) } else { self.listing(class).is_some() };
        preferred.as_class() == Some(class) && !settled
    }
}
