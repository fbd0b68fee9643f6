//! What an operator's action must provide, so that it can be previewed and then taken.

use super::Result;
use crate::desk::DryRun;
use crate::desk::words::listed;
use crate::engine::{Input, State};
use crate::market::{Note, Timestamp};
use crate::node::Caller;

/// Who takes an action, when, and why.
pub struct Occasion<'a> {
    pub caller: &'a Caller,
    pub state: &'a State,
    pub now: Timestamp,
    pub note: Note,
}

pub trait EngineAction: Send + Sync {
    /// A few words for the day's report.
    fn summary(&self) -> String;

    fn input(&self, occasion: Occasion<'_>) -> Result<Input>;

    /// What the operator should look at before going on. `run` is the dry run of `input`.
    fn caution(&self, run: &DryRun, input: &Input) -> Option<String>;
}

/// The caution for an action about a symbol that the directory lacks.
pub fn unlisted_symbol(run: &DryRun) -> Option<String> {
    let symbol = run.symbol.filter(|symbol| run.before.listing(*symbol).is_none())?;
    let near = run.before.similar_symbols(symbol);
    match (&near[..], run.before.has_directory()) {
        ([], false) => None,
        ([], true) => Some(format!("{symbol} is not in the directory. Check the symbol.")),
        _ => Some(format!(
            "{symbol} is not in the directory. Did you mean {}?",
            listed(near).replace(" and ", " or ")
        )),
    }
}
