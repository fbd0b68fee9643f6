//! A halt that someone declares (M13, M15, M22, U10).

use std::time::Duration;

use super::DeclareHalt;
use super::claim::{Claim, Says};
use crate::engine::Refusal;
use crate::engine::RefusalCode::InvalidValue;
use crate::engine::decide::{Draft, Outcome};
use crate::market::{Party, Reason, Symbol};

/// A stop with no stamp that comes this soon after its sender's last is that one, sent again.
const RETRY_WITHIN: Duration = Duration::from_secs(1);

impl Draft<'_> {
    pub(in crate::engine) fn declare_halt(&mut self, declaration: &DeclareHalt) -> Result<Outcome, Refusal> {
        let reason = declaration.reason;
        check_party(declaration.declared_by)?;
        if reason == Reason::MwcbResume && !declaration.is_continued {
            return Err(InvalidValue
                .because("reason: mwcb_resume says that quoting has resumed, so it starts no halt"));
        }
        let at = self.stamp(declaration.at)?;
        if reason.level().is_some() && declaration.venue.is_some() {
            return Err(InvalidValue.because(format!("venue: {reason} halts every venue, so leave it out")));
        }
        if let (Some(level), None) = (reason.level(), declaration.symbol) {
            return self.declare_breaker_halt(level, at, declaration);
        }
        // The feeds repeat a market-wide halt for each security. Those that confirm a computed one are kept.
        if reason.is_of_a_breaker()
            && let Some(halt) = self.state.breaker_halt_around(reason, at)
            && (halt.declared_by != Party::Rule || declaration.is_continued)
        {
            self.halt_id = Some(halt.id);
            return Ok(Outcome::Duplicate);
        }
        let symbol = self.admit_halt(declaration.symbol)?;
        let stop = Claim {
            sequence: declaration.sequence,
            unstamped: declaration.at.is_none(),
            party: declaration.declared_by,
            venue: declaration.venue,
            note: declaration.note.clone(),
            by_operator: declaration.by_operator && declaration.declared_by != Party::Primary,
            ..self.claim(&declaration.source, Says::Stopped { at, reason, trigger: None, what_if: false })
        };
        if let Some(id) = self.halt_retried_by(symbol, &stop) {
            self.halt_id = Some(id);
            return Ok(Outcome::Duplicate);
        }
        let (symbol, stop) = self.file_start(symbol, declaration.symbol, stop);
        let waiting = self.resumptions_of_twin(symbol, &stop);
        let settled = self.settle(symbol, |claims| {
            if !claims.iter().any(|known| stop.repeats(known)) {
                claims.push(stop.clone());
                claims.extend(waiting);
            }
        });
        self.halt_id = settled.halt_of(&stop);
        if let (Some(symbol), Some(level), false) = (symbol, reason.level(), declaration.is_continued) {
            self.halt_market_with_a_second(symbol, level, at, &declaration.source);
        }
        Ok(if settled.is_news() { Outcome::Accepted } else { Outcome::Duplicate })
    }

    /// The open halt that the same sender stopped a moment ago, in the same words.
    fn halt_retried_by(&self, symbol: Option<Symbol>, stop: &Claim) -> Option<u64> {
        let (at, reason) = stop.start().filter(|_| stop.unstamped)?;
        let is_first_try = |known: &Claim| {
            known.is_stop()
                && (&known.source, known.lane()) == (&stop.source, stop.lane())
                && known.start().is_some_and(|first| first.1 == reason && at.since(first.0) < RETRY_WITHIN)
        };
        let mut open =
            self.state.halts_of(symbol).iter().filter(|halt| halt.stands() && halt.ends_at.is_none());
        open.find(|halt| halt.claims.iter().any(is_first_try)).map(|halt| halt.id)
    }
}

pub(super) fn check_party(party: Party) -> Result<(), Refusal> {
    match party {
        Party::Rule => Err(InvalidValue.because("declared_by: use primary, exchange or regulator")),
        Party::Primary | Party::Exchange | Party::Regulator => Ok(()),
    }
}
