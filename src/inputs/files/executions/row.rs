//! What each reader of executions takes and gives.

use anyhow::Result;
use csv::ByteRecord;

use crate::engine::Execution;
use crate::inputs::files::numbers::DecimalMark;
use crate::inputs::files::timestamps::{DateOrder, Zone};

/// What a table may leave open.
#[derive(Clone, Default)]
pub struct Options {
    pub zone: Option<Zone>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
}

pub struct Row {
    /// One for each of the file's columns.
    pub cells: ByteRecord,
    /// `None` if its time or its symbol cannot be read.
    pub execution: Option<Execution>,
    /// What could not be read, with the row's line.
    pub problem: Option<String>,
}

pub trait Executions {
    /// The names of each row's cells.
    fn columns(&self) -> &[String];

    /// `None` at the end of the file.
    fn next_row(&mut self) -> Result<Option<Row>>;

    /// How the file was read, and what was passed over so far, in sentences.
    fn notes(&self) -> Vec<String>;
}
