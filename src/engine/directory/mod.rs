//! The directory of securities.

mod closes;
mod delisting;
mod input;
mod listings;
mod lookup;
mod restoring;
mod reuse;
mod room;
mod survey;

pub(crate) use input::{Delisting, ListingUpdate, Restoration, WholeDirectory};

pub(crate) use survey::Survey;
