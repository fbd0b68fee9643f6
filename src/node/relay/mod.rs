//! A relay: the same view and ports as a node, fed by an upstream in place of a database.
//!
//! A relay applies the upstream's events. Ten times a second it also renews its freshness lease: it asks how much
//! longer the upstream's own state is valid, and trusts its copy for no longer, counted from when it asked. So the
//! node's two seconds are handed down a chain of any length, and never added to.

mod clock;
mod follower;
mod recent;
mod start;
mod upstream;

pub use follower::Follower;
pub use start::{Before, Setup, start};
#[cfg(test)]
pub use upstream::Messages;
pub use upstream::{Journal, Remote, Upstream};
