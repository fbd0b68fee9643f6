//! Resumptions: the end of a declared halt (M13, M15), or the primary's reopening (A15).
//!
//! A resumption from a named source ends every earlier halt of its party, even one that arrives later (H2).
//! A resumption that names no source ends one halt or wait, and is refused if there is none.

use std::time::Duration;

use super::Resumption;
use super::declare::check_party;
use crate::engine::RefusalCode::{Forbidden, InvalidValue, NothingToResume, SeveralFit};
use crate::engine::halts::Halt;
use crate::engine::halts::claim::{Claim, Says};
use crate::engine::halts::legacy::{claims_of, drop_replaced_ends};
use crate::engine::{Draft, Outcome, Refusal};
use crate::market::{Party, Reason, Source, Symbol, Timestamp};

/// The longest halt with a known end is the SEC's suspension of ten trading days. A later time is mistyped (H12).
pub(super) const AHEAD_MAX: Duration = Duration::from_hours(30 * 24);

impl Draft<'_> {
    pub(in crate::engine) fn resume(&mut self, resumption: &Resumption) -> Result<Outcome, Refusal> {
        check_party(resumption.declared_by)?;
        let (symbol, at) = (self.admit_halt(resumption.symbol)?, resumption.at.unwrap_or(self.now));
        if at > self.now + AHEAD_MAX {
            return Err(InvalidValue.because(format!("at: {} is more than 30 days ahead", at.eastern())));
        }
        self.check_right_to_resume(symbol, resumption)?;
        let of_a_breaker = resumption.reason.is_some_and(|reason| reason.level().is_some());
        if resumption.source.is_empty() || resumption.halt_id.is_some() || of_a_breaker {
            self.resume_one(symbol, at, resumption)
        } else {
            Ok(self.resume_all(symbol, at, resumption))
        }
    }

    /// The primary's auction ends a pause. A list's "trading" row ends any halt by the primary.
    /// Either ends the wait after a circuit breaker halt. True if anything changed.
    pub(in crate::engine) fn take_sign_of_trading(&mut self, symbol: Symbol, sign: Sign<'_>) -> bool {
        let Sign { at, source, auction, may_arrive_first } = sign;
        let ends = |halt: &Halt| {
            halt.is_by(Party::Primary)
                && (halt.reason.is_pause() || halt.reason.is_of_a_breaker() || !auction)
                && halt.annulment.is_none()
                && halt.started_at <= at
                && (halt.replaced.is_some() || halt.lapses_at().is_none_or(|end| end > at))
        };
        let mut changed = false;
        let own = self.state.halts_of(Some(symbol)).iter();
        if may_arrive_first || own.chain(self.state.ambiguous_halts(Some(symbol))).any(ends) {
            let trade = self.claim(source, Says::Traded { at, auction });
            if let Some((other_reading, copy)) = self.copy_for_other_reading(Some(symbol), None, &trade) {
                changed |= self.add_claim(other_reading, copy).is_change();
            }
            changed |= !self.add_claim(Some(symbol), trade).changed.is_empty();
        }
        changed |= self.end_halts_lost_in_a_gap(symbol, at, source);
        let reported_id = self.halt_id;
        changed |= self.reopen_if_due(Some(symbol), at) == Outcome::Accepted;
        self.halt_id = reported_id;
        changed
    }

    /// Only an operator can end a halt that an operator declared for this exchange or a regulator (M15).
    fn check_right_to_resume(&self, symbol: Option<Symbol>, resumption: &Resumption) -> Result<(), Refusal> {
        if !resumption.by_feed || resumption.declared_by == Party::Primary {
            return Ok(());
        }
        let known = self.known_halts(symbol);
        let open: Vec<&Halt> =
            known.iter().filter(|halt| resumption.fits(halt) && halt.is_in_force(self.now)).collect();
        let is_an_operators =
            |halt: &&Halt| claims_of(halt, &known).iter().any(|claim| claim.is_halt() && claim.by_operator);
        if !open.is_empty() && open.iter().all(is_an_operators) {
            return Err(Forbidden.because(format!(
                "an operator declared {}, so ending it needs the operator role",
                describe(&open)
            )));
        }
        Ok(())
    }

    fn resume_all(&mut self, symbol: Option<Symbol>, at: Timestamp, resumption: &Resumption) -> Outcome {
        let claim = self.resumed(resumption, Says::Resumed { at, reason: resumption.reason, picks: None });
        let copy = self.copy_for_other_reading(symbol, resumption.symbol, &claim);
        let mut outcome = Outcome::Duplicate;
        let ends_the_wait = resumption.declared_by == Party::Primary
            && resumption.venue.is_none()
            && resumption.reason.is_none_or(Reason::is_pause);
        if ends_the_wait && (!resumption.only_if_halted || self.state.is_time_to_reopen(at)) {
            outcome = self.reopen_if_due(symbol, at);
        }
        for (symbol, claim) in copy.into_iter().chain([(symbol, claim)]) {
            let is_halted =
                self.state.halts_of(symbol).iter().any(|halt| halt.ends_at.is_none_or(|end| end > at));
            if resumption.only_if_halted && !is_halted {
                continue;
            }
            let settled = self.add_claim(symbol, claim.clone());
            self.halt_id = settled.halt_of(&claim).or(self.halt_id);
            if settled.is_change() {
                outcome = Outcome::Accepted;
            }
            if !settled.changed.is_empty() && resumption.systems_failure {
                self.widen_bands_after_failure(symbol, at);
            }
        }
        outcome
    }

    fn resume_one(
        &mut self,
        symbol: Option<Symbol>,
        at: Timestamp,
        resumption: &Resumption,
    ) -> Result<Outcome, Refusal> {
        let mut declared = self.known_halts(symbol);
        declared.extend(self.state.ambiguous_halts(symbol).filter(|halt| halt.rests_on_claims()).cloned());
        let fitting = declared.iter().filter(|halt| resumption.fits(halt) && halt.started_at <= at);
        let (open, ended): (Vec<&Halt>, Vec<&Halt>) =
            fitting.clone().partition(|halt| halt.is_in_force(self.now));

        // A duplicate must not undo a postponement, or go on to end another halt or the wait for the primary.
        if let Some(halt) = fitting.clone().find(|halt| self.has_had(halt, resumption)) {
            self.halt_id = Some(halt.id);
            return Ok(Outcome::Duplicate);
        }
        if !open.is_empty() && self.repeats_reopening(symbol, resumption, &open) {
            return Ok(Outcome::Duplicate);
        }
        let name = symbol.map_or("the market".to_owned(), |symbol| symbol.to_string());
        match open[..] {
            [] => {}
            [halt] => return Ok(self.end_halt(halt, at, resumption, &declared)),
            _ => {
                let halts = describe(&open);
                return Err(SeveralFit
                    .because(format!("cannot resume {name}: give the reason or the id of one of {halts}")));
            }
        }
        let in_force: Vec<&Halt> = declared.iter().filter(|halt| halt.is_in_force(self.now)).collect();
        let picks_one = resumption.reason.is_some() || resumption.halt_id.is_some();
        // With the wait over and another party's halt in force, "accepted" would read as "it trades" (U10).
        let may_reopen = picks_one || in_force.is_empty() || self.state.awaits_primary(symbol, self.now);
        if may_reopen && let Some(outcome) = self.reopen_by_notice(symbol, &name, at, resumption, &ended)? {
            return Ok(outcome);
        }

        if let Some(halt) = ended.last().filter(|_| in_force.is_empty() || picks_one) {
            // "Resumes at 10:07" was postponed to 10:30, and that message arrives at 10:08.
            let was_scheduled = halt.claims.iter().any(|claim| claim.end() > Some(claim.heard_at));
            if at > self.now && halt.stands() && was_scheduled {
                return Ok(self.end_halt(halt, at, resumption, &declared));
            }
            self.halt_id = Some(halt.id);
            return Ok(Outcome::Duplicate);
        }
        let (party, at) = (resumption.declared_by, at.eastern());
        let hint =
            if in_force.is_empty() { String::new() } else { format!("; in force: {}", describe(&in_force)) };
        Err(NothingToResume
            .because(format!("cannot resume {name}: no open halt by the {party}, begun by {at}, fits{hint}")))
    }

    /// Whether `halt` has already ended at this resumption's timestamp, or the same sender has already sent that end.
    fn has_had(&self, halt: &Halt, resumption: &Resumption) -> bool {
        let Some(at) = resumption.at else { return false };
        let source = self.source_or_sender(&resumption.source);
        let was_sent = halt.claims.iter().any(|claim| {
            let resumed = matches!(claim.says, Says::Resumed { .. });
            let renumbered = resumption.sequence > claim.sequence;
            resumed && claim.source == source && claim.end() == Some(at) && !renumbered
        });
        was_sent || (halt.stands() && halt.ends_at == Some(at) && at <= self.now)
    }

    fn end_halt(&mut self, halt: &Halt, at: Timestamp, resumption: &Resumption, others: &[Halt]) -> Outcome {
        let says = Says::Resumed { at, reason: Some(halt.reason), picks: Some(halt.picked_among(others)) };
        let claim = Claim { venue: halt.venue, ..self.resumed(resumption, says) };
        let settled = self.settle(halt.symbol, |claims| {
            drop_replaced_ends(claims, &claim, halt);
            if !claims.iter().any(|known| claim.repeats(known)) {
                claims.push(claim.clone());
            }
        });
        self.halt_id = settled.halt_of(&claim).or(Some(halt.id));
        if resumption.systems_failure {
            self.widen_bands_after_failure(halt.symbol, at);
        }
        if settled.is_change() { Outcome::Accepted } else { Outcome::Duplicate }
    }

    pub(super) fn resumed(&self, resumption: &Resumption, says: Says) -> Claim {
        Claim {
            sequence: resumption.sequence,
            unstamped: resumption.at.is_none(),
            party: resumption.declared_by,
            venue: resumption.venue,
            also_on: resumption.also_on,
            note: resumption.note.clone(),
            by_operator: !resumption.by_feed && resumption.declared_by != Party::Primary,
            ..self.claim(&resumption.source, says)
        }
    }
}

/// Evidence that a security is trading, as opposed to a resumption of one halt.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Sign<'a> {
    pub at: Timestamp,
    pub source: &'a Source,
    pub auction: bool,
    /// Keep the sign even if it ends nothing yet. False for an opening, since every security has one each day.
    pub may_arrive_first: bool,
}

impl Resumption {
    /// Whether the resumption's reason and id match `halt`.
    pub(in crate::engine) fn picks(&self, halt: &Halt) -> bool {
        self.reason.is_none_or(|reason| halt.was_for(reason)) && self.halt_id.is_none_or(|id| id == halt.id)
    }

    fn fits(&self, halt: &Halt) -> bool {
        let by_id = self.halt_id.is_some();
        // A deletion by a list or the directory ends only if the resumption names it, by id or reason (H6).
        let delisted = halt.reason == Reason::Deleted
            && (halt.imported.is_some() || halt.claims.iter().any(|claim| claim.named));
        self.picks(halt)
            && halt.is_by(self.declared_by)
            && (by_id || self.venue == halt.venue)
            && (by_id || !delisted || self.reason == Some(Reason::Deleted))
    }
}

fn describe(halts: &[&Halt]) -> String {
    let each = |halt: &&Halt| {
        let venue = halt.venue.map_or(String::new(), |venue| format!(", on {venue} alone"));
        format!("halt {} ({} by the {}{venue})", halt.id, halt.reason, halt.declared_by)
    };
    halts.iter().map(each).collect::<Vec<_>>().join(", ")
}
