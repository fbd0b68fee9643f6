//! Rows of delimited text, with their line numbers.

use std::io::{self, Read};

use anyhow::{Result, bail};
use csv::ByteRecord;

/// In order of preference. A comma comes late, since it also appears inside numbers and names.
pub const SEPARATORS: [u8; 5] = *b"\t;|, ";
/// The start of a file from which its layout is inferred.
const SAMPLE_BYTES: u64 = 64 * 1024;
const BUFFER_BYTES: usize = 64 * 1024;
pub const ROW_BYTES_MAX: usize = 1 << 20;
/// A spreadsheet's full width, which one may pad its rows to.
const ROW_CELLS_MAX: usize = 16_384;

pub struct Table<R> {
    csv: csv::Reader<RowLimit<R>>,
    row: ByteRecord,
    separator: u8,
    /// The reader stops at a carriage return, so it has not yet counted that line.
    crlf: bool,
}

impl<R: Read> Table<R> {
    pub fn new(text: R, separator: u8, sample: &[u8]) -> Self {
        let csv = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(BUFFER_BYTES)
            .from_reader(RowLimit { text, read: 0 });
        Self { csv, row: ByteRecord::new(), separator, crlf: sample.contains(&b'\r') }
    }

    /// Moves to the next row that is not blank. False at the end.
    #[inline(always)]
    pub fn advance(&mut self) -> Result<bool> {
        while self.csv.read_byte_record(&mut self.row)? {
            self.csv.get_mut().read = 0;
            if self.separator == b' ' {
                let position = self.row.position().cloned();
                self.row = self.row.iter().filter(|cell| !cell.is_empty()).collect();
                self.row.set_position(position);
            }
            if self.row.len() > ROW_CELLS_MAX {
                bail!(
                    "line {}: it has {} cells, and the limit is {ROW_CELLS_MAX}",
                    self.line(),
                    self.row.len()
                );
            }
            if !self.row.as_slice().trim_ascii_start().is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The cell, trimmed. `None` if the row is too short to have it.
    #[inline(always)]
    pub fn cell(&self, column: usize) -> Option<&[u8]> {
        self.row.get(column).map(|cell| match cell.trim_ascii() {
            // A space before a quote keeps the reader from seeing it as one.
            [b'"', inner @ .., b'"'] if cell[0] == b' ' => inner,
            cell => cell,
        })
    }

    /// Whether any cell from `column` on holds something.
    #[inline(always)]
    pub fn overflows(&self, column: usize) -> bool {
        (column..self.row.len()).any(|column| self.cell(column).is_some_and(|cell| !cell.is_empty()))
    }

    pub fn cells(&self) -> Vec<String> {
        (0..self.row.len())
            .filter_map(|column| Some(String::from_utf8_lossy(self.cell(column)?).into()))
            .collect()
    }

    pub fn line(&self) -> u64 {
        let started = self.row.position().map_or(1, csv::Position::line);
        started.max(self.csv.position().line() - u64::from(!self.crlf))
    }
}

/// Stops a row that never ends, which the CSV reader would hold whole.
struct RowLimit<R> {
    text: R,
    /// Bytes read since the last row. Up to a buffer more of this row may have been read with that one.
    read: usize,
}

impl<R: Read> Read for RowLimit<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.read > ROW_BYTES_MAX {
            return Err(io::Error::other(format!("a row goes on for over {ROW_BYTES_MAX} bytes")));
        }
        let count = self.text.read(buffer)?;
        self.read += count;
        Ok(count)
    }
}

/// The start of a text, in whole lines.
pub fn sample(text: impl Read) -> Result<Vec<u8>> {
    let mut sample = Vec::new();
    if text.take(SAMPLE_BYTES).read_to_end(&mut sample)? as u64 == SAMPLE_BYTES {
        sample.truncate(
            sample.iter().rposition(|byte| matches!(byte, b'\n' | b'\r')).map_or(sample.len(), |end| end + 1),
        );
    }
    Ok(sample)
}

/// A sample's rows under one separator.
pub fn rows(sample: &[u8], separator: u8) -> Vec<Vec<String>> {
    let mut table = Table::new(sample, separator, sample);
    std::iter::from_fn(|| table.advance().ok()?.then(|| table.cells())).collect()
}

/// A column's name without its case, spaces or punctuation.
pub fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
