//! From the view and the clock to "this security's answer is now X". Every output but the event stream reads this.
//!
//! One board for each node holds the latest answers, and each follower has a place in it. So a change is worked out
//! once, and a slow follower gets the latest answer and no backlog. It does no I/O.

mod board;
mod records;
mod stale;

pub use board::{Board, Choice};
pub use records::{Encodings, Heartbeat, MarketRecord, SecurityRecord, Update};
pub use stale::Stale;
