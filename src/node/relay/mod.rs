//! A relay: the same view and ports as a node, kept level with an upstream in place of a database.
//!
//! It folds the upstream's events as a gate does. Ten times a second it also asks how much longer the
//! upstream's own state stands, and trusts its copy for no longer, counted from when it asked. So the
//! node's two seconds are handed down a chain of any length, and never added to.

mod clock;
mod follower;
mod recent;
mod start;
mod upstream;

pub use follower::Follower;
pub use start::{Before, Setup, start};
pub use upstream::Journal;
#[cfg(test)]
pub use upstream::Messages;
pub use upstream::{Remote, Upstream};
