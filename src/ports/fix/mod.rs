//! A FIX acceptor for 4.2, 4.4 and 5.0 SP2, which serves the last-value cache of statuses and holds no rule of its own.
//!
//! The session layer is our own. It stores nothing and resends nothing, which leaves a general engine little to do.

mod connection;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod message;
mod outbox;
mod refusals;
mod requests;
mod session;
mod statuses;
mod tags;
mod validation;

pub use connection::{Acceptor, Settings};
pub use refusals::Refusal;
