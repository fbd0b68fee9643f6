//! Halts that sources declare or list, and pauses (H1-H9).
//!
//! What a source says is kept as a [`Claim`], and a security's halts follow from its claims:
//!
//! 1. `declare`, `resume`, `lists` and `annul` turn an input into claims.
//! 2. `derive` gives the halts: `same_halt` says which claims tell of one, and `ends` when it is over.
//! 3. `settle` compares the halts before and after, and emits the events.

mod annul;
mod claim;
mod declare;
mod derive;
mod doubts;
mod ends;
mod episode;
mod fold;
mod halt;
mod input;
mod legacy;
mod lists;
mod pauses;
mod recall;
mod resume;
mod same_halt;
mod settle;
mod twins;

pub(crate) use claim::Claim;
pub(crate) use halt::{Annulment, Imported, Replacement};
pub use halt::{Halt, Trigger};
pub(crate) use input::{AnnulHalt, DeclareHalt, HaltRow, HaltsImport, Resumption, TradingRow};
pub(crate) use recall::{Recall, Reminded};

pub(crate) use claim::Says;
pub(super) use doubts::Doubts;
pub(super) use resume::Sign;
pub(super) use same_halt::SAME_HALT_WITHIN;
