//! Readers for users' files, as they were downloaded or re-saved. A file is read right or refused
//! with the line and the cause.

mod numbers;
pub mod prices;
pub mod spreadsheet;
mod stamps;
mod table;
pub mod text;
