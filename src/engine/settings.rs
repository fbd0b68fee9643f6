//! Choices that change decisions or answers. They are journalled, so a past answer uses the
//! settings of its time and all nodes share them.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Enforcement, Profile, Warning, is_default};
use crate::market::{Date, Decimal, Rulebook, Source, named};

named! {
    /// Whether time is the real clock's or a drill's.
    pub enum Mode {
        /// The real market.
        Live = "live",
        /// A practice run, on a manual clock.
        Drill = "drill",
    }
}

named! {
    /// What Level 3 waits for before it closes the market.
    pub(crate) enum Confirmation {
        /// Nothing: one value acts at once.
        Off = "off",
        /// A second value at or below the level.
        Value = "value",
        /// Such a value from a second source.
        Source = "source",
    }
}

/// Start from `Settings::default()` and change fields.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Settings {
    /// One rulebook for every date, in place of each date's own (A25).
    pub rulebook: Option<Arc<Rulebook>>,
    /// The warnings that make the status `unknown` in regular hours, or in every session if about a halt source (U6).
    pub unknown_when: Vec<Warning>,
    /// Seconds without an index value that raise `index_stale`.
    pub stale_after_seconds: u32,
    /// How far from both the last value and the prior close a value must be to be held.
    pub suspect_percent: Decimal,
    pub confirm_level_3: Confirmation,
    /// The single-stock rules of this date for every date, as a what-if.
    pub stock_rules_of: Option<Date>,
    /// Computed pauses are reported and do not block trading, for a firm that only follows the primary.
    pub advisory_pauses: bool,
    /// Under the pilot, trades outside the best quotes pause only on the third in five minutes (P7).
    pub third_stray_trade_pauses: bool,
    /// Whether there are overnight bands (L20).
    pub overnight_bands: bool,
    /// The percentage points that an auto-quote may drift toward the market (A23).
    pub auto_quote_drift: Decimal,
    /// This many paused index members raise `members_paused` (V2).
    pub members_paused_count: u32,
    /// Paused members with this share of the index, in percent, raise `members_paused` too.
    pub members_paused_weight: Decimal,
    /// In journals of formats 1 and 2, the seconds without a round of polls that raise `halt_feed_silent`.
    pub halt_feed_silent_after_seconds: Option<u32>,
    /// Days after which the store may prune trades and quotes. Journalled so that an audit can tell pruning from loss.
    pub(crate) keep_ticks_days: Option<u16>,
    /// Computed breaches and pauses only advise, and a halt binds once it is declared (F1).
    #[serde(skip_serializing_if = "is_default")]
    pub follow_official: bool,
    /// Whether there is a night session, with its bands (N1, N2).
    #[serde(skip_serializing_if = "is_default")]
    pub overnight: bool,
    /// The configured sources, and the seconds of silence that each is allowed (S1).
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) sources: BTreeMap<Source, u32>,
    /// What each source covers.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) profiles: BTreeMap<Source, Profile>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) coverage: Enforcement,
    /// How many made-up securities a drill lists. They do not count as a directory, so other symbols still get answers.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) invented_listings: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            rulebook: None,
            unknown_when: vec![Warning::LevelsMissing],
            stale_after_seconds: 10,
            suspect_percent: Decimal::whole(30),
            confirm_level_3: Confirmation::Off,
            stock_rules_of: None,
            advisory_pauses: false,
            third_stray_trade_pauses: false,
            overnight_bands: false,
            auto_quote_drift: Decimal::whole(4),
            members_paused_count: 25,
            members_paused_weight: Decimal::whole(10),
            halt_feed_silent_after_seconds: None,
            keep_ticks_days: None,
            follow_official: false,
            overnight: false,
            sources: BTreeMap::new(),
            profiles: BTreeMap::new(),
            coverage: Enforcement::Off,
            invented_listings: 0,
        }
    }
}

impl Settings {
    pub(super) fn pauses_only_advise(&self) -> bool {
        self.advisory_pauses || self.follow_official
    }

    pub(super) fn has_night_bands(&self) -> bool {
        self.overnight_bands || self.overnight
    }
}
