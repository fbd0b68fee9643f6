//! The feeds against peers that we did not write, and a week of multicast. `scripts/check-feeds` runs these.

mod exchange;
mod peers;
#[path = "../support/mod.rs"]
mod support;
mod week;
