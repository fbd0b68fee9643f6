//! Text for a person at a terminal.

use std::io::{ErrorKind, Write};
use std::time::Duration;

pub use crate::desk::words::eastern;
use crate::market::Index;

/// Standard output is gone, as when it was piped to `head`.
#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
struct ClosedPipe;

/// Writes to standard output. Unlike `print!`, it does not panic when the reader has gone.
pub fn print(text: &str) -> anyhow::Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(ClosedPipe.into()),
        written => Ok(written?),
    }
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.is::<ClosedPipe>()
}

/// An error and its causes on one line, without those that the one before already quotes.
pub fn causes(error: &anyhow::Error) -> String {
    let mut line = String::new();
    for cause in error.chain().map(ToString::to_string) {
        if !line.contains(&cause) {
            line += &format!("{}{cause}", if line.is_empty() { "" } else { ": " });
        }
    }
    line
}

/// Such as `14 min 05 s`, rounded up so that a running halt never shows zero.
pub fn span(length: Duration) -> String {
    match length.as_secs() + u64::from(length.subsec_nanos() > 0) {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {:02} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {:02} min", seconds / 3600, seconds % 3600 / 60),
    }
}

/// Rows in columns. A column whose cells below the first row are all numbers is set flush right.
pub fn table(rows: &[Vec<String>]) -> String {
    let cells = |column: usize| rows.iter().filter_map(move |row| row.get(column));
    let numeric = |cell: &String| {
        cell.chars().all(|c| c.is_ascii_digit() || ".-+%".contains(c)) && cell.matches('-').count() < 2
    };
    let columns = 0..rows.iter().map(Vec::len).max().unwrap_or(0);
    let layout: Vec<(usize, bool)> = columns
        .map(|column| {
            (
                cells(column).map(|cell| cell.chars().count()).max().unwrap_or(0),
                cells(column).skip(1).all(numeric),
            )
        })
        .collect();
    let line = |row: &Vec<String>| {
        let pad = |(cell, &(width, right)): (&String, &(usize, bool))| {
            if right { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        };
        format!("{}\n", row.iter().zip(&layout).map(pad).collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

pub fn index_name(index: Index) -> &'static str {
    match index {
        Index::Sp500 => "S&P 500",
        Index::Djia => "Dow Jones Industrial Average",
    }
}
