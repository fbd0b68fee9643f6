//! How much of a day the service watched.

use super::section::{Cell, Section};
use crate::market::{Date, Timestamp};
use crate::store::{Store, StoreError};

pub async fn outages(store: &Store, date: Date, now: Timestamp) -> Result<Section, StoreError> {
    let columns = &[("from", "From"), ("until", "Until")];
    let mut section = Section::new("outages", "Outages: when no node could answer", columns);
    for outage in store.outages(date.start(), date.end().min(now)).await? {
        section.add([Cell::Time(outage.from), Cell::Time(outage.until)]);
    }
    Ok(section)
}
