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

pub use calendar::{Calendar, DayChange, Hours, Session};
pub use decimal::{Decimal, Price};
pub use level::Level;
pub use listing::{Listing, PriorClose, SecurityKind, Tier};
pub use reason::{Party, Reason};
pub use rulebook::{Duty, Index, Rulebook};
pub use symbol::Symbol;
pub use text::ParseError;
pub use time::{Date, Timestamp, WallTime};
pub use venue::Venue;
pub use words::{Note, Source};

pub(crate) use rulebook::Term;
pub(crate) use stock_rules::{Bracket, LIMIT_STATE_MAX, NO_REOPENING, PAUSE_LASTS, StockRules};
pub(crate) use text::{named, serde_as_text};
