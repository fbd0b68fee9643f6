//! What the engine can be told. Each input is kept in the journal as evidence.

use serde::{Deserialize, Serialize};

use super::{
    AnnulHalt, Auction, CalendarUpdate, CloseGaps, ClosesImport, DeclareHalt, Delisting, HaltsImport,
    IndexUpdate, LevelsUpdate, LimitStateNotice, ListingUpdate, PublishBands, Quote, RecordedActions,
    ReleaseIndex, Restoration, Resumption, Settings, ShortSaleNotice, SourceReport, TradeBatch,
    WholeDirectory, WithHistory, WithdrawBands,
};
use crate::market::Timestamp;

/// Something to decide.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(private_interfaces, reason = "the hidden variants are the service's own")]
pub enum Input {
    /// Only lets time pass, so that due timers are recorded.
    Tick,
    /// Moves a drill's clock forward.
    Clock(Timestamp),
    /// Replaces the settings.
    #[doc(hidden)]
    Settings(Settings),
    /// A closure or an early close.
    #[doc(hidden)]
    Calendar(CalendarUpdate),
    /// A day's prior close or published levels.
    Levels(LevelsUpdate),
    /// Many official closes, taken all or not at all.
    #[doc(hidden)]
    Closes(ClosesImport),
    /// A value of the index.
    Index(IndexUpdate),
    /// An operator's verdict on a held value.
    #[doc(hidden)]
    Release(ReleaseIndex),
    /// A halt that someone declared.
    #[doc(hidden)]
    Halt(DeclareHalt),
    /// The end of a declared halt, or the primary's reopening.
    #[doc(hidden)]
    Resume(Resumption),
    /// An operator's annulment of a halt.
    #[doc(hidden)]
    Annul(AnnulHalt),
    /// Facts for the directory, taken all or not at all.
    #[doc(hidden)]
    Listings(Vec<ListingUpdate>),
    /// Trades.
    #[doc(hidden)]
    Trades(TradeBatch),
    /// Best quotes, in the order received.
    #[doc(hidden)]
    Quotes(Vec<Quote>),
    /// A security's published bands.
    #[doc(hidden)]
    Bands(PublishBands),
    /// The primaries' notices of the short sale restriction.
    #[doc(hidden)]
    ShortSales(Vec<ShortSaleNotice>),
    /// Rows of a feed's list of halts.
    #[doc(hidden)]
    Halts(HaltsImport),
    /// A whole official directory. A security of its markets that it lacks is delisted (H6).
    #[doc(hidden)]
    Directory(WholeDirectory),
    /// An operator's delisting of one security (H6).
    #[doc(hidden)]
    Delist(Delisting),
    /// Securities as they were before a wrong import.
    #[doc(hidden)]
    Restore(Restoration),
    /// Another input, with the stored halts that it may be about.
    #[doc(hidden)]
    #[serde(rename = "reminded")]
    WithHistory(Box<WithHistory>),
    /// The market's word that a security has no bands.
    #[doc(hidden)]
    WithdrawBands(WithdrawBands),
    /// The market's word that a limit state began or ended.
    #[doc(hidden)]
    LimitState(LimitStateNotice),
    /// What a node has heard of a source.
    #[doc(hidden)]
    SourceReport(SourceReport),
    /// An operator's word that no halt was missed in the open gaps.
    #[doc(hidden)]
    CloseGaps(CloseGaps),
    /// The halts and resumptions of a recorded feed.
    #[doc(hidden)]
    Recording(RecordedActions),
    /// The primary's opening or reopening trade, from a feed whose trades are not taken.
    #[doc(hidden)]
    Auction(Auction),
}

impl Input {
    /// How many trades or quotes it holds, if it is of those.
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
