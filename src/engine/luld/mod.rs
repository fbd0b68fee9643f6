//! Limit Up-Limit Down.

mod bands;
mod input;
mod limit_notice;
mod limit_state;
mod overnight;
mod published;
mod record;
mod reference;

pub(crate) use input::{LimitStateNotice, PublishBands, WithdrawBands};
pub(crate) use record::Reference;
pub use record::{BandState, Bands, BandsSource, NoBands};
