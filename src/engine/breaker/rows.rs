//! A list's rows for the circuit breaker. Today's are declarations, and others are only history.

use super::judge::named;
use crate::engine::{DeclareHalt, Draft, Halt, HaltRow, Imported, Outcome};
use crate::market::{Level, Party, Source};

impl Draft<'_> {
    pub(in crate::engine) fn take_breaker_rows(&mut self, mut rows: Vec<&HaltRow>, source: &Source) {
        rows.sort_by_key(|row| (row.started_at, row.ends_at.is_none()));
        for row in rows {
            // A "quoting resumed" row is not a halt.
            let outcome = row
                .reason
                .level()
                .map_or(Some(Outcome::Duplicate), |level| self.take_breaker_row(level, row, source));
            match outcome {
                Some(Outcome::Accepted) => self.tally.added += 1,
                Some(_) => self.tally.unchanged += 1,
                None => self.tally.skipped += 1,
            }
        }
    }

    /// `None` if the rules refuse the row, such as a second Level 1. The other rows are still taken.
    fn take_breaker_row(&mut self, level: Level, row: &HaltRow, source: &Source) -> Option<Outcome> {
        let at = row.started_at;
        if at >= self.state.today.frame.starts_at {
            let declaration =
                DeclareHalt { at: Some(at), source: source.clone(), ..DeclareHalt::whole_market(row.reason) };
            return self.declare_halt(&declaration).ok();
        }
        // Each level halts once a day (M8).
        if self
            .all_halts(None)
            .iter()
            .any(|halt| halt.level == Some(level) && halt.started_at.date() == at.date())
        {
            return Some(Outcome::Duplicate);
        }
        let halt = self.past_breaker_halt(level, row, source);
        self.write_halt(None, halt);
        Some(Outcome::Accepted)
    }

    fn past_breaker_halt(&self, level: Level, row: &HaltRow, source: &Source) -> Halt {
        let at = row.started_at;
        let rulebook = self.state.rulebook(at.date());
        let term = rulebook.and_then(|rulebook| rulebook.declared_term(level, at, &self.state.calendar));
        let listed_end = row.ends_at.filter(|end| *end >= at);
        let ends_at = term.as_ref().map(|term| term.ends_at).or(listed_end).unwrap_or(at.date().end());
        let imported = Imported {
            code: row.code.clone(),
            current: false,
            superseded: false,
            end_inferred: listed_end.is_none(),
        };
        let rule = term.as_ref().map_or("M13", |term| &term.rule);
        Halt {
            id: self.state.sequence + 1,
            level: Some(level),
            ends_at: Some(ends_at),
            imported: Some(imported),
            sources: named(&self.source_or_sender(source)),
            ..Halt::open(None, row.reason, rule, Party::Primary, at)
        }
    }
}
