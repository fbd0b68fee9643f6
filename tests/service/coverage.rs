//! A yes needs evidence: the shipped sources files, against synthetic sources on the live clock.

mod bad_values;
mod lost_sources;
mod outages;
mod remedies;
mod rig;
mod tapes;
