//! Halts that others declare.

mod declare;
mod fold;
mod halt;
mod input;
mod lists;
mod pauses;
mod repeats;
mod resume;

pub use halt::{Annulment, Halt, Imported, Replacement, Trigger};
pub use input::{AnnulHalt, DeclareHalt, HaltRow, HaltsImport, Resumption, TradingRow};
