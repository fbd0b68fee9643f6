//! Which separator a price file uses, where its data starts, and what each column holds.

use std::str::FromStr;

use anyhow::{Result, anyhow, bail};

use super::bar_dates::BarDate;
use crate::inputs::files::numbers::{DecimalMark, looks_numeric};
use crate::inputs::files::table::{self, SEPARATORS, plain};
use crate::inputs::files::timestamps::{DateOrder, Zone, read_time, read_timestamp};

/// Names for the close, the surest first.
const CLOSE_NAMES: [&[&str]; 3] = [
    &[
        "close",
        "closelast",
        "closeprice",
        "closingprice",
        "closing",
        "pxlast",
        "c",
        "schluss",
        "schlusskurs",
        "cierre",
        "clôture",
        "zamkniecie",
    ],
    &[
        "last",
        "latest",
        "lastprice",
        "price",
        "value",
        "index",
        "indexvalue",
        "level",
        "zuletzt",
        "dernier",
        "último",
    ],
    &["adjclose", "adjustedclose"],
];
const OPEN_NAMES: &[&str] = &[
    "open",
    "openprice",
    "pxopen",
    "o",
    "eröffnung",
    "eröffn",
    "erster",
    "apertura",
    "ouverture",
    "otwarcie",
];
const HIGH_NAMES: &[&str] =
    &["high", "highprice", "dayhigh", "max", "pxhigh", "h", "hoch", "máximo", "plushaut", "najwyzszy"];
const LOW_NAMES: &[&str] =
    &["low", "lowprice", "daylow", "min", "pxlow", "l", "tief", "mínimo", "plusbas", "najnizszy"];
const TIMESTAMP_NAMES: &[&str] =
    &["date", "time", "datetime", "timestamp", "day", "ts", "t", "observationdate", "tradedate"];
const SYMBOL_NAMES: &[&str] = &["symbol", "ticker"];
const NOT_PRICES: &[&str] = &["volume", "vol", "change", "return", "returns"];
const NOT_LOWS: &[&str] = &["close", "open", "bid"];

type Row = Vec<String>;

/// The position of each column that is read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Columns {
    pub timestamp: usize,
    /// A time of day apart from its date.
    pub time: Option<usize>,
    pub open: Option<usize>,
    pub high: Option<usize>,
    pub low: Option<usize>,
    pub close: usize,
    pub symbol: Option<usize>,
}

impl FromStr for Columns {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let names: Vec<String> = list.split(',').map(plain).collect();
        if let Some(name) = names.iter().find(|name| {
            !["", "date", "time", "open", "high", "low", "close", "value", "volume"].contains(&name.as_str())
        }) {
            return Err(format!("{name:?} is not one of date, time, open, high, low, close and -"));
        }
        let position = |wanted: &str| names.iter().position(|name| name == wanted);
        Ok(Self {
            timestamp: position("date").or(position("time")).ok_or("one column must be `date` or `time`")?,
            time: position("date").and(position("time")),
            open: position("open"),
            high: position("high"),
            low: position("low"),
            close: position("close").or(position("value")).ok_or("one column must be `close`")?,
            symbol: None,
        })
    }
}

impl Columns {
    fn prices(&self) -> impl Iterator<Item = usize> {
        [self.open, self.high, self.low, Some(self.close)].into_iter().flatten()
    }
}

pub struct Layout {
    pub separator: u8,
    /// Title and header rows.
    pub rows_before_data: usize,
    /// A row with more cells than this has a separator inside a value.
    pub width: usize,
    pub columns: Columns,
    pub mark: DecimalMark,
    /// The text above the data, and its symbol, which may name the index.
    pub heading: String,
    /// The sample's rows of data.
    pub data: Vec<Row>,
}

impl Layout {
    /// `None` if the sample has no row with both a date and a number.
    pub fn infer(sample: &[u8], options: &Options) -> Result<Option<Self>> {
        let tables = SEPARATORS.map(|separator| (separator, table::rows(sample, separator)));
        let count = |rows: &[Row]| rows.iter().filter(|row| timestamp_column(row, None).is_some()).count();
        let most = tables.iter().map(|(_, rows)| count(rows)).max().unwrap_or(0);
        // Nearly as many is enough for a preferred separator, since blank values do not count.
        let Some((separator, rows)) = tables.into_iter().find(|(_, rows)| most > 0 && 2 * count(rows) > most)
        else {
            return Ok(None);
        };

        let first_data = |from: usize| {
            (from..rows.len()).find(|position| timestamp_column(&rows[*position], None).is_some())
        };
        let is_words =
            |row: &Row| row.iter().all(|cell| !looks_numeric(cell) && read_timestamp(cell).is_none());
        let named = (0..rows.len()).find(|position| {
            let data = first_data(position + 1).map(|data| &rows[data]);
            is_words(&rows[*position])
                && data.is_some_and(|data| {
                    close_column(&rows[*position], data).is_ok_and(|close| close.is_some())
                })
        });
        let first = first_data(named.map_or(0, |header| header + 1)).expect("a row of data was counted");
        let filled = |row: &Row| row.iter().filter(|cell| !cell.is_empty()).count();
        let header = named.or_else(|| {
            (0..first).rev().find(|position| is_words(&rows[*position]) && filled(&rows[*position]) > 1)
        });
        let names = header.map(|header| &rows[header]);
        // Rows between the header and the first good one are read too, so that a bad one is reported.
        let rows_before_data = header.map_or(0, |header| header + 1);

        let data: Vec<Row> =
            rows[first..].iter().filter(|row| timestamp_column(row, names).is_some()).cloned().collect();
        let columns = match &options.columns {
            Some(columns) => columns.clone(),
            None => find_columns(names, &data)?,
        };
        let symbol = columns.symbol.and_then(|column| data[0].get(column));
        Ok(Some(Self {
            separator,
            rows_before_data,
            width: names.filter(|_| options.columns.is_none()).map_or(data[0].len(), Vec::len),
            mark: options.decimal.map_or_else(|| find_mark(&columns, &data, separator), Ok)?,
            heading: rows[..first].iter().flatten().chain(symbol).cloned().collect::<Vec<_>>().join(" "),
            columns,
            data,
        }))
    }
}

/// The column of a data row's date. `None` if the row lacks a date or a number.
fn timestamp_column(row: &Row, names: Option<&Row>) -> Option<usize> {
    let is_number = |cell: &str| cell.parse::<f64>().is_ok();
    let is_named = |column: usize| {
        names
            .and_then(|names| names.get(column))
            .is_some_and(|name| TIMESTAMP_NAMES.contains(&plain(name).as_str()))
    };
    let timestamps: Vec<usize> =
        (0..row.len()).filter(|column| read_timestamp(&row[*column]).is_some()).collect();
    // A price or a volume can look like a serial day or Unix time, so a bare number is the last resort.
    let non_numeric = timestamps.iter().find(|column| !is_number(&row[**column]));
    let timestamp =
        *non_numeric.or(timestamps.iter().find(|column| is_named(**column))).or(timestamps.first())?;
    (0..row.len()).any(|column| column != timestamp && looks_numeric(&row[column])).then_some(timestamp)
}

/// The one column whose name `fits`, leaving out any that holds the date. `what` names it in an error.
fn only_column(names: &Row, data: &Row, what: &str, fits: impl Fn(&str) -> bool) -> Result<Option<usize>> {
    let timestamp = timestamp_column(data, Some(names));
    let mut columns = (0..names.len()).filter(|column| Some(*column) != timestamp && fits(&names[*column]));
    match (columns.next(), columns.next()) {
        (Some(first), Some(second)) => {
            bail!(
                "columns {} and {} could both be the {what}: name each with --columns",
                first + 1,
                second + 1
            )
        }
        (column, _) => Ok(column),
    }
}

/// The one column with exactly one of `wanted` for a name.
fn named_column(names: &Row, data: &Row, wanted: &[&str]) -> Result<Option<usize>> {
    only_column(names, data, wanted[0], |name| wanted.contains(&plain(name).as_str()))
}

/// The rest of a name that has `word` as a part. A name may carry its series, as in `GSPC.Close` or `Close (USD)`.
fn series_of(name: &str, word: &str) -> Option<String> {
    let is_another_price = ["adj", "prev", "prior", "change"].iter().any(|word| plain(name).contains(word));
    let mut parts: Vec<String> = name.split(['.', '(', '_', ',']).map(plain).collect();
    parts.remove(parts.iter().position(|part| part == word)?);
    (!is_another_price).then(|| parts.concat())
}

/// An exact name wins, since `close_pos` may be an indicator. Only an adjusted close is a worse guess than that.
fn close_column(names: &Row, data: &Row) -> Result<Option<usize>> {
    let [close, last, adjusted] = CLOSE_NAMES;
    let exact = |wanted| named_column(names, data, wanted).transpose();
    let in_part = |fits: fn(&str) -> bool| {
        only_column(names, data, "close", |name| fits(name) && series_of(name, "close").is_some()).transpose()
    };
    exact(close)
        .or_else(|| in_part(|name| !name.to_lowercase().starts_with("close_")))
        .or_else(|| exact(last))
        .or_else(|| in_part(|_| true))
        .or_else(|| exact(adjusted))
        .transpose()
}

/// The open, the high or the low: by its exact name, or else of the close's series. So `low_52w` is not `Close`'s low.
fn bar_column(names: &Row, data: &Row, wanted: &[&str], close: usize) -> Result<Option<usize>> {
    if let Some(column) = named_column(names, data, wanted)? {
        return Ok(Some(column));
    }
    let of_close = names.get(close).and_then(|name| series_of(name, "close"));
    only_column(names, data, wanted[0], |name| {
        series_of(name, wanted[0])
            .is_some_and(|series| of_close.as_ref().is_none_or(|of_close| series == *of_close))
    })
}

fn find_columns(names: Option<&Row>, data: &[Row]) -> Result<Columns> {
    let first = &data[0];
    let timestamp = timestamp_column(first, names).expect("it is a row of data");
    let name =
        |column: usize| names.and_then(|names| names.get(column)).map(|name| plain(name)).unwrap_or_default();
    let is_time = |column: &usize| {
        (first[*column].contains(':') || name(*column) == "time")
            && read_time(first[*column].as_bytes()).is_some()
    };
    let time = (0..first.len()).filter(|column| *column != timestamp).find(is_time);
    let numbers: Vec<usize> = (0..first.len())
        .filter(|column| *column != timestamp && Some(*column) != time && looks_numeric(&first[*column]))
        .collect();
    let bare = Columns { timestamp, time, ..Columns::default() };
    let unknown = |what: String| {
        anyhow!("{what}: name each column with --columns, as in --columns date,open,high,low,close,-")
    };

    let Some(names) = names else {
        return match numbers[..] {
            [close] => Ok(Columns { close, ..bare }),
            [open, high, low, close] | [open, high, low, close, _]
                if spans_its_bar(data, [open, high, low, close]) =>
            {
                Ok(Columns { open: Some(open), high: Some(high), low: Some(low), close, ..bare })
            }
            _ => Err(unknown(
                "it has no header, and its numbers are not one value or open, high, low and close".to_owned(),
            )),
        };
    };
    let close = match (close_column(names, first)?, &numbers[..]) {
        (Some(close), _) => close,
        // One series under its own name, as FRED gives it.
        (None, [only])
            if ![OPEN_NAMES, HIGH_NAMES, LOW_NAMES, NOT_PRICES].concat().contains(&name(*only).as_str()) =>
        {
            *only
        }
        (None, _) => {
            return Err(unknown(format!("no column of its header {names:?} is known to be the close")));
        }
    };
    let column = |wanted| bar_column(names, first, wanted, close);
    let (open, low) = (column(OPEN_NAMES)?, column(LOW_NAMES)?);
    // A low that was passed over would hide the very days that matter.
    let other_price = |column: &usize| {
        Some(*column) == open || *column == close || NOT_LOWS.iter().any(|word| name(*column).contains(word))
    };
    let mut unread = numbers.iter().filter(|column| low.is_none() && !other_price(column));
    if let Some(column) = unread.find(|column| lies_just_below(data, **column, close)) {
        return Err(unknown(format!(
            "its column {:?} could be the low",
            names.get(*column).map_or("", String::as_str)
        )));
    }
    let symbol = named_column(names, first, SYMBOL_NAMES)?;
    Ok(Columns { open, high: column(HIGH_NAMES)?, low, close, symbol, ..bare })
}

/// Whether, in nearly every row, the second column is the highest and the third the lowest.
fn spans_its_bar(data: &[Row], columns: [usize; 4]) -> bool {
    let fits = |row: &&Row, mark: DecimalMark| {
        let [open, high, low, close] =
            columns.map(|column| mark.read(row.get(column)?.as_bytes()).ok().flatten());
        low.is_some() && low <= open.min(close) && high >= open.max(close)
    };
    20 * data.iter().filter(|row| fits(row, DecimalMark::Point) || fits(row, DecimalMark::Comma)).count()
        >= 19 * data.len()
}

/// Whether, in nearly every row, `column` is the close or a little less, and in some it is less.
fn lies_just_below(data: &[Row], column: usize, close: usize) -> bool {
    [DecimalMark::Point, DecimalMark::Comma].into_iter().any(|mark| {
        let price =
            |row: &Row, column: usize| Some(mark.read(row.get(column)?.as_bytes()).ok()??.millionths());
        let pairs: Vec<(i64, i64)> =
            data.iter().filter_map(|row| price(row, column).zip(price(row, close))).collect();
        let below = pairs.iter().filter(|(low, close)| (close / 2..=*close).contains(low)).count();
        20 * below >= 19 * pairs.len() && pairs.iter().any(|(low, close)| low < close)
    })
}

fn find_mark(columns: &Columns, data: &[Row], separator: u8) -> Result<DecimalMark> {
    let cells = || {
        data.iter()
            .flat_map(|row| columns.prices().filter_map(|column| row.get(column)))
            .filter(|cell| looks_numeric(cell))
    };
    if let Some(mark) = cells().find_map(|cell| DecimalMark::shown_by(cell)) {
        return Ok(mark);
    }
    match cells().find(|cell| cell.contains(',') || (separator == b';' && cell.contains('.'))) {
        Some(cell) => bail!(
            "{cell:?} could have a decimal mark or a thousands separator: give --decimal point or --decimal comma"
        ),
        None => Ok(DecimalMark::Point),
    }
}

/// What the user has specified about a file. The rest is inferred.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub columns: Option<Columns>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
    pub zone: Option<Zone>,
    pub bar_date: Option<BarDate>,
}
