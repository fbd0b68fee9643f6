//! Typed values as the text of a cell, in the forms that `timestamps` and `numbers` read.

use std::fmt::Display;
use std::io::Write;

use jiff::civil::DateTime;

pub const SEPARATOR: u8 = b'\t';
/// A spreadsheet's own mark for a value that cannot be shown. Every reader refuses it.
pub const OUT_OF_RANGE: &str = "#NUM!";

pub fn push(row: &mut Vec<u8>, value: impl Display) {
    write!(row, "{value}").expect("writing to memory cannot fail");
}

/// Line breaks and tabs become spaces, so that a row of the file is one line of the text.
pub fn push_text(row: &mut Vec<u8>, text: &[u8]) {
    let needs_quotes = text.contains(&b'"');
    row.extend(needs_quotes.then_some(b'"'));
    for byte in text {
        match byte {
            b'"' => row.extend(b"\"\""),
            b'\t' | b'\r' | b'\n' => row.push(b' '),
            _ => row.push(*byte),
        }
    }
    row.extend(needs_quotes.then_some(b'"'));
}

/// In capitals, since a spreadsheet takes the symbol `TRUE` for a truth value.
pub fn push_bool(row: &mut Vec<u8>, value: bool) {
    push(row, if value { "TRUE" } else { "FALSE" });
}

/// To the 15 digits that a spreadsheet shows, so that 0.1 + 0.2 is 0.3. A whole number keeps every digit.
pub fn push_float(row: &mut Vec<u8>, number: f64) {
    const DIGITS_MAX: usize = 15;
    // NaN is how pandas says that a value is missing.
    if number.is_nan() {
        return;
    }
    let start = row.len();
    push(row, number);
    if row.len() - start > DIGITS_MAX && number.fract() != 0.0 {
        row.truncate(start);
        push(row, format!("{number:.*e}", DIGITS_MAX - 1).parse().unwrap_or(number));
    }
}

pub fn push_date_and_time(row: &mut Vec<u8>, clock: DateTime) {
    push(row, format_args!("{} {}", clock.date(), clock.time()));
}
