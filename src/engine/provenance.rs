//! Which of two messages about one thing is newer (H10).

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::is_default;
use crate::market::{Source, Timestamp};

/// When, and from which source, bands or a short sale notice were sent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Provenance {
    /// The source's time, or ours if it gave none.
    pub at: Timestamp,
    /// The feed or key that sent it.
    pub source: Source,
    /// The source's sequence number, or 0.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
}

impl Provenance {
    /// Compares timestamps. One source's sequence numbers break a tie, and stand in for a missing timestamp.
    pub(super) fn is_older_than(&self, known: &Self, has_own_time: bool) -> bool {
        let numbered = self.sequence != 0 && known.sequence != 0 && self.source == known.source;
        let times_say_nothing = self.at == known.at || (!has_own_time && self.at.date() == known.at.date());
        if numbered && times_say_nothing { self.sequence < known.sequence } else { self.at < known.at }
    }
}

/// How far a source's clock may run ahead of ours.
pub(super) const CLOCK_SKEW_MAX: Duration = Duration::from_secs(2);
