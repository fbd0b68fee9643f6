//! Answers: functions of a state and an instant. They compare deadlines with that instant, so a halt
//! ends on time even when its timer is late.

mod bands;
mod eligibility;
mod market;
mod orders;
mod quoting;
mod warnings;

use serde::{Deserialize, Serialize};

pub use bands::NoBands;
pub use eligibility::{Basis, Block, Cause, Eligibility};
pub use market::{IndexNow, LevelNow, LevelState, Market};
pub use orders::{Order, OrderCheck, Side};
pub use quoting::{AutoQuote, QuoteObligation, QuoteQuestion, TwoSided};
pub use warnings::Warning;

use super::{Mode, State};
use crate::market::{Timestamp, named};

named! {
    /// Whether trading is allowed. When several apply, the first in this list is given.
    pub enum Status {
        /// A halt is in force.
        Halted = "halted",
        /// A single-stock pause is in force.
        Paused = "paused",
        /// No session is open.
        Closed = "closed",
        /// A halt may have been missed, so the answer is no.
        Unknown = "unknown",
        /// A timed halt has ended, and the primary has not reopened (A15).
        Reopening = "reopening",
        /// Trading is allowed.
        Trading = "trading",
    }
}

/// What every answer says about itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Context {
    /// Live or drill.
    pub mode: Mode,
    /// The instant that the answer is about.
    pub as_of: Timestamp,
    /// The last event that it reflects.
    pub sequence: u64,
    /// What a person should know before trusting it.
    pub warnings: Vec<Warning>,
    /// Whether the rulebook is not that day's official one (A25).
    pub what_if: bool,
}

impl State {
    /// The context of any answer about `now`.
    pub fn context(&self, now: Timestamp) -> Context {
        let day = self.day_at(now);
        let date = day.frame.trading_date();
        Context {
            mode: self.mode,
            as_of: now,
            sequence: self.sequence,
            warnings: self.warnings(&day, now),
            what_if: self.settings.stock_rules_of.is_some()
                || self.settings.rulebook.as_ref().is_some_and(|rulebook| rulebook.is_what_if_on(date)),
        }
    }
}
