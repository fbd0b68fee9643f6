//! Haltline's gate behind a C interface. cbindgen writes `include/haltline.h` from these modules, so the comments on
//! their public items are for C programmers.
//!
//! Each exported function does its work inside [`panics::contain`], and takes enums and flags as plain integers, so
//! that no value from C is invalid in Rust.
#![allow(
    clippy::missing_safety_doc,
    reason = "the header's first lines state one contract for every function"
)]

#[cfg(panic = "abort")]
compile_error!("a panic must unwind, so that it can be caught before it reaches the caller");

pub mod answer;
pub mod changes;
pub mod error;
pub mod gate;
pub mod options;
pub mod order;
pub mod panics;
pub mod price;
mod process;
pub mod status;
pub mod text;
