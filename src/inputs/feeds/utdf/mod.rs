//! The UTP Trade Data Feed, for securities that are listed on Nasdaq.

mod messages;
pub mod write;

pub use messages::{action, bands, message, timestamp};

const HEADER_BYTES: usize = 29;
const NASDAQ: u8 = b'Q';
