//! The directory of securities.

mod closes;
mod delisting;
mod listings;
mod lookup;
mod restoring;
mod reuse;
mod room;
mod survey;

pub(crate) use delisting::{Delisting, WholeDirectory};
pub(crate) use listings::ListingUpdate;
pub(crate) use restoring::Restoration;

pub(crate) use survey::Survey;
