//! The sources file, against synthetic packets and mocks on loopback.

mod capture;
mod cts;
mod emit;
mod file;
mod hours;
mod lists;
mod mold;
mod soup;
#[cfg(target_os = "linux")]
mod vendors;
