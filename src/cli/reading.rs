//! The flags that settle what a price file leaves open.

use crate::formats::prices::{Columns, DateOrder, DecimalMark, Options, Zone};

#[derive(clap::Args)]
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
}

impl From<Reading> for Options {
    fn from(reading: Reading) -> Self {
        Self {
            columns: reading.columns,
            date_order: reading.date_order,
            decimal: reading.decimal,
            zone: reading.timezone,
        }
    }
}
