//! Which days imported history speaks for (B5).

use crate::engine::Halt;
use crate::market::{Date, Timestamp};

/// A file of history with a longer stretch that has no halt is taken to leave that stretch out.
pub(super) const QUIET_DAYS_MAX: i64 = 92;

/// Of the ended halts from imported history, those nearest to a day.
#[derive(Default)]
pub(crate) struct NearestImported {
    /// The last that began by the end of the day.
    pub last: Option<Halt>,
    pub next: Option<Halt>,
    /// Whether any within a week is no pause. Some files hold only pauses.
    pub has_other_halts: bool,
}

/// What imported history holds about a day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct History {
    /// It says nothing about later times.
    pub imported_at: Timestamp,
    pub has_only_pauses: bool,
}

/// `None` unless imported history spans `date`. Between two imports there may be days that neither holds, so the halts
/// on either side of a day with none must have come in one.
pub(super) fn history_of(date: Date, nearest: &NearestImported) -> Option<History> {
    let last = nearest.last.as_ref()?;
    let imported_at = |halt: &Halt| halt.claims.iter().map(|claim| claim.heard_at).collect::<Vec<_>>();
    let is_of_the_same_import = |next: &Halt| {
        next.started_at.date().days_since(last.started_at.date()) <= QUIET_DAYS_MAX
            && imported_at(next).iter().any(|at| imported_at(last).contains(at))
    };
    let spans_it = last.started_at.date() == date || nearest.next.as_ref().is_some_and(is_of_the_same_import);
    spans_it.then_some(History { imported_at: last.updated_at, has_only_pauses: !nearest.has_other_halts })
}
