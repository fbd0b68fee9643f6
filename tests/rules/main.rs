//! The rules, on the pure engine: scenario tables, and seeded comparisons with naive models.

mod circuit_breaker;
mod declared_halts;
mod doubtful_values;
mod levels;
mod naive_market;
mod scenario;
