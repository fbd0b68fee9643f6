//! Lists of halts: NYSE's CSV, Nasdaq Trader's RSS, and plain tables. One bad row never costs a halt (H5).

mod row;
mod rss;
mod table;
#[cfg(test)]
mod tests;

pub use row::HaltList;

use std::io::Read;

use anyhow::Result;

use super::records::{FILE_BYTES_MAX, slurp_up_to};
use super::text::encoding_warning;
use crate::engine::HaltRow;
use crate::market::{Date, ParseError};
use row::Taken;

/// Reads any kind. A file that is cut short, or is no list of halts, is refused whole. `today` helps to tell whether
/// a table's dates have the month first.
pub fn read(bytes: impl Read, today: Option<Date>) -> Result<HaltList> {
    read_up_to(bytes, FILE_BYTES_MAX, today)
}

/// [`read`], with its own limit on the unpacked text.
pub fn read_up_to(bytes: impl Read, bytes_max: usize, today: Option<Date>) -> Result<HaltList> {
    let text = slurp_up_to(bytes, bytes_max)?;
    let mut list = if text.trim_ascii_start().starts_with(b"<") {
        rss::read(String::from_utf8_lossy(&text).trim_start())?
    } else {
        table::read(&text, today)?
    };
    list.warnings.splice(..0, encoding_warning(&text));
    Ok(list)
}

/// Parts of about `rows_max` rows, and at least one, that keep each security's rows together.
///
/// Market-wide rows come last and apart. They need an operator's key, and a refusal must not cost the others.
pub fn by_security(rows: Vec<HaltRow>, rows_max: usize) -> Vec<Vec<HaltRow>> {
    let (mut market_wide, mut rows): (Vec<_>, Vec<_>) =
        rows.into_iter().partition(|row| row.symbol.is_none());
    market_wide.sort_by_key(|row| row.started_at);
    rows.sort_by_key(|row| (row.symbol, row.started_at));
    let mut parts = vec![Vec::new()];
    for security in rows.chunk_by(|a, b| a.symbol == b.symbol).flat_map(|security| security.chunks(rows_max))
    {
        match parts.last_mut() {
            Some(part) if part.len() + security.len() <= rows_max => part.extend_from_slice(security),
            _ => parts.push(security.to_vec()),
        }
    }
    parts.extend(market_wide.chunks(rows_max).map(<[HaltRow]>::to_vec));
    parts
}

impl HaltList {
    fn add(&mut self, line: u64, taken: Result<Taken, ParseError>) {
        match taken {
            Ok(Taken::Whole(row)) => self.rows.push(row),
            Ok(Taken::Open(row, cause)) => {
                let subject = row.symbol.map_or("the market".to_owned(), |symbol| symbol.to_string());
                self.warnings.push(format!("line {line}: the halt of {subject} is kept as open: {cause}"));
                self.rows.push(row);
            }
            Err(cause) => self.faults.push(format!("line {line}: {cause}")),
        }
    }
}
