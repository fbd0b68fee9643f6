//! Limit Up-Limit Down.

mod bands;
mod limit_notice;
mod limit_state;
mod overnight;
mod published;
mod reference;

pub use bands::{BandState, Bands, BandsSource, NoBands};
pub use limit_notice::{Limit, LimitStateNotice};
pub use published::{PublishBands, WithdrawBands};
pub use reference::Reference;
