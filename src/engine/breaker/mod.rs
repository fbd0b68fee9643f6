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
mod securities;
mod set_levels;
mod spikes;

pub(crate) use input::{ClosesImport, ReleaseIndex};
pub use input::{IndexUpdate, LevelsUpdate};
pub(crate) use levels::Levels;
pub use levels::LevelsSource;
pub use market::{IndexNow, LevelNow, LevelState, Market, NextSession};
