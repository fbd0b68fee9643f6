//! What the engine can be told about single securities.

use serde::{Deserialize, Serialize};

use super::{BandState, Bands, BandsSource, Halt};
use crate::market::{Date, Decimal, Listing, Note, Price, Reason, Source, Symbol, Timestamp, named};

named! {
    /// What a trade or a quote is.
    #[derive(Default)]
    pub enum TickKind {
        /// An ordinary one.
        #[default]
        Regular = "regular",
        /// The primary's opening.
        Opening = "opening",
        /// The primary's reopening after a halt or a pause.
        Reopening = "reopening",
        /// The primary's close.
        Closing = "closing",
        /// Not eligible to set the last sale. No rule counts it.
        Ineligible = "ineligible",
    }
}

/// One trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trade {
    /// The security.
    pub symbol: Symbol,
    /// Its price.
    pub price: Price,
    /// The source's stamp.
    pub at: Timestamp,
    /// What it is.
    pub kind: TickKind,
}

impl Trade {
    /// A regular trade.
    pub fn new(symbol: Symbol, price: Price, at: Timestamp) -> Self {
        Self { symbol, price, at, kind: TickKind::Regular }
    }
}

/// Trades, in the order received. A list of them converts into one with no number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TradeBatch {
    /// The trades.
    pub rows: Vec<Trade>,
    /// Who sent them.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's own number for the batch. A repeat has the same source, number and last trade. 0 is none.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub sequence: u64,
}

fn is_zero(number: &u64) -> bool {
    *number == 0
}

impl From<Vec<Trade>> for TradeBatch {
    fn from(rows: Vec<Trade>) -> Self {
        Self { rows, ..Self::default() }
    }
}

/// The national best bid and offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Quote {
    /// The security.
    pub symbol: Symbol,
    /// The best bid, if there is one.
    pub bid: Option<Price>,
    /// The best offer, if there is one.
    pub ask: Option<Price>,
    /// The source's stamp.
    pub at: Timestamp,
    /// `Opening` or `Reopening` when the primary opens on quotes (L9, L18).
    pub kind: TickKind,
}

impl Quote {
    /// A regular quote.
    pub fn new(symbol: Symbol, bid: Option<Price>, ask: Option<Price>, at: Timestamp) -> Self {
        Self { symbol, bid, ask, at, kind: TickKind::Regular }
    }
}

/// Facts about a security. What is left out is kept.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ListingUpdate {
    /// The security.
    pub symbol: Symbol,
    /// Its standing facts.
    pub listing: Listing,
    /// The primary's last close.
    pub prior_close: Option<Price>,
    /// The trading day that the close serves. `None` is today until the close, then the next.
    pub date: Option<Date>,
    /// Takes it out of the index, which leaving out its weight does not.
    pub leaves_index: bool,
}

impl ListingUpdate {
    /// Standing facts alone.
    pub fn new(symbol: Symbol, listing: Listing) -> Self {
        Self { symbol, listing, prior_close: None, date: None, leaves_index: false }
    }
}

/// Bands as the market published them. They hold until the next, a halt, or the day's end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PublishBands {
    /// The security.
    pub symbol: Symbol,
    /// Zero is no limit.
    pub lower: Decimal,
    /// The upper band.
    pub upper: Price,
    /// The price that they are set around.
    pub reference: Option<Price>,
}

impl PublishBands {
    /// Bands with no reference price.
    pub fn new(symbol: Symbol, lower: Decimal, upper: Price) -> Self {
        Self { symbol, lower, upper, reference: None }
    }

    pub(crate) fn bands(&self) -> Bands {
        Bands {
            lower: self.lower,
            upper: self.upper.into(),
            reference: self.reference,
            source: BandsSource::Published,
            state: BandState::Normal,
            state_since: None,
        }
    }
}

named! {
    /// The short sale restriction, as the primary reports it.
    pub enum ShortSaleStatus {
        /// Not in force.
        Off = "off",
        /// Triggered that day.
        Triggered = "triggered",
        /// Still in force from the trading day before.
        Continued = "continued",
    }
}

/// The primary's notice of the short sale restriction (R3).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ShortSaleNotice {
    /// The security.
    pub symbol: Symbol,
    /// Its status.
    pub status: ShortSaleStatus,
    /// The source's stamp. The default is now.
    pub at: Option<Timestamp>,
}

impl ShortSaleNotice {
    /// A notice stamped now.
    pub fn new(symbol: Symbol, status: ShortSaleStatus) -> Self {
        Self { symbol, status, at: None }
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
