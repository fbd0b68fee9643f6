//! A firm's executions: a table as an order system exports it, or a FIX log. Rows are read as they are needed.

mod columns;
mod fix_log;
mod row;
mod table;
mod values;

use anyhow::Result;
use indicatif::ProgressBar;

pub use row::{Executions, Options, Row};
pub use values::InstantReader;

use super::text::Saved;
use fix_log::FixLog;
use table::ExecutionTable;

pub fn open<'a>(
    file: &'a Saved,
    options: &Options,
    progress: Option<&ProgressBar>,
) -> Result<Box<dyn Executions + 'a>> {
    let sample = super::table::sample(file.text(None)?)?;
    if FixLog::is_one(&sample) {
        return Ok(Box::new(FixLog::new(file.text(progress)?)));
    }
    super::text::check_is_table(&sample)?;
    Ok(Box::new(ExecutionTable::open(file, &sample, options, progress)?))
}
