//! The warnings that an answer can carry.

use crate::market::{Session, named};

named! {
    /// Something that a person should look at. A warning never halts.
    pub enum Warning {
        /// Today has no levels.
        LevelsMissing = "levels_missing",
        /// The coming levels are based on our own last value, not on an official close.
        LevelsProvisional = "levels_provisional",
        /// Today's published levels differ from those that the prior close gives (A2).
        LevelsDiffer = "levels_differ",
        /// The index feed is silent in regular hours.
        IndexStale = "index_stale",
        /// An index value is held.
        IndexSuspect = "index_suspect",
        /// Enough index members are paused that the index may be stale (V2).
        MembersPaused = "members_paused",
        /// A polled list of halts has gone quiet, so a halt may have been missed.
        HaltFeedSilent = "halt_feed_silent",
        /// The drill's clock has not been set.
        ClockUnset = "clock_unset",
        /// One source reports that a halt is over, and another does not (H3).
        SourcesDisagree = "sources_disagree",
        /// A halt is in force that has left its lists with no resumption (H7).
        HaltUnlisted = "halt_unlisted",
        /// A security has traded today with no prior close, so its short sale restriction is not known (U1).
        ClosesMissing = "closes_missing",
        /// Trades, quotes and published bands have stopped coming (U7).
        TapeStale = "tape_stale",
        /// An official close is more than 1% from our own last value (U8).
        CloseSuspect = "close_suspect",
        /// This node was started with other settings than those in force. Only its own answers have it.
        SettingsDiffer = "settings_differ",
        /// The index has reached a level, and no official notice has declared the halt (F1).
        BreachUnconfirmed = "breach_unconfirmed",
        /// No node is receiving one of the sources (S1).
        SourceSilent = "source_silent",
        /// A source refuses us, or what it sends cannot be used (S1).
        SourceFailed = "source_failed",
        /// Some of a source's messages were missed, and no list of halts has made up for them (S2).
        SourceGap = "source_gap",
        /// For some or all securities, no source would report a halt (K1).
        NotCovered = "not_covered",
        /// A level that had halted the market today has been declared again, so one of its halts may be false (M21).
        LevelRepeated = "level_repeated",
        /// Today's levels have been corrected, and the index never reached the new level of a halt that stands (A13).
        HaltWithoutCause = "halt_without_cause",
    }
}

impl Warning {
    /// All that the journal records.
    pub(super) const ALL: [Self; 20] = [
        Self::LevelsMissing,
        Self::LevelsProvisional,
        Self::LevelsDiffer,
        Self::IndexStale,
        Self::IndexSuspect,
        Self::MembersPaused,
        Self::HaltFeedSilent,
        Self::ClockUnset,
        Self::SourcesDisagree,
        Self::HaltUnlisted,
        Self::ClosesMissing,
        Self::TapeStale,
        Self::CloseSuspect,
        Self::BreachUnconfirmed,
        Self::SourceSilent,
        Self::SourceFailed,
        Self::SourceGap,
        Self::NotCovered,
        Self::LevelRepeated,
        Self::HaltWithoutCause,
    ];

    /// The rule by which the warning makes the status unknown.
    pub(super) fn rule(self) -> &'static str {
        match self {
            Self::LevelsMissing => "A11",
            Self::TapeStale => "U7",
            Self::BreachUnconfirmed => "F1",
            Self::SourceSilent | Self::SourceFailed => "S1",
            Self::SourceGap => "S2",
            _ => "A13",
        }
    }

    /// Whether the warning, if in `unknown_when`, blocks trading in `session`. Halts come before the open too (U6).
    pub(super) fn counts_in(self, session: Session) -> bool {
        match session {
            Session::Regular => true,
            Session::PreMarket | Session::PostMarket | Session::Overnight => {
                matches!(
                    self,
                    Self::HaltFeedSilent | Self::SourceSilent | Self::SourceFailed | Self::SourceGap
                )
            }
            Session::Closed => false,
        }
    }
}
