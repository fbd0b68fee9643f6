//! A declaration of a halt that is known already. It may yet prove to be a second halt, if the first
//! one's resumption is only late.

use std::time::Duration;

use super::imports::SAME_HALT_WITHIN;
use super::{Draft, Outcome};
use crate::engine::{DeclareHalt, Halt};
use crate::market::{Party, Symbol, Timestamp};

/// Lists cut a resumption's time to the second.
const LIST_PRECISION: Duration = Duration::from_secs(1);

impl Draft<'_> {
    /// `None` if the declaration, stamped `at`, is of a new halt.
    pub(super) fn take_repeat(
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

        let mut halt = earlier.clone();
        // With no stamp it may be a late retry of the first, unless the first is only a row of history.
        let stamped = declaration.at.is_some() || halt.is_open_history();
        if halt.ends_at.is_none() && stamped && at > halt.started_at + SAME_HALT_WITHIN {
            halt.repeated_at = halt.repeated_at.max(Some(at));
        }
        if let Some(imported) = halt.imported.as_mut().filter(|_| earlier.is_open_history()) {
            imported.current = true;
        }
        if halt != earlier {
            self.change_halt(halt);
        }
        Some(Outcome::Duplicate)
    }

    /// Where a halt has turned out to end before its repeat, starts the second halt that the repeat was.
    pub(super) fn start_second_halts(&mut self, symbol: Option<Symbol>) {
        let told = self.halt_id;
        for first in self.state.halts_of(symbol).to_vec() {
            let over_by = |at: &Timestamp| first.ends_at.is_some_and(|end| end + LIST_PRECISION <= *at);
            let Some(at) = first.repeated_at.filter(over_by).filter(|_| first.stands()) else { continue };
            let known = self.state.halts_of(symbol).iter().any(|other| {
                other.reason == first.reason
                    && other.is_by(first.declared_by)
                    && other.started_at + SAME_HALT_WITHIN >= at
            });
            if !known {
                let second = Halt::declared(symbol, first.reason, first.declared_by, at);
                self.start_declared(Halt { spelled: first.spelled, ..second });
            }
            self.change_halt(Halt { repeated_at: None, ..first });
        }
        self.halt_id = told;
    }
}
