//! What each warning means, and what to do about it. The runbook has more.

use crate::engine::Warning;

pub struct Advice {
    pub meaning: &'static str,
    pub remedy: &'static str,
}

impl From<Warning> for Advice {
    fn from(warning: Warning) -> Self {
        let (meaning, remedy) = match warning {
            Warning::LevelsMissing => (
                "today has no levels, so a halt could be missed",
                "Set them: haltline levels --prior-close VALUE",
            ),
            Warning::LevelsProvisional => (
                "the levels rest on our own last value",
                "Give the official close: haltline levels --prior-close VALUE",
            ),
            Warning::LevelsDiffer => (
                "the published levels differ from those that the prior close gives",
                "The published ones apply. Correct whichever is wrong with haltline levels",
            ),
            Warning::IndexStale => (
                "the index feed is silent",
                "Restore it. If the market halts meanwhile, declare its level with haltline halt --market",
            ),
            Warning::IndexSuspect => (
                "an index value is held",
                "Compare it with another source, and then run haltline release or haltline discard",
            ),
            Warning::MembersPaused => (
                "so many index members are paused that the index may be stale",
                "Watch for the primary markets' notices, and declare their halt if they call one",
            ),
            Warning::HaltFeedSilent => (
                "a list of halts is not being read",
                "haltline status says which, and whether trading is affected",
            ),
            Warning::ClockUnset => {
                ("the drill's clock is not set", "Send an index value with `at`, or PUT /v1/clock")
            }
            Warning::SourcesDisagree => (
                "one source says that a halt is over and another does not",
                "The later end stands. If the primary has resumed it: haltline resume SYMBOL",
            ),
            Warning::HaltUnlisted => (
                "a halt has left its lists with no resumption",
                "Ask the primary, and then run haltline resume SYMBOL or haltline delist SYMBOL",
            ),
            Warning::ClosesMissing => (
                "a security has traded with no prior close, so its short sales are checked as restricted",
                "haltline check names them. Load their closes with haltline import securities",
            ),
            Warning::TapeStale => (
                "trades, quotes and bands have stopped coming, so a pause could be missed",
                "Restore the feed. haltline check shows each source",
            ),
            Warning::CloseSuspect => (
                "an official close is over 1% from our last value",
                "Correct it, or confirm it by giving it again: haltline levels --prior-close VALUE",
            ),
            Warning::SettingsDiffer => (
                "another node has put other settings in force",
                "haltline check says which. Restart the nodes with the same flags",
            ),
            Warning::BreachUnconfirmed => (
                "the index has reached a level, and no official notice has declared the halt",
                "Check the official feed. If the market has halted, declare that level with haltline halt --market",
            ),
            Warning::SourceSilent => (
                "no node is receiving a source",
                "haltline status says which, and whether trading is affected",
            ),
            Warning::SourceFailed => (
                "a source refuses us, or what it sends cannot be used",
                "haltline status says which, and whether trading is affected",
            ),
            Warning::SourceGap => (
                "some of a source's messages were missed, and no list of halts has made up for them",
                "Load a complete list of the current halts with haltline import halts",
            ),
            Warning::NotCovered => (
                "no source would report a halt, for some securities or all",
                "haltline status says which source to restore",
            ),
            Warning::LevelRepeated => (
                "a level has been declared again today, so one of its halts may be false",
                "Both bind. Ask the primary markets, and annul the false one with haltline annul",
            ),
        };
        Self { meaning, remedy }
    }
}
