//! What a report holds, in any format.

use super::chart::Chart;
use super::completeness::Record;
use super::section::Section;
use crate::engine::Mode;
use crate::market::{Date, Timestamp};
use crate::store::Head;

pub struct Report {
    pub(super) date: Date,
    pub(super) mode: Mode,
    pub(super) record: Record,
    /// What the day came to, in sentences. Unless the record is complete, the first says so.
    pub(super) summary: Vec<String>,
    /// What it was read from.
    pub(super) journal: String,
    pub(super) head: Head,
    pub(super) written_at: Timestamp,
    pub(super) chart: Chart,
    pub(super) sections: Vec<Section>,
}
