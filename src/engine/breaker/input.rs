//! Inputs for the index and its levels.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::market::{Date, Index, Note, Price, Source, Timestamp};

/// A day's prior close, its published levels, or both. What is left out is kept.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelsUpdate {
    /// The trading day that the levels govern.
    pub date: Date,
    /// The index's official close on the trading day before.
    pub prior_close: Option<Price>,
    /// The published levels, mildest first.
    pub published: Option<Vec<Price>>,
    /// The quarter's falls in points, under a quarterly rulebook (D5).
    pub points: Option<Vec<Price>>,
    /// Allows a change after the open, or a close far from the last one. It needs a `note`.
    pub(crate) confirm: bool,
    /// The reason for the change.
    pub(crate) note: Option<Note>,
}

impl LevelsUpdate {
    /// Levels to be computed from the close of the trading day before `date`.
    pub fn prior_close(date: Date, prior_close: Price) -> Self {
        Self {
            date,
            prior_close: Some(prior_close),
            published: None,
            points: None,
            confirm: false,
            note: None,
        }
    }

    /// Levels as the market published them, mildest first.
    pub fn published(date: Date, levels: Vec<Price>) -> Self {
        Self { date, prior_close: None, published: Some(levels), points: None, confirm: false, note: None }
    }
}

/// Official closes. Each sets the next trading day's levels, if that day's rulebook measures `index`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ClosesImport {
    pub index: Index,
    /// Each close, by its own date.
    pub closes: BTreeMap<Date, Price>,
    /// As in [`LevelsUpdate`].
    pub confirm: bool,
    pub note: Option<Note>,
}

/// A value of the index, as a feed sent it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IndexUpdate {
    /// The index value.
    pub value: Price,
    /// The source's timestamp. `None` is now.
    pub at: Option<Timestamp>,
    /// The sending source.
    pub source: Source,
    /// The source's sequence number, used to detect duplicates. 0 is none.
    pub sequence: u64,
}

impl IndexUpdate {
    /// A value at the current time, with no source or sequence number.
    pub fn new(value: Price) -> Self {
        Self { value, at: None, source: Source::default(), sequence: 0 }
    }
}

/// Acts on a held index value, or drops it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ReleaseIndex {
    /// The value's source. Needed when several sources have a held value.
    pub source: Option<Source>,
    /// Which value. Needed when one source has two held.
    pub value: Option<Price>,
    /// Drop the value instead of acting on it.
    pub discard: bool,
    pub note: Option<Note>,
}
