//! The metadata that comes with every answer.

use serde::{Deserialize, Serialize};

use super::{Mode, SourceWarning, State, Warning};
use crate::market::Timestamp;

/// The metadata that comes with every answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Context {
    /// Live or drill.
    pub mode: Mode,
    /// The instant that the answer is about.
    pub as_of: Timestamp,
    /// The last event that the answer reflects.
    pub sequence: u64,
    /// What to know before trusting the answer.
    pub warnings: Vec<Warning>,
    /// The sources behind each of those warnings that is about a source.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub source_warnings: Vec<SourceWarning>,
    /// Whether the rulebook is not that day's official one (A25).
    pub what_if: bool,
}

impl State {
    /// The context of any answer about `now`.
    pub fn context(&self, now: Timestamp) -> Context {
        let day = self.day_at(now);
        let date = self.trading_date(&day.frame, now);
        let mut warnings = self.warnings(&day, now);
        if self.settings_differ {
            warnings.push(Warning::SettingsDiffer);
        }
        Context {
            mode: self.mode,
            as_of: now,
            sequence: self.sequence,
            warnings,
            source_warnings: self.source_warnings(&day.frame, now).collect(),
            what_if: self.settings.stock_rules_of.is_some()
                || self.settings.rulebook.as_ref().is_some_and(|rulebook| rulebook.is_what_if_on(date)),
        }
    }
}
