//! Where a node's inputs come from, besides its ports: feeds, vendors, polled lists and users' files.

pub mod config;
mod download;
pub mod feeds;
pub mod files;
pub mod lists;
mod senders;
pub mod start;
pub mod vendors;
