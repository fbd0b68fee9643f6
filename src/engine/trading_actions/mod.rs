//! Halts, resumptions, rows of lists and annulments, as they arrive. Each is checked and becomes a claim, from which
//! `halts` derives the security's halts.

mod ambiguous;
mod annul;
mod declare;
mod gaps;
mod input;
mod lists;
mod recording;
mod resume;

pub(crate) use input::{
    AnnulHalt, DeclareHalt, HaltRow, HaltsImport, RecordedActions, Resumption, TradingRow,
};
pub(super) use lists::has_left;
pub(super) use resume::Sign;
