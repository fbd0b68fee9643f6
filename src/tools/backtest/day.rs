//! What a backtest finds on one day.

use serde::Serialize;

use crate::market::{Date, Decimal, Level, Price, Timestamp};

#[derive(Clone, Debug, Serialize)]
pub struct Day {
    pub date: Date,
    pub rulebook: String,
    pub what_if: bool,
    pub prior_close: Price,
    pub level_1: Price,
    pub level_2: Option<Price>,
    pub level_3: Option<Price>,
    /// The lowest value, or the close if that is all the file has.
    pub low: Price,
    pub low_percent: Decimal,
    /// The highest reached, or 0.
    pub level: u8,
    /// Only values with times can give these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub halts: Option<Vec<Halted>>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Halted {
    pub level: Level,
    pub started_at: Timestamp,
    pub ends_at: Timestamp,
    pub value: Price,
}
