//! Limit Up-Limit Down.

mod bands;
mod limit_notice;
mod limit_state;
mod overnight;
mod published;
mod reference;

pub use bands::{BandState, Bands, BandsSource, NoBands};
pub(crate) use limit_notice::{Limit, LimitStateNotice};
pub(crate) use published::{PublishBands, WithdrawBands};
pub(crate) use reference::Reference;
