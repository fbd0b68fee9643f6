//! What the engine can be told about halts.

use serde::{Deserialize, Serialize};

use crate::engine::Halt;
use crate::engine::is_default;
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
    /// The one venue whose own halt it is (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub venue: Option<Venue>,
    /// The feed or list that says so. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's own number for it, which says which of its words is newer (H3). 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
    /// An operator's key sent it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) by_operator: bool,
    /// A feed says that the halt goes on, and not that it began at this stamp (M22).
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_continued: bool,
    /// A feed says only that the index has reached the level (M23).
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_breach_message: bool,
    /// When it ends with no message, since its feed's day is over (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lapses_at: Option<Timestamp>,
    /// The feed's own word for the reason.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub code: Source,
}

impl DeclareHalt {
    /// The primary's halt of one security, from now.
    #[cfg(test)]
    pub fn security(symbol: Symbol, reason: Reason) -> Self {
        Self { symbol: Some(symbol), ..Self::whole_market(reason) }
    }

    /// The primary's halt of every security, from now.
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
    /// The primary cannot reopen it, so its bands are set on the limit state's price and tripled (L18).
    #[serde(default)]
    pub systems_failure: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<Note>,
    /// The one venue whose own halt it ends (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub venue: Option<Venue>,
    /// The feed or list that says so. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's own number for it, which says which of its words is newer (H3). 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
    /// A key that is no operator's sent it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) by_feed: bool,
    /// The venue that sent it, whose own halt it ends too (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub also_on: Option<Venue>,
    /// It is routine, and cannot have arrived before its halt, so it is not kept if it finds none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub only_if_halted: bool,
}

impl Resumption {
    /// The primary's resumption of one security, now.
    pub fn security(symbol: Symbol) -> Self {
        Self { symbol: Some(symbol), ..Self::default() }
    }
}

/// The halts and resumptions in a stretch of a recorded feed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RecordedActions {
    pub halts: Vec<DeclareHalt>,
    pub resumptions: Vec<Resumption>,
    /// It is of today, so a halt with no resumption is in force whatever follows it.
    pub current: bool,
}

/// Voids a halt made in error (A13).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct AnnulHalt {
    pub halt_id: u64,
    pub note: Note,
    /// The stored record of a halt that ended so long ago that the engine has let it go.
    pub(crate) archived: Option<Box<Halt>>,
}

/// A row of a list of halts. Its symbol and its start, to the second, say which halt it is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct HaltRow {
    /// Null only for a market-wide circuit breaker.
    pub symbol: Option<Symbol>,
    /// Why.
    pub reason: Reason,
    /// The feed's own word for the reason.
    #[serde(default)]
    pub code: Source,
    /// Its start.
    pub started_at: Timestamp,
    /// When trading resumed, or will.
    pub ends_at: Option<Timestamp>,
    /// The feed says that a later halt took its place.
    #[serde(default)]
    pub superseded: bool,
    /// The security's name, as the feed gives it.
    pub name: Option<Note>,
    /// The one venue whose own halt it is (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub venue: Option<Venue>,
}

impl HaltRow {
    /// A row of a market-wide circuit breaker halt, with no resumption.
    pub fn whole_market(reason: Reason, started_at: Timestamp) -> Self {
        Self {
            symbol: None,
            reason,
            code: Source::default(),
            started_at,
            ends_at: None,
            superseded: false,
            name: None,
            venue: None,
        }
    }
}

/// A feed's word that a security is trading, which ends every halt by its primary begun earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct TradingRow {
    /// The security.
    pub symbol: Symbol,
    /// From when.
    pub at: Timestamp,
}

/// Rows of a list of halts. A halt that has no row here is never lifted by that.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct HaltsImport {
    pub rows: Vec<HaltRow>,
    /// Securities that the feed says are trading.
    pub trading: Vec<TradingRow>,
    /// The list is of the present, so a row with no resumption is in force however old it is.
    pub current: bool,
    /// In history, ends the rows with no resumption that nothing else ends.
    pub end_open_at: Option<Timestamp>,
    /// In formats 1 and 2, when the polled lists were last brought up to date.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub heard_at: Option<Timestamp>,
    /// The rows are the whole of a current list, so an open halt that it showed and now lacks has left it (H7).
    #[serde(default, skip_serializing_if = "is_default")]
    pub complete: bool,
    /// When the list was published.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Timestamp>,
    /// The feed or list that says so. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's own number for it, which says which of its words is newer (H3). 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
    /// The stored halts that an input of format 1 came with.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) archived: Vec<Halt>,
}
