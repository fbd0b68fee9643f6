//! NYSE's halts CSV, and plain tables with its columns.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};

use super::row::{Fields, HaltList, NYSE, RowReader};
use crate::inputs::files::reasons;
use crate::inputs::files::records::Records;
use crate::inputs::files::symbology::Convention;
use crate::inputs::files::timestamps::{DateOrder, read_time, read_timestamp};
use crate::market::{Date, ParseError, Reason};

struct Columns {
    date: usize,
    time: usize,
    symbol: usize,
    resume_date: usize,
    resume_time: usize,
    name: Option<usize>,
    reason: Option<usize>,
    width: usize,
}

pub fn read(text: &[u8], today: Option<Date>) -> Result<HaltList> {
    let mut records = Records::read(text, &["haltdate"])?
        .context("it is neither NYSE's halts CSV, with a `Halt Date` column, nor Nasdaq Trader's RSS")?;
    let columns = Columns::find(&records)?;
    let mut list = HaltList::default();
    list.warnings.extend(records.take_footer(columns.symbol));
    if let Some(line) = cut_line(&records, &columns) {
        bail!("line {line}: the file is cut short, so none of it was loaded");
    }
    if records.column(&["nyseresumetime"]).is_some() {
        list.publisher = Some(NYSE);
    }
    let convention = if list.publisher == Some(NYSE) { Convention::Nyse } else { Convention::Unstated };
    let order = date_order(&records, &columns, today);
    if order != DateOrder::Mdy {
        list.warnings
            .push(format!("its dates were read in the order {order}, and NYSE writes the month first"));
    }
    let mut reader = RowReader::new(convention, order);
    for (line, cells) in &records.rows {
        list.add(*line, columns.fields(cells).and_then(|fields| reader.read(fields)));
    }
    Ok(list)
}

impl Columns {
    fn find(records: &Records) -> Result<Self> {
        let needed = |names: &[&str], title| {
            records.column(names).with_context(|| format!("it has no `{title}` column"))
        };
        Ok(Self {
            date: needed(&["haltdate"], "Halt Date")?,
            time: needed(&["halttime"], "Halt Time")?,
            symbol: needed(&["symbol", "issuesymbol"], "Symbol")?,
            resume_date: needed(&["resumedate"], "Resume Date")?,
            resume_time: needed(&["nyseresumetime", "resumetime"], "NYSE Resume Time")?,
            name: records.column(&["name"]),
            reason: records.column(&["reason"]),
            width: records.width(),
        })
    }

    fn fields<'a>(&self, cells: &'a [String]) -> Result<Fields<'a>, ParseError> {
        let cell = |column| Records::cell(cells, Some(column));
        let code = Records::cell(cells, self.reason);
        let mut fields = Fields {
            symbol: cell(self.symbol),
            name: Records::cell(cells, self.name),
            code,
            reason: reasons::from_nyse(code),
            halted: (cell(self.date), cell(self.time)),
            quoted: None,
            resumed: Ok((cell(self.resume_date), cell(self.resume_time))),
        };
        // A comma with no quotes in a name moves each later cell to the right. If the row is open, the
        // cell that it pushes past the header is blank, and only the displaced reason shows it.
        let pushed = cells.len().saturating_sub(self.width);
        let displaced = Records::cell(cells, self.reason.map(|column| column + pushed));
        let is_displaced =
            fields.reason == Reason::Unknown && reasons::from_nyse(displaced) != Reason::Unknown;
        let overflows = cells.iter().skip(self.width).any(|cell| !cell.is_empty());
        if cells.len() >= self.width && !overflows && !is_displaced {
            return Ok(fields);
        }
        let cause =
            ParseError::because(format!("it has {} cells, and the header {}", cells.len(), self.width));
        if pushed > 0 && self.name.is_some_and(|name| name < self.symbol) {
            // The symbol's cell may hold the end of the name, and `Inc` is a symbol too.
            return Err(cause);
        }
        if is_displaced {
            (fields.code, fields.reason) = (displaced, reasons::from_nyse(displaced));
        }
        fields.resumed = Err(cause);
        Ok(fields)
    }
}

/// The last line, if the download stopped in the middle of it.
fn cut_line(records: &Records, columns: &Columns) -> Option<u64> {
    if records.ends_cleanly {
        return None;
    }
    let (line, cells) = records.rows.last()?;
    let (start, end) =
        (Records::cell(cells, Some(columns.time)), Records::cell(cells, Some(columns.resume_time)));
    // `09:3` is no time, and `09:30` may be what is left of `09:30:45`.
    let begins_a_time = !end.is_empty()
        && end.len() < "HH:MM:SS".len()
        && end.bytes().all(|byte| byte.is_ascii_digit() || byte == b':');
    let is_partial =
        read_time(end.as_bytes()).is_none() || end.matches(':').count() < start.matches(':').count();
    if records.last_row_is_cut() || (begins_a_time && is_partial) { Some(*line) } else { None }
}

/// NYSE writes the month first, and a spreadsheet elsewhere may have turned that round. A resumption
/// is evidence only where it follows its start, so that one bad end cannot move every halt. Between equals, an order
/// that puts halts in the future loses, since they would not be in force.
fn date_order(records: &Records, columns: &Columns, today: Option<Date>) -> DateOrder {
    let written = |cells, column| read_timestamp(Records::cell(cells, Some(column))).map(|(date, _)| date);
    let spans: BTreeSet<_> = records
        .rows
        .iter()
        .filter_map(|(_, cells)| Some((written(cells, columns.date)?, written(cells, columns.resume_date))))
        .collect();
    let evidence = |order| {
        let mut dates = 0;
        for (start, end) in &spans {
            let Some(start) = start.date(order) else { continue };
            dates += 1;
            if end.and_then(|end| end.date(order)).is_some_and(|end| end >= start) {
                dates += 1;
            }
        }
        let mut starts = spans.iter().filter_map(|(start, _)| start.date(order));
        let has_begun = starts.all(|start| today.is_some_and(|today| start <= today.plus_days(1)));
        2 * dates + usize::from(has_begun && order != DateOrder::Ymd)
    };
    let first_date = records.rows.first().map_or("", |(_, cells)| Records::cell(cells, Some(columns.date)));
    DateOrder::likeliest(first_date, evidence)
}
