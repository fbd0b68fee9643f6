//! Permission to trade needs evidence: which sources would report a halt, and whether they are working (K1-K9).
//!
//! `profile` says what each source can cover, `liveness` whether it is being received, and `cover` whether a topic is
//! covered at an instant. `doubts` and `signs` record and settle the times at which a market-wide halt may have been
//! missed.

mod cover;
mod doubts;
mod liveness;
mod profile;
mod senders;
mod signs;
mod summary;

pub use profile::CoverageTopic;

pub(crate) use profile::{Enforcement, Listings, Profile, SourceKind};
pub(crate) use summary::{CoverageKey, SourceFault, TopicCoverage};
