//! An operator's annulment of a halt that was made in error (A13).

use super::AnnulHalt;
use crate::engine::RefusalCode::{InvalidValue, UnknownHalt};
use crate::engine::halts::Halt;
use crate::engine::halts::claim::{Claim, Says};
use crate::engine::halts::legacy::claims_of;
use crate::engine::{Draft, Outcome, Refusal};
use crate::market::{Note, Source};

impl Draft<'_> {
    pub(in crate::engine) fn annul(&mut self, input: &AnnulHalt) -> Result<Outcome, Refusal> {
        let id = input.halt_id;
        if input.note.is_blank() {
            return Err(InvalidValue.because("note: say why the halt is annulled"));
        }
        let loaded = || self.loaded.values().find(|halt| halt.id == id);
        let halt = self.state.halt(id).or_else(loaded).or(input.archived.as_deref()).cloned();
        let halt = halt.ok_or_else(|| UnknownHalt.because(format!("no halt has the id {id}")))?;
        if let Some(whole) = halt.merged_into {
            return Err(
                InvalidValue.because(format!("halt {id} proved to be part of halt {whole}; annul that one"))
            );
        }
        self.halt_id = Some(id);
        self.load_history(std::slice::from_ref(&halt));
        if halt.annulment.is_some() {
            return Ok(Outcome::Duplicate);
        }
        if halt.rests_on_claims() {
            self.void_claims(&halt, input.note.clone());
        } else {
            self.annul_breaker_halt(halt, input.note.clone());
        }
        Ok(Outcome::Accepted)
    }

    pub(in crate::engine) fn void_claims(&mut self, halt: &Halt, note: Note) {
        let claims = claims_of(halt, &self.known_halts(halt.symbol));
        let annulment = Claim {
            party: halt.declared_by,
            venue: halt.venue,
            note: Some(note),
            ..self.claim(&Source::default(), Says::voiding(&claims))
        };
        self.settle(halt.symbol, |claims| claims.push(annulment));
    }
}
