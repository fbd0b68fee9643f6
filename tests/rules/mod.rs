//! The rules, on the pure engine: scenario tables, and seeded comparisons with naive models.
//! They send inputs that are private to the crate, so `src/lib.rs` builds them as its unit tests.

mod bad_values;
mod batches;
mod circuit_breaker;
mod coverage;
mod declared_halts;
mod deletions;
mod doubtful_values;
mod dow_jones;
mod extreme_inputs;
mod hard_orders;
mod imported_halts;
mod layers;
mod levels;
mod lookback;
mod luld;
mod naive_market;
mod naive_sources;
mod naive_windows;
mod official;
mod pauses_and_quoting;
mod reopening;
mod rule_ids;
mod rulebook_files;
mod scenario;
mod sources;
mod timelines;
mod two_feeds;
mod unknowns;
