//! What the engine can be told. Each input is kept in the journal as evidence.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Halt, HaltsImport, ListingUpdate, PublishBands, Quote, Settings, ShortSaleNotice, TradeBatch};
use crate::market::{Date, DayChange, Index, Note, Party, Price, Reason, Source, Symbol, Timestamp};

/// Something to decide.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Input {
    /// Only lets time pass, so that due timers are recorded.
    Tick,
    /// Moves a drill's clock forward.
    Clock(Timestamp),
    /// Replaces the settings.
    Settings(Settings),
    /// A closure or an early close.
    Calendar(CalendarUpdate),
    /// A day's prior close or published levels.
    Levels(LevelsUpdate),
    /// Many official closes, taken all or not at all.
    Closes(ClosesImport),
    /// A value of the index.
    Index(IndexUpdate),
    /// An operator's verdict on a held value.
    Release(ReleaseIndex),
    /// A halt that someone declared.
    Halt(DeclareHalt),
    /// The end of a declared halt, or the primary's reopening.
    Resume(Resumption),
    /// An operator's annulment of a halt.
    Annul(AnnulHalt),
    /// Facts for the directory, taken all or not at all.
    Listings(Vec<ListingUpdate>),
    /// Trades.
    Trades(TradeBatch),
    /// Best quotes, in the order received.
    Quotes(Vec<Quote>),
    /// A security's published bands.
    Bands(PublishBands),
    /// The primaries' notices of the short sale restriction.
    ShortSales(Vec<ShortSaleNotice>),
    /// Rows of a feed's list of halts.
    Halts(HaltsImport),
}

/// A closure or an early close that the calendar's rules do not know (C7).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CalendarUpdate {
    /// The day.
    pub date: Date,
    /// `None` returns the day to the calendar's rules.
    pub change: Option<DayChange>,
    /// Why.
    pub note: Note,
}

impl CalendarUpdate {
    /// An update with every field given.
    pub fn new(date: Date, change: Option<DayChange>, note: Note) -> Self {
        Self { date, change, note }
    }
}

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
    pub confirm: bool,
    /// Why.
    pub note: Option<Note>,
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
#[non_exhaustive]
pub struct ClosesImport {
    /// Whose closes they are.
    pub index: Index,
    /// Each close, by its own date.
    pub closes: BTreeMap<Date, Price>,
    /// As in [`LevelsUpdate`].
    pub confirm: bool,
    /// Why.
    pub note: Option<Note>,
}

impl ClosesImport {
    /// An import that needs no confirmation.
    pub fn new(index: Index, closes: BTreeMap<Date, Price>) -> Self {
        Self { index, closes, confirm: false, note: None }
    }
}

/// A value of the index, as a feed sent it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IndexUpdate {
    /// The index.
    pub value: Price,
    /// The source's stamp. `None` is now.
    pub at: Option<Timestamp>,
    /// Who sent it.
    pub source: Source,
    /// The source's own number for it, by which a repeat is known. 0 is none.
    pub sequence: u64,
}

impl IndexUpdate {
    /// A value stamped now, with no source or sequence.
    pub fn new(value: Price) -> Self {
        Self { value, at: None, source: Source::default(), sequence: 0 }
    }
}

/// Acts on a held index value, or drops it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReleaseIndex {
    /// Whose value. Needed when several sources have one held.
    pub source: Option<Source>,
    /// Which value. Needed when one source has two held.
    pub value: Option<Price>,
    /// Drop the value instead of acting on it.
    pub discard: bool,
    /// Why.
    pub note: Option<Note>,
}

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

impl Input {
    /// How many trades or quotes it holds, if it is of those.
    #[cfg(feature = "server")]
    pub(crate) fn tick_count(&self) -> Option<usize> {
        match self {
            Self::Trades(batch) => Some(batch.rows.len()),
            Self::Quotes(quotes) => Some(quotes.len()),
            _ => None,
        }
    }

    /// The latest stamp of its trades or quotes, if it has any.
    pub(crate) fn latest_tick(&self) -> Option<Timestamp> {
        match self {
            Self::Trades(batch) => batch.rows.iter().map(|trade| trade.at).max(),
            Self::Quotes(quotes) => quotes.iter().map(|quote| quote.at).max(),
            _ => None,
        }
    }

    /// The instant to which this input moves a drill's clock.
    pub(crate) fn moves_clock_to(&self) -> Option<Timestamp> {
        match self {
            Self::Clock(now) => Some(*now),
            Self::Index(update) => update.at,
            Self::Trades(batch) => batch.rows.first().map(|trade| trade.at),
            Self::Quotes(quotes) => quotes.first().map(|quote| quote.at),
            _ => None,
        }
    }

    /// Whether it means nothing until a drill's clock is set.
    pub(super) fn needs_clock(&self) -> bool {
        matches!(
            self,
            Self::Index(_)
                | Self::Halt(_)
                | Self::Resume(_)
                | Self::Trades(_)
                | Self::Quotes(_)
                | Self::Bands(_)
        )
    }
}
