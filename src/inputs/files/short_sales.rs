//! Nasdaq's daily list of Rule 201 restrictions, and plain tables of them.

use std::io::Read;

use anyhow::{Context, Result, bail};

use super::numbers::looks_numeric;
use super::records::{Records, slurp};
use super::symbology::Convention;
use super::text::encoding_warning;
use super::timestamps::{DateOrder, WrittenDate, Zone, read_time, read_timestamp};
use crate::engine::{ShortSaleNotice, ShortSaleStatus};
use crate::market::{Date, ParseError, Timestamp};

const SYMBOL_NAMES: [&str; 3] = ["symbol", "ticker", "tickersymbol"];
const DATE_NAMES: [&str; 4] = ["triggerdate", "date", "tradingdate", "tradedate"];
const TIME_NAMES: [&str; 6] = ["triggertime", "triggeredat", "at", "time", "timestamp", "datetime"];
/// A list holds two trading days' triggers, and a long weekend may lie between them.
const TRIGGER_AGE_DAYS_MAX: i64 = 7;

#[derive(Debug, Default)]
pub struct ShortSaleList {
    /// Each with its line.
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
    /// A date, with its time unless `time` has that.
    timestamp: Option<usize>,
    time: Option<usize>,
}

pub fn read(bytes: impl Read) -> Result<ShortSaleList> {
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

    let timestamps = || records.rows.iter().map(|(_, cells)| Records::cell(cells, columns.timestamp));
    let dates: Vec<WrittenDate> = timestamps().filter_map(|cell| Some(read_timestamp(cell)?.0)).collect();
    let (convention, order) = if nasdaqs {
        let evidence = |order| recent_dates(&dates, order, listed_on);
        (Convention::NasdaqList, DateOrder::likeliest(timestamps().next().unwrap_or_default(), evidence))
    } else {
        let order = DateOrder::infer(&dates);
        (
            Convention::Unstated,
            order.context("its dates could be month first or day first: write YYYY-MM-DD")?,
        )
    };

    let mut zone = Zone::new_york();
    let mut notice = |cells: &[String]| {
        records.check_width(cells)?;
        let symbol = convention.read(Records::cell(cells, Some(columns.symbol)))?;
        let status = match columns.status {
            Some(_) => Records::cell(cells, columns.status).to_ascii_lowercase().parse()?,
            None => ShortSaleStatus::Triggered,
        };
        let at = columns.instant(cells, order, &mut zone)?;
        Ok::<_, ParseError>(ShortSaleNotice { at, ..ShortSaleNotice::new(symbol, status) })
    };
    for (line, cells) in &records.rows {
        match notice(cells) {
            Ok(notice) => list.notices.push((*line, notice)),
            Err(cause) => list.faults.push(format!("line {line}: {cause}")),
        }
    }
    Ok(list)
}

impl Columns {
    fn find(records: &Records) -> Result<Self> {
        let (date, time) = (records.column(&DATE_NAMES), records.column(&TIME_NAMES));
        let columns = Self {
            symbol: records.column(&SYMBOL_NAMES).context("it has no `symbol` column")?,
            status: records.column(&["status"]),
            timestamp: date.or(time),
            time: date.and(time),
        };
        // A directory, given by mistake, would restrict every security.
        if columns.timestamp.is_none() && columns.status.is_none() {
            bail!("it has no `trigger_time`, `date` or `status` column, so it is no list of restrictions");
        }
        Ok(columns)
    }

    /// `None`, which is now, if the table has no dates. A date with no time is that day's start.
    fn instant(
        &self,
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
        read(text.as_bytes()).unwrap().notices.iter().map(describe).collect()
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
        let list = read(LIST.replace("20250310041511\n", "").as_bytes()).unwrap();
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
            assert!(read(text.as_bytes()).unwrap_err().to_string().contains(cause), "{text}");
        }
    }

    #[test]
    fn a_bad_row_costs_the_others_nothing() {
        let list = read(LIST.replace("9:30:00 AM", "soon").as_bytes()).unwrap();
        assert_eq!(list.faults, ["line 2: \"3/7/2025 soon\" is not a date, or a date and a time"]);
        assert_eq!(list.notices.len(), 1);
    }
}
