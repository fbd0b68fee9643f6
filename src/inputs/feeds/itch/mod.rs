//! Nasdaq TotalView-ITCH 5.0. It has one venue's trades and no bands, so only its statuses are taken.

mod messages;
pub mod write;

pub use messages::{Dating, Decoder};
