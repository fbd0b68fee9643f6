//! A price file's rows, one at a time.

use std::io::Read;

use anyhow::{Result, anyhow};

use super::layout::Layout;
use crate::inputs::files::table::Table;
use crate::inputs::files::text::NOT_UTF8;
use crate::inputs::files::timestamps::{DateOrder, TimestampReader, WrittenDate, WrittenTime, read_time};
use crate::market::{Date, ParseError, Price};

/// A row with a close. Its other prices are `None` where the file has a blank or a zero.
#[derive(Clone, Copy)]
pub struct Row {
    pub date: Date,
    pub time: Option<WrittenTime>,
    pub open: Option<Price>,
    pub high: Option<Price>,
    pub low: Option<Price>,
    pub close: Price,
}

pub struct Rows<R> {
    pub table: Table<R>,
    pub layout: Layout,
    order: DateOrder,
    timestamps: TimestampReader,
    last_date: Option<(WrittenDate, Date)>,
    symbol: Option<Vec<u8>>,
    broken: bool,
    /// A row with no close is an error, as it is in a live feed.
    pub needs_price: bool,
    /// Rows with a date and no close.
    pub without_price: u64,
    /// The lines of words among or after the data.
    pub words: Vec<u64>,
}

impl<R: Read> Rows<R> {
    pub fn new(text: R, sample: &[u8], layout: Layout, order: DateOrder) -> Result<Self> {
        let mut table = Table::new(text, layout.separator, sample);
        for _ in 0..layout.rows_before_data {
            table.advance()?;
        }
        Ok(Self {
            table,
            layout,
            order,
            timestamps: TimestampReader::default(),
            last_date: None,
            symbol: None,
            broken: false,
            needs_price: false,
            without_price: 0,
            words: Vec::new(),
        })
    }

    /// After an error about one row, the next call goes on with the row after it.
    #[inline(always)]
    pub fn next(&mut self) -> Result<Option<Row>> {
        // A failed read ends the rows, since it would fail again for ever.
        while !self.broken && self.table.advance().inspect_err(|_| self.broken = true)? {
            if let Some(row) = self.read().map_err(|cause| anyhow!("line {}: {cause}", self.table.line()))? {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn read(&mut self) -> Result<Option<Row>, ParseError> {
        /// Enough to point a person at them.
        const WORD_LINES_MAX: usize = 5;
        let (table, Layout { columns, mark, width, .. }) = (&self.table, &self.layout);
        let refuse = |cell: &[u8], cause: &str| {
            ParseError::new(&String::from_utf8_lossy(cell), str::from_utf8(cell).map_or(NOT_UTF8, |_| cause))
        };
        let cell = table.cell(columns.timestamp).unwrap_or_default();
        let Some((written, mut time)) = self.timestamps.read(cell) else {
            let has_number = |cell: &[u8]| cell.first().is_some_and(u8::is_ascii_digit);
            let has_price = table.cell(columns.close).is_some_and(has_number);
            if has_number(cell) || (has_price && (cell.is_empty() || cell.iter().any(u8::is_ascii_digit))) {
                return Err(refuse(cell, "is not a date, or a date and a time"));
            }
            if self.last_date.is_some() && self.words.len() < WORD_LINES_MAX {
                self.words.push(table.line());
            }
            return Ok(None);
        };
        let date = match self.last_date {
            Some((last, date)) if last == written => date,
            _ => written.date(self.order).ok_or_else(|| {
                refuse(
                    cell,
                    &format!("is not a date in this file's order, {} (see --date-order)", self.order),
                )
            })?,
        };
        self.last_date = Some((written, date));
        if table.overflows(*width) {
            return Err(ParseError::because(format!(
                "it has more than {width} cells; a value that holds the separator needs quotes"
            )));
        }
        let cell = |column: usize| {
            table.cell(column).ok_or_else(|| {
                ParseError::because(format!(
                    "it ends before column {}; the file may be cut short",
                    column + 1
                ))
            })
        };
        if let Some(column) = columns.time {
            time = Some(
                read_time(cell(column)?)
                    .ok_or_else(|| refuse(table.cell(column).unwrap_or_default(), "is not a time"))?,
            );
        }
        if let Some(symbol) = columns.symbol.map(cell).transpose()?
            && self.symbol.get_or_insert_with(|| symbol.to_vec()) != symbol
        {
            return Err(refuse(symbol, "is a second symbol: a file holds one index"));
        }
        let price = |column: usize| {
            cell(column).and_then(|cell| mark.read(cell).map_err(|cause| refuse(cell, cause)))
        };
        let Some(close) = price(columns.close)? else {
            if self.needs_price {
                return Err(refuse(cell(columns.close)?, "is not a value above zero"));
            }
            self.without_price += 1;
            return Ok(None);
        };
        let mut row = Row { date, time, open: None, high: None, low: None, close };
        if columns.open.or(columns.high).or(columns.low).is_some() {
            let optional = |column: Option<usize>| column.map_or(Ok(None), price);
            (row.open, row.high, row.low) =
                (optional(columns.open)?, optional(columns.high)?, optional(columns.low)?);
        }
        Ok(Some(row))
    }
}
