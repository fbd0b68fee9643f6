//! Circuit breakers and trading halts for US equities.
//!
//! [`engine`] holds the rules and is pure, so an order management system or a simulator can embed
//! it. [`market`] is its vocabulary. Set `default-features = false` to build these two alone,
//! and add the feature `gate` for the client that answers from memory.
//!
//! Later releases keep the names on these pages. An enum may gain variants, and a struct may gain fields.
#![cfg_attr(
    not(feature = "server"),
    allow(dead_code, unused_imports, reason = "much of the engine serves the service")
)]

pub mod engine;
#[cfg(feature = "gate")]
pub mod gate;
pub mod market;

#[cfg(feature = "server")]
mod api;
#[cfg(feature = "server")]
mod cli;
#[cfg(feature = "server")]
mod desk;
#[cfg(feature = "server")]
mod inputs;
#[cfg(feature = "server")]
mod node;
#[cfg(feature = "server")]
mod ports;
#[cfg(feature = "gate")]
mod retry;
#[cfg(test)]
#[path = "../tests/rules/mod.rs"]
mod rules;
#[cfg(all(test, feature = "server"))]
mod simulator;
#[cfg(feature = "server")]
mod store;
#[cfg(feature = "server")]
mod tools;
#[cfg(feature = "gate")]
mod wire;

/// The `haltline` command. It is public only so that the binary can call it.
#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::main as command_line;

#[cfg(all(fuzzing, feature = "server"))]
pub use {inputs::files::fuzzing, inputs::fuzzing as fuzzing_sources, ports::fix::fuzzing as fuzzing_fix};
