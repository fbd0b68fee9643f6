//! The trading actions of a recorded feed. Each security's are taken at once, so that a halt which the recording
//! also resumes is never in force.

use std::collections::BTreeMap;

use super::{DeclareHalt, HaltRow, RecordedActions};
use crate::engine::halts::claim::{Claim, Recording, Says};
use crate::engine::{Draft, Halt, Outcome};
use crate::market::{Rulebook, Symbol};

impl Draft<'_> {
    pub(in crate::engine) fn import_recording(&mut self, actions: &RecordedActions) -> Outcome {
        let mut by_symbol: BTreeMap<Option<Symbol>, Vec<Claim>> = BTreeMap::new();
        for halt in &actions.halts {
            let at = halt.at.unwrap_or(self.now);
            let Some(raw_symbol) = halt.symbol else {
                // A breach message after the cut-off halts nothing (M23).
                let term = |level| Rulebook::of_date(at.date())?.term(level, at, &self.state.calendar);
                if halt.reason.level().and_then(term).is_some() {
                    self.take_breaker_rows(vec![&HaltRow::whole_market(halt.reason, at)], &halt.source);
                }
                continue;
            };
            let Ok(symbol) = self.admit_halt(Some(raw_symbol)) else {
                self.tally.skipped += 1;
                continue;
            };
            if halt.is_continued && self.was_halted(symbol, halt, actions) {
                continue;
            }
            let recording = Some(Recording { code: halt.code.clone(), current: actions.current });
            by_symbol
                .entry(symbol)
                .or_default()
                .push(Claim { recording, ..self.declaration_claim(halt, at) });
        }
        for resumption in &actions.resumptions {
            let (Ok(symbol), Some(at)) = (self.admit_halt(resumption.symbol), resumption.at) else {
                continue;
            };
            if !resumption.only_if_halted
                || by_symbol.contains_key(&symbol)
                || !self.known_halts(symbol).is_empty()
            {
                let claim = self.resumed(resumption, Says::Resumed { at, reason: None, picks: None });
                let recording = Some(Recording { current: actions.current, ..Recording::default() });
                by_symbol.entry(symbol).or_default().push(Claim { recording, ..claim });
            }
            if resumption.venue.is_none() && self.reopen_if_due(symbol, at) == Outcome::Accepted {
                self.tally.changed += 1;
            }
        }
        for (symbol, claims) in by_symbol {
            let is_reported = |claim: &Claim| claims.iter().any(|new| new.is_halt() && new.repeats(claim));
            self.add_claims(symbol, claims.clone()).count_into(&mut self.tally, is_reported);
        }
        for halt in actions.halts.iter().filter(|halt| !halt.is_continued && halt.venue.is_none()) {
            let at = halt.at.filter(|at| self.state.today.frame.contains(*at) && *at <= self.now);
            if let (Some(raw_symbol), Some(level), Some(at)) = (halt.symbol, halt.reason.level(), at) {
                self.halt_market_with_a_second(self.state.resolve_row(raw_symbol), level, at, &halt.source);
            }
        }
        self.halt_id = None;
        self.tally.outcome()
    }

    /// Whether this recording, or a known halt, already has the security halted at the "still halted" `message`.
    fn was_halted(&self, symbol: Option<Symbol>, message: &DeclareHalt, actions: &RecordedActions) -> bool {
        let starts = actions
            .halts
            .iter()
            .filter(|halt| halt.symbol == message.symbol && !halt.is_continued && halt.venue.is_none());
        let ends =
            actions.resumptions.iter().filter(|end| end.symbol == message.symbol && end.venue.is_none());
        let last_start = starts.map(|halt| halt.at).filter(|at| *at <= message.at).max();
        let last_end = ends.map(|end| end.at).filter(|at| *at <= message.at).max();
        let is_in_force = |halt: &Halt| {
            let has_lapsed = halt.lapses_at().is_some_and(|end| Some(end) <= message.at);
            halt.venue.is_none() && Some(halt.started_at) <= message.at && !has_lapsed
        };
        last_start > last_end || (last_end.is_none() && self.known_halts(symbol).iter().any(is_in_force))
    }
}
