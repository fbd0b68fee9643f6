//! The Consolidated Tape System's output, for securities that are not listed on Nasdaq.

mod block;
mod messages;
mod status;
pub mod write;

pub use block::block;
#[cfg(any(test, fuzzing))]
pub use block::checksum;
pub use messages::message;
pub use status::{is_one_venues, luld, reason};

const BLOCK_HEADER_BYTES: usize = 20;
const MESSAGE_HEADER_BYTES: usize = 26;
/// The participant that is the processor itself.
const PROCESSOR: u8 = b'S';
const NANOS_PER_SECOND: u64 = 1_000_000_000;
