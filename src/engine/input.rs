//! The engine's inputs. Each is kept in the journal as evidence.

use serde::{Deserialize, Serialize};

use super::RefusalCode::InvalidValue;
use super::{
    AnnulHalt, Auction, AuctionNotice, ClosesImport, DeclareHalt, Delisting, Halt, HaltsImport, IndexUpdate,
    LevelsUpdate, LimitStateNotice, ListingUpdate, PublishBands, Quote, RecordedActions, Refusal,
    ReleaseIndex, Restoration, Resumption, Settings, SourceReport, TradeBatch, WholeDirectory, WithdrawBands,
    is_default,
};
use crate::market::{Calendar, Date, DayChange, Note, Source, Symbol, Timestamp, named};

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
    /// A complete official directory. Any security of its markets that is missing is delisted (H6).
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
    /// The market's message that a security has no bands.
    #[doc(hidden)]
    WithdrawBands(WithdrawBands),
    /// The market's message that a limit state began or ended.
    #[doc(hidden)]
    LimitState(LimitStateNotice),
    /// A node's report on a source's health.
    #[doc(hidden)]
    SourceReport(SourceReport),
    /// An operator's confirmation that no halt was missed in the open gaps.
    #[doc(hidden)]
    CloseGaps(CloseGaps),
    /// The halts and resumptions of a recorded feed.
    #[doc(hidden)]
    Recording(RecordedActions),
    /// The primary's opening or reopening trade, from a feed whose trades are not taken.
    #[doc(hidden)]
    Auction(Auction),
    /// What the primaries publish about reopening auctions.
    #[doc(hidden)]
    AuctionNotices(Vec<AuctionNotice>),
}

impl Input {
    /// The number of trades or quotes, or `None` for any other input.
    pub(crate) fn tick_count(&self) -> Option<usize> {
        match self {
            Self::Trades(batch) => Some(batch.rows.len()),
            Self::Quotes(quotes) => Some(quotes.len()),
            _ => None,
        }
    }

    /// The latest timestamp of its trades or quotes, if it has any.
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

    /// Whether this input is refused until a drill's clock is set.
    pub(super) fn needs_clock(&self) -> bool {
        matches!(
            self,
            Self::Index(_)
                | Self::Halt(_)
                | Self::Resume(_)
                | Self::Trades(_)
                | Self::Quotes(_)
                | Self::Bands(_)
                | Self::AuctionNotices(_)
        )
    }
}

/// An operator's confirmation that no halt was missed (K5).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CloseGaps {
    /// `None` is every source and the index.
    pub source: Option<Source>,
    pub note: Note,
}

/// A closure, a late open or an early close that the calendar's rules do not know (C7).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CalendarUpdate {
    pub date: Date,
    /// `None` returns the day to the calendar's rules.
    pub change: Option<DayChange>,
    pub note: Note,
}

pub(super) fn check_within_calendar(input: &Input) -> Result<(), Refusal> {
    let latest = match input {
        Input::Calendar(update) => Some(update.date),
        Input::Levels(update) => Some(update.date),
        Input::Closes(import) => import.closes.keys().next_back().copied(),
        Input::Trades(_) | Input::Quotes(_) => input.latest_tick().map(Timestamp::date),
        _ => input.moves_clock_to().map(Timestamp::date),
    };
    latest.map_or(Ok(()), check_date)
}

/// Later dates are derived from an input's date, and the journal cannot read back one past the year 2200.
pub(super) fn check_date(date: Date) -> Result<(), Refusal> {
    if date > Calendar::LAST_DATE {
        return Err(
            InvalidValue.because(format!("{date} is past the calendar's end, {}", Calendar::LAST_DATE))
        );
    }
    Ok(())
}

named! {
    /// The short sale restriction, as the primary reports it.
    pub(crate) enum ShortSaleStatus {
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
pub(crate) struct ShortSaleNotice {
    /// The security.
    pub symbol: Symbol,
    /// Its status.
    pub status: ShortSaleStatus,
    /// The source's timestamp. The default is now.
    pub at: Option<Timestamp>,
    /// The sending feed or list. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's sequence number. 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
    /// Nasdaq's feeds go back to `continued` only to withdraw today's trigger.
    #[serde(default, skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "server", schema(ignore))]
    pub withdraws_trigger: bool,
}

impl ShortSaleNotice {
    pub fn new(symbol: Symbol, status: ShortSaleStatus) -> Self {
        Self { symbol, status, at: None, source: Source::default(), sequence: 0, withdraws_trigger: false }
    }
}

/// An input, with the stored halts that it may be about. [`State::attach_history`] makes one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct WithHistory {
    pub(super) input: Input,
    pub(super) halts: Vec<Halt>,
    pub(super) symbols: Vec<Option<Symbol>>,
    /// The state's sequence and date before the halts were read.
    pub(super) read_at: u64,
    pub(super) read_on: Date,
}
