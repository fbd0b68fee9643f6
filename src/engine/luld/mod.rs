//! Limit Up-Limit Down.

mod bands;
mod limit_state;
mod overnight;
mod published;
mod reference;

pub use bands::{BandState, Bands, BandsSource, NoBands};
pub use published::PublishBands;
pub use reference::Reference;
