//! The directory of securities.

mod closes;
mod delisting;
mod listings;
mod lookup;
mod restoring;
mod room;

pub use delisting::{Delisting, WholeDirectory};
pub use listings::ListingUpdate;
pub use restoring::Restoration;
