//! One table of a report.

use std::time::Duration;

use serde_json::{Value, json};

use crate::inputs::files::spreadsheet;
use crate::market::{Date, Timestamp};

/// Several times the reopenings of a market-wide halt, which are a day's longest table.
pub const ROWS_MAX: usize = 50_000;

pub struct Section {
    /// In JSON and CSV.
    pub name: &'static str,
    pub title: &'static str,
    /// Each column's name and heading. The page leaves out one with no heading.
    pub columns: &'static [(&'static str, &'static str)],
    pub rows: Vec<Vec<Cell>>,
    pub is_cut: bool,
}

impl Section {
    pub fn new(
        name: &'static str,
        title: &'static str,
        columns: &'static [(&'static str, &'static str)],
    ) -> Self {
        Self { name, title, columns, rows: Vec::new(), is_cut: false }
    }

    pub fn add<const N: usize>(&mut self, row: [Cell; N]) {
        assert_eq!(N, self.columns.len(), "a row of {} fills its columns", self.name);
        if self.rows.len() < ROWS_MAX {
            self.rows.push(row.into());
        } else {
            self.is_cut = true;
        }
    }
}

pub enum Cell {
    Empty,
    Text(String),
    Count(u64),
    Time(Timestamp),
    Flag(bool),
    /// A value for JSON and CSV, and the words that the page shows in its place.
    Worded(Box<Self>, String),
}

impl Cell {
    pub fn of(text: impl ToString) -> Self {
        Some(text.to_string()).filter(|text| !text.is_empty()).map_or(Self::Empty, Self::Text)
    }

    pub fn maybe(text: Option<impl ToString>) -> Self {
        text.map_or(Self::Empty, Self::of)
    }

    pub fn time(at: Option<Timestamp>) -> Self {
        at.map_or(Self::Empty, Self::Time)
    }

    pub fn count(count: Option<u64>) -> Self {
        count.map_or(Self::Empty, Self::Count)
    }

    pub fn millis(from: Timestamp, to: Timestamp) -> Self {
        Self::Count(u64::try_from(to.since(from).as_millis()).unwrap_or(u64::MAX))
    }

    /// In milliseconds, which the page shows in words.
    pub fn length(from: Timestamp, to: Timestamp) -> Self {
        Self::millis(from, to).shown_as(length_in_words(to.since(from)))
    }

    pub fn shown_as(self, words: impl Into<String>) -> Self {
        Self::Worded(Box::new(self), words.into())
    }

    pub fn json(&self) -> Value {
        match self {
            Self::Empty => Value::Null,
            Self::Text(text) => json!(text),
            Self::Count(count) => json!(count),
            Self::Time(at) => json!(at.in_new_york()),
            Self::Flag(flag) => json!(flag),
            Self::Worded(value, _) => value.json(),
        }
    }

    pub fn csv(&self) -> String {
        match self.json() {
            Value::Null => String::new(),
            Value::String(text) => spreadsheet::cell(Some(text)),
            other => other.to_string(),
        }
    }

    /// For a person, in a report of `date`.
    pub fn words(&self, date: Date) -> String {
        match self {
            Self::Empty | Self::Flag(false) => String::new(),
            Self::Text(text) | Self::Worded(_, text) => text.clone(),
            Self::Count(count) => count.to_string(),
            Self::Time(at) => {
                let time = &at.wall_time().to_string()[.."HH:MM:SS".len()];
                if at.date() == date { time.to_owned() } else { format!("{} {time}", at.date()) }
            }
            Self::Flag(true) => "yes".to_owned(),
        }
    }
}

/// Such as `40 ms`, `12 s`, `3 min 5 s` or `2 h 10 min`.
pub fn length_in_words(length: Duration) -> String {
    let seconds = length.as_secs();
    match (seconds / 3_600, seconds / 60 % 60, seconds % 60) {
        (0, 0, 0) if length.as_millis() == 0 => "under 1 ms".to_owned(),
        (0, 0, 0) => format!("{} ms", length.as_millis()),
        (0, 0, seconds) => format!("{seconds} s"),
        (0, minutes, 0) => format!("{minutes} min"),
        (0, minutes, seconds) => format!("{minutes} min {seconds} s"),
        (hours, 0, _) => format!("{hours} h"),
        (hours, minutes, _) => format!("{hours} h {minutes} min"),
    }
}
