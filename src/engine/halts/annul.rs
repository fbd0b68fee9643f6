//! An operator's annulment of a halt that was made in error (A13).

use super::claim::{Claim, Says};
use super::same_halt::SAME_HALT_WITHIN;
use super::settle::claims_of;
use super::{AnnulHalt, Halt};
use crate::engine::Refusal;
use crate::engine::RefusalCode::{InvalidValue, UnknownHalt};
use crate::engine::decide::{Draft, Outcome};
use crate::market::{Note, Source};

impl Draft<'_> {
    pub(in crate::engine) fn annul(&mut self, input: &AnnulHalt) -> Result<Outcome, Refusal> {
        let id = input.halt_id;
        if input.note.is_blank() {
            return Err(InvalidValue.because("note: say why the halt is annulled"));
        }
        let recalled = || self.recalled.values().find(|halt| halt.id == id);
        let halt = self.state.halt(id).or_else(recalled).or(input.archived.as_deref()).cloned();
        let halt = halt.ok_or_else(|| UnknownHalt.because(format!("no halt has the id {id}")))?;
        if let Some(whole) = halt.merged_into {
            return Err(
                InvalidValue.because(format!("halt {id} proved to be part of halt {whole}; annul that one"))
            );
        }
        self.halt_id = Some(id);
        self.recall(std::slice::from_ref(&halt));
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
            ..self.claim(&Source::default(), voided(&claims))
        };
        self.settle(halt.symbol, |claims| claims.push(annulment));
    }
}

/// The annulment of a halt that has these claims. A stop that said the same again over a minute later
/// is spared, since it may be a second halt, and a true one.
pub(super) fn voided(claims: &[Claim]) -> Says {
    let mut all: Vec<_> = claims.iter().filter_map(|claim| Some((claim.start()?, claim.is_stop()))).collect();
    all.sort();
    let (mut starts, mut reasons) = (Vec::new(), Vec::new());
    for &((at, reason), is_stop) in &all {
        // A list rewrites T1 to T3 in place, so its row does not say since when the reason was T3.
        let has_changed = all.iter().any(|((first, other), _)| *other != reason && *first < at);
        let said_before = all.iter().any(|&((first, same), by_stop)| {
            same == reason && first + SAME_HALT_WITHIN < at && (by_stop || !has_changed)
        });
        if !(is_stop && said_before) {
            starts.push(at);
            reasons.push(reason);
        }
    }
    starts.dedup();
    reasons.sort();
    reasons.dedup();
    Says::Voided { starts, reasons }
}
