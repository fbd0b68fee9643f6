//! Halts that sources declare or list, and pauses (H1-H14).
//!
//! What a source says is kept as a [`Claim`], and a security's halts follow from its claims in three steps:
//!
//! 1. `timeline` reads each source alone.
//! 2. `merge` has the table by which one source's notice ends another's span, and `lapses` the ends that none gives.
//! 3. `records` groups the spans into the halts of the history.
//!
//! `declare`, `resume`, `lists`, `recording`, `gaps` and `annul` turn inputs into claims. `settle` compares the halts
//! before and after, and emits the events.

mod annul;
mod claim;
mod declare;
mod gaps;
mod halt;
mod input;
mod lapses;
mod legacy;
mod lists;
mod merge;
mod pauses;
mod recording;
mod records;
mod resume;
mod settle;
mod span;
mod timeline;
mod twins;

pub use claim::Trigger;
pub use halt::Halt;

pub(crate) use claim::{Claim, Says};
pub(crate) use halt::{Annulment, Imported, Replacement};
pub(crate) use input::{
    AnnulHalt, DeclareHalt, HaltRow, HaltsImport, RecordedActions, Resumption, TradingRow,
};
#[cfg(test)]
pub(crate) use merge::MERGE;

pub(super) use claim::SAME_HALT_WITHIN;
pub(super) use lists::has_left;
pub(super) use resume::Sign;
