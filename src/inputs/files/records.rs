//! A whole table whose columns are found by name, as lists of halts and securities are.

use std::cmp::Reverse;
use std::io::Read;

use anyhow::{Result, bail};

use super::table::{self, SEPARATORS, Table, plain};
use super::text;
use super::timestamps::read_timestamp;
use crate::market::{ParseError, Symbol};

/// Each limit counts what is unpacked.
pub const FILE_BYTES_MAX: usize = 64 << 20;
const ROWS_MAX: usize = 500_000;
const CELLS_MAX: usize = 5_000_000;
/// Lines that may have a stray quote. Checking each one costs a new CSV reader.
const STRAY_QUOTES_MAX: usize = 10_000;
const TITLE_ROWS_MAX: usize = 20;
/// Not `sum`, which is a symbol.
const TOTALS: [&str; 4] = ["total", "totals", "subtotal", "grandtotal"];

/// The whole text of a file.
pub fn slurp(bytes: impl Read) -> Result<Vec<u8>> {
    slurp_up_to(bytes, FILE_BYTES_MAX)
}

pub fn slurp_up_to(bytes: impl Read, bytes_max: usize) -> Result<Vec<u8>> {
    let mut all = Vec::new();
    if text::decode_up_to(bytes, bytes_max)?.take(bytes_max as u64 + 1).read_to_end(&mut all)? > bytes_max {
        bail!("its text is over {bytes_max} bytes: split it");
    }
    Ok(all)
}

pub struct Records {
    names: Vec<String>,
    pub separator: u8,
    /// Each row that is not blank, with its line.
    pub rows: Vec<(u64, Vec<String>)>,
    /// Whether the last line has its line break.
    pub ends_cleanly: bool,
}

impl Records {
    /// The header is a row with one of `key_names`. `None` if there is none.
    pub fn read(text: &[u8], key_names: &[&str]) -> Result<Option<Self>> {
        let sample = table::sample(text)?;
        text::check_is_table(&sample)?;
        let header = |separator: u8| {
            let (position, names) = find_header(table::rows(&sample, separator), key_names)?;
            Some((separator, position, names))
        };
        let headers = SEPARATORS.into_iter().filter(|separator| *separator != b' ').filter_map(header);
        let Some((separator, position, names)) = headers.max_by_key(|(.., names)| names.len()) else {
            return Ok(None);
        };

        let text = &without_stray_quotes(text, separator, names.len())?[..];
        let (mut table, mut rows) = (Table::new(text, separator, &sample), Vec::new());
        for _ in 0..=position {
            table.advance()?;
        }
        let mut cell_count = 0;
        while table.advance()? {
            let cells = table.cells();
            cell_count += cells.len();
            if cell_count > CELLS_MAX {
                bail!("it has over {CELLS_MAX} cells: split it");
            }
            // A header that comes again, where downloads were joined, is no row.
            if cells != names {
                // Web pages pad with no-break spaces, which are not ASCII.
                let cells: Vec<String> = cells.iter().map(|cell| cell.trim().to_owned()).collect();
                if cells.iter().any(|cell| !cell.is_empty()) {
                    rows.push((table.line(), cells));
                }
            }
            if rows.len() > ROWS_MAX {
                bail!("it has over {ROWS_MAX} rows: split it");
            }
        }
        let ends_cleanly = matches!(text.last(), Some(b'\n' | b'\r'));
        let names = names.iter().map(|name| plain(name)).collect();
        Ok(Some(Self { names, separator, rows, ends_cleanly }))
    }

    /// The column with the first of these names that it has.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|wanted| self.names.iter().position(|name| name == wanted))
    }

    pub fn width(&self) -> usize {
        self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    /// Removes text below the table, such as a legal notice or a total, and returns a warning.
    pub fn take_footer(&mut self, symbol_column: usize) -> Option<String> {
        let width = self.width();
        let is_footer = |(_, cells): &mut (u64, Vec<String>)| {
            let filled: Vec<&String> = cells.iter().filter(|cell| !cell.is_empty()).collect();
            let symbol = Self::cell(cells, Some(symbol_column));
            let is_total = TOTALS.contains(&plain(filled[0]).as_str());
            let is_sparse = filled.len() <= width.div_ceil(2) || cells.len() < width;
            if symbol.is_empty() || symbol == filled[0] {
                is_total || (is_sparse && is_words(filled[0]))
            } else {
                is_sparse && is_words(filled[0]) && is_words(symbol)
            }
        };
        let mut first_line = None;
        while let Some((line, _)) = self.rows.pop_if(is_footer) {
            first_line = Some(line);
            // The file went on past its last row, so that row is whole.
            self.ends_cleanly = true;
        }
        first_line.map(|line| format!("line {line}: passed over the words below the table"))
    }

    /// Whether the text stops in a row that has fewer cells than any before it.
    pub fn last_row_is_cut(&self) -> bool {
        let Some(((_, last), earlier)) = self.rows.split_last() else { return false };
        // Some programs leave out every row's empty cells at its end.
        let shortest = earlier.iter().map(|(_, cells)| cells.len()).fold(self.width(), usize::min);
        !self.ends_cleanly && last.len() < shortest
    }

    pub fn check_width(&self, cells: &[String]) -> Result<(), ParseError> {
        if cells.iter().skip(self.width()).any(|cell| !cell.is_empty()) {
            return Err(ParseError::because(
                "it has more cells than the header; a value that holds the separator needs quotes",
            ));
        }
        Ok(())
    }

    /// A row's cell, or nothing if there is no such column.
    pub fn cell(cells: &[String], column: Option<usize>) -> &str {
        column.and_then(|column| cells.get(column)).map_or("", String::as_str)
    }
}

/// Of the first rows with one of `key_names`, the one that is most like a header, and its position. A title may have
/// such a name too, as in `Ticker Symbol:,SPY`, and so may a row of data.
fn find_header(rows: Vec<Vec<String>>, key_names: &[&str]) -> Option<(usize, Vec<String>)> {
    let is_key = |name: &String| key_names.contains(&plain(name).as_str());
    let rows = rows.into_iter().take(TITLE_ROWS_MAX).enumerate();
    rows.filter(|(_, row)| row.iter().any(is_key)).max_by_key(|(position, row)| {
        let is_label = row.iter().any(|name| is_key(name) && name.ends_with(':'));
        let names = row.iter().filter(|name| name.starts_with(char::is_alphabetic)).count();
        (!is_label, names, Reverse(*position))
    })
}

/// Whether the cell is prose. `GPUS PRD` and `June 12, 2024` have spaces too.
fn is_words(cell: &str) -> bool {
    let words = cell.split_whitespace().count();
    let could_be_symbol = words <= 2 && cell.parse::<Symbol>().is_ok();
    words >= 2 && cell.contains(char::is_alphabetic) && !could_be_symbol && read_timestamp(cell).is_none()
}

/// A quote that never closes would swallow the rows after it. Unlike a value with a line break, its line and the next
/// are each a whole row.
fn without_stray_quotes(text: &[u8], separator: u8, width: usize) -> Result<Vec<u8>> {
    let count = |line: &[u8], wanted: u8| line.iter().filter(|byte| **byte == wanted).count();
    let is_row = |line: &[u8]| table::rows(line, separator).first().is_some_and(|cells| cells.len() == width);
    let mut lines = text.split_inclusive(|byte| *byte == b'\n');
    let (mut fixed, mut in_quotes, mut doubts) = (Vec::with_capacity(text.len()), false, 0);
    while let Some(line) = lines.next() {
        if count(line, b'"') % 2 == 1 {
            let next = lines.clone().find(|line| !line.trim_ascii().is_empty());
            let is_whole = width > 1 && line.ends_with(b"\n") && count(line, separator) + 1 >= width;
            if !in_quotes && is_whole {
                doubts += 1;
                if doubts > STRAY_QUOTES_MAX {
                    bail!("over {STRAY_QUOTES_MAX} of its lines have a quote that does not close");
                }
                if next.is_none_or(is_row) {
                    fixed.extend(line.iter().filter(|byte| **byte != b'"'));
                    continue;
                }
            }
            in_quotes = !in_quotes;
        }
        fixed.extend_from_slice(line);
    }
    Ok(fixed)
}

/// A feed's text as one bounded line, without the stray quotes that some names carry.
pub fn one_line<T: std::str::FromStr>(text: &str, characters_max: usize) -> Option<T> {
    let text = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text);
    let line: String =
        text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(characters_max).collect();
    line.trim().parse().ok().filter(|_| !line.trim().is_empty())
}
