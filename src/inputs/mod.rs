//! Where a node's inputs come from, besides its ports: feeds, vendors, polled lists and users' files.

pub mod config;
mod download;
pub mod feeds;
pub mod files;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub mod lists;
mod senders;
pub mod start;
#[cfg(test)]
mod tests;
pub mod vendors;
