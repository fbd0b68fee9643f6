//! Declared halts (M13, M15), and an operator's annulment (A13).

use crate::engine::RefusalCode::{InvalidValue, LimitReached, UnknownHalt};
use crate::engine::decide::{Draft, Outcome};
use crate::engine::{AnnulHalt, Annulment, DeclareHalt, Event, Halt, Refusal};
use crate::market::{Party, Symbol};

/// Several times the number of US listings, so that only a feed gone wrong reaches it.
const SECURITIES_MAX: usize = 100_000;

impl Draft<'_> {
    pub(in crate::engine) fn declare_halt(&mut self, declaration: &DeclareHalt) -> Result<Outcome, Refusal> {
        let DeclareHalt { reason, declared_by, .. } = *declaration;
        check_party(declared_by)?;
        let at = self.stamp(declaration.at)?;
        match (reason.level(), declaration.symbol) {
            (Some(level), None) => return self.declare_breaker_halt(level, at, declaration),
            (Some(_), Some(_)) => {
                return Err(InvalidValue.because(format!(
                    "reason: {reason} halts every security, so give `scope: \"market\"`, not a symbol"
                )));
            }
            (None, _) => {}
        }
        let symbol = self.admit(declaration.symbol)?;
        if let Some(outcome) = self.take_repeat(symbol, declaration, at) {
            return Ok(outcome);
        }
        let spelled = declaration.symbol.filter(|spelling| self.state.is_guess(*spelling));
        let halt = Halt {
            note: declaration.note.clone(),
            spelled,
            ..Halt::declared(symbol, reason, declared_by, at)
        };
        self.start_declared(halt);
        Ok(Outcome::Accepted)
    }

    pub(in crate::engine) fn start_declared(&mut self, halt: Halt) {
        let pause = halt.reason.is_pause() && halt.symbol.is_some() && halt.declared_by == Party::Primary;
        self.start_halt(if pause { self.with_fallback(halt) } else { halt });
        self.check_stopped_members();
    }

    pub(in crate::engine) fn annul(&mut self, input: &AnnulHalt) -> Result<Outcome, Refusal> {
        let id = input.halt_id;
        if input.note.is_blank() {
            return Err(InvalidValue.because("note: say why the halt is annulled"));
        }
        let halt = self.state.halt(id).or(input.archived.as_deref()).cloned();
        let mut halt = halt.ok_or_else(|| UnknownHalt.because(format!("no halt has the id {id}")))?;
        self.halt_id = Some(id);
        if halt.annulment.is_some() {
            return Ok(Outcome::Duplicate);
        }
        let (still_binding, successor) = (
            halt.clears_at().is_none_or(|at| at > self.now),
            halt.replaced.as_ref().map(|replaced| replaced.by),
        );
        let spoiled_day = self.levels_resting_on(&halt);
        // First, so that a gate that folds one event at a time never sees a gap between the two.
        self.restore_replaced(id, successor, still_binding);
        self.keep_what_it_hid(&halt);
        halt.cut_short(self.now);
        let annulment = Some(Annulment { at: self.now, note: input.note.clone() });
        self.emit(Event::HaltAnnulled(Halt { annulment, updated_at: self.now, ..halt }));
        spoiled_day.into_iter().for_each(|date| self.withdraw_provisional_levels(date));
        Ok(Outcome::Accepted)
    }

    /// The security that a write names, if there is room to remember it.
    pub(in crate::engine) fn admit(&self, spelling: Option<Symbol>) -> Result<Option<Symbol>, Refusal> {
        let symbol = spelling.map(|spelling| self.state.resolve(spelling)).transpose()?;
        symbol.map(|symbol| self.check_room(symbol)).transpose()?;
        Ok(symbol)
    }

    pub(in crate::engine) fn check_room(&self, symbol: Symbol) -> Result<(), Refusal> {
        if self.state.securities.len() >= SECURITIES_MAX && !self.state.securities.contains_key(&symbol) {
            return Err(LimitReached.because(format!(
                "symbol: {SECURITIES_MAX} securities are known already, which is the limit"
            )));
        }
        Ok(())
    }
}

pub(in crate::engine) fn check_party(party: Party) -> Result<(), Refusal> {
    match party {
        Party::Rule => Err(InvalidValue.because("declared_by: use primary, exchange or regulator")),
        Party::Primary | Party::Exchange | Party::Regulator => Ok(()),
    }
}
