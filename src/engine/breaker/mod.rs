//! The market-wide circuit breaker: its levels, the index values that reach them, and the reopening.

mod annulment;
mod closes;
mod following;
mod index;
mod input;
mod judge;
mod levels;
mod market;
mod members;
mod reopening;
mod rows;
mod set_levels;

pub use input::{ClosesImport, IndexUpdate, LevelsUpdate, ReleaseIndex};
pub use levels::{Levels, LevelsSource};
pub use market::{IndexNow, LevelNow, LevelState, Market, NextSession};
pub use members::Members;

pub(super) use following::AdvisedBreach;
pub(super) use members::StoppedMembers;
pub(super) use reopening::Reopening;
