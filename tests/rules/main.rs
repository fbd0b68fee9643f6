//! The rules, on the pure engine: scenario tables, and seeded comparisons with naive models.

mod circuit_breaker;
mod declared_halts;
mod doubtful_values;
mod dow_jones;
mod levels;
mod naive_market;
mod rulebook_files;
mod scenario;
