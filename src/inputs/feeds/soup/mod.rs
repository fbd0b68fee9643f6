//! ITCH over SoupBinTCP. After a break it logs in at the next message, so nothing is missed.

pub mod frames;
pub mod session;

pub use session::Soup;
