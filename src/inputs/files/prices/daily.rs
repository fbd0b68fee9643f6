//! Daily bars: one for each day that traded.

use std::collections::BTreeMap;
use std::io::Read;

use anyhow::{Result, bail};
use jiff::civil::Weekday;

use super::bar_dates::BarDate;
use super::rows::Rows;
use crate::inputs::files::numbers::to_cent;
use crate::market::{Calendar, Date, Price};

/// The exchange traded on Saturdays until 1952.
const FIVE_DAY_WEEKS_FROM: Date = Date::constant(1953, 1, 1);
/// Many times the days of every year that a date can have.
const ROWS_MAX: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bar {
    pub date: Date,
    /// `None` where the file gives only a close.
    pub low: Option<Price>,
    pub close: Price,
}

/// The bars in order of date, without those of days when the market was shut.
pub fn read(
    rows: &mut Rows<impl Read>,
    bar_date: Option<BarDate>,
    notes: &mut Vec<String>,
) -> Result<Vec<Bar>> {
    let (mut labels, mut prices) = (Vec::new(), Vec::new());
    while let Some(row) = rows.next()? {
        if labels.len() == ROWS_MAX {
            bail!("it has over {ROWS_MAX} daily bars");
        }
        labels.push((row.date, row.time));
        prices.push((row.low, to_cent(row.close), rows.table.line()));
    }
    let bar_date = bar_date.map_or_else(|| BarDate::infer(&labels), Ok)?;
    match bar_date {
        BarDate::Written => {}
        BarDate::Next => {
            notes.push("The bars are dated on their eve, so each counts on the next day.".to_owned())
        }
        BarDate::Previous => {
            notes.push("The bars are dated a day late, so each counts on the day before.".to_owned())
        }
    }

    let (mut bars, mut closed) = (BTreeMap::<Date, (Bar, u64)>::new(), Vec::new());
    for (date, (low, close, line)) in bar_date.trading_days(&labels).zip(prices) {
        if !could_trade(date) {
            closed.push(date);
            continue;
        }
        // Some vendors' lows lie above their own close.
        let bar = Bar { date, low: low.map(|low| to_cent(low).min(close)), close };
        let (earlier, earlier_line) = *bars.entry(bar.date).or_insert((bar, line));
        if earlier != bar {
            bail!("line {line}: {} is also on line {earlier_line}, with other prices", bar.date);
        }
    }
    if !closed.is_empty() {
        closed.sort();
        notes.push(format!("Left out the rows of days when the market was shut: {}.", list_dates(&closed)));
    }
    let no_low: Vec<Date> =
        bars.values().filter(|(bar, _)| bar.low.is_none()).map(|(bar, _)| bar.date).collect();
    if rows.layout.columns.low.is_some() && !no_low.is_empty() {
        notes.push(format!(
            "The low is blank or zero, so the close stands in for it, on {}.",
            list_dates(&no_low)
        ));
    }
    Ok(bars.into_values().map(|(bar, _)| bar).collect())
}

/// Before the calendar begins, the file is trusted about holidays.
fn could_trade(date: Date) -> bool {
    if date >= Calendar::FIRST_DATE {
        return Calendar::default().is_trading_day(date);
    }
    date < FIVE_DAY_WEEKS_FROM || !matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday)
}

/// The trading days between two days of a file, so that the close of one is not the other's prior
/// close. Before the calendar begins, only a gap of over two weeks is known to hold any.
pub fn missing_between(earlier: Date, later: Date) -> Vec<Date> {
    let known = later > Calendar::FIRST_DATE || later.days_since(earlier) > 14;
    let between = (1..later.days_since(earlier)).map(|days| earlier.plus_days(days));
    between.filter(|date| known && Calendar::default().is_trading_day(*date)).collect()
}

/// A few dates in full, and a count of the rest.
pub fn list_dates(dates: &[Date]) -> String {
    const SHOWN_MAX: usize = 8;
    let shown = dates.iter().take(SHOWN_MAX).map(Date::to_string).collect::<Vec<_>>().join(", ");
    if dates.len() > SHOWN_MAX { format!("{shown} and {} more", dates.len() - SHOWN_MAX) } else { shown }
}
