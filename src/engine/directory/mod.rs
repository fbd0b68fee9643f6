//! The directory of securities.

mod closes;
mod delisting;
mod listings;
mod lookup;
mod restoring;
mod room;
#[cfg(feature = "server")]
mod survey;

pub use delisting::{Delisting, WholeDirectory};
pub use listings::ListingUpdate;
pub use restoring::Restoration;

#[cfg(feature = "server")]
pub(crate) use survey::Survey;
