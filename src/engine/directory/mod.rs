//! The directory of securities.

mod listings;
mod lookup;

pub use listings::ListingUpdate;
