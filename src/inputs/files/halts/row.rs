//! One row of any list, from its text to a halt.

use std::time::Duration;

use crate::engine::HaltRow;
use crate::inputs::files::records::one_line;
use crate::inputs::files::symbology::Convention;
use crate::inputs::files::timestamps::{DateOrder, Zone, read_time, read_timestamp};
use crate::market::{Calendar, ParseError, Reason, Timestamp};

const SUPERSEDED: &str = "See Subsequent Halt";

/// A date and a time, as written.
pub type When<'a> = (&'a str, &'a str);

pub struct Fields<'a> {
    pub symbol: &'a str,
    pub name: &'a str,
    pub code: &'a str,
    pub reason: Reason,
    pub halted: When<'a>,
    /// When quoting resumes, if the list says.
    pub quoted: Option<When<'a>>,
    /// An error if the row is too damaged to say which of its fields is the resumption.
    pub resumed: Result<When<'a>, ParseError>,
}

pub enum Taken {
    Whole(HaltRow),
    /// With no end, and the cause (H5).
    Open(HaltRow, ParseError),
}

/// How one list writes its symbols and dates.
pub struct RowReader {
    convention: Convention,
    order: DateOrder,
    zone: Zone,
}

impl RowReader {
    pub fn new(convention: Convention, order: DateOrder) -> Self {
        Self { convention, order, zone: Zone::new_york() }
    }

    /// An error only if the symbol or the start cannot be read.
    pub fn read(&mut self, fields: Fields<'_>) -> Result<Taken, ParseError> {
        let reason = fields.reason;
        let market_wide =
            reason.level().is_some() || matches!(reason, Reason::MwcbCarryover | Reason::MwcbResume);
        let symbol = if fields.symbol.is_empty() && market_wide {
            None
        } else {
            Some(self.convention.read(fields.symbol)?)
        };
        let started_at = self.instant(fields.halted)?;
        // The engine would skip the row without naming its line.
        if started_at.date() > Calendar::LAST_DATE {
            return Err(ParseError::new(fields.halted.0, "is past the calendar's end"));
        }
        let open = HaltRow {
            symbol,
            code: one_line(fields.code, 64).unwrap_or_default(),
            name: one_line(fields.name, 500),
            // This time only informs, so one that cannot be read is left out.
            quotes_from: fields.quoted.and_then(|quoted| self.instant(quoted).ok()),
            ..HaltRow::whole_market(reason, started_at)
        };
        // Nasdaq gives a deletion a "resumption", mostly at 00:00:01. Nothing trades then (H6).
        if reason == Reason::Deleted {
            return Ok(Taken::Whole(open));
        }
        let (date, time) = match fields.resumed {
            Ok(resumed) => resumed,
            Err(cause) => return Ok(Taken::Open(open, cause)),
        };
        if date.eq_ignore_ascii_case(SUPERSEDED) || time.eq_ignore_ascii_case(SUPERSEDED) {
            return Ok(Taken::Whole(HaltRow { superseded: true, ..open }));
        }
        // A resumption date with no time does not end the halt.
        if time.is_empty() {
            return Ok(Taken::Whole(open));
        }
        Ok(match self.end((date, time), started_at) {
            Ok(end) => Taken::Whole(HaltRow { ends_at: Some(end), ..open }),
            Err(cause) => Taken::Open(open, cause),
        })
    }

    fn end(&mut self, resumed: When<'_>, started_at: Timestamp) -> Result<Timestamp, ParseError> {
        let end = self.instant(resumed)?;
        // Starts can have a fraction, and resumptions cannot: 10:00:00.4 to 10:00:00 is in order.
        if end + Duration::from_secs(1) <= started_at {
            return Err(ParseError::because(format!("it resumes at {}, before it starts", end.eastern())));
        }
        Ok(end.max(started_at))
    }

    fn instant(&mut self, (date, time): When<'_>) -> Result<Timestamp, ParseError> {
        let day = read_timestamp(date)
            .and_then(|(written, _)| written.date(self.order))
            .ok_or_else(|| ParseError::new(date, "is not a date"))?;
        read_time(time.as_bytes())
            .and_then(|time| self.zone.instant(day, time))
            .ok_or_else(|| ParseError::new(time, "is not a time"))
    }
}

pub(super) const NASDAQ: &str = "nasdaq";

pub(super) const NYSE: &str = "nyse";

#[derive(Debug, Default)]
pub struct HaltList {
    pub rows: Vec<HaltRow>,
    /// Each row with no readable symbol or start, with its line and the cause. These are not in `rows`.
    pub faults: Vec<String>,
    /// What was assumed or passed over, in sentences. Each row that was kept as open (H5) has one.
    pub warnings: Vec<String>,
    /// Whether the file has the shape of a list of current halts.
    pub current: bool,
    /// `nasdaq` for the RSS and `nyse` for NYSE's CSV. A plain table has none.
    pub publisher: Option<&'static str>,
    pub published_at: Option<Timestamp>,
}
