//! Inputs for the directory.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::engine::is_default;
use crate::market::{Date, Listing, Note, Price, PriorClose, Symbol, Timestamp};

/// Facts about a security. What is left out is kept.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ListingUpdate {
    pub symbol: Symbol,
    pub listing: Listing,
    /// The primary's last close.
    pub prior_close: Option<Price>,
    /// The trading day that the close serves. `None` is today until the close, then the next.
    pub date: Option<Date>,
    /// Removes the security from the index. Omitting its weight does not.
    pub leaves_index: bool,
    /// `false` delists the security, and `true` ends its deletion (H6). Other facts alone do neither.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listed: Option<bool>,
    /// The security is a new issue, and `date` is its first day (U5).
    #[serde(default, skip_serializing_if = "is_default")]
    pub first_day: bool,
    /// An official feed lists the security for `date`, which overrides a directory that lacks it (H6).
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) official: bool,
    /// When the close traded, if it is not adjusted for a split that night (U4).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) closed_at: Option<Timestamp>,
}

impl ListingUpdate {
    pub fn new(symbol: Symbol, listing: Listing) -> Self {
        Self {
            symbol,
            listing,
            prior_close: None,
            date: None,
            leaves_index: false,
            listed: None,
            first_day: false,
            official: false,
            closed_at: None,
        }
    }
}

/// An operator's delisting of one security.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Delisting {
    pub symbol: Symbol,
    pub note: Option<Note>,
}

/// A complete directory of the listing markets that its rows name, or of all markets if they name none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct WholeDirectory {
    /// The securities, with any facts to add.
    pub securities: Vec<ListingUpdate>,
    /// Allows delisting over a tenth of the securities.
    pub confirm: bool,
}

/// Securities as they were in an earlier state of the same journal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Restoration {
    /// Each one's facts and closes, or `None` if it was not in the directory.
    pub(super) listings: BTreeMap<Symbol, Option<(Listing, Vec<PriorClose>)>>,
    /// Whether each one that a complete directory delisted, or listed again, was listed.
    pub(super) listed: BTreeMap<Symbol, bool>,
}
