//! The lists of Rule 201 restrictions that Nasdaq, NYSE and Cboe publish, and plain tables of them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use anyhow::{Context, Result, bail};

use super::numbers::looks_numeric;
use super::records::{Records, slurp};
use super::symbology::Convention;
use super::text::encoding_warning;
use super::timestamps::{DateOrder, WrittenDate, Zone, read_time, read_timestamp};
use crate::engine::{ShortSaleNotice, ShortSaleStatus};
use crate::market::{Calendar, Date, ParseError, Symbol, Timestamp};

const SYMBOL_NAMES: [&str; 4] = ["symbol", "issuesymbol", "ticker", "tickersymbol"];
const DATE_NAMES: [&str; 4] = ["triggerdate", "date", "tradingdate", "tradedate"];
const TIME_NAMES: [&str; 6] = ["triggertime", "triggeredat", "at", "time", "timestamp", "datetime"];
/// A list holds two trading days' triggers, and a long weekend may lie between them.
const TRIGGER_AGE_DAYS_MAX: i64 = 7;

#[derive(Debug, Default)]
pub struct ShortSaleList {
    /// Each with its line. A row that was rescinded has two.
    pub notices: Vec<(u64, ShortSaleNotice)>,
    /// Each row that could not be read, with its line and the cause.
    pub faults: Vec<String>,
    /// What was assumed or passed over, in sentences.
    pub warnings: Vec<String>,
    /// Nasdaq's timestamp, on the file's last line.
    pub published_at: Option<Timestamp>,
}

struct Columns {
    symbol: usize,
    status: Option<usize>,
    triggered: When,
    /// In Cboe's list.
    rescinded: When,
}

/// The columns of one instant.
#[derive(Clone, Copy)]
struct When {
    /// A date, with its time unless `time` has that.
    timestamp: Option<usize>,
    time: Option<usize>,
}

/// `today` settles whether a date such as 6/12/2024 has its month first.
pub fn read(bytes: impl Read, today: Option<Date>) -> Result<ShortSaleList> {
    let text = slurp(bytes)?;
    let mut records =
        Records::read(&text, &SYMBOL_NAMES)?.context("it has no header with a `symbol` column")?;
    let columns = Columns::find(&records)?;
    let nasdaqs = records.column(&["marketcategory"]).is_some() && records.column(&["triggertime"]).is_some();
    let mut list = ShortSaleList::default();
    list.warnings.extend(encoding_warning(&text));
    list.warnings.extend(records.take_footer(columns.symbol));

    // Each download ends in a timestamp, and several may have been joined.
    let trailers: Vec<_> =
        records.rows.extract_if(.., |(_, cells)| trailer(cells, columns.symbol).is_some()).collect();
    if nasdaqs && trailers.is_empty() {
        list.warnings
            .push("its last line, Nasdaq's timestamp, is missing: the file may be cut short".to_owned());
    }
    let timestamp = trailers.last().and_then(|(_, cells)| read_timestamp(trailer(cells, columns.symbol)?));
    let listed_on = timestamp.and_then(|(date, _)| date.date(DateOrder::Ymd));
    list.published_at = listed_on.zip(timestamp).and_then(|(date, (_, time))| match time {
        Some(time) => Zone::new_york().instant(date, time),
        None => Some(date.start()),
    });

    let timestamps =
        || records.rows.iter().map(|(_, cells)| Records::cell(cells, columns.triggered.timestamp));
    let dates: Vec<WrittenDate> = timestamps().filter_map(|cell| Some(read_timestamp(cell)?.0)).collect();
    let (nyses, cboes) = (records.column(&["issuesymbol"]).is_some(), columns.rescinded.timestamp.is_some());
    let likeliest = || {
        let evidence = |order| recent_dates(&dates, order, listed_on);
        DateOrder::likeliest(timestamps().next().unwrap_or_default(), evidence)
    };
    let order = match DateOrder::near(&dates, listed_on.or(today)) {
        Some(order) => order,
        None if nasdaqs || nyses || cboes => likeliest(),
        None => DateOrder::infer(&dates)
            .context("its dates could be month first or day first: write YYYY-MM-DD")?,
    };
    let convention = match (nasdaqs, nyses) {
        (true, _) => Convention::NasdaqList,
        (false, true) => Convention::Nyse,
        (false, false) => Convention::Unstated,
    };

    let (mut zone, mut rescissions) = (Zone::new_york(), Vec::new());
    for (line, cells) in &records.rows {
        let read = columns.notice(&records, cells, convention, order, &mut zone).and_then(|notice| {
            let (symbol, triggered_at) = (notice.symbol, notice.at);
            // The trigger stands even if the time of its rescission cannot be read.
            list.notices.push((*line, notice));
            if !Records::cell(cells, columns.rescinded.timestamp).is_empty() {
                let at = columns.rescinded.instant(cells, order, &mut zone)?.max(triggered_at);
                rescissions.push((
                    *line,
                    ShortSaleNotice { at, ..ShortSaleNotice::new(symbol, ShortSaleStatus::Off) },
                ));
            }
            Ok(())
        });
        if let Err(cause) = read {
            list.faults.push(format!("line {line}: {cause}"));
        }
    }
    add_rescissions(&mut list.notices, rescissions);
    Ok(list)
}

/// A rescission takes back its own row's trigger, and leaves a restriction that another row began. `rescissions` are in
/// the order of their lines.
fn add_rescissions(notices: &mut Vec<(u64, ShortSaleNotice)>, rescissions: Vec<(u64, ShortSaleNotice)>) {
    let mut standing = BTreeMap::<Symbol, BTreeSet<Timestamp>>::new();
    for (line, notice) in notices.iter() {
        if rescissions.binary_search_by_key(line, |(line, _)| *line).is_err() {
            standing.entry(notice.symbol).or_default().extend(notice.at);
        }
    }
    for (line, off) in rescissions {
        let Some(at) = off.at else { continue };
        let last_trigger = standing.get(&off.symbol).and_then(|triggers| triggers.range(..=at).next_back());
        match last_trigger.map(|trigger| trigger.date()) {
            Some(date) if date == at.date() => {}
            Some(date) if Calendar::default().next_trading_day(date) == at.date() => {
                let status = ShortSaleStatus::Continued;
                notices.push((line, ShortSaleNotice { status, withdraws_trigger: true, ..off }));
            }
            _ => notices.push((line, off)),
        }
    }
}

impl Columns {
    fn find(records: &Records) -> Result<Self> {
        let columns = Self {
            symbol: records.column(&SYMBOL_NAMES).context("it has no `symbol` column")?,
            status: records.column(&["status", "ssrstate", "ssrstatus"]),
            triggered: When::find(records, &DATE_NAMES, &TIME_NAMES),
            rescinded: When::find(records, &["rescindeddate"], &["rescindedtime", "rescindedat"]),
        };
        // A directory, given by mistake, would restrict every security.
        if columns.triggered.timestamp.is_none() && columns.status.is_none() {
            bail!("it has no `trigger_time`, `date` or `status` column, so it is no list of restrictions");
        }
        Ok(columns)
    }

    fn notice(
        &self,
        records: &Records,
        cells: &[String],
        convention: Convention,
        order: DateOrder,
        zone: &mut Zone,
    ) -> Result<ShortSaleNotice, ParseError> {
        records.check_width(cells)?;
        let symbol = convention.read(Records::cell(cells, Some(self.symbol)))?;
        let status = match (convention, Records::cell(cells, self.status).to_ascii_lowercase().as_str()) {
            _ if self.status.is_none() => ShortSaleStatus::Triggered,
            // Activated, continued and deactivated. NYSE dates a row by its trigger.
            (Convention::Nyse, "a" | "c") => ShortSaleStatus::Triggered,
            (Convention::Nyse, "d") => ShortSaleStatus::Off,
            (_, word) => word.parse()?,
        };
        Ok(ShortSaleNotice {
            at: self.triggered.instant(cells, order, zone)?,
            ..ShortSaleNotice::new(symbol, status)
        })
    }
}

impl When {
    fn find(records: &Records, date_names: &[&str], time_names: &[&str]) -> Self {
        let (date, time) = (records.column(date_names), records.column(time_names));
        Self { timestamp: date.or(time), time: date.and(time) }
    }

    /// `None`, which is now, if the table has no dates. A date with no time is that day's start.
    fn instant(
        self,
        cells: &[String],
        order: DateOrder,
        zone: &mut Zone,
    ) -> Result<Option<Timestamp>, ParseError> {
        if self.timestamp.is_none() {
            return Ok(None);
        }
        let timestamp = Records::cell(cells, self.timestamp);
        let not_a_timestamp = || ParseError::new(timestamp, "is not a date, or a date and a time");
        let (written, mut time) = read_timestamp(timestamp).ok_or_else(not_a_timestamp)?;
        let date = written.date(order).ok_or_else(not_a_timestamp)?;
        let apart = Records::cell(cells, self.time);
        if !apart.is_empty() {
            time = Some(read_time(apart.as_bytes()).ok_or_else(|| ParseError::new(apart, "is not a time"))?);
        }
        match time {
            Some(time) => zone.instant(date, time).map(Some).ok_or_else(not_a_timestamp),
            None => Ok(Some(date.start())),
        }
    }
}

/// Nasdaq's timestamp, in place of a symbol: `20261109041511`, or a spreadsheet's `2.02611E+13`.
fn trailer(cells: &[String], symbol_column: usize) -> Option<&str> {
    let symbol = Records::cell(cells, Some(symbol_column));
    let cell = if symbol.is_empty() && cells[1..].iter().all(String::is_empty) { &cells[0] } else { symbol };
    (cell.len() >= "YYYYMMDD".len() && looks_numeric(&cell.replace(',', "."))).then_some(cell)
}

/// How many are dates in this order, and lie just before the list's own date if that is known.
fn recent_dates(written: &[WrittenDate], order: DateOrder, listed_on: Option<Date>) -> usize {
    let is_recent =
        |date: &Date| listed_on.is_none_or(|day| (0..=TRIGGER_AGE_DAYS_MAX).contains(&day.days_since(*date)));
    written.iter().filter_map(|date| date.date(order)).filter(is_recent).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Synthetic, in the shape of Nasdaq's.
    const LIST: &str = "Symbol,Security Name,Market Category,Trigger Time\n\
        AAA,\"A, Inc.\",Q,3/7/2025 9:30:00 AM\n\
        BBB-C,B,R,3/7/2025 3:59:13 PM\n\
        20250310041511\n";
    const NOTICES: [&str; 2] =
        ["AAA triggered 2025-03-07 09:30:00 ET", "BBBpC triggered 2025-03-07 15:59:13 ET"];

    fn notices(text: &str) -> Vec<String> {
        let describe = |(_, notice): &(u64, ShortSaleNotice)| {
            format!(
                "{} {} {}",
                notice.symbol,
                notice.status,
                notice.at.map_or("now".into(), Timestamp::eastern)
            )
        };
        read(text.as_bytes(), None).unwrap().notices.iter().map(describe).collect()
    }

    #[test]
    fn nasdaqs_rows_are_triggers_and_its_timestamp_is_no_symbol() {
        assert_eq!(notices(LIST), NOTICES);
        assert_eq!(notices(&LIST.replace("20250310041511", "2.02503E+13,,,")), NOTICES);
        // 3 July was a trading day too, but it lies after the file's timestamp.
        assert_eq!(notices(&LIST.replace("3/7/", "07/03/")), NOTICES);
    }

    #[test]
    fn a_list_with_no_timestamp_is_loaded_with_a_warning() {
        let list = read(LIST.replace("20250310041511\n", "").as_bytes(), None).unwrap();
        assert_eq!(list.notices.len(), 2);
        assert!(list.warnings[0].contains("may be cut short"));
    }

    #[test]
    fn a_plain_table_gives_a_status_or_a_date() {
        assert_eq!(notices("symbol,status\nAAA,Continued\nBBB,off"), ["AAA continued now", "BBB off now"]);
        assert_eq!(notices("Ticker;Date;Time\nAAA;7.3.2025;9:30\nBBB;13.3.2025;")[0], NOTICES[0]);
        assert_eq!(notices("symbol,date\nAAA,2025-03-07"), ["AAA triggered 2025-03-07 00:00:00 ET"]);
        for (text, cause) in
            [("symbol,name\nAAA,A", "no list of restrictions"), ("symbol,date\nAAA,3/7/2025", "YYYY")]
        {
            assert!(read(text.as_bytes(), None).unwrap_err().to_string().contains(cause), "{text}");
        }
    }

    #[test]
    fn a_bad_row_costs_the_others_nothing() {
        let list = read(LIST.replace("9:30:00 AM", "soon").as_bytes(), None).unwrap();
        assert_eq!(list.faults, ["line 2: \"3/7/2025 soon\" is not a date, or a date and a time"]);
        assert_eq!(list.notices.len(), 1);
    }
}
