//! Reading a price file, and the flags that settle what it leaves open.

use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};

use crate::inputs::files::prices::{self, BarDate, Columns, DateOrder, DecimalMark, Options, Series, Zone};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading the file (each is inferred where that is safe)")]
pub struct Reading {
    /// Each column's meaning, in order: date, time, open, high, low, close, or - to skip it
    #[arg(long, env = "HALTLINE_COLUMNS", value_name = "LIST", allow_hyphen_values = true)]
    columns: Option<Columns>,
    /// The order within numeric dates: mdy, dmy or ymd
    #[arg(long, env = "HALTLINE_DATE_ORDER", value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The decimal mark: point or comma
    #[arg(long, env = "HALTLINE_DECIMAL", value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The zone of times that name none, such as UTC or America/Chicago
    #[arg(long, env = "HALTLINE_TIMEZONE", value_name = "ZONE", alias = "time-zone", alias = "tz")]
    timezone: Option<Zone>,
    /// A daily bar's trading day, beside the date in its row: written, next or previous
    #[arg(long, env = "HALTLINE_BAR_DATE", value_name = "DAY")]
    bar_date: Option<BarDate>,
}

impl From<Reading> for Options {
    fn from(reading: Reading) -> Self {
        Self {
            columns: reading.columns,
            date_order: reading.date_order,
            decimal: reading.decimal,
            zone: reading.timezone,
            bar_date: reading.bar_date,
        }
    }
}

/// Reads the file, and shows progress if it is large and standard error is a terminal.
pub fn read(path: &Path, options: &Options) -> anyhow::Result<Series> {
    let bar = ProgressBar::no_length()
        .with_style(ProgressStyle::with_template("Reading {bar:40} {percent}%, {eta} left")?);
    let series = prices::read(path, options, Some(&bar));
    bar.finish_and_clear();
    series
}
