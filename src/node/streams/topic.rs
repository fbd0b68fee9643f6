//! The groups of events that a subscriber chooses among.

use crate::engine::Event;
use crate::market::named;

named! {
    /// A group of events.
    pub enum Topic {
        /// Levels set, withdrawn and reached.
        Levels = "levels",
        /// Halts and pauses, their ends, reopenings and fallbacks.
        Halts = "halts",
        /// Warnings raised and cleared, and values held and released.
        Warnings = "warnings",
        /// New days, closures and settings.
        Calendar = "calendar",
        /// The short sale restriction.
        ShortSales = "short_sales",
        /// Every index value. Only on request.
        Index = "index",
        /// Reference prices, bands, and limit and straddle states. Only on request.
        Bands = "bands",
        /// What the primaries publish about reopening auctions. Only on request.
        Auctions = "auctions",
        /// Changes to the directory. Only on request.
        Directory = "directory",
        /// Everything else, such as imported history and a drill's clock. Only on request.
        Other = "other",
    }
}

impl Topic {
    /// Every topic.
    pub const ALL: &[Self] = &[
        Self::Levels,
        Self::Halts,
        Self::Warnings,
        Self::Calendar,
        Self::ShortSales,
        Self::Index,
        Self::Bands,
        Self::Auctions,
        Self::Directory,
        Self::Other,
    ];

    /// Whether a subscriber gets the topic by default.
    pub fn is_default(self) -> bool {
        self <= Self::ShortSales
    }
}

impl Event {
    /// The topic that the event is sent under.
    pub(crate) fn topic(&self) -> Topic {
        match self {
            Self::LevelsSet(_)
            | Self::LevelsWithdrawn { .. }
            | Self::LevelReached { .. }
            | Self::BreachAdvised { .. } => Topic::Levels,
            Self::HaltStarted(_)
            | Self::HaltChanged(_)
            | Self::HaltEnded(_)
            | Self::HaltAnnulled(_)
            | Self::Reopened { .. }
            | Self::FallbackElapsed(_)
            | Self::PauseAdvised { .. } => Topic::Halts,
            Self::WarningRaised { .. }
            | Self::WarningCleared { .. }
            | Self::SourceChanged { .. }
            | Self::IndexHeld(_)
            | Self::SpikeDecided { .. }
            | Self::IndexReleased { .. } => Topic::Warnings,
            Self::DayStarted { .. } | Self::CalendarChanged { .. } | Self::SettingsChanged(_) => {
                Topic::Calendar
            }
            Self::ShortSaleChanged { .. } => Topic::ShortSales,
            Self::IndexAccepted(_) => Topic::Index,
            Self::ReferenceSet { .. }
            | Self::BandsPublished { .. }
            | Self::NightBandsPublished { .. }
            | Self::BandsWithdrawn { .. }
            | Self::BandStateChanged { .. } => Topic::Bands,
            Self::AuctionPublished { .. } => Topic::Auctions,
            Self::SecurityListed { .. } | Self::SecurityForgotten { .. } => Topic::Directory,
            Self::ClockMoved {}
            | Self::CloseRecorded { .. }
            | Self::HaltImported(_)
            | Self::HaltFeedHeard { .. }
            | Self::ResumptionsKept { .. }
            | Self::ShortSaleNoticed { .. }
            | Self::LowsWithoutClose { .. }
            | Self::LastSalesRecorded { .. }
            | Self::TapeHeard {}
            | Self::DoubtsChanged(_)
            | Self::SignOfTrading { .. }
            | Self::LimitStateNoticed { .. }
            | Self::SourceHeard { .. }
            | Self::TradingBegan { .. }
            | Self::EveningSale { .. } => Topic::Other,
        }
    }
}
