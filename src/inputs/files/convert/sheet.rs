//! One sheet's cells as text. Its lines have the numbers of the sheet's rows.

use anyhow::{Result, bail};
use calamine::{Data, ExcelDateTime};
use jiff::SignedDuration;
use jiff::civil::{Date, Time};

use super::cells::{self, OUT_OF_RANGE, SEPARATOR};

const ROWS_MAX: u32 = 1 << 20;
const COLUMNS_MAX: u32 = 1 << 14;

pub struct Sheet {
    pub name: String,
    pub text: Vec<u8>,
    /// How many rows have more than one cell. Titles and notes have one.
    pub table_rows: usize,
    /// The first of its widest rows of words.
    header: Option<Vec<u8>>,
    header_cells: usize,
    /// The row and column at which the text stands.
    position: (u32, u32),
    /// The furthest column so far. Each row is padded to it, as in a CSV file.
    last_column: u32,
    row: Row,
}

/// What the row that is being written holds so far.
#[derive(Default)]
struct Row {
    start: usize,
    cells: usize,
    words: usize,
}

impl Sheet {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: Vec::new(),
            table_rows: 0,
            header: None,
            header_cells: 0,
            position: (0, 0),
            last_column: 0,
            row: Row::default(),
        }
    }

    /// Cells come in the order of reading. `format` is the cell's number format, if that is known.
    pub fn push(&mut self, (row, column): (u32, u32), value: &Data, format: &str) -> Result<()> {
        if *value == Data::Empty || matches!(value, Data::String(text) if text.is_empty()) {
            return Ok(());
        }
        let is_repeated = (row, column) == self.position && self.row.cells > 0;
        if (row, column) < self.position || is_repeated || row >= ROWS_MAX || column >= COLUMNS_MAX {
            bail!("its sheet {:?} is damaged: a cell is out of place", self.name);
        }
        while self.position.0 < row {
            self.end_row();
        }
        self.move_to(column);
        self.row.cells += 1;
        self.row.words += usize::from(matches!(value, Data::String(_)));
        push_value(&mut self.text, value, format);
        Ok(())
    }

    pub fn end_row(&mut self) {
        let Row { start, cells, words } = self.row;
        if cells > 0 {
            self.move_to(self.last_column);
        }
        self.table_rows += usize::from(cells > 1);
        if words == cells && cells > self.header_cells {
            (self.header, self.header_cells) = (Some(self.text[start..].trim_ascii().to_vec()), cells);
        }
        self.text.push(b'\n');
        self.position = (self.position.0 + 1, 0);
        self.row = Row { start: self.text.len(), ..Row::default() };
    }

    fn move_to(&mut self, column: u32) {
        self.text.extend((self.position.1..column).map(|_| SEPARATOR));
        self.position.1 = column;
        self.last_column = self.last_column.max(column);
    }

    pub fn has_the_header_of(&self, other: &Self) -> bool {
        self.header.is_some() && self.header == other.header
    }
}

fn push_value(text: &mut Vec<u8>, value: &Data, format: &str) {
    match value {
        Data::Empty => {}
        Data::String(words) | Data::DateTimeIso(words) | Data::DurationIso(words) => {
            cells::push_text(text, words.as_bytes());
        }
        Data::Int(number) => cells::push(text, number),
        // A cell that shows 7.02% holds 0.0702.
        Data::Float(number) if format_codes(format).any(|code| code == '%') => {
            cells::push_float(text, number * 100.0);
            text.push(b'%');
        }
        Data::Float(number) => cells::push_float(text, *number),
        Data::Bool(value) => cells::push_bool(text, *value),
        Data::DateTime(serial) => push_serial(text, serial, format),
        Data::Error(error) => cells::push(text, error),
    }
}

/// The characters of a number format, without the text that it quotes or escapes.
fn format_codes(format: &str) -> impl Iterator<Item = char> {
    let unquoted = format.split('"').step_by(2).flat_map(str::chars);
    let mut previous = ' ';
    unquoted.filter(move |code| !matches!(std::mem::replace(&mut previous, *code), '\\' | '_'))
}

/// A date, a time of day, or both. A workbook counts days, and knows no time zone.
fn push_serial(text: &mut Vec<u8>, serial: &ExcelDateTime, format: &str) {
    let days = serial.as_f64();
    // calamine knows which day the workbook counts from, but gives only milliseconds, and may round up to midnight.
    let (year, month, day, hour, ..) = serial.to_ymd_hms_milli();
    let is_rounded_up = hour == 0 && days.fract() > 0.5;
    let elapsed = time_of_day(days.fract()) - SignedDuration::from_hours(if is_rounded_up { 24 } else { 0 });
    let date = Date::new(year as i16, month as i8, day as i8).ok().filter(|_| days >= 0.0);
    let Some(clock) = date.and_then(|date| date.to_datetime(Time::midnight()).checked_add(elapsed).ok())
    else {
        return cells::push(text, OUT_OF_RANGE);
    };
    let shows_hours = format_codes(format).any(|code| code.eq_ignore_ascii_case(&'h'));
    // A time with no date is on day 0, or on day 1 if Python wrote it.
    if days < 2.0 {
        cells::push(text, clock.time());
    } else if clock.time() == Time::midnight() && !shows_hours {
        cells::push(text, clock.date());
    } else {
        cells::push_date_and_time(text, clock);
    }
}

/// To the microsecond. Some programs save 15 digits, which can move a whole millisecond by five microseconds.
fn time_of_day(fraction_of_day: f64) -> SignedDuration {
    const NOISE_MICROS: f64 = 5.0;
    let micros = fraction_of_day * 86_400e6;
    let whole_millisecond = (micros / 1e3).round() * 1e3;
    let is_noise = (micros - whole_millisecond).abs() < NOISE_MICROS;
    SignedDuration::from_micros(if is_noise { whole_millisecond } else { micros.round() } as i64)
}
