//! A declaration of a halt that is known already. It may yet prove to be a second halt, if the first
//! one's resumption is only late.

use std::time::Duration;

use super::lists::SAME_HALT_WITHIN;
use crate::engine::decide::{Draft, Outcome};
use crate::engine::{DeclareHalt, Halt};
use crate::market::{Party, Symbol, Timestamp};

/// Lists cut a resumption's time to the second.
const LIST_PRECISION: Duration = Duration::from_secs(1);

impl Draft<'_> {
    /// `None` if the declaration, stamped `at`, is of a new halt.
    pub(in crate::engine) fn take_repeat(
        &mut self,
        symbol: Option<Symbol>,
        declaration: &DeclareHalt,
        at: Timestamp,
    ) -> Option<Outcome> {
        let DeclareHalt { reason, declared_by, .. } = *declaration;
        // Once a resumption has been announced, the same reason again is a new halt.
        let repeats = |halt: &&Halt| {
            // A list's time has taken the place of the one that was declared.
            let from =
                halt.started_at - if halt.imported.is_some() { SAME_HALT_WITHIN } else { Duration::ZERO };
            let covered = (halt.ends_at.is_none() && halt.is_in_force(self.now))
                || halt.ends_at.is_some_and(|end| (from..end.min(halt.updated_at)).contains(&at));
            let resent = declaration.at == Some(halt.started_at);
            halt.reason == reason
                && halt.is_by(declared_by)
                && halt.has_begun(self.now)
                && halt.annulment.is_none()
                && (covered || resent)
        };
        let earlier = self.state.halts_of(symbol).iter().find(repeats)?.clone();
        self.halt_id = Some(earlier.id);
        if earlier.declared_by == Party::Rule && earlier.ends_at.is_none() {
            // The primary confirms a pause that we computed, and its time wins (A8).
            self.change_halt(self.with_fallback(Halt { declared_by, started_at: at, ..earlier }));
            return Some(Outcome::Accepted);
        }

        let (mut halt, later) = (earlier.clone(), at > earlier.started_at + SAME_HALT_WITHIN);
        if let Some(imported) = halt.imported.as_mut().filter(|_| earlier.is_open_history()) {
            // A later halt shows that a row of history was over, and its own shows that it is not.
            (imported.end_inferred, imported.current) = (later, imported.current || !later);
            self.change_halt(Halt { ends_at: later.then_some(at), ..halt });
            return (!later).then_some(Outcome::Duplicate);
        }
        // With no stamp it may be a late retry of the first.
        if later && halt.ends_at.is_none() && declaration.at > halt.repeated_at {
            self.change_halt(Halt { repeated_at: declaration.at, ..halt });
        }
        Some(Outcome::Duplicate)
    }

    /// Where a halt has turned out to end before its repeat, starts the second halt that the repeat was.
    pub(in crate::engine) fn start_second_halts(&mut self, symbol: Option<Symbol>) {
        for first in self.state.halts_of(symbol).to_vec() {
            let over_by = |at| first.ends_at.is_some_and(|end| end + LIST_PRECISION <= at);
            if first.stands() && first.repeated_at.is_some_and(over_by) {
                self.start_second_halt(&first);
                self.change_halt(Halt { repeated_at: None, ..first });
            }
        }
    }

    /// An annulment voids one halt. Its repeat stands, and so does a row of history that it was taken to end.
    pub(in crate::engine) fn keep_what_it_hid(&mut self, annulled: &Halt) {
        if annulled.ends_at.is_none() && annulled.stands() {
            self.start_second_halt(annulled);
        }
        for mut row in self.state.halts_of(annulled.symbol).to_vec() {
            let ended_by_it = row.stands()
                && row.reason == annulled.reason
                && !row.reason.is_pause()
                && row.id != annulled.id
                && row.ends_at == Some(annulled.started_at);
            if let Some(imported) =
                row.imported.as_mut().filter(|imported| ended_by_it && imported.end_inferred)
            {
                imported.end_inferred = false;
                self.change_halt(Halt { ends_at: None, ..row });
            }
        }
    }

    fn start_second_halt(&mut self, first: &Halt) {
        let Some(at) = first.repeated_at else { return };
        // A list may have it already, under a reason that has since moved on.
        let known = self.state.halts_of(first.symbol).iter().any(|other| {
            let same_start = other.started_at.distance_to(at) < LIST_PRECISION;
            other.is_by(first.declared_by)
                && ((other.reason == first.reason && other.started_at + SAME_HALT_WITHIN >= at)
                    || (same_start && other.reason.is_pause() == first.reason.is_pause()))
        });
        if !known {
            let (told, second) =
                (self.halt_id, Halt::declared(first.symbol, first.reason, first.declared_by, at));
            self.start_declared(Halt { spelled: first.spelled, ..second });
            self.halt_id = told;
        }
    }
}
