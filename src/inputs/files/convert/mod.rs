//! Workbooks and Parquet files, as rows of text with tabs between the cells. Every reader of tables takes those.

mod cells;
pub mod parquet;
mod parquet_values;
mod sheet;
pub mod workbook;

/// What a file's first bytes say that it is. Its name may be wrong, and a pipe has none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Workbook,
    Parquet,
}

impl Format {
    pub const SIGNATURE_BYTES: u64 = 4;

    pub fn of(signature: &[u8]) -> Self {
        match signature {
            workbook::XLSX_SIGNATURE | workbook::XLS_SIGNATURE => Self::Workbook,
            b"PAR1" => Self::Parquet,
            _ => Self::Text,
        }
    }
}
