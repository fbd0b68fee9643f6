//! The rules. The engine is pure: it is handed its time and does no I/O.
//!
//! [`Engine::decide`] turns an [`Input`] into [`Entry`]s. [`State::apply`] folds entries, and is the
//! only way that state changes. Answers are functions of a [`State`] and an instant. The
//! source is cut by rule, so that one rule's deciding, folding and answering sit together.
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
mod day;
mod decide;
mod directory;
mod eligibility;
mod event;
#[cfg(feature = "server")]
mod for_gates;
mod halts;
mod hearing;
mod input;
mod luld;
mod night;
mod orders;
mod pilot;
mod quoting;
mod refusal;
mod security;
mod settings;
mod short_sales;
mod stamp;
mod state;
mod tape;
mod ticks;
mod timers;
mod warnings;

pub use breaker::{
    ClosesImport, IndexNow, IndexUpdate, LevelNow, LevelState, Levels, LevelsSource, LevelsUpdate, Market,
    Members, NextSession, ReleaseIndex,
};
pub use calendar::CalendarUpdate;
pub use context::Context;
pub use day::{HeldValue, HoldCause, IndexValue};
pub use decide::{Decision, Engine, Outcome, Tally};
pub use directory::{Delisting, ListingUpdate, Restoration, WholeDirectory};
pub use eligibility::{Basis, Block, Cause, Eligibility, Status};
pub use event::{Entry, Event};
pub use halts::{
    AnnulHalt, Annulment, Claim, DeclareHalt, Halt, HaltRow, HaltsImport, Imported, Recall, Reminded,
    Replacement, Resumption, TradingRow, Trigger,
};
pub use hearing::{Hearing, SourceReport, SourceTrouble, SourceWarning};
pub use input::Input;
pub use luld::{
    BandState, Bands, BandsSource, Limit, LimitStateNotice, NoBands, PublishBands, Reference, WithdrawBands,
};
pub use orders::{Order, OrderCheck, Side, Unchecked};
pub use quoting::{AutoQuote, QuoteObligation, QuoteQuestion, TwoSided};
pub use refusal::{Refusal, RefusalCode};
pub use settings::{Confirmation, Mode, Settings};
pub use short_sales::{ShortSaleNotice, ShortSaleStatus, ShortSaleUnknown};
pub use stamp::Stamp;
pub use state::State;
pub use ticks::{Quote, TickKind, Trade, TradeBatch};
pub use warnings::Warning;

#[cfg(feature = "server")]
pub(crate) use directory::Survey;
#[cfg(feature = "server")]
pub(crate) use for_gates::ForGate;
pub(crate) use halts::Says;
#[cfg(feature = "server")]
pub(crate) use hearing::Heard;

/// The revision of the rules and of the events. Raise it when an input would be decided otherwise, or when
/// a released gate could not fold an event: the audit and the streams then know what is older.
#[cfg(feature = "gate")]
pub(crate) const REVISION: u32 = 2;

/// For fields that are left out of JSON when they say nothing.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
