//! The market's vocabulary: prices, time, symbols, reasons, the calendar and rulebooks.

mod calendar;
mod decimal;
mod level;
mod listing;
mod reason;
mod rulebook;
mod stock_rules;
mod symbol;
mod text;
mod time;
mod venue;
mod words;

pub use calendar::{Calendar, Session};
pub(crate) use calendar::{DayChange, Hours};
pub use decimal::{Decimal, Price};
pub use level::Level;
pub(crate) use listing::{Listing, PriorClose, SecurityKind, Tier};
pub use reason::{Party, Reason};
pub(crate) use rulebook::{Duty, Index, Rulebook, Term};
pub(crate) use stock_rules::{Bracket, LIMIT_STATE_MAX, NO_REOPENING, PAUSE_LASTS, StockRules};
pub use symbol::Symbol;
pub use text::ParseError;
pub(crate) use text::{named, serde_as_text};
pub(crate) use time::WallTime;
pub use time::{Date, Timestamp};
pub use venue::Venue;
pub(crate) use words::Note;
pub use words::Source;
