//! The three circuit breaker levels.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{ParseError, Price};

/// A circuit breaker level: 1, 2 or 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = u8, example = 1))]
pub struct Level(u8);

impl Level {
    pub(crate) const ONE: Self = Self(1);
    pub(crate) const TWO: Self = Self(2);
    pub(crate) const THREE: Self = Self(3);
    pub(crate) const ALL: [Self; 3] = [Self(1), Self(2), Self(3)];

    /// 1, 2 or 3.
    pub const fn number(self) -> u8 {
        self.0
    }

    pub(crate) fn position(self) -> usize {
        usize::from(self.0 - 1)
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
