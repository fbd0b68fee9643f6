//! Market-wide rules as data. A new era or a what-if is a file, not a branch in the engine.

use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Calendar, Date, Decimal, Hours, ParseError, Price, Reason, Timestamp, named, serde_as_text};

const BUILT_IN_SOURCES: [&str; 3] = [
    include_str!("../../rulebooks/sp500-2013.toml"),
    include_str!("../../rulebooks/sp500-2020.toml"),
    include_str!("../../rulebooks/sp500-2026.toml"),
];

static BUILT_IN: LazyLock<Vec<Arc<Rulebook>>> = LazyLock::new(|| {
    let parse = |source: &&str| Arc::new(source.parse().expect("a built-in rulebook is valid"));
    BUILT_IN_SOURCES.iter().map(parse).collect()
});

named! {
    /// The index that a rulebook measures.
    pub enum Index {
        /// The S&P 500.
        Sp500 = "sp500",
        /// The Dow Jones Industrial Average.
        Djia = "djia",
    }
}

/// A circuit breaker level: 1, 2 or 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = u8, example = 1))]
pub struct Level(u8);

impl Level {
    pub(crate) const THREE: Self = Self(3);
    pub(crate) const ALL: [Self; 3] = [Self(1), Self(2), Self(3)];

    /// 1, 2 or 3.
    pub const fn number(self) -> u8 {
        self.0
    }

    pub(crate) fn position(self) -> usize {
        usize::from(self.0 - 1)
    }

    pub(crate) fn reason(self) -> Reason {
        [Reason::MwcbL1, Reason::MwcbL2, Reason::MwcbL3][self.position()]
    }

    /// The levels that `value` has reached, the mildest first. Equal counts (M6).
    pub(crate) fn reached_by(value: Price, thresholds: &[Price]) -> impl DoubleEndedIterator<Item = Self> {
        Self::ALL
            .into_iter()
            .zip(thresholds)
            .filter(move |(_, threshold)| value <= **threshold)
            .map(|(level, _)| level)
    }
}

impl TryFrom<u8> for Level {
    type Error = ParseError;

    fn try_from(number: u8) -> Result<Self, ParseError> {
        let level = Self::ALL.into_iter().find(|level| level.0 == number);
        level.ok_or_else(|| ParseError::because(format!("{number} is not a level: use 1, 2 or 3")))
    }
}

impl From<Level> for u8 {
    fn from(level: Level) -> Self {
        level.0
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Level {}", self.0)
    }
}

/// One era's market-wide circuit breaker. Parse one from TOML, or take a built-in one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rulebook {
    name: String,
    index: Index,
    from: Date,
    to: Option<Date>,
    /// Not chosen by date, because its start is unconfirmed (A16).
    #[serde(default)]
    opt_in: bool,
    #[serde(rename = "level")]
    levels: Vec<LevelRule>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LevelRule {
    rule: String,
    fall_percent: Decimal,
    /// A value stamped exactly at the open does not count (A5).
    #[serde(default)]
    only_after_open: bool,
    /// The first slot that a breach falls in gives its halt. Past the last, there is none.
    halts: Vec<Slot>,
    /// How long others wait for the primary after a timed halt (M14).
    fallback_minutes: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Slot {
    /// Inclusive (A4), and it moves with an early close (A10).
    through_minutes_before_close: Option<u16>,
    lasts: Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Length {
    Minutes(u16),
    RestOfDay,
    UntilNextOpen,
    UntilNextPreMarket,
}

/// When a circuit breaker halt ends, and when others stop waiting for the primary after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Term {
    pub ends_at: Timestamp,
    pub fallback_at: Option<Timestamp>,
}

impl Rulebook {
    /// The built-in rulebooks, oldest first.
    pub fn built_in() -> &'static [Arc<Self>] {
        &BUILT_IN
    }

    /// The built-in rulebook that governed `date` (A25).
    pub fn of_date(date: Date) -> Option<&'static Arc<Self>> {
        BUILT_IN.iter().find(|rulebook| !rulebook.opt_in && rulebook.covers(date))
    }

    /// Such as `sp500-2020`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The index that it measures.
    pub fn index(&self) -> Index {
        self.index
    }

    /// The index values at which each level is reached. `None` if the close is too small to give
    /// distinct levels above zero.
    pub fn thresholds(&self, prior_close: Price) -> Option<Vec<Price>> {
        let thresholds: Option<Vec<_>> =
            self.levels.iter().map(|level| prior_close.after_fall(level.fall_percent)).collect();
        thresholds.filter(|thresholds| thresholds.is_sorted_by(|a, b| a > b))
    }

    /// Whether halts under it on `date` are not the official ones (A25).
    pub(crate) fn is_what_if_on(&self, date: Date) -> bool {
        !self.covers(date) || !BUILT_IN.iter().any(|built_in| **built_in == *self)
    }

    pub(crate) fn level_count(&self) -> usize {
        self.levels.len()
    }

    /// The prior close that a published Level 1 implies.
    pub(crate) fn implied_close(&self, level_1: Price) -> Option<Price> {
        level_1.before_fall(self.levels.first()?.fall_percent)
    }

    pub(crate) fn rule(&self, level: Level) -> &str {
        self.levels.get(level.position()).map_or("", |level| &level.rule)
    }

    /// Whether a value stamped `at` is measured against `level` at all.
    pub(crate) fn measures(&self, level: Level, at: Timestamp, hours: &Hours) -> bool {
        let rule = self.levels.get(level.position());
        hours.measure(at) && rule.is_some_and(|rule| !rule.only_after_open || at > hours.opens_at)
    }

    /// The last instant at which reaching `level` halts.
    pub(crate) fn cut_off(&self, level: Level, hours: &Hours) -> Option<Timestamp> {
        Some(self.levels.get(level.position())?.halts.last()?.last_instant(hours))
    }

    /// The halt for reaching `level` at `at`, or `None` past the cut-off.
    pub(crate) fn term(&self, level: Level, at: Timestamp, calendar: &Calendar) -> Option<Term> {
        let cut_off = self.cut_off(level, &calendar.hours(at.date())?)?;
        self.declared_term(level, at, calendar).filter(|_| at <= cut_off)
    }

    /// The halt that someone declared at `at`. It stands even past the cut-off.
    pub(crate) fn declared_term(&self, level: Level, at: Timestamp, calendar: &Calendar) -> Option<Term> {
        let (rule, date) = (self.levels.get(level.position())?, at.date());
        let hours = calendar.hours(date)?;
        let slot = rule.halts.iter().find(|slot| at <= slot.last_instant(&hours)).or(rule.halts.last())?;
        let ends_at = match slot.lasts {
            Length::Minutes(length) if at + minutes(length) < hours.closes_at => {
                let ends_at = at + minutes(length);
                return Some(Term {
                    ends_at,
                    fallback_at: rule.fallback_minutes.map(|wait| ends_at + minutes(wait)),
                });
            }
            // A timed halt that runs to the close ends the day.
            Length::Minutes(_) | Length::RestOfDay => date.end(),
            Length::UntilNextOpen => calendar.next_hours(date).opens_at,
            Length::UntilNextPreMarket => calendar.next_hours(date).starts_at,
        };
        Some(Term { ends_at, fallback_at: None })
    }

    fn covers(&self, date: Date) -> bool {
        self.from <= date && self.to.is_none_or(|to| date <= to)
    }

    fn fault(&self) -> Option<&'static str> {
        let falls = || self.levels.iter().map(|level| level.fall_percent);
        if !(1..=Level::ALL.len()).contains(&self.levels.len()) {
            Some("a rulebook has one to three levels")
        } else if !falls().all(|fall| fall > Decimal::default() && fall < Decimal::HUNDRED) {
            Some("fall_percent must be above 0 and below 100")
        } else if !falls().is_sorted_by(|a, b| a < b) {
            Some("each level must be a larger fall than the one before")
        } else {
            None
        }
    }
}

impl FromStr for Rulebook {
    type Err = ParseError;

    fn from_str(source: &str) -> Result<Self, ParseError> {
        let rulebook: Self =
            toml::from_str(source).map_err(|error| ParseError::because(error.to_string()))?;
        rulebook.fault().map_or(Ok(rulebook), |fault| Err(ParseError::because(fault)))
    }
}

impl Slot {
    fn last_instant(&self, hours: &Hours) -> Timestamp {
        hours.closes_at - minutes(self.through_minutes_before_close.unwrap_or(0))
    }
}

fn minutes(count: u16) -> Duration {
    Duration::from_mins(count.into())
}

impl Length {
    const NAMED: [(&str, Self); 3] = [
        ("rest of day", Self::RestOfDay),
        ("until next open", Self::UntilNextOpen),
        ("until next pre-market", Self::UntilNextPreMarket),
    ];
}

impl FromStr for Length {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let timed =
            text.strip_suffix(" minutes").and_then(|count| count.parse().ok()).filter(|count| *count > 0);
        let named = Self::NAMED.iter().find(|(name, _)| *name == text).map(|(_, length)| *length);
        let cause = r#"is not a halt's length: use "N minutes", "rest of day", "until next open" or "until next pre-market""#;
        timed.map(Self::Minutes).or(named).ok_or_else(|| ParseError::new(text, cause))
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Minutes(count) => write!(f, "{count} minutes"),
            _ => f.write_str(Self::NAMED.iter().find(|(_, length)| length == self).ok_or(fmt::Error)?.0),
        }
    }
}

serde_as_text!(Length, "a halt's length");
