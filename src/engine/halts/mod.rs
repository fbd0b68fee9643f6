//! Halts that sources declare or list, and pauses (H1-H16).
//!
//! Each source's message is kept as a [`Claim`], and a security's halts are derived from its claims in three steps:
//!
//! 1. `timeline` reads each source alone.
//! 2. `merge` has the table by which one source's notice ends another's span. `lapses` adds the inferred ends.
//! 3. `records` groups the spans into the halts of the history.
//!
//! `trading_actions` turns inputs into claims. `settle` compares the halts before and after, and emits the events.

pub(super) mod claim;
mod halt;
mod lapses;
pub(super) mod legacy;
mod merge;
mod pauses;
mod records;
mod settle;
mod span;
mod timeline;

pub use claim::Trigger;
pub use halt::Halt;

pub(crate) use claim::{Claim, Says};
pub(crate) use halt::{Annulment, Imported, Replacement};
#[cfg(test)]
pub(crate) use merge::MERGE;

pub(super) use claim::SAME_HALT_WITHIN;
