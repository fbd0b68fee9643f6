//! The rules. The engine is pure: it is handed its time and does no I/O.
//!
//! [`Engine::decide`] takes an [`Input`], and answers are functions of its [`State`] and an instant.
//!
//! ```
//! use haltline::engine::{Engine, IndexUpdate, Input, LevelsUpdate, Mode, Status};
//!
//! let now = "2020-03-09T09:34:13-04:00".parse()?;
//! let mut engine = Engine::new(Mode::Live);
//! let close = LevelsUpdate::prior_close("2020-03-09".parse()?, "2972.37".parse()?);
//! engine.decide(&Input::Levels(close), now)?;
//! engine.decide(&Input::Index(IndexUpdate::new("2764.21".parse()?)), now)?;
//!
//! assert_eq!(engine.state().eligibility("IBM".parse()?, now)?.status, Status::Halted);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod apply;
mod breaker;
mod calendar;
mod context;
mod coverage;
mod day;
mod decide;
mod directory;
mod eligibility;
mod event;
mod feed_health;
mod halts;
mod input;
mod luld;
mod night;
mod orders;
mod past;
mod pilot;
mod provenance;
mod quoting;
mod refusal;
mod reopening;
mod restraints;
mod retention;
mod security;
mod settings;
mod short_sales;
mod source_report;
mod standing;
mod state;
mod tape;
mod ticks;
mod timers;
mod trading_actions;
mod warning;
mod warnings;

pub use breaker::{
    IndexNow, IndexUpdate, LevelNow, LevelState, LevelsSource, LevelsUpdate, Market, NextSession,
};
pub use context::Context;
pub use coverage::CoverageTopic;
pub use decide::{Decision, Engine, Outcome};
pub use eligibility::{Basis, Block, Cause, Eligibility, Status};
pub use feed_health::SourceWarning;
pub use halts::{Halt, Trigger};
pub use input::Input;
pub use luld::{BandState, Bands, BandsSource, NoBands};
pub use orders::{Order, Side};
pub use refusal::{Refusal, RefusalCode};
pub use reopening::{Collars, Imbalance, ImbalanceSide, LimitSide, Phase, Reopening};
pub(crate) use retention::Dispute;
pub use settings::Mode;
pub use short_sales::ShortSaleUnknown;
pub use state::State;
pub use warning::Warning;
pub(crate) use warnings::LevelsWarning;

pub(crate) use breaker::{ClosesImport, Levels, ReleaseIndex};
pub(crate) use coverage::{
    CoverageKey, Enforcement, Listings, Profile, SourceFault, SourceKind, TopicCoverage,
};
pub(crate) use day::{HeldValue, HoldCause, IndexValue, MarketDoubts};
pub(crate) use decide::Tally;
pub(crate) use directory::{Delisting, ListingUpdate, Restoration, Survey, WholeDirectory};
pub(crate) use event::{Entry, Event, Facts};
#[cfg(test)]
pub(crate) use halts::MERGE;
pub(crate) use halts::{Annulment, Claim, Imported, Replacement, Says};
pub(crate) use input::{CalendarUpdate, CloseGaps, ShortSaleNotice, ShortSaleStatus};
pub(crate) use luld::{LimitStateNotice, PublishBands, Reference, WithdrawBands};
pub(crate) use orders::{Finding, OrderCheck, OrderLimits, OrderType, PriceBands};
pub(crate) use past::{
    Blocked, Bucket, DayReplay, Excerpt, Execution, Grounds, Judgement, NearestImported, Record, Span, Spans,
    Stored, Test, Verdict, View,
};
pub(crate) use provenance::Provenance;
pub(crate) use quoting::{AutoQuote, QuoteObligation, QuoteQuestion, TwoSided};
pub(crate) use reopening::{AuctionFacts, AuctionNotice};
pub(crate) use retention::HistoryQuery;
pub(crate) use settings::{Confirmation, Settings};
pub(crate) use source_report::{FeedHealth, Received, SourceReport, SourceTrouble};
pub(crate) use state::Members;
pub(crate) use ticks::{Auction, Quote, TickKind, Trade, TradeBatch};
pub(crate) use trading_actions::{
    AnnulHalt, DeclareHalt, HaltRow, HaltsImport, RecordedActions, Resumption, TradingRow,
};

pub(in crate::engine) use decide::Draft;

/// The revision of the rules and events. Raise it in a release that decides any input differently, or adds an
/// event. The audit then knows which batches are older, and a relay follows only its own revision.
pub(crate) const REVISION: u32 = 3;

/// For fields that are left out of JSON at their default.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
