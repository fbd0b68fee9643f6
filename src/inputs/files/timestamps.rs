//! Dates and times as files write them.

use std::str::FromStr;

use jiff::civil::{Time, Weekday};
use jiff::fmt::strtime;
use jiff::tz::TimeZone;

use crate::market::{Date, Timestamp, named};

const SECOND: i64 = 1_000_000_000;
pub const MINUTE: i64 = 60 * SECOND;
const DAY: i64 = 24 * 60 * MINUTE;
const EPOCH: Date = Date::constant(1970, 1, 1);

named! {
    /// The order of the numbers in a date that does not start with a four-digit year.
    pub enum DateOrder {
        /// 3/9/2020 is in March.
        Mdy = "mdy",
        /// 9/3/2020 is in March.
        Dmy = "dmy",
        /// 20-03-09 is in March.
        Ymd = "ymd",
    }
}

/// A date as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum WrittenDate {
    Plain(Date),
    /// Three numbers whose order only the rest of the file can tell.
    Numbers([i16; 3]),
}

/// A time of day as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WrittenTime {
    pub nanos: i64,
    pub offset_seconds: Option<i32>,
}

/// Reads a column of timestamps. Rows share their date, so the last one is cached.
#[derive(Default)]
pub struct TimestampReader {
    last: Option<(Vec<u8>, WrittenDate)>,
}

impl TimestampReader {
    #[inline(always)]
    pub fn read(&mut self, cell: &[u8]) -> Option<(WrittenDate, Option<WrittenTime>)> {
        if let Some((text, date)) = &self.last
            && let Some([b' ' | b'T', time @ ..]) = cell.strip_prefix(text.as_slice())
            && let Some(time) = read_time(time)
        {
            return Some((*date, Some(time)));
        }
        self.read_afresh(cell)
    }

    fn read_afresh(&mut self, cell: &[u8]) -> Option<(WrittenDate, Option<WrittenTime>)> {
        let (date, time) = match cell.iter().position(|byte| *byte == b':') {
            Some(colon) => cell.split_at(
                colon - cell[..colon].iter().rev().take_while(|byte| byte.is_ascii_digit()).count(),
            ),
            None if let Some(seconds) = early_unix_seconds(cell) => {
                return unix_time(seconds.checked_mul(SECOND)?);
            }
            None if cell.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.'))
                && cell.iter().filter(|byte| **byte == b'.').count() < 2 =>
            {
                return read_number(cell);
            }
            None if cell.len() == "YYYYMMDD HHMMSS".len()
                && matches!(cell[8], b' ' | b'T')
                && number(&cell[..8]).is_some() =>
            {
                cell.split_at(9)
            }
            None => (cell, &[][..]),
        };
        let date_text = date.strip_suffix(b"T").unwrap_or(date).trim_ascii_end();
        let date = read_date(str::from_utf8(date_text).ok()?)?;
        self.last = Some((date_text.to_vec(), date));
        Some((date, if time.is_empty() { None } else { Some(read_time(time)?) }))
    }
}

pub fn read_timestamp(cell: &str) -> Option<(WrittenDate, Option<WrittenTime>)> {
    TimestampReader::default().read(cell.as_bytes())
}

fn read_date(text: &str) -> Option<WrittenDate> {
    let is_weekday = |word: &str| parse_any(&["%a", "%A"], abbreviated(word)).is_some();
    let words = text.split(['-', '/', '.', ',', ' ']).filter(|word| !word.is_empty() && !is_weekday(word));
    let words: Vec<&str> = words.map(abbreviated).collect();
    let value =
        |word: &str| number(word.as_bytes()).filter(|_| matches!(word.len(), 1 | 2 | 4)).map(|n| n as i16);
    let forms: &[&str] = match words[..] {
        [compact] if compact.len() == 8 && number(compact.as_bytes()).is_some() => &["%Y%m%d"],
        [year, _, _] if year.len() == 4 && value(year).is_some() => &["%Y-%m-%d", "%Y-%b-%d", "%Y-%B-%d"],
        [first, second, third] if value(first).is_some() && value(second).is_some() => {
            let written = WrittenDate::Numbers([value(first)?, value(second)?, value(third)?]);
            return DateOrder::ALL.iter().any(|order| written.date(*order).is_some()).then_some(written);
        }
        [_, _, _] => &["%d-%b-%Y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y"],
        _ => return None,
    };
    let parsed = parse_any(forms, words.join("-"))?;
    date(parsed.year()?, parsed.month()?.into(), parsed.day()?.into()).map(WrittenDate::Plain)
}

fn parse_any(forms: &[&str], text: impl AsRef<[u8]>) -> Option<strtime::BrokenDownTime> {
    forms.iter().find_map(|form| strtime::parse(form, &text).ok())
}

/// jiff knows only the abbreviations of three letters.
fn abbreviated(word: &str) -> &str {
    let is_longer = ["sept", "tues", "thur", "thurs"].iter().any(|name| name.eq_ignore_ascii_case(word));
    if is_longer { &word[..3] } else { word }
}

/// A two-digit year is the latest one that is not in the future.
fn date(year: i16, month: i16, day: i16) -> Option<Date> {
    let year = match year {
        ..100 if 2000 + year <= Timestamp::now().date().parts().0 => 2000 + year,
        ..100 => 1900 + year,
        _ => year,
    };
    Date::new(year, month.try_into().ok()?, day.try_into().ok()?)
}

/// A timestamp that is one number: `YYYYMMDD[HHMM[SS]]`, a spreadsheet's serial day, or Unix time.
fn read_number(cell: &[u8]) -> Option<(WrittenDate, Option<WrittenTime>)> {
    let (whole, fraction) = cell.split_at(cell.iter().position(|byte| *byte == b'.').unwrap_or(cell.len()));
    let billionths = if fraction.is_empty() { 0 } else { read_fraction(&fraction[1..]).0 };
    let compact = || read_date(str::from_utf8(&whole[..8]).ok()?);
    let unix =
        |unit: i64| unix_time(number(whole)?.checked_mul(unit)?.checked_add(billionths * unit / SECOND)?);
    match whole.len() {
        5 => {
            let day = Date::constant(1899, 12, 30).plus_days(number(whole)?);
            // A billionth of a day is 86 microseconds, so fewer digits than that cannot give milliseconds.
            let unit = if fraction.len() >= ".123456789".len() { SECOND / 1_000 } else { SECOND };
            let nanos = (billionths * 86_400 + unit / 2) / unit * unit;
            Some((WrittenDate::Plain(day), with_zone(nanos, b"").filter(|_| billionths > 0)))
        }
        8 if fraction.is_empty() => Some((compact()?, None)),
        12 | 14 if matches!(&whole[..2], b"19" | b"20") => Some((compact()?, Some(read_time(&whole[8..])?))),
        9 | 10 => unix(SECOND),
        12 | 13 => unix(1_000_000),
        15 | 16 => unix(1_000),
        18 | 19 => unix(1),
        _ => None,
    }
}

/// Unix seconds are negative before 1970, and have under nine digits until March 1973. A short one could be any number,
/// so it must fall on a half hour, as a daily bar's timestamp does. No `YYYYMMDD` can: it would end in `00`.
fn early_unix_seconds(cell: &[u8]) -> Option<i64> {
    const HALF_HOUR: i64 = 30 * 60;
    /// As a spreadsheet's serial day, this is in the year 2136.
    const SECOND_OF_JANUARY: i64 = 86_400;
    let on_half_hour = |seconds: &i64| seconds % HALF_HOUR == 0;
    match cell.strip_suffix(b".0").unwrap_or(cell) {
        [b'-', digits @ ..] if matches!(digits.len(), 9 | 10) => Some(-number(digits)?),
        [b'-', digits @ ..] if matches!(digits.len(), 5..=8) => Some(-number(digits).filter(on_half_hour)?),
        digits if digits.len() <= 8 => {
            number(digits).filter(on_half_hour).filter(|seconds| *seconds >= SECOND_OF_JANUARY)
        }
        _ => None,
    }
}

fn unix_time(nanos: i64) -> Option<(WrittenDate, Option<WrittenTime>)> {
    Timestamp::from_unix_nanos(nanos)?;
    let day = EPOCH.plus_days(nanos.div_euclid(DAY));
    Some((WrittenDate::Plain(day), with_zone(nanos.rem_euclid(DAY), b"UTC")))
}

/// `H:MM[:SS[.fraction]]` or `HHMM[SS]`, then AM or PM, then a zone.
#[inline(always)]
pub fn read_time(text: &[u8]) -> Option<WrittenTime> {
    // A file of ticks has millions of `HH:MM:SS[.fraction]`, so that one form is read in place.
    if let [h1, h2, b':', m1, m2, b':', s1, s2, ref rest @ ..] = *text
        && let (Some(hour @ ..24), Some(minute @ ..60), Some(second @ ..60)) =
            (number(&[h1, h2]), number(&[m1, m2]), number(&[s1, s2]))
        && let (nanos, zone) = rest.strip_prefix(b".").map_or((0, rest), read_fraction)
        && let Some(time) = with_zone((hour * 60 + minute) * MINUTE + second * SECOND + nanos, zone)
    {
        return Some(time);
    }
    read_any_time(str::from_utf8(text).ok()?)
}

fn read_any_time(text: &str) -> Option<WrittenTime> {
    let mut zone = text.trim_start_matches(|c: char| c.is_ascii_digit() || ":., ".contains(c));
    // Nasdaq's RSS puts spaces before the fraction, and a spreadsheet drops the hour's leading zero.
    let clock = text.strip_suffix(zone)?.replace(' ', "");
    let zero = if clock.bytes().take_while(u8::is_ascii_digit).count() % 2 == 1 { "0" } else { "" };
    let mut time: Time = format!("T{zero}{clock}").parse().ok().filter(|_| clock.len() >= "HMM".len())?;
    if let Some((half, rest)) = zone.split_at_checked("PM".len())
        && let Ok(hour) = Time::strptime("%I%p", format!("{}{half}", time.hour()))
    {
        (time, zone) = (time.with().hour(hour.hour()).build().ok()?, rest);
    }
    with_zone(time.duration_since(Time::midnight()).as_nanos() as i64, zone.as_bytes())
}

#[inline(always)]
fn with_zone(nanos: i64, zone: &[u8]) -> Option<WrittenTime> {
    let offset_seconds = match zone.trim_ascii_start() {
        // People write EST all year, so all three mean New York's clock.
        b"" | b"ET" | b"EST" | b"EDT" => None,
        b"Z" | b"z" | b"UTC" | b"GMT" => Some(0),
        offset => Some(parse_any(&["%:::z", "%z"], offset)?.offset()?.seconds()),
    };
    Some(WrittenTime { nanos, offset_seconds })
}

/// The digits after a decimal mark, in billionths, and what follows them.
fn read_fraction(text: &[u8]) -> (i64, &[u8]) {
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let digit = |place| digits.get(place).map_or(0, |digit: &u8| i64::from(digit - b'0'));
    ((0..9).fold(0, |sum, place: usize| sum * 10 + digit(place)), rest)
}

fn number(digits: &[u8]) -> Option<i64> {
    let add =
        |sum: i64, digit: &u8| sum.checked_mul(10)?.checked_add(i64::from(char::from(*digit).to_digit(10)?));
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

impl WrittenDate {
    pub fn date(self, order: DateOrder) -> Option<Date> {
        match (self, order) {
            (Self::Plain(date), _) => Some(date),
            (Self::Numbers([month, day, year]), DateOrder::Mdy)
            | (Self::Numbers([day, month, year]), DateOrder::Dmy)
            | (Self::Numbers([year, month, day]), DateOrder::Ymd) => date(year, month, day),
        }
    }
}

impl DateOrder {
    const ALL: [Self; 3] = [Self::Mdy, Self::Dmy, Self::Ymd];

    /// The orders under which the most of `written` are dates. Bad rows are reported later, by line.
    pub fn possible(written: &[WrittenDate]) -> Vec<Self> {
        let count = |order: &Self| written.iter().filter(|date| date.date(*order).is_some()).count();
        let most = Self::ALL.iter().map(count).max();
        Self::ALL.into_iter().filter(|order| Some(count(order)) == most).collect()
    }

    /// For an exchange's list, the order with the most `evidence`. A tie goes to the month first, as
    /// the exchanges write it, unless `sample` has dots, as in `12.06.2024`.
    pub fn likeliest(sample: &str, evidence: impl Fn(Self) -> usize) -> Self {
        let date = sample.split(' ').next().unwrap_or_default();
        let dotted = date.contains('.') && matches!(read_timestamp(date), Some((WrittenDate::Numbers(_), _)));
        let mut best = if dotted { Self::Dmy } else { Self::Mdy };
        for order in Self::ALL {
            if evidence(order) > evidence(best) {
                best = order;
            }
        }
        best
    }

    /// For a list of the present: the one order that puts a date within a week of `today`, if there is one.
    pub fn near(written: &[WrittenDate], today: Option<Date>) -> Option<Self> {
        let is_near = |date: Date| today.is_some_and(|today| date.days_since(today).abs() <= 7);
        let mut orders = Self::possible(written);
        orders.retain(|order| written.iter().filter_map(|date| date.date(*order)).any(is_near));
        orders.first().copied().filter(|_| orders.len() == 1)
    }

    /// The one order that makes `written` a run of market days, if there is exactly one.
    pub fn infer(written: &[WrittenDate]) -> Option<Self> {
        let dates = |order: Self| written.iter().filter_map(|date| date.date(order)).collect::<Vec<_>>();
        let on_weekdays = |order: &Self| {
            dates(*order).iter().all(|date| !matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday))
        };
        let in_a_run = |order: &Self| {
            let mut dates = dates(*order);
            dates.sort();
            dates.dedup();
            2 * dates.windows(2).filter(|pair| pair[1] <= pair[0].plus_days(5)).count() >= dates.len()
        };
        let mut orders = Self::possible(written);
        for test in [&on_weekdays as &dyn Fn(&Self) -> bool, &in_a_run] {
            if orders.iter().any(test) {
                orders.retain(test);
            }
        }
        orders.iter().all(|order| dates(*order) == dates(orders[0])).then_some(orders[0])
    }
}

/// The zone of times that name none.
#[derive(Clone, Debug)]
pub struct Zone {
    zone: TimeZone,
    /// The last date seen, its midnight as if in UTC, and its offset if the clocks do not change.
    last: Option<(Date, i64, Option<i32>)>,
}

impl Zone {
    pub fn new_york() -> Self {
        "America/New_York".parse().expect("the time zone data is bundled")
    }

    #[inline(always)]
    pub fn instant(&mut self, date: Date, time: WrittenTime) -> Option<Timestamp> {
        match self.last {
            Some((last, midnight, Some(steady))) if last == date => Timestamp::from_unix_nanos(
                midnight + time.nanos - i64::from(time.offset_seconds.unwrap_or(steady)) * SECOND,
            ),
            _ => self.instant_afresh(date, time),
        }
    }

    fn instant_afresh(&mut self, date: Date, time: WrittenTime) -> Option<Timestamp> {
        let offset_at = |local: i64| {
            let clock = TimeZone::UTC.to_datetime(jiff::Timestamp::from_nanosecond(local.into()).ok()?);
            Some(self.zone.to_offset(self.zone.to_timestamp(clock).ok()?).seconds())
        };
        let midnight = date.days_since(EPOCH) * DAY;
        let steady = offset_at(midnight).filter(|offset| Some(*offset) == offset_at(midnight + DAY));
        let offset = time.offset_seconds.or(steady).or_else(|| offset_at(midnight + time.nanos))?;
        self.last = Some((date, midnight, steady));
        Timestamp::from_unix_nanos(midnight + time.nanos - i64::from(offset) * SECOND)
    }
}

impl std::fmt::Display for Zone {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.zone.iana_name().unwrap_or("UTC"))
    }
}

impl FromStr for Zone {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let name = if ["ET", "EST", "EDT", "Eastern"].iter().any(|alias| alias.eq_ignore_ascii_case(name)) {
            "America/New_York"
        } else {
            name
        };
        TimeZone::get(name)
            .map(|zone| Self { zone, last: None })
            .map_err(|_| "use UTC, or a name such as America/New_York")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_of_one_instant_reads_the_same() {
        for cell in [
            "2020-03-09 13:04:00",
            "2020-03-09T13:04:00-04:00",
            "2020-03-09T17:04:00.000Z",
            "2020/03/09 1:04 PM",
            "3/9/2020 13:04",
            "03/09/20 1:04:00 pm ET",
            "Monday, March 9, 2020 13:04",
            "09-Mar-20 13:04:00   .000",
            "Mon 2020-Mar-09 10:04 -0700",
            "9 MARCH 2020 9:04:00,0-08",
            "20200309 130400",
            "202003091304",
            "1583773440",
            "1583773440000",
            "43899.544444",
        ] {
            let (date, time) = read_timestamp(cell).unwrap_or_else(|| panic!("{cell}"));
            let instant = Zone::new_york().instant(date.date(DateOrder::Mdy).unwrap(), time.unwrap());
            assert_eq!(instant.unwrap().to_string(), "2020-03-09T17:04:00Z", "{cell}");
        }
        for cell in [
            "2020-02-30",
            "13/13/2020",
            "2020-03-09 25:00",
            "2020-03-09 10:00 CST",
            "2020-03-09 10:3",
            "2020-03-09 13:04 PM",
            "32-Mar-20",
            "Mar 2020",
            "2972.37",
            "09:30",
            "Date",
            "",
        ] {
            assert_eq!(read_timestamp(cell), None, "{cell}");
        }
    }

    // 09:34:13.123 is 34,453.123 of a day's 86,400 seconds.
    #[test]
    fn a_serial_day_keeps_the_milliseconds_that_its_digits_give() {
        for (cell, millis) in [("43899.39876299769", 34_453_123), ("43899.398763", 34_453_000)] {
            assert_eq!(read_timestamp(cell).unwrap().1.unwrap().nanos, millis * 1_000_000, "{cell}");
        }
    }

    #[test]
    fn unix_time_is_read_before_1973() {
        for (cell, expected) in [
            ("-630927000", "1950-01-03T14:30:00Z"),
            ("-34200.0", "1969-12-31T14:30:00Z"),
            ("86400", "1970-01-02T00:00:00Z"),
            ("138600", "1970-01-02T14:30:00Z"),
            ("19920600", "1970-08-19T13:30:00Z"),
        ] {
            let (date, time) = read_timestamp(cell).unwrap_or_else(|| panic!("{cell}"));
            let instant = Zone::new_york().instant(date.date(DateOrder::Mdy).unwrap(), time.unwrap());
            assert_eq!(instant.unwrap().to_string(), expected);
        }
        assert_eq!(["20200230", "-225", "-1800", "1234567"].map(read_timestamp), [None; 4]);
    }

    #[test]
    fn day_or_month_first_is_inferred_only_from_evidence() {
        for (cells, expected) in [
            ("3/9/2020 3/16/2020", Some(DateOrder::Mdy)),
            ("9.3.2020 16.3.2020", Some(DateOrder::Dmy)),
            // 11 May 2019 was a Saturday.
            ("11/5/2019", Some(DateOrder::Mdy)),
            ("9/3/2020 10/3/2020 11/3/2020", Some(DateOrder::Dmy)),
            ("20-03-09 20-03-10 20-03-11", Some(DateOrder::Ymd)),
            // 9 March and 3 September 2020 both traded.
            ("3/9/2020", None),
        ] {
            let written: Vec<_> = cells.split(' ').map(|cell| read_timestamp(cell).unwrap().0).collect();
            assert_eq!(DateOrder::infer(&written), expected, "{cells}");
        }
    }
}
