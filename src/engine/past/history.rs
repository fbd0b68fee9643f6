//! Which days imported history speaks for (B5).

use crate::engine::Halt;
use crate::market::Date;

/// A file of history with a longer stretch that has no halt is taken to leave that stretch out.
pub(super) const QUIET_DAYS_MAX: i64 = 92;

/// Whether imported history spans `date`, given its last halt that began by the end of that day and its next one.
/// Between two imports there may be days that neither holds, so those halts must have come in one.
pub(super) fn history_spans(date: Date, last: Option<&Halt>, next: Option<&Halt>) -> bool {
    let Some(last) = last else { return false };
    let imported_at = |halt: &Halt| halt.claims.iter().map(|claim| claim.heard_at).collect::<Vec<_>>();
    let is_of_the_same_import = |next: &Halt| {
        next.started_at.date().days_since(last.started_at.date()) <= QUIET_DAYS_MAX
            && imported_at(next).iter().any(|at| imported_at(last).contains(at))
    };
    last.started_at.date() == date || next.is_some_and(is_of_the_same_import)
}
