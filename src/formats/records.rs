//! A whole table whose columns are found by name, as lists of halts and securities are.

use std::io::Read;

use anyhow::{Result, bail};

use super::table::{self, SEPARATORS, Table, plain};
use super::text;

const FILE_BYTES_MAX: u64 = 256 << 20;
const TITLE_ROWS_MAX: usize = 20;

/// The whole text of a file.
pub fn slurp(bytes: impl Read) -> Result<Vec<u8>> {
    let mut all = Vec::new();
    if text::decode(bytes)?.take(FILE_BYTES_MAX + 1).read_to_end(&mut all)? as u64 > FILE_BYTES_MAX {
        bail!("it is over {FILE_BYTES_MAX} bytes: split it");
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
    /// The header is the first row with one of `key_names`. `None` if there is none.
    pub fn read(text: &[u8], key_names: &[&str]) -> Result<Option<Self>> {
        let sample = table::sample(text)?;
        text::check_is_table(&sample)?;
        let header = |separator: u8| {
            let rows = table::rows(&sample, separator).into_iter().take(TITLE_ROWS_MAX).enumerate();
            rows.into_iter()
                .find(|(_, row)| row.iter().any(|name| key_names.contains(&plain(name).as_str())))
                .map(|(place, row)| (separator, place, row))
        };
        let headers = SEPARATORS.into_iter().filter(|separator| *separator != b' ').filter_map(header);
        let Some((separator, place, names)) = headers.max_by_key(|(.., names)| names.len()) else {
            return Ok(None);
        };

        let (mut table, mut rows) = (Table::new(text, separator, &sample), Vec::new());
        while table.advance()? {
            rows.push((table.line(), table.cells()));
        }
        // A header that comes again, where downloads were joined, is no row.
        rows = rows.split_off(place + 1).into_iter().filter(|(_, cells)| *cells != names).collect();
        let ends_cleanly = matches!(text.last(), Some(b'\n' | b'\r'));
        Ok(Some(Self {
            names: names.iter().map(|name| plain(name)).collect(),
            separator,
            rows,
            ends_cleanly,
        }))
    }

    /// The column with the first of these names that it has.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|wanted| self.names.iter().position(|name| name == wanted))
    }

    pub fn width(&self) -> usize {
        self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    /// A row's cell, or nothing if there is no such column.
    pub fn cell(cells: &[String], column: Option<usize>) -> &str {
        column.and_then(|column| cells.get(column)).map_or("", String::as_str)
    }
}

/// A feed's text as one bounded line, without the stray quotes that some names carry.
pub fn one_line<T: std::str::FromStr>(text: &str, characters_max: usize) -> Option<T> {
    let text = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text);
    let line: String =
        text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(characters_max).collect();
    line.trim().parse().ok().filter(|_| !line.trim().is_empty())
}
