//! The one reader of index prices: daily bars, intraday bars and ticks.

mod bar_dates;
mod bars;
mod daily;
mod identify;
mod intraday;
mod layout;
mod rows;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;

pub use super::numbers::DecimalMark;
pub use super::timestamps::{DateOrder, Zone};
pub use bar_dates::BarDate;
pub use bars::Tick;
pub use daily::{Bar, list_dates, missing_between};
pub use intraday::closing_value;
pub use layout::{Columns, Options};

use super::table::{self, Table};
use super::text::{self, Saved};
use super::timestamps::{TimestampReader, WrittenDate, WrittenTime, read_time, read_timestamp};
use crate::market::{Calendar, Date};
use intraday::Ticker;
use layout::Layout;
use rows::Rows;

/// Lines of a pipe that may come before its first row of data.
const TITLE_LINES_MAX: usize = 50;
const NO_DATA: &str = "no row has both a date and a price; a time of day needs its date too";

pub enum Prices {
    Daily(Vec<Bar>),
    /// `bar_length` is zero for ticks.
    Intraday {
        days: BTreeMap<Date, Vec<Tick>>,
        bar_length: Duration,
    },
}

pub struct Series {
    pub prices: Prices,
    /// The file's name and the words above its data.
    pub heading: String,
    /// What was left out or assumed, in sentences.
    pub notes: Vec<String>,
}

impl Series {
    pub fn into_daily(self) -> Result<Vec<Bar>> {
        match self.prices {
            Prices::Daily(bars) => Ok(bars),
            Prices::Intraday { .. } => bail!(
                "the file has values within the day, and the last of those is not the official close: \
                 use daily bars"
            ),
        }
    }

    pub fn into_ticks(self) -> Result<impl Iterator<Item = Tick>> {
        match self.prices {
            Prices::Intraday { days, .. } => Ok(days.into_values().flatten()),
            Prices::Daily(_) => bail!(
                "the file has one row a day, and a feed needs times; `haltline import closes` loads daily closes"
            ),
        }
    }
}

/// Reads a whole file, or nothing.
pub fn read(path: &Path, options: &Options, progress: Option<&ProgressBar>) -> Result<Series> {
    let file = Saved::open(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let series =
        read_from(&file, options, progress).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(Series { heading: format!("{name} {}", series.heading), ..series })
}

pub(super) fn read_from(file: &Saved, options: &Options, progress: Option<&ProgressBar>) -> Result<Series> {
    let sample = table::sample(file.text(None)?)?;
    text::check_is_table(&sample)?;
    // A header or a number in another encoding is the likelier cause of a layout that cannot be inferred.
    let layout = Layout::infer(&sample, options)
        .and_then(|layout| layout.context(NO_DATA))
        .map_err(|error| text::utf8(&sample).err().unwrap_or(error))?;
    let timestamps = sample_timestamps(&layout);
    let mut dates: Vec<WrittenDate> = timestamps.iter().map(|(date, _)| *date).collect();
    let order_is_open = dates.iter().any(|date| matches!(date, WrittenDate::Numbers(_)))
        && DateOrder::possible(&dates).len() > 1;
    if options.date_order.is_none() && order_is_open {
        dates = all_dates(Table::new(file.text(None)?, layout.separator, &sample), layout.columns.timestamp)?;
    }
    let order = date_order(options, &dates)?;

    let (heading, from_bars, mut notes) = (layout.heading.clone(), layout.columns.low.is_some(), Vec::new());
    let mut rows = Rows::new(file.text(progress)?, &sample, layout, order)?;
    let prices = if is_daily(&timestamps, order, from_bars) {
        Prices::Daily(daily::read(&mut rows, options.bar_date, &mut notes)?)
    } else {
        let (days, bar_length) = intraday::read(&mut rows, options.zone.clone(), &mut notes)?;
        Prices::Intraday { days, bar_length }
    };
    notes.extend(text::encoding_warning(&sample).map(|warning| format!("In the file, {warning}.")));
    if rows.without_price > 0 {
        notes.push(format!("Left out {} rows whose price is blank or zero.", rows.without_price));
    }
    if !rows.words.is_empty() {
        notes.push(format!("Passed over words with no date on lines {:?}.", rows.words));
    }
    match &prices {
        Prices::Daily(bars) if bars.is_empty() => bail!("no row has a price for a trading day"),
        Prices::Intraday { days, .. } if days.is_empty() => bail!("no row has a price"),
        _ => Ok(Series { prices, heading, notes }),
    }
}

/// Reads a pipe, and yields each row's ticks as soon as the row is whole.
pub fn follow(pipe: Box<dyn Read>, options: &Options) -> Result<impl Iterator<Item = Result<Vec<Tick>>>> {
    let (mut text, mut sample) = (BufReader::new(text::decode(pipe)?), Vec::new());
    let mut layout = None;
    for _ in 0..TITLE_LINES_MAX {
        if layout.is_some()
            || (&mut text).take(table::ROW_BYTES_MAX as u64).read_until(b'\n', &mut sample)? == 0
        {
            break;
        }
        if sample.len() >= table::ROW_BYTES_MAX {
            bail!("cannot read the input: no row of data ends in its first {} bytes", table::ROW_BYTES_MAX);
        }
        layout =
            Layout::infer(&sample, options).map_err(|error| text::utf8(&sample).err().unwrap_or(error))?;
    }
    text::check_is_table(&sample).context("cannot read the input")?;
    text::utf8(&sample)?;
    let layout = layout.context(NO_DATA)?;
    let order =
        date_order(options, &sample_timestamps(&layout).iter().map(|(date, _)| *date).collect::<Vec<_>>())?;
    let mut rows = Rows::new(Cursor::new(sample.clone()).chain(text), &sample, layout, order)?;
    rows.needs_price = true;
    let mut ticker = Ticker::new(options.zone.clone());
    Ok(std::iter::from_fn(move || {
        let row = rows.next().transpose()?;
        Some(row.and_then(|row| {
            let ((at, _), mut ticks) = (ticker.time_of(&row, || rows.table.line())?, Vec::new());
            ticker.push(&row, at, &mut ticks);
            Ok(ticks)
        }))
    }))
}

fn sample_timestamps(layout: &Layout) -> Vec<(WrittenDate, Option<WrittenTime>)> {
    let timestamp = |row: &Vec<String>| {
        let (date, time) = read_timestamp(row.get(layout.columns.timestamp)?)?;
        Some((date, layout.columns.time.and_then(|column| read_time(row.get(column)?.as_bytes())).or(time)))
    };
    layout.data.iter().filter_map(timestamp).collect()
}

fn all_dates(mut table: Table<impl Read>, column: usize) -> Result<Vec<WrittenDate>> {
    let (mut dates, mut timestamps) = (BTreeSet::new(), TimestampReader::default());
    while table.advance()? {
        dates.extend(table.cell(column).and_then(|cell| timestamps.read(cell)).map(|(date, _)| date));
    }
    Ok(dates.into_iter().collect())
}

fn date_order(options: &Options, dates: &[WrittenDate]) -> Result<DateOrder> {
    let order = options.date_order.or_else(|| DateOrder::infer(dates));
    order.context("its dates could be month first or day first: give --date-order mdy or --date-order dmy")
}

/// No times, or one row a date at a time that is only a label: the same hour each day, or the close.
fn is_daily(timestamps: &[(WrittenDate, Option<WrittenTime>)], order: DateOrder, bars: bool) -> bool {
    let times: BTreeSet<i64> = timestamps.iter().map(|(_, time)| time.map_or(0, |time| time.nanos)).collect();
    if times == BTreeSet::from([0]) {
        return true;
    }
    let dates: BTreeSet<WrittenDate> = timestamps.iter().map(|(date, _)| *date).collect();
    let after_close = |(date, time): &(WrittenDate, Option<WrittenTime>)| {
        let date = date.date(order)?;
        Some(Zone::new_york().instant(date, (*time)?)? >= Calendar::default().hours(date)?.closes_at)
    };
    // The label moves on an early close, with the clocks in UTC, and for a last day that is still trading.
    let labelled = timestamps.len() > 2 && times.len() <= 1 + timestamps.len() / 5;
    let one_row_a_date = dates.len() == timestamps.len() && timestamps.len() > 1;
    one_row_a_date
        && (bars || labelled || timestamps.iter().all(|timestamp| after_close(timestamp) != Some(false)))
}
