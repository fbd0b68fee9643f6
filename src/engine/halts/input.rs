//! What the engine can be told about halts.

use serde::{Deserialize, Serialize};

use super::Halt;
use crate::market::{Note, Party, Reason, Source, Symbol, Timestamp};

/// A halt declared by the primary, this exchange or a regulator (M13, M15).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DeclareHalt {
    /// The security, or `None` for all of them.
    pub symbol: Option<Symbol>,
    /// Why.
    pub reason: Reason,
    /// Its start. `None` is now.
    pub at: Option<Timestamp>,
    /// Who declared it.
    pub declared_by: Party,
    /// The declarer's words.
    pub note: Option<Note>,
}

impl DeclareHalt {
    /// The primary's halt, from now.
    pub fn new(symbol: Option<Symbol>, reason: Reason) -> Self {
        Self { symbol, reason, at: None, declared_by: Party::Primary, note: None }
    }
}

/// Ends one declared halt, or else the wait for the primary after a circuit breaker halt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Resumption {
    /// The security, or `None` for the whole market.
    pub symbol: Option<Symbol>,
    /// When trading resumes, which may lie ahead. `None` is now.
    pub at: Option<Timestamp>,
    /// Who resumes.
    pub declared_by: Party,
    /// Picks the halt by its reason.
    pub reason: Option<Reason>,
    /// Picks the halt by its id.
    pub halt_id: Option<u64>,
    /// The primary cannot reopen it, so its bands are set on the limit state's price and tripled (L18).
    #[serde(default)]
    pub systems_failure: bool,
}

impl Resumption {
    /// The primary's resumption, now.
    pub fn new(symbol: Option<Symbol>) -> Self {
        Self {
            symbol,
            at: None,
            declared_by: Party::Primary,
            reason: None,
            halt_id: None,
            systems_failure: false,
        }
    }
}

/// Voids a halt made in error (A13).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AnnulHalt {
    /// The halt.
    pub halt_id: u64,
    /// Why.
    pub note: Note,
    /// The stored record of a halt that ended so long ago that the engine has let it go.
    pub(crate) archived: Option<Box<Halt>>,
}

impl AnnulHalt {
    /// An annulment of a halt of today or the last trading day.
    pub fn new(halt_id: u64, note: Note) -> Self {
        Self { halt_id, note, archived: None }
    }
}

/// A row of a list of halts. Its symbol and its start, to the second, say which halt it is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct HaltRow {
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
}

impl HaltRow {
    /// A row with no resumption.
    pub fn new(symbol: Option<Symbol>, reason: Reason, started_at: Timestamp) -> Self {
        Self {
            symbol,
            reason,
            code: Source::default(),
            started_at,
            ends_at: None,
            superseded: false,
            name: None,
        }
    }
}

/// A feed's word that a security is trading, which ends every halt by its primary begun earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct TradingRow {
    /// The security.
    pub symbol: Symbol,
    /// From when.
    pub at: Timestamp,
}

impl TradingRow {
    /// A row with every field given.
    pub fn new(symbol: Symbol, at: Timestamp) -> Self {
        Self { symbol, at }
    }
}

/// Rows of a list of halts. A halt that has no row here is never lifted by that.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HaltsImport {
    /// The halts.
    pub rows: Vec<HaltRow>,
    /// Securities that the feed says are trading.
    pub trading: Vec<TradingRow>,
    /// The list is of the present, so a row with no resumption is in force however old it is.
    pub current: bool,
    /// In history, ends the rows with no resumption that nothing else ends.
    pub end_open_at: Option<Timestamp>,
    /// When a polled feed was last brought up to date.
    pub heard_at: Option<Timestamp>,
    /// Stored halts that the rows may be about, and that the engine has let go.
    pub(crate) archived: Vec<Halt>,
    /// The sequence at which `archived` was read.
    pub(crate) archived_at: Option<u64>,
}
