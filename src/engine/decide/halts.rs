//! Declared halts (M13, M15), and an operator's annulment (A13).

use super::{Draft, Outcome};
use crate::engine::RefusalCode::{InvalidValue, LimitReached, UnknownHalt};
use crate::engine::{AnnulHalt, Annulment, DeclareHalt, Event, Halt, Refusal};
use crate::market::{Date, Party, Symbol};

/// Several times the number of US listings, so that only a feed gone wrong reaches it.
const SECURITIES_MAX: usize = 100_000;

impl Draft<'_> {
    pub(super) fn declare_halt(&mut self, declaration: &DeclareHalt) -> Result<Outcome, Refusal> {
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

    pub(super) fn start_declared(&mut self, halt: Halt) {
        let pause = halt.reason.is_pause() && halt.symbol.is_some() && halt.declared_by == Party::Primary;
        self.start_halt(if pause { self.with_fallback(halt) } else { halt });
        self.check_stopped_members();
    }

    pub(super) fn annul(&mut self, input: &AnnulHalt) -> Result<Outcome, Refusal> {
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

    /// The next trading day, if its prior close could be a value behind this halt.
    fn levels_resting_on(&self, halt: &Halt) -> Option<Date> {
        let date = halt.started_at.date();
        let next = self.state.calendar.next_trading_day(date);
        let close = self.state.levels(next)?.prior_close?;
        let ended_day = halt.level.is_some() && halt.ends_at >= Some(date.end());
        (ended_day
            || halt
                .trigger
                .as_ref()
                .is_some_and(|trigger| halt.level.is_some() && close <= trigger.threshold))
        .then_some(next)
    }

    /// The security that a write names, if there is room to remember it.
    pub(super) fn admit(&self, spelling: Option<Symbol>) -> Result<Option<Symbol>, Refusal> {
        let symbol = spelling.map(|spelling| self.state.resolve(spelling)).transpose()?;
        symbol.map(|symbol| self.check_room(symbol)).transpose()?;
        Ok(symbol)
    }

    pub(super) fn check_room(&self, symbol: Symbol) -> Result<(), Refusal> {
        if self.state.securities.len() >= SECURITIES_MAX && !self.state.securities.contains_key(&symbol) {
            return Err(LimitReached.because(format!(
                "symbol: {SECURITIES_MAX} securities are known already, which is the limit"
            )));
        }
        Ok(())
    }

    /// What a false halt replaced comes back, or passes to the halt that replaced the false one.
    fn restore_replaced(&mut self, annulled: u64, successor: Option<u64>, still_binding: bool) {
        let replaced = self.state.halts().filter(|halt| {
            halt.annulment.is_none() && halt.replaced.as_ref().is_some_and(|replaced| replaced.by == annulled)
        });
        for mut halt in replaced.cloned().collect::<Vec<_>>() {
            let reopened = self
                .state
                .halt(annulled)
                .is_some_and(|annulled| self.state.reopened_at(annulled, halt.symbol).is_some());
            match (successor, halt.replaced.as_mut()) {
                (Some(successor), Some(replaced)) => replaced.by = successor,
                // A pause that the reopening has since ended stays ended.
                _ if halt.level.is_none() && (reopened || !still_binding) => continue,
                _ => halt.ends_at = halt.replaced.take().and_then(|replaced| replaced.original_ends_at),
            }
            self.change_halt(halt);
        }
    }
}

pub(super) fn check_party(party: Party) -> Result<(), Refusal> {
    match party {
        Party::Rule => Err(InvalidValue.because("declared_by: use primary, exchange or regulator")),
        Party::Primary | Party::Exchange | Party::Regulator => Ok(()),
    }
}
