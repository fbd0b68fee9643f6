//! What the engine decided. Events are facts: state is rebuilt from them, never from inputs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{
    AuctionFacts, Bands, Claim, FeedHealth, Halt, HeldValue, IndexValue, Levels, MarketDoubts, Provenance,
    Reference, Settings, Trigger, Warning,
};
use crate::market::{
    Date, DayChange, Level, Listing, Note, Price, PriorClose, Reason, Source, Symbol, Timestamp,
};

/// An event, with its sequence number in the journal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Entry {
    /// Counts from 1 with no gap.
    pub sequence: u64,
    /// The engine's time. It never runs backwards.
    pub recorded_at: Timestamp,
    pub event: Event,
}

/// All that the directory holds for one security.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Facts {
    pub listing: Listing,
    /// In order of date.
    pub prior_closes: Vec<PriorClose>,
    /// The timestamp of the closing trade that stands in for the next official close (U4).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stand_in_at: Option<Timestamp>,
    /// The day on which it first trades (U5).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_day: Option<Date>,
    /// The last trading day for which an official feed has listed it (H6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listed_for: Option<Date>,
    /// When the facts of the symbol's former security were forgotten (H16).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reused_at: Option<Timestamp>,
}

/// One change of state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Event {
    /// The settings were replaced.
    SettingsChanged(Settings),
    /// A warning began.
    WarningRaised { warning: Warning },
    /// A warning ended.
    WarningCleared { warning: Warning },
    /// A drill's clock moved to the entry's time.
    ClockMoved {},
    /// A new date began in New York.
    DayStarted { date: Date },
    /// A day was closed, shortened, or returned to the calendar's rules.
    CalendarChanged { date: Date, change: Option<DayChange>, note: Note },
    /// A day's levels were set or revised.
    LevelsSet(Levels),
    /// Provisional levels were dropped, since their close turned out not to be the previous trading day's.
    LevelsWithdrawn { date: Date },
    /// A close was kept for a quarter's points (D5), though it gave no levels of its own.
    CloseRecorded { date: Date, close: Price },
    /// An index value was accepted.
    IndexAccepted(IndexValue),
    /// An index value waits for an operator.
    IndexHeld(HeldValue),
    /// An operator ruled on a held value. Unless it was discarded, its acceptance follows.
    IndexReleased { index: IndexValue, discarded: bool, note: Option<Note> },
    /// A level was reached, and spent by the halt if there is one. A declared halt has no trigger.
    LevelReached { level: Level, trigger: Option<Trigger>, halt_id: Option<u64> },
    /// A halt began.
    HaltStarted(Halt),
    /// A halt's times or evidence changed, as when its resumption is announced.
    HaltChanged(Halt),
    /// A halt reached its end.
    HaltEnded(Halt),
    /// An operator annulled a halt.
    HaltAnnulled(Halt),
    /// The primary reopens one security, or all, at `at`, after a circuit breaker halt.
    Reopened { symbol: Option<Symbol>, at: Timestamp, halt_id: u64 },
    /// The wait for the primary timed out, so other venues may trade.
    FallbackElapsed(Halt),
    /// A halt that is over, or lies ahead, was put on record from a feed's list.
    HaltImported(Halt),
    /// In formats 1 and 2, the polled lists of halts were up to date at `at`.
    HaltFeedHeard { at: Timestamp },
    /// A security entered the directory, or its facts changed.
    SecurityListed {
        symbol: Symbol,
        #[serde(flatten)]
        facts: Facts,
    },
    /// A security has a new reference price, which gives these computed bands for now.
    ReferenceSet { symbol: Symbol, reference: Reference, bands: Option<Bands> },
    /// The market published a security's bands.
    BandsPublished {
        symbol: Symbol,
        bands: Bands,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        stamp: Option<Provenance>,
    },
    /// A limit or straddle state began or ended. A limit state is at `limit_price`.
    BandStateChanged { symbol: Symbol, bands: Bands, limit_price: Option<Price> },
    /// A security traded for the first time today, or since a halt.
    TradingBegan { symbol: Symbol },
    /// The short sale restriction was triggered at `restricted_at`, or lifted if that is absent.
    ShortSaleChanged {
        symbol: Symbol,
        restricted_at: Option<Timestamp>,
        trigger: Option<Trigger>,
        /// The time of the notice that lifted it, or withdrew its latest trigger (H10).
        #[serde(default, skip_serializing_if = "Option::is_none")]
        lifted_at: Option<Timestamp>,
    },
    /// A pause was computed, and does not bind.
    PauseAdvised { symbol: Symbol, reason: Reason, trigger: Trigger },
    /// A sale after the close, which shapes the overnight bands.
    EveningSale { symbol: Symbol, sale: PriorClose },
    /// These resumptions, of a security or the market, arrived out of order and now wait for their halts (H2).
    ResumptionsKept { symbol: Option<Symbol>, claims: Vec<Claim> },
    /// The primary's newest short sale notice. `stamp` is its provenance, and `off` lifts the restriction (H10).
    ShortSaleNoticed { symbol: Symbol, stamp: Provenance, off: bool },
    /// A security left the directory, as if it had never been in it.
    SecurityForgotten { symbol: Symbol },
    /// These securities have no prior close, and have traded lower than before today, at this price and time (U1, U2).
    LowsWithoutClose { lows: BTreeMap<Symbol, (Price, Timestamp)> },
    /// Trades, quotes or published bands were received at the entry's time. Recorded at most once a second (U7).
    TapeHeard {},
    /// A value would have halted the market, and only advises (F1).
    BreachAdvised { level: Level, trigger: Trigger },
    /// The market published a security's bands for the night before `date` (N2).
    NightBandsPublished { symbol: Symbol, date: Date, bands: Bands, stamp: Provenance },
    /// The market withdrew a security's bands.
    BandsWithdrawn { symbol: Symbol, stamp: Provenance },
    /// The newest limit state message for a security has the timestamp `at`.
    LimitStateNoticed {
        symbol: Symbol,
        at: Timestamp,
        /// The source that reported the limit state's start.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        source: Option<Source>,
    },
    /// A source was received again, with no change in its health (S1).
    SourceHeard {
        source: Source,
        #[serde(rename = "hearing")]
        health: FeedHealth,
    },
    /// A source fell silent, failed or had a gap, or that is over (S1, S2).
    SourceChanged {
        source: Source,
        #[serde(rename = "hearing")]
        health: FeedHealth,
    },
    /// The next value has confirmed a held spike, whose acceptance then follows, or has shown it to be false (M20).
    SpikeDecided { index: IndexValue, confirmed: bool },
    /// A doubt about a missed market-wide halt arose, or was settled (K6, K7).
    DoubtsChanged(MarketDoubts),
    /// A security gave the sign of trading that it was waiting for (K6).
    SignOfTrading { symbol: Symbol, at: Timestamp },
    /// The primary published these facts of a security's reopening auction (O5).
    AuctionPublished {
        symbol: Symbol,
        at: Timestamp,
        source: Source,
        #[serde(flatten)]
        facts: AuctionFacts,
    },
    /// The last sales before a halt of one security or of all, from which collars are computed (O4).
    LastSalesRecorded { symbol: Option<Symbol>, halt_id: u64, sales: BTreeMap<Symbol, Price> },
}

impl Event {
    /// The variant's name in snake case.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::SettingsChanged(_) => "settings_changed",
            Self::WarningRaised { .. } => "warning_raised",
            Self::WarningCleared { .. } => "warning_cleared",
            Self::ClockMoved {} => "clock_moved",
            Self::DayStarted { .. } => "day_started",
            Self::CalendarChanged { .. } => "calendar_changed",
            Self::LevelsSet(_) => "levels_set",
            Self::LevelsWithdrawn { .. } => "levels_withdrawn",
            Self::CloseRecorded { .. } => "close_recorded",
            Self::IndexAccepted(_) => "index_accepted",
            Self::IndexHeld(_) => "index_held",
            Self::IndexReleased { .. } => "index_released",
            Self::LevelReached { .. } => "level_reached",
            Self::HaltStarted(_) => "halt_started",
            Self::HaltChanged(_) => "halt_changed",
            Self::HaltEnded(_) => "halt_ended",
            Self::HaltAnnulled(_) => "halt_annulled",
            Self::Reopened { .. } => "reopened",
            Self::FallbackElapsed(_) => "fallback_elapsed",
            Self::HaltImported(_) => "halt_imported",
            Self::HaltFeedHeard { .. } => "halt_feed_heard",
            Self::SecurityListed { .. } => "security_listed",
            Self::ReferenceSet { .. } => "reference_set",
            Self::BandsPublished { .. } => "bands_published",
            Self::BandStateChanged { .. } => "band_state_changed",
            Self::TradingBegan { .. } => "trading_began",
            Self::ShortSaleChanged { .. } => "short_sale_changed",
            Self::PauseAdvised { .. } => "pause_advised",
            Self::EveningSale { .. } => "evening_sale",
            Self::ResumptionsKept { .. } => "resumptions_kept",
            Self::ShortSaleNoticed { .. } => "short_sale_noticed",
            Self::SecurityForgotten { .. } => "security_forgotten",
            Self::LowsWithoutClose { .. } => "lows_without_close",
            Self::TapeHeard {} => "tape_heard",
            Self::BreachAdvised { .. } => "breach_advised",
            Self::NightBandsPublished { .. } => "night_bands_published",
            Self::BandsWithdrawn { .. } => "bands_withdrawn",
            Self::LimitStateNoticed { .. } => "limit_state_noticed",
            Self::SourceHeard { .. } => "source_heard",
            Self::SourceChanged { .. } => "source_changed",
            Self::SpikeDecided { .. } => "spike_decided",
            Self::DoubtsChanged(_) => "doubts_changed",
            Self::SignOfTrading { .. } => "sign_of_trading",
            Self::AuctionPublished { .. } => "auction_published",
            Self::LastSalesRecorded { .. } => "last_sales_recorded",
        }
    }

    /// The halt's new record, if this event writes one.
    pub fn halt(&self) -> Option<&Halt> {
        match self {
            Self::HaltStarted(halt)
            | Self::HaltChanged(halt)
            | Self::HaltAnnulled(halt)
            | Self::HaltImported(halt) => Some(halt),
            _ => None,
        }
    }

    /// The one security that the event concerns.
    pub fn symbol(&self) -> Option<Symbol> {
        match self {
            Self::Reopened { symbol, .. }
            | Self::ResumptionsKept { symbol, .. }
            | Self::LastSalesRecorded { symbol, .. } => *symbol,
            Self::SecurityListed { symbol, .. }
            | Self::ReferenceSet { symbol, .. }
            | Self::BandsPublished { symbol, .. }
            | Self::NightBandsPublished { symbol, .. }
            | Self::BandsWithdrawn { symbol, .. }
            | Self::LimitStateNoticed { symbol, .. }
            | Self::BandStateChanged { symbol, .. }
            | Self::TradingBegan { symbol, .. }
            | Self::ShortSaleChanged { symbol, .. }
            | Self::PauseAdvised { symbol, .. }
            | Self::ShortSaleNoticed { symbol, .. }
            | Self::SecurityForgotten { symbol }
            | Self::SignOfTrading { symbol, .. }
            | Self::AuctionPublished { symbol, .. }
            | Self::EveningSale { symbol, .. } => Some(*symbol),
            Self::HaltEnded(halt) | Self::FallbackElapsed(halt) => halt.symbol,
            _ => self.halt()?.symbol,
        }
    }
}

impl Entry {
    /// The event time, by its source's clock or its rule. It may differ from `recorded_at`.
    pub fn at(&self) -> Timestamp {
        let at = match &self.event {
            Event::IndexAccepted(index) | Event::IndexHeld(HeldValue { index, .. }) => Some(index.at),
            Event::LevelReached { trigger, .. } => trigger.as_ref().map(|trigger| trigger.at),
            Event::HaltStarted(halt) => Some(halt.started_at),
            Event::HaltEnded(halt) => halt.ends_at,
            Event::FallbackElapsed(halt) => halt.fallback_at,
            Event::Reopened { at, .. } | Event::HaltFeedHeard { at } | Event::AuctionPublished { at, .. } => {
                Some(*at)
            }
            Event::ReferenceSet { reference, .. } => Some(reference.since),
            Event::BandStateChanged { bands, .. } => bands.state_since,
            Event::ShortSaleChanged { restricted_at, .. } => *restricted_at,
            Event::PauseAdvised { trigger, .. } | Event::BreachAdvised { trigger, .. } => Some(trigger.at),
            _ => None,
        };
        at.unwrap_or(self.recorded_at)
    }

    /// The date that the event is about.
    pub fn date(&self) -> Date {
        match &self.event {
            Event::CalendarChanged { date, .. }
            | Event::LevelsWithdrawn { date }
            | Event::CloseRecorded { date, .. } => *date,
            Event::LevelsSet(levels) => levels.date,
            _ => self.at().date(),
        }
    }
}
