//! Executions in a table whose columns are found by name.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Read;

use anyhow::{Result, bail};
use csv::ByteRecord;
use indicatif::ProgressBar;

use super::columns::{Columns, zone_named};
use super::values::{self, NO_SECONDS, has_seconds, is_in_the_form_of_fix, quoted};
use super::{Executions, Options, Row};
use crate::engine::{Execution, Side};
use crate::inputs::files::numbers::DecimalMark;
use crate::inputs::files::table::{SEPARATORS, Table, plain, rows};
use crate::inputs::files::text::Saved;
use crate::inputs::files::timestamps::{DateOrder, TimestampReader, WrittenDate, Zone, read_time};
use crate::market::{Price, Symbol, Timestamp};

const TITLE_ROWS_MAX: usize = 20;
/// More different dates than settle their order.
const DATES_MAX: usize = 1_000;

/// Where a file's header is.
#[derive(Clone, Copy)]
struct Layout<'a> {
    sample: &'a [u8],
    separator: u8,
    rows_before_header: usize,
}

impl Layout<'_> {
    /// The table, with its header as the present row.
    fn open<R: Read>(self, text: R) -> Result<Table<R>> {
        let mut table = Table::new(text, self.separator, self.sample);
        for _ in 0..=self.rows_before_header {
            table.advance()?;
        }
        Ok(table)
    }
}

pub struct ExecutionTable<R> {
    table: Table<R>,
    header: Vec<String>,
    columns: Columns,
    timestamps: TimestampReader,
    zone: Zone,
    zone_is_given: bool,
    date_order: DateOrder,
    decimal: DecimalMark,
    passed_over: u64,
    unfilled: u64,
}

impl<'a> ExecutionTable<Box<dyn Read + 'a>> {
    pub fn open(
        file: &'a Saved,
        sample: &[u8],
        options: &Options,
        progress: Option<&ProgressBar>,
    ) -> Result<Self> {
        let with_header = |separator| {
            let mut rows = rows(sample, separator);
            let (position, columns) = (0..rows.len().min(TITLE_ROWS_MAX))
                .find_map(|row| Some((row, Columns::find(&rows[row])?)))?;
            let body = rows.split_off(position + 1);
            Some((Layout { sample, separator, rows_before_header: position }, rows.pop()?, columns, body))
        };
        let candidates =
            SEPARATORS.into_iter().filter(|separator| *separator != b' ').filter_map(with_header);
        let Some((layout, mut header, columns, body)) = candidates.max_by_key(|(_, header, ..)| header.len())
        else {
            bail!("it is no FIX log, and has no header with a `time` and a `symbol` column");
        };
        while header.pop_if(|name| name.is_empty()).is_some() {}

        let dates: Vec<WrittenDate> =
            body.iter().filter_map(|row| columns.written_date(|column| row.get(column).cloned())).collect();
        let date_order = match options.date_order.or_else(|| date_order(&dates)) {
            Some(order) => order,
            None => date_order_of_the_whole(layout.open(file.text(None)?)?, &columns)?,
        };
        let decimal = options.decimal.map_or_else(|| decimal_mark(&body, &columns, layout.separator), Ok)?;
        let zone = options.zone.clone().or(columns.zone.clone());
        let mut reader = Self {
            table: layout.open(Box::new(std::io::Cursor::new(sample.to_vec())) as Box<dyn Read>)?,
            header,
            columns,
            timestamps: TimestampReader::default(),
            zone_is_given: zone.is_some(),
            zone: zone.unwrap_or_else(Zone::new_york),
            date_order,
            decimal,
            passed_over: 0,
            unfilled: 0,
        };
        reader.check_sample()?;
        (reader.table, reader.passed_over, reader.unfilled) = (layout.open(file.text(progress)?)?, 0, 0);
        Ok(reader)
    }
}

/// The one order that fits `dates`. No execution is in the future.
fn date_order(dates: &[WrittenDate]) -> Option<DateOrder> {
    let tomorrow = Timestamp::now().date().plus_days(1);
    let is_past =
        |order: &DateOrder| dates.iter().all(|date| date.date(*order).is_none_or(|date| date <= tomorrow));
    match DateOrder::possible(dates).into_iter().filter(is_past).collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => DateOrder::infer(dates),
    }
}

/// The start of a file may hold one day alone, such as 6/12/2024.
fn date_order_of_the_whole(mut table: Table<impl Read>, columns: &Columns) -> Result<DateOrder> {
    let mut dates = BTreeSet::new();
    while dates.len() < DATES_MAX && table.advance()? {
        dates
            .extend(columns.written_date(|column| Some(String::from_utf8_lossy(table.cell(column)?).into())));
    }
    match date_order(&Vec::from_iter(dates)) {
        Some(order) => Ok(order),
        None => bail!(
            "its dates could have the month or the day first: give --date-order mdy or --date-order dmy"
        ),
    }
}

fn decimal_mark(body: &[Vec<String>], columns: &Columns, separator: u8) -> Result<DecimalMark> {
    let priced = [columns.price, columns.bid, columns.ask];
    let mut prices = body.iter().flat_map(|row| priced.iter().filter_map(|column| row.get((*column)?)));
    if let Some(mark) = prices.clone().find_map(|price| DecimalMark::shown_by(price)) {
        return Ok(mark);
    }
    // Fills are often priced to a tenth of a cent, so 10.125 is in doubt only where commas may be decimal.
    match prices.find(|price| price.contains(',') || (separator == b';' && price.contains('.'))) {
        Some(price) => {
            bail!("the price {} could have either decimal mark: give --decimal point or comma", quoted(price))
        }
        None => Ok(DecimalMark::Point),
    }
}

impl<R: Read> ExecutionTable<R> {
    /// A file whose first rows all fail has a fault of its own, and not of a row.
    fn check_sample(&mut self) -> Result<()> {
        let mut first_problem = None;
        while let Some(row) = self.next_row()? {
            if row.execution.is_some() || values::is_no_equity(self.text(self.columns.kind)) {
                return Ok(());
            }
            first_problem = first_problem.or(row.problem);
        }
        match first_problem {
            Some(problem) => bail!(problem),
            None if self.unfilled == 0 => bail!("it has no executions"),
            None => Ok(()),
        }
    }

    fn text(&self, column: Option<usize>) -> &str {
        let cell = column.and_then(|column| self.table.cell(column)).unwrap_or_default();
        // Web pages pad with no-break spaces, which are not ASCII.
        str::from_utf8(cell).unwrap_or("\u{fffd}").trim()
    }

    fn fault(&self, column: usize, cause: &str) -> String {
        format!("{} {} {cause}", self.header[column], quoted(self.text(Some(column))))
    }

    fn time(&mut self) -> Result<Timestamp, String> {
        let Columns { time: column, date, .. } = self.columns;
        let cell = |column| {
            let cell: &[u8] = self.table.cell(column).unwrap_or_default();
            str::from_utf8(cell).map_or(cell, |text| text.trim().as_bytes())
        };
        let text = cell(column);
        let written = match self.timestamps.read(text) {
            Some((date, Some(time))) if date_fits(text) => Some((date, time)),
            _ => date.and_then(|date| Some((self.timestamps.read(cell(date))?.0, read_time(text)?))),
        };
        let Some((date, time)) = written else { return Err(self.fault(column, "is not a date and a time")) };
        if !has_seconds(text) {
            return Err(self.fault(column, NO_SECONDS));
        }
        let mut own_zone = match self.columns.zones.map(|column| (column, self.text(Some(column)))) {
            None | Some((_, "")) => None,
            Some((column, name)) => {
                Some(zone_named(name).ok_or_else(|| self.fault(column, "is not a time zone"))?)
            }
        };
        let has_a_zone = time.offset_seconds.is_some() || own_zone.is_some() || self.zone_is_given;
        if is_in_the_form_of_fix(text) && !has_a_zone {
            return Err(
                self.fault(column, "has FIX's form, and so may be UTC: give --timezone UTC or --timezone ET")
            );
        }
        let zone = own_zone.as_mut().unwrap_or(&mut self.zone);
        let at = date.date(self.date_order).and_then(|date| zone.instant(date, time));
        at.ok_or_else(|| self.fault(column, "is not a date and a time"))
    }

    fn symbol(&self) -> Result<Symbol, String> {
        let text = match (self.text(Some(self.columns.symbol)), self.text(self.columns.suffix)) {
            (root, "") => Cow::Borrowed(root),
            (root, suffix) => Cow::Owned(format!("{root} {suffix}")),
        };
        text.parse().map_err(|cause| format!("{} {cause}", self.header[self.columns.symbol]))
    }

    /// A cell that cannot be read is left out, so that the other tests are still made.
    fn execution(&mut self, problem: &mut Option<String>) -> Result<Execution, String> {
        if self.table.overflows(self.header.len()) {
            return Err(
                "it has more cells than the header; a value that holds the separator needs quotes".to_owned()
            );
        }
        if let Some(column) =
            self.columns.kind.filter(|column| values::is_no_equity(self.text(Some(*column))))
        {
            return Err(self.fault(column, "is not an equity, and only those are covered"));
        }
        let (at, symbol, columns) = (self.time()?, self.symbol()?, &self.columns);
        let mut note = |column: usize, cause: &str| {
            problem.get_or_insert_with(|| self.fault(column, cause));
        };
        let [price, bid, ask] = [columns.price, columns.bid, columns.ask].map(|column| -> Option<Price> {
            self.decimal
                .read(self.text(column).as_bytes())
                .map_err(|cause| column.map(|at| note(at, cause)))
                .ok()?
        });
        let mut marked = |column: Option<usize>, read: fn(&str) -> Option<bool>| {
            let Some(column) = column else { return false };
            read(self.text(Some(column))).unwrap_or_else(|| {
                note(column, "is neither yes nor no");
                false
            })
        };
        let auction = marked(columns.auction, values::auction);
        let [is_short, is_exempt, displayed_above_bid] =
            [columns.short, columns.short_exempt, columns.displayed_above_bid]
                .map(|column| marked(column, values::flag));
        let side = match values::side(self.text(columns.side)) {
            Some(Side::Buy) => Some(Side::Buy),
            _ if is_exempt => Some(Side::SellShortExempt),
            Some(Side::Sell) | None if is_short => Some(Side::SellShort),
            side => side,
        };
        if let Some(column) = columns.side.filter(|_| side.is_none() && !self.text(columns.side).is_empty()) {
            note(column, "is not buy, sell, sell short or sell short exempt");
        }
        // Order systems have their own names for venues, and only a MIC can match a venue's halt.
        let venue = columns.venue.and_then(|_| self.text(columns.venue).parse().ok());
        Ok(Execution { at, symbol, price, side, venue, bid, ask, auction, displayed_above_bid })
    }

    /// A total, a line of words, or the header again where exports were joined.
    fn is_no_execution(&self) -> bool {
        let cells = self.table.cells();
        let filled: Vec<&String> = cells.iter().filter(|cell| !cell.is_empty()).collect();
        let is_total =
            |cell: &&String| ["total", "totals", "subtotal", "grandtotal"].contains(&plain(cell).as_str());
        let is_words = |cell: &&String| {
            cell.split_whitespace().filter(|word| word.contains(char::is_alphabetic)).count() > 1
        };
        cells.starts_with(&self.header)
            || filled.first().is_none_or(|first| is_total(first) || (filled.len() == 1 && is_words(first)))
    }

    fn cells(&self) -> ByteRecord {
        let mut cells = ByteRecord::with_capacity(128, self.header.len());
        let last = self.header.len() - 1;
        (0..last).for_each(|column| cells.push_field(self.table.cell(column).unwrap_or_default()));
        if self.table.overflows(self.header.len()) {
            cells.push_field(self.table.cells()[last..].join(",").as_bytes());
        } else {
            cells.push_field(self.table.cell(last).unwrap_or_default());
        }
        cells
    }
}

/// `HHMMSS.fff` with one digit of hours looks like a spreadsheet's serial day, which no trade has after 2099.
fn date_fits(time: &[u8]) -> bool {
    !(time.iter().position(|byte| *byte == b'.') == Some(5) && time[0] > b'6')
}

impl<R: Read> Executions for ExecutionTable<R> {
    fn columns(&self) -> &[String] {
        &self.header
    }

    fn next_row(&mut self) -> Result<Option<Row>> {
        while self.table.advance()? {
            if self.text(self.columns.filled).parse::<f64>() == Ok(0.0) {
                self.unfilled += 1;
                continue;
            }
            let mut problem = None;
            let execution = match self.execution(&mut problem) {
                Ok(execution) => Some(execution),
                Err(_) if self.is_no_execution() => {
                    self.passed_over += 1;
                    continue;
                }
                Err(cause) => {
                    problem = Some(cause);
                    None
                }
            };
            let problem = problem.map(|cause| format!("line {}: {cause}", self.table.line()));
            return Ok(Some(Row { cells: self.cells(), execution, problem }));
        }
        Ok(None)
    }

    fn notes(&self) -> Vec<String> {
        let Columns { time, date, symbol, price, side, venue, bid, .. } = self.columns;
        let read = [("date", date), ("time", Some(time)), ("symbol", Some(symbol)), ("price", price)];
        let read = read.into_iter().chain([("side", side), ("venue", venue), ("bid", bid)]);
        let read: Vec<String> = read
            .filter_map(|(meaning, column)| Some(format!("the {meaning} from {:?}", self.header[column?])))
            .collect();
        let mut notes =
            vec![format!("It read {}. Times with no zone were taken as {}.", read.join(", "), self.zone)];
        if self.passed_over > 0 {
            notes.push(format!(
                "Lines of totals, words or headers that were passed over: {}.",
                self.passed_over
            ));
        }
        if self.unfilled > 0 {
            notes.push(format!("Rows with nothing filled, which are no executions: {}.", self.unfilled));
        }
        notes
    }
}
