//! Readers for users' files, as they were downloaded or re-saved. A file is read right or refused
//! with the line and the cause.

mod convert;
pub mod directory;
pub mod executions;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub mod halts;
pub mod holdings;
pub mod itch;
pub mod listings;
mod numbers;
pub mod prices;
pub mod reasons;
mod records;
pub mod short_sales;
pub mod spreadsheet;
pub mod symbology;
mod table;
pub mod text;
pub mod timestamps;

pub use records::slurp_up_to;

#[cfg(test)]
mod tests;
