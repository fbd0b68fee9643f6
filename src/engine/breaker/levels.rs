//! One day's circuit breaker levels.

use serde::{Deserialize, Serialize};

use crate::engine::is_default;
use crate::market::{Date, Note, Price, Rulebook, Timestamp, named};

named! {
    /// Where a day's levels came from.
    pub enum LevelsSource {
        /// The market published them. They override computed ones (A2).
        Published = "published",
        /// Computed from an official prior close (M4).
        Computed = "computed",
        /// Computed from our own record of the close, until the official one comes (A11).
        Provisional = "provisional",
    }
}

/// One revision of a day's levels.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Levels {
    /// The trading day that they govern.
    pub date: Date,
    /// The index's close on the trading day before, if it was given.
    pub prior_close: Option<Price>,
    /// The index value at which Level 1 is reached.
    pub level_1: Price,
    /// The same for Level 2, if the rulebook has one.
    pub level_2: Option<Price>,
    /// The same for Level 3, if the rulebook has one.
    pub level_3: Option<Price>,
    /// The quarter's falls in points, under a quarterly rulebook (D5).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub points: Option<Vec<Price>>,
    /// Where they came from.
    pub source: LevelsSource,
    /// What the prior close gives, when that differs from the published levels (A2).
    pub computed: Option<Vec<Price>>,
    /// Our own last value of the day before, once an official close has replaced it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub our_close: Option<Price>,
    /// The official close is more than 1% from ours, and nobody has confirmed it (U8).
    #[serde(default, skip_serializing_if = "is_default")]
    pub suspect: bool,
    /// Counts from 1.
    pub revision: u32,
    /// When this revision was stored.
    pub recorded_at: Timestamp,
    /// The reason for the revision.
    pub note: Option<Note>,
}

impl Levels {
    pub fn thresholds(&self) -> Vec<Price> {
        [Some(self.level_1), self.level_2, self.level_3].into_iter().flatten().collect()
    }

    /// The prior close, or the one that the levels imply.
    pub(crate) fn reference(&self, rulebook: &Rulebook) -> Option<Price> {
        self.prior_close.or_else(|| rulebook.implied_close(self.level_1))
    }
}
