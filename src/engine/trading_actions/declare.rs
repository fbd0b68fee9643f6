//! A halt that someone declares (M13, M15, M22, U10).

use std::time::Duration;

use super::DeclareHalt;
use crate::engine::RefusalCode::InvalidValue;
use crate::engine::halts::claim::{Claim, Says};
use crate::engine::{Draft, Outcome, Refusal};
use crate::market::{Party, Reason, Symbol, Timestamp};

/// A declaration with no timestamp that arrives this soon after its sender's last is a retry.
const RETRY_WITHIN: Duration = Duration::from_secs(1);

impl Draft<'_> {
    pub(in crate::engine) fn declare_halt(&mut self, declaration: &DeclareHalt) -> Result<Outcome, Refusal> {
        let reason = declaration.reason;
        check_party(declaration.declared_by)?;
        if reason == Reason::MwcbResume && !declaration.is_continued {
            return Err(InvalidValue
                .because("reason: mwcb_resume says that quoting has resumed, so it starts no halt"));
        }
        let at = self.event_time(declaration.at)?;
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
        let declared = self.declaration_claim(declaration, at);
        let goes_on = symbol.filter(|_| declaration.is_continued).and_then(|symbol| {
            let mut open = self.state.open_halts(symbol, declaration.venue, self.now);
            // After a gap, "still halted" is new information, since the resumption might have been lost (H14).
            open.find(|halt| {
                halt.declared_by != Party::Rule
                    && halt.claims.iter().any(Claim::is_halt)
                    && self.state.resumption_missed_until(halt, self.now).is_none()
            })
        });
        if let Some(id) = goes_on.map(|halt| halt.id).or_else(|| self.halt_retried_by(symbol, &declared)) {
            self.halt_id = Some(id);
            return Ok(Outcome::Duplicate);
        }
        let (symbol, declared) = self.file_start(symbol, declaration.symbol, declared);
        let waiting = self.resumptions_of_other_reading(symbol, &declared);
        let settled = self.add_claims(symbol, [vec![declared.clone()], waiting].concat());
        self.halt_id = settled.halt_of(&declared);
        if let (Some(symbol), Some(level), false) = (symbol, reason.level(), declaration.is_continued) {
            self.halt_market_with_a_second(symbol, level, at, &declaration.source);
        }
        Ok(if settled.is_change() { Outcome::Accepted } else { Outcome::Duplicate })
    }

    pub(super) fn declaration_claim(&self, declaration: &DeclareHalt, at: Timestamp) -> Claim {
        let says = Says::Stopped { at, reason: declaration.reason, trigger: None, what_if: false };
        Claim {
            sequence: declaration.sequence,
            unstamped: declaration.at.is_none(),
            party: declaration.declared_by,
            venue: declaration.venue,
            note: declaration.note.clone(),
            by_operator: declaration.by_operator && declaration.declared_by != Party::Primary,
            lapses_at: declaration.lapses_at,
            ..self.claim(&declaration.source, says)
        }
    }

    /// The open halt that the same sender declared a moment ago, with the same reason.
    fn halt_retried_by(&self, symbol: Option<Symbol>, declared: &Claim) -> Option<u64> {
        let (at, reason) = declared.start().filter(|_| declared.unstamped)?;
        let is_first_try = |known: &Claim| {
            known.is_halt()
                && (&known.source, known.authority()) == (&declared.source, declared.authority())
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
