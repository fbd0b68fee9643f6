//! What the engine can be told. Each input is kept in the journal as evidence.

use serde::{Deserialize, Serialize};

use super::{
    AnnulHalt, CalendarUpdate, ClosesImport, DeclareHalt, Delisting, HaltsImport, IndexUpdate, LevelsUpdate,
    LimitStateNotice, ListingUpdate, PublishBands, Quote, ReleaseIndex, Reminded, Restoration, Resumption,
    Settings, ShortSaleNotice, SourceReport, TradeBatch, WholeDirectory, WithdrawBands,
};
use crate::market::Timestamp;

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
    /// A whole official directory. A security of its markets that it lacks is delisted (H6).
    Directory(WholeDirectory),
    /// An operator's delisting of one security (H6).
    Delist(Delisting),
    /// Securities as they were before a wrong import.
    Restore(Restoration),
    /// Another input, with the stored halts that it may be about.
    Reminded(Box<Reminded>),
    /// The market's word that a security has no bands.
    WithdrawBands(WithdrawBands),
    /// The market's word that a limit state began or ended.
    LimitState(LimitStateNotice),
    /// What a node has heard of a source.
    SourceReport(SourceReport),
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
