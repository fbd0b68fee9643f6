//! The exchanges' feeds, and what every live source shares.
//!
//! Each protocol has a decoder with no I/O, which gives messages, and a small runner. `translate` turns a message
//! into the engine's inputs, and the feed handler queues those and the source's health.

pub mod backlog;
pub mod capture;
pub mod connection;
pub mod cts;
pub mod decoder;
pub mod fields;
pub mod handler;
pub mod hours;
mod indications;
pub mod itch;
pub mod levels;
pub mod line;
pub mod message;
pub mod mold;
pub mod packet;
pub mod queues;
pub mod receiver;
pub mod reporter;
pub mod sequence;
pub mod soup;
pub mod translate;
pub mod udp;
pub mod utdf;
pub mod venues;
