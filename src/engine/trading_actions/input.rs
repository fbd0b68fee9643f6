//! Inputs for halts.

use serde::{Deserialize, Serialize};

use crate::engine::{Halt, is_default};
use crate::market::{Note, Party, Reason, Source, Symbol, Timestamp, Venue};

/// A halt declared by the primary, this exchange or a regulator (M13, M15).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct DeclareHalt {
    /// The security, or `None` for all of them.
    pub symbol: Option<Symbol>,
    pub reason: Reason,
    /// Its start. `None` is now.
    pub at: Option<Timestamp>,
    pub declared_by: Party,
    pub note: Option<Note>,
    /// The one venue that is halted (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub venue: Option<Venue>,
    /// The sending feed or list. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's sequence number, which orders its messages (H3). 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
    /// An operator's key sent the declaration.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) by_operator: bool,
    /// The message reports that a halt continues, not that one began at this timestamp (M22).
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_continued: bool,
    /// The message reports only that the index has reached the level (M23).
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_breach_message: bool,
    /// When the halt ends with no message, since its feed's day is over (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lapses_at: Option<Timestamp>,
    /// The feed's own reason code.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub code: Source,
}

impl DeclareHalt {
    #[cfg(test)]
    pub fn security(symbol: Symbol, reason: Reason) -> Self {
        Self { symbol: Some(symbol), ..Self::whole_market(reason) }
    }

    pub fn whole_market(reason: Reason) -> Self {
        Self {
            symbol: None,
            reason,
            at: None,
            declared_by: Party::Primary,
            note: None,
            venue: None,
            source: Source::default(),
            sequence: 0,
            by_operator: false,
            is_continued: false,
            is_breach_message: false,
            lapses_at: None,
            code: Source::default(),
        }
    }
}

/// With a `source`, ends every earlier halt of its party, and the wait for the primary after a circuit
/// breaker halt (H2). With none, ends one declared halt, or else that wait.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Resumption {
    /// The security, or `None` for the whole market.
    pub symbol: Option<Symbol>,
    /// When trading resumes, which may lie ahead. `None` is now.
    pub at: Option<Timestamp>,
    pub declared_by: Party,
    /// Picks the halt by its reason.
    pub reason: Option<Reason>,
    /// Picks the halt by its id.
    pub halt_id: Option<u64>,
    /// The primary cannot reopen the security, so its bands are set on the limit state's price and tripled (L18).
    #[serde(default)]
    pub systems_failure: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<Note>,
    /// The one venue whose own halt ends (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub venue: Option<Venue>,
    /// The sending feed or list. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's sequence number, which orders its messages (H3). 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
    /// Sent with a key that lacks the operator role.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) by_feed: bool,
    /// The sending venue, whose own halt ends too (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub also_on: Option<Venue>,
    /// A routine message that cannot have arrived before its halt, so it is dropped if no halt matches.
    #[serde(default, skip_serializing_if = "is_default")]
    pub only_if_halted: bool,
}

impl Resumption {
    pub fn security(symbol: Symbol) -> Self {
        Self { symbol: Some(symbol), ..Self::default() }
    }
}

/// The halts and resumptions in a stretch of a recorded feed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RecordedActions {
    pub halts: Vec<DeclareHalt>,
    pub resumptions: Vec<Resumption>,
    /// The recording is of today, so a halt with no resumption is in force whatever follows it.
    pub current: bool,
}

/// Voids a halt made in error (A13).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct AnnulHalt {
    pub halt_id: u64,
    pub note: Note,
    /// The stored record, if the halt ended so long ago that the engine has evicted it.
    pub(crate) archived: Option<Box<Halt>>,
}

/// A row of a list of halts. The symbol and the start, to the second, identify the halt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct HaltRow {
    /// Null only for a market-wide circuit breaker.
    pub symbol: Option<Symbol>,
    /// The reason for the halt.
    pub reason: Reason,
    /// The feed's own reason code.
    #[serde(default)]
    pub code: Source,
    /// Its start.
    pub started_at: Timestamp,
    /// When trading resumed, or will.
    pub ends_at: Option<Timestamp>,
    /// When the quotation-only period began, or will begin.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quotes_from: Option<Timestamp>,
    /// The feed marks the halt as superseded by a later one.
    #[serde(default)]
    pub superseded: bool,
    /// The security's name, as the feed gives it.
    pub name: Option<Note>,
    /// The one venue that is halted (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub venue: Option<Venue>,
}

impl HaltRow {
    pub fn whole_market(reason: Reason, started_at: Timestamp) -> Self {
        Self {
            symbol: None,
            reason,
            code: Source::default(),
            started_at,
            ends_at: None,
            quotes_from: None,
            superseded: false,
            name: None,
            venue: None,
        }
    }
}

/// A feed's message that a security is trading, which ends every earlier halt by its primary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct TradingRow {
    /// The security.
    pub symbol: Symbol,
    /// From when.
    pub at: Timestamp,
}

/// Rows of a list of halts. A halt is never lifted just because it has no row here.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct HaltsImport {
    pub rows: Vec<HaltRow>,
    /// Securities that the feed reports as trading.
    pub trading: Vec<TradingRow>,
    /// The list is current, so a row with no resumption is in force however old it is.
    pub current: bool,
    /// In history, ends the rows with no resumption that nothing else ends.
    pub end_open_at: Option<Timestamp>,
    /// In formats 1 and 2, when the polled lists were last brought up to date.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heard_at: Option<Timestamp>,
    /// The rows are a complete current list, so an open halt that the list no longer shows has left it (H7).
    #[serde(default, skip_serializing_if = "is_default")]
    pub complete: bool,
    /// When the list was published.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Timestamp>,
    /// The sending feed or list. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's sequence number, which orders its messages (H3). 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
    /// The stored halts that an input of format 1 came with.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) archived: Vec<Halt>,
}
