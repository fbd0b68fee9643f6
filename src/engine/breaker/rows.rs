//! The rows of a list of halts that name no security. Today's are declarations, as is a carry-over
//! still in force. Others are only history.

use crate::engine::RefusalCode::InvalidValue;
use crate::engine::decide::Draft;
use crate::engine::{DeclareHalt, Halt, HaltRow, Imported, Refusal, Resumption};
use crate::market::{Party, Reason};

impl Draft<'_> {
    pub(in crate::engine) fn import_market(
        &mut self,
        rows: &[&HaltRow],
        mut known: Vec<Halt>,
        current: bool,
    ) -> Result<(), Refusal> {
        for row in rows {
            let (at, reason, events) = (row.started_at, row.reason, self.entries.len());
            if reason.level().is_none() && !matches!(reason, Reason::MwcbCarryover | Reason::MwcbResume) {
                let at = at.eastern();
                return Err(
                    InvalidValue.because(format!("symbol: the {reason} halt of {at} names no security"))
                );
            }
            let carryover = reason == Reason::MwcbCarryover;
            let is_known = known.iter().any(|halt| row.is_about(halt));
            let carried_over =
                current && carryover && !is_known && row.ends_at.is_none_or(|end| end > self.now);
            // A list goes on showing a halt that an operator has voided.
            let annulled =
                known.iter().any(|halt| halt.annulment.is_some() && row.is_about(halt) && row.is_near(halt));
            let is_halt = reason != Reason::MwcbResume && !annulled;
            if is_halt && (at >= self.state.today.frame.starts_at || carried_over) {
                // A row that the rules refuse, such as a second Level 1, must not cost the other rows.
                if self.declare_halt(&DeclareHalt { at: Some(at), ..DeclareHalt::new(None, reason) }).is_err()
                {
                    self.tally.skipped += 1;
                    continue;
                }
            } else if is_halt && !is_known {
                let halt = self.past_market_halt(row);
                known.push(halt.clone());
                self.record_import(halt);
            }
            if carryover {
                self.follow_carryover(row, &mut known, current);
            }
            *if self.entries.len() > events { &mut self.tally.added } else { &mut self.tally.unchanged } += 1;
        }
        Ok(())
    }

    fn past_market_halt(&self, row: &HaltRow) -> Halt {
        let (at, level) = (row.started_at, row.reason.level());
        let rule = level.zip(self.state.rulebook(at.date()));
        let term = rule.and_then(|(level, rulebook)| rulebook.declared_term(level, at, &self.state.calendar));
        let ends_at = term.as_ref().map(|term| term.ends_at).or(row.ends_at).unwrap_or(at.date().end());
        let imported = Imported {
            code: row.code.clone(),
            current: false,
            superseded: false,
            end_inferred: row.ends_at.is_none(),
        };
        let rule = term.as_ref().map_or("M13", |term| &term.rule);
        Halt {
            level,
            ends_at: Some(ends_at),
            imported: Some(imported),
            ..Halt::open(None, row.reason, rule, Party::Primary, at)
        }
    }

    /// A carry-over has no term of its own, so its row says when it ends.
    fn follow_carryover(&mut self, row: &HaltRow, known: &mut [Halt], current: bool) {
        let guessed = |halt: &&mut Halt| {
            row.is_about(halt) && halt.stands() && halt.imported.as_ref().is_some_and(|row| row.end_inferred)
        };
        if let Some(halt) = known.iter_mut().find(guessed).filter(|_| current) {
            let imported = halt.imported.take().map(|row| Imported { current, end_inferred: false, ..row });
            (halt.ends_at, halt.imported) = (row.ends_at, imported);
            self.record_import(halt.clone());
        }
        if row.ends_at.is_some() {
            // A refusal only means that it has ended already.
            let _ = self.resume(&Resumption {
                at: row.ends_at,
                reason: Some(row.reason),
                ..Resumption::new(None)
            });
        }
    }
}
