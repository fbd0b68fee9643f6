//! Lists that are fetched on a schedule, by the one node that has their lease.

mod directory;
mod halts;
pub mod schedule;
mod short_sales;

pub use directory::poll_directory;
#[cfg(test)]
pub use halts::HaltsReader;
pub use halts::{Publishers, poll_halts};
pub use schedule::Polled;
pub use short_sales::poll_short_sales;
