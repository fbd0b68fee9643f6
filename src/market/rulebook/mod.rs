//! Market-wide rules as data. A new era or a what-if is a file, not a branch in the engine.

mod file;
mod length;
mod terms;
mod thresholds;

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

pub(crate) use terms::Term;

use super::{Date, Decimal, Level, Price, Source, WallTime, named};
use length::Length;

const BUILT_IN_FILES: [&str; 8] = [
    include_str!("../../../rulebooks/djia-1988.toml"),
    include_str!("../../../rulebooks/djia-1996.toml"),
    include_str!("../../../rulebooks/djia-1997.toml"),
    include_str!("../../../rulebooks/djia-1998-interim.toml"),
    include_str!("../../../rulebooks/djia-1998.toml"),
    include_str!("../../../rulebooks/sp500-2013.toml"),
    include_str!("../../../rulebooks/sp500-2020.toml"),
    include_str!("../../../rulebooks/sp500-2026.toml"),
];

static BUILT_IN: LazyLock<Vec<Arc<Rulebook>>> = LazyLock::new(|| {
    let parse = |file: &&str| Arc::new(file.parse().expect("a built-in rulebook is valid"));
    BUILT_IN_FILES.iter().map(parse).collect()
});

named! {
    /// The index that a rulebook measures.
    pub(crate) enum Index {
        /// The S&P 500.
        Sp500 = "sp500",
        /// The Dow Jones Industrial Average.
        Djia = "djia",
    }
}

named! {
    /// What an exchange must do during a halt. Haltline only reports it.
    pub(crate) enum Duty {
        /// Cancel open orders (D9, V4).
        CancelOpenOrders = "cancel_open_orders",
        /// Send price indications for the index's stocks (D9).
        PriceIndications = "price_indications",
    }
}

/// One era's market-wide circuit breaker. Parse one from TOML, or take a built-in one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rulebook {
    name: Source,
    index: Index,
    from: Date,
    to: Option<Date>,
    /// Unused, but still parsed because journals and users' files have it.
    #[serde(default)]
    opt_in: bool,
    #[serde(default)]
    duties: Vec<Duty>,
    #[serde(rename = "level")]
    levels: Vec<LevelRule>,
    #[serde(default)]
    variants: Variants,
}

/// Exactly one of the three falls is set.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LevelRule {
    rule: Source,
    fall_percent: Option<Decimal>,
    fall_points: Option<Price>,
    /// Of the mean close of the month before the quarter (D5).
    fall_quarterly_percent: Option<Decimal>,
    /// A value timestamped exactly at the open does not count (A5).
    #[serde(default)]
    only_after_open: bool,
    /// The first slot that a breach falls in gives its halt. Past the last, there is none.
    halts: Vec<Slot>,
    /// How long others wait for the primary after a timed halt (M14, V7).
    fallback_minutes: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Slot {
    /// Exclusive, and it stays put on an early close (A17).
    before: Option<WallTime>,
    /// Inclusive (A4), and it moves with an early close (A10).
    through_minutes_before_close: Option<u16>,
    lasts: Length,
}

/// The questions that the SEC asked about the 2011 proposals. None is in any official rule.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Variants {
    /// V3: halt the market when this many index members are paused or in a limit state.
    halt_on_stopped_members: Option<std::num::NonZeroU32>,
    /// V3: or this much of the index's weight, in percent.
    halt_on_stopped_weight: Option<Price>,
    /// V4: advise cancelling orders on a halt of this level or higher.
    cancel_orders_from_level: Option<Level>,
    /// V4: only these types. None named means all.
    cancel_order_types: Vec<Source>,
    /// V5: this level or a higher one, reached after its cut-off, ends the day.
    late_breach_ends_day_from_level: Option<Level>,
    /// V6: a closing auction this long after a Level 3 halt starts.
    closing_auction_minutes: Option<u16>,
    /// V8: after Level 3, each security waits for its primary with no fallback.
    wait_for_primary_after_level_3: bool,
}

impl Rulebook {
    /// The built-in rulebooks, oldest first.
    pub fn built_in() -> &'static [Arc<Self>] {
        &BUILT_IN
    }

    /// The built-in rulebook that governed `date` (A25).
    pub fn of_date(date: Date) -> Option<&'static Arc<Self>> {
        BUILT_IN.iter().rev().find(|rulebook| rulebook.covers(date))
    }

    /// The TOML of a built-in rulebook, with its comments.
    pub fn built_in_file(&self) -> Option<&'static str> {
        if self.opt_in {
            return Self { opt_in: false, ..self.clone() }.built_in_file();
        }
        BUILT_IN.iter().position(|built_in| **built_in == *self).map(|position| BUILT_IN_FILES[position])
    }

    /// Such as `sp500-2020`.
    pub fn name(&self) -> &str {
        self.name.as_str()
    }

    pub fn index(&self) -> Index {
        self.index
    }

    /// Its first trade date, and its last if it has one.
    pub fn dates(&self) -> (Date, Option<Date>) {
        (self.from, self.to)
    }

    /// Whether this rulebook's halts on `date` are not the official ones (A25).
    pub(crate) fn is_what_if_on(&self, date: Date) -> bool {
        Self::of_date(date).is_none_or(|official| official.name != self.name)
            || self.built_in_file().is_none()
    }

    pub(crate) fn level_count(&self) -> usize {
        self.levels.len()
    }

    fn covers(&self, date: Date) -> bool {
        self.from <= date && self.to.is_none_or(|to| date <= to)
    }
}
