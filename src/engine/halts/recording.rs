//! The trading actions of a recorded feed. Each security's are taken at once, so that a halt which the recording
//! also resumes is never in force.

use std::collections::BTreeMap;

use super::claim::{Claim, Recording, Says};
use super::{HaltRow, RecordedActions};
use crate::engine::decide::{Draft, Outcome};
use crate::market::{Rulebook, Symbol};

impl Draft<'_> {
    pub(in crate::engine) fn import_recording(&mut self, actions: &RecordedActions) -> Outcome {
        let mut by_symbol: BTreeMap<Option<Symbol>, Vec<Claim>> = BTreeMap::new();
        for halt in &actions.halts {
            let at = halt.at.unwrap_or(self.now);
            let Some(spelling) = halt.symbol else {
                // A breach message after the cut-off halts nothing (M23).
                let term = |level| Rulebook::of_date(at.date())?.term(level, at, &self.state.calendar);
                if halt.reason.level().and_then(term).is_some() {
                    self.take_breaker_rows(vec![&HaltRow::whole_market(halt.reason, at)], &halt.source);
                }
                continue;
            };
            let Ok(symbol) = self.admit_halt(Some(spelling)) else {
                self.tally.skipped += 1;
                continue;
            };
            let recording = Some(Recording { code: halt.code.clone(), current: actions.current });
            by_symbol.entry(symbol).or_default().push(Claim { recording, ..self.stop(halt, at) });
        }
        for resumption in &actions.resumptions {
            let (Ok(symbol), Some(at)) = (self.admit_halt(resumption.symbol), resumption.at) else {
                continue;
            };
            let is_needed = actions.current && !resumption.only_if_halted;
            if is_needed || by_symbol.contains_key(&symbol) || !self.known_halts(symbol).is_empty() {
                let claim = self.resumed(resumption, Says::Resumed { at, reason: None, picks: None });
                let recording = Some(Recording { current: actions.current, ..Recording::default() });
                by_symbol.entry(symbol).or_default().push(Claim { recording, ..claim });
            }
            if resumption.venue.is_none() && self.reopen_if_due(symbol, at) == Outcome::Accepted {
                self.tally.changed += 1;
            }
        }
        for (symbol, claims) in by_symbol {
            let is_told = |claim: &Claim| claims.iter().any(|new| new.is_stop() && new.repeats(claim));
            self.hear_all(symbol, claims.clone()).count_into(&mut self.tally, is_told);
        }
        self.halt_id = None;
        self.tally.outcome()
    }
}
