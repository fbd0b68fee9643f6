//! NYSE's halts CSV and Nasdaq Trader's halts RSS.

use std::io::Read;

use anyhow::{Context, Result, bail};

use super::reasons;
use super::records::{Records, one_line, slurp};
use super::stamps::{DateOrder, WrittenDate, Zone, read_stamp, read_time};
use super::text::lossless;
use crate::engine::HaltRow;
use crate::market::{Calendar, ParseError, Reason, Timestamp};

const SUPERSEDED: &str = "See Subsequent Halt";

#[derive(Debug, Default)]
pub struct HaltList {
    pub rows: Vec<HaltRow>,
    /// Each row that could not be read, with its line and the cause.
    pub faults: Vec<String>,
    /// Whether its shape is that of a list of the present.
    pub current: bool,
    pub published_at: Option<Timestamp>,
}

/// One row of either list, as text.
struct Fields<'a> {
    symbol: &'a str,
    name: &'a str,
    code: &'a str,
    reason: Reason,
    halted: (&'a str, &'a str),
    resumed: (&'a str, &'a str),
}

/// Reads either kind. A file that is cut short, or is neither, is refused whole.
pub fn read(bytes: impl Read) -> Result<HaltList> {
    let text = slurp(bytes)?;
    if text.trim_ascii_start().starts_with(b"<") {
        read_rss(lossless(&text).trim_start())
    } else {
        read_csv(&text)
    }
}

/// Parts of about `rows_max` rows, and at least one, that keep each security's rows together.
pub fn by_security(mut rows: Vec<HaltRow>, rows_max: usize) -> Vec<Vec<HaltRow>> {
    rows.sort_by_key(|row| (row.symbol, row.started_at));
    let mut parts = vec![Vec::new()];
    for security in rows.chunk_by(|a, b| a.symbol == b.symbol).flat_map(|security| security.chunks(rows_max))
    {
        match parts.last_mut().filter(|part| part.len() + security.len() <= rows_max) {
            Some(part) => part.extend_from_slice(security),
            None => parts.push(security.to_vec()),
        }
    }
    parts
}

fn read_csv(text: &[u8]) -> Result<HaltList> {
    let records = Records::read(text, &["haltdate"])?
        .context("it is neither NYSE's halts CSV, with a `Halt Date` column, nor Nasdaq Trader's RSS")?;
    let column = |names: &[&str], title| {
        records.column(names).map(Some).with_context(|| format!("it has no `{title}` column"))
    };
    let (date, time, symbol) = (
        column(&["haltdate"], "Halt Date")?,
        column(&["halttime"], "Halt Time")?,
        column(&["symbol", "issuesymbol"], "Symbol")?,
    );
    let (resume_date, resume_time) = (
        column(&["resumedate"], "Resume Date")?,
        column(&["nyseresumetime", "resumetime"], "NYSE Resume Time")?,
    );
    let (name, reason) = (records.column(&["name"]), records.column(&["reason"]));

    // NYSE writes the month first. A spreadsheet elsewhere may have turned that round.
    let cells = records
        .rows
        .iter()
        .flat_map(|(_, cells)| [date, resume_date].map(|column| Records::cell(cells, column)));
    let mut dates: Vec<WrittenDate> = cells
        .filter_map(|cell| Some(read_stamp(cell)?.0))
        .filter(|date| matches!(date, WrittenDate::Numbers(_)))
        .collect();
    dates.sort();
    dates.dedup();
    let possible = DateOrder::possible(&dates);
    let dotted = records.rows.first().is_some_and(|(_, cells)| Records::cell(cells, date).contains('.'));
    let preferred = if dotted { DateOrder::Dmy } else { DateOrder::Mdy };
    let order = if possible.contains(&preferred) { preferred } else { possible[0] };

    let (mut list, mut zone) = (HaltList::default(), Zone::new_york());
    for (place, (line, cells)) in records.rows.iter().enumerate() {
        let cell = |column| Records::cell(cells, column);
        let (code, width) = (cell(reason), records.width());
        let fields = Fields {
            symbol: cell(symbol),
            name: cell(name),
            code,
            reason: reasons::from_nyse(code),
            halted: (cell(date), cell(time)),
            resumed: (cell(resume_date), cell(resume_time)),
        };
        let whole = cells.len() >= width && cells[width..].iter().all(String::is_empty);
        let row = if whole {
            fields.row(order, &mut zone)
        } else {
            Err(ParseError::because(format!("it has {} cells, and the header {width}", cells.len())))
        };
        // `09:3` is no time, but `09:30` may be what is left of `09:30:45`.
        let (resumed_on, resumed_at) = fields.resumed;
        let cut_time = !resumed_on.is_empty()
            && resumed_at.matches(':').count() < fields.halted.1.matches(':').count()
            && resumed_at != SUPERSEDED;
        if place + 1 == records.rows.len()
            && (cells.len() < width || (!records.ends_cleanly && (row.is_err() || cut_time)))
        {
            bail!("line {line}: the file is cut short, so none of it was loaded");
        }
        list.add(*line, row);
    }
    Ok(list)
}

fn read_rss(text: &str) -> Result<HaltList> {
    let not_rss =
        "it is a web page or other XML, not Nasdaq Trader's halts RSS: the download may have failed";
    if !text.contains("<rss") {
        bail!(not_rss);
    }
    let document = roxmltree::Document::parse(text)
        .context("the RSS is cut short or damaged, so none of it was loaded")?;
    let channel =
        document.root_element().children().find(|node| node.has_tag_name("channel")).context(not_rss)?;
    fn field<'a>(node: roxmltree::Node<'a, '_>, name: &str) -> Option<&'a str> {
        node.children()
            .find(|child| child.tag_name().name() == name)
            .map(|child| child.text().unwrap_or_default().trim())
    }
    let items: Vec<_> = channel.children().filter(|node| node.has_tag_name("item")).collect();
    match field(channel, "numItems").map(str::parse::<usize>) {
        Some(Ok(count)) if count > items.len() => {
            bail!("the RSS is cut short: it promises {count} items and has {}", items.len())
        }
        None if items.iter().all(|item| field(*item, "HaltDate").is_none()) => bail!(not_rss),
        _ => {}
    }
    let published = field(channel, "pubDate").and_then(|date| {
        jiff::fmt::rfc2822::DateTimeParser::new().relaxed_weekday(true).parse_timestamp(date).ok()
    });
    // A query for one date says `Mkt` where the list of the present says `Market`.
    let current = items.iter().all(|item| field(*item, "Mkt").is_none());
    let (mut list, mut zone) = (
        HaltList { current, published_at: published.and_then(Timestamp::from_jiff), ..HaltList::default() },
        Zone::new_york(),
    );
    for item in items {
        let text = |name| field(item, name).unwrap_or_default();
        let (code, trade_time) = (text("ReasonCode"), text("ResumptionTradeTime"));
        // A time for quotes alone is no resumption.
        let resumed = if trade_time.is_empty() { ("", "") } else { (text("ResumptionDate"), trade_time) };
        let fields = Fields {
            symbol: text("IssueSymbol"),
            name: text("IssueName"),
            code,
            reason: reasons::from_nasdaq(code),
            halted: (text("HaltDate"), text("HaltTime")),
            resumed,
        };
        let row = fields.row(DateOrder::Mdy, &mut zone);
        list.add(if row.is_ok() { 0 } else { document.text_pos_at(item.range().start).row.into() }, row);
    }
    Ok(list)
}

impl HaltList {
    fn add(&mut self, line: u64, row: Result<HaltRow, ParseError>) {
        match row {
            Ok(row) => self.rows.push(row),
            Err(cause) => self.faults.push(format!("line {line}: {cause}")),
        }
    }
}

impl Fields<'_> {
    fn row(&self, order: DateOrder, zone: &mut Zone) -> Result<HaltRow, ParseError> {
        let mut instant = |(date, time): (&str, &str)| {
            let day = read_stamp(date)
                .and_then(|(written, _)| written.date(order))
                .ok_or_else(|| ParseError::new(date, "is not a date"))?;
            read_time(time.as_bytes())
                .and_then(|time| zone.instant(day, time))
                .ok_or_else(|| ParseError::new(time, "is not a time"))
        };
        let market_wide = self.reason.level().is_some()
            || matches!(self.reason, Reason::MwcbCarryover | Reason::MwcbResume);
        let symbol = if self.symbol.is_empty() && market_wide { None } else { Some(self.symbol.parse()?) };
        let superseded =
            [self.resumed.0, self.resumed.1].iter().any(|text| text.eq_ignore_ascii_case(SUPERSEDED));
        let started_at = instant(self.halted)?;
        // The engine would refuse every row sent with this one.
        if started_at.date() > Calendar::LAST_DATE {
            return Err(ParseError::new(self.halted.0, "is past the calendar's end"));
        }
        // A date with no time does not say when, so the halt stays open.
        let ends_at =
            (!superseded && !self.resumed.1.is_empty()).then(|| instant(self.resumed)).transpose()?;
        // Starts can have a fraction, and resumptions cannot.
        if let Some(end) = ends_at.filter(|end| *end + std::time::Duration::from_secs(1) <= started_at) {
            return Err(ParseError::because(format!("it resumes at {}, before it starts", end.eastern())));
        }
        Ok(HaltRow {
            code: one_line(self.code, 64).unwrap_or_default(),
            ends_at: ends_at.map(|end| end.max(started_at)),
            superseded,
            name: one_line(self.name, 500),
            ..HaltRow::new(symbol, self.reason, started_at)
        })
    }
}
