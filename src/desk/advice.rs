//! What each warning means, and what to do about it. The runbook has more.

use crate::engine::{LevelNow, Market, Warning};
use crate::market::{Date, Timestamp};

pub struct Advice {
    pub meaning: &'static str,
    /// `DATE` stands for the day that the warning is about.
    remedy: &'static str,
}

impl Advice {
    /// The remedy, with its command aimed at `date`. Left to its default, a command after the close is about tomorrow.
    pub fn remedy_on(warning: Warning, date: Date) -> String {
        Self::from(warning).remedy.replace("DATE", &date.to_string())
    }

    /// The remedy for a warning that `market` has, with as much of its command as is known.
    pub fn remedy_in(warning: Warning, market: &Market, now: Timestamp) -> String {
        let of_levels = market.levels_warnings.iter().find(|raised| raised.warning == warning);
        let remedy = Self::remedy_on(warning, of_levels.map_or(now.date(), |raised| raised.date));
        let is_reached =
            |level: &&LevelNow| market.index.as_ref().is_some_and(|index| index.value <= level.value);
        let completed = match warning {
            Warning::BreachUnconfirmed => {
                let reached = market.levels.iter().rfind(is_reached);
                reached.map(|reached| remedy.replace("REASON", reached.level.reason().as_str()))
            }
            Warning::HaltWithoutCause => {
                market.halts_without_cause.first().map(|id| remedy.replace("ID", &id.to_string()))
            }
            Warning::SourcesDisagree => market.disputes.first().map(|dispute| {
                let subject = dispute.symbol.map_or("--market".to_owned(), |symbol| symbol.to_string());
                // A source's name may have spaces, and the command is for pasting into a shell.
                let source = dispute.source.as_str().replace('\'', r"'\''");
                remedy.replace("SYMBOL --source NAME", &format!("{subject} --source '{source}'"))
            }),
            _ => None,
        };
        completed.unwrap_or(remedy)
    }
}

impl From<Warning> for Advice {
    fn from(warning: Warning) -> Self {
        let (meaning, remedy) = match warning {
            Warning::LevelsMissing => (
                "today has no levels, so a halt could be missed",
                "Give the close of the trading day before: haltline levels DATE --prior-close VALUE",
            ),
            Warning::LevelsProvisional => (
                "the levels rest on our own last value",
                "Give the official close: haltline levels DATE --prior-close VALUE",
            ),
            Warning::LevelsDiffer => (
                "the published levels differ from those that the prior close gives",
                "The published ones apply. Correct whichever is wrong: haltline levels DATE --prior-close VALUE, \
                 or haltline levels DATE --levels VALUES",
            ),
            Warning::IndexStale => (
                "the index feed is silent",
                "Restore it. If the market halts meanwhile, declare its level: haltline halt --market --reason REASON",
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
                "Check its address and its publisher. haltline check says which it is",
            ),
            Warning::ClockUnset => (
                "the drill's clock is not set",
                "Send an index value with its time, or set the clock with PUT /v1/clock",
            ),
            Warning::SourcesDisagree => (
                "one source says that a halt is over and another does not",
                "The later end stands. If the primary has resumed it, overrule the source that gives that end: \
                 haltline resume SYMBOL --source NAME",
            ),
            Warning::HaltUnlisted => (
                "a halt has left its lists with no resumption",
                "Ask the primary, and then run haltline resume SYMBOL or haltline delist SYMBOL",
            ),
            Warning::ClosesMissing => (
                "a security has traded with no prior close, so its short sales are checked as restricted",
                "haltline check names them. Load their closes: haltline import securities FILE --date DATE",
            ),
            Warning::TapeStale => (
                "trades, quotes and bands have stopped coming, so a pause could be missed",
                "Restore the feed. haltline check shows each source",
            ),
            Warning::CloseSuspect => (
                "an official close is over 1% from our last value",
                "Correct it, or confirm it by giving it again: haltline levels DATE --prior-close VALUE",
            ),
            Warning::SettingsDiffer => (
                "another node has put other settings in force",
                "haltline check says which. Restart the nodes with the same flags",
            ),
            Warning::BreachUnconfirmed => (
                "the index has reached a level, and no official notice has declared the halt",
                "Check the official feed. If the market has halted, declare that level: haltline halt --market --reason REASON",
            ),
            Warning::SourceSilent => {
                ("no node is receiving a source", "haltline check says which, and how to restore it")
            }
            Warning::SourceFailed => (
                "a source refuses us, or what it sends cannot be used",
                "haltline check says which, and how to restore it",
            ),
            Warning::SourceGap => (
                "some of a source's messages were missed, and no list of halts has made up for them",
                "Load a list of the current halts from over a minute after the gap: haltline import halts FILE --complete",
            ),
            Warning::NotCovered => (
                "no source would report a halt, for some securities or all",
                "haltline check says which source to restore, and how",
            ),
            Warning::LevelRepeated => (
                "a level has been declared again today, so one of its halts may be false",
                "Both bind. Ask the primary markets, and annul the false one: haltline annul ID",
            ),
            Warning::HaltWithoutCause => (
                "a circuit breaker halt has lost its cause, since the index never reached its corrected level",
                "It stands, and its level cannot halt again today. Unless the primary markets declared it too: haltline annul ID",
            ),
        };
        Self { meaning, remedy }
    }
}
