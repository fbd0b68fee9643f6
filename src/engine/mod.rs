//! The rules. The engine is pure: it is handed its time and does no I/O.
//!
//! [`Engine::decide`] turns an [`Input`] into [`Entry`]s. [`State::apply`] folds entries, and is the
//! only way that state changes. Answers are functions of a [`State`] and an instant.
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

mod answer;
mod apply;
mod day;
mod decide;
mod event;
mod halt;
mod input;
mod levels;
mod lookup;
mod members;
mod refusal;
mod security;
mod settings;
mod state;
mod stock_input;
mod tape;

pub use answer::{
    AutoQuote, Basis, Block, Cause, Context, Eligibility, IndexNow, LevelNow, LevelState, Market, NoBands,
    Order, OrderCheck, QuoteObligation, QuoteQuestion, Side, Status, TwoSided, Warning,
};
pub use day::{HeldValue, HoldCause, IndexValue};
pub use decide::{Decision, Engine, Outcome, Tally};
pub use event::{Entry, Event};
pub use halt::{Annulment, Halt, Imported, Replacement, Trigger};
pub use input::{
    AnnulHalt, CalendarUpdate, ClosesImport, DeclareHalt, IndexUpdate, Input, LevelsUpdate, ReleaseIndex,
    Resumption,
};
pub use levels::{Levels, LevelsSource};
pub use members::Members;
pub use refusal::{Refusal, RefusalCode};
pub use security::{BandState, Bands, BandsSource, Reference};
pub use settings::{Confirmation, Mode, Settings};
pub use state::State;
pub use stock_input::{
    HaltRow, HaltsImport, ListingUpdate, PublishBands, Quote, ShortSaleNotice, ShortSaleStatus, TickKind,
    Trade, TradeBatch, TradingRow,
};
