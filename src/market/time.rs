//! Instants, dates and New York wall times (C9).

use std::fmt;
use std::ops::{Add, RangeInclusive, Sub};
use std::str::FromStr;
use std::sync::LazyLock;
use std::time::Duration;

use jiff::civil::{self, Weekday};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::{ParseError, serde_as_text};

const NANOS_PER_SECOND: i64 = 1_000_000_000;
/// Leaves decades either side before an `i64` of nanoseconds overflows.
const YEARS: RangeInclusive<i16> = 1700..=2200;
const OUTSIDE_THE_YEARS: &str = "is outside the years 1700 to 2200";

static NEW_YORK: LazyLock<TimeZone> =
    LazyLock::new(|| TimeZone::get("America/New_York").expect("the time zone data is bundled"));

/// An instant in the years 1700 to 2200, to the nanosecond. Its text is RFC 3339 with an offset, and it is written in UTC.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = String, format = DateTime, example = "2020-03-09T13:34:13Z"))]
pub struct Timestamp(i64);

/// A date in New York in the years 1700 to 2200, written `YYYY-MM-DD`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = String, format = Date, example = "2020-03-09"))]
pub struct Date(civil::Date);

/// A time of day in New York, written `HH:MM` or `HH:MM:SS` with an optional fraction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WallTime(civil::Time);

impl Timestamp {
    /// From nanoseconds since 1970 UTC. `None` outside the years 1700 to 2200.
    pub fn from_unix_nanos(nanos: i64) -> Option<Self> {
        const RANGE: std::ops::Range<i64> =
            -8_520_336_000 * NANOS_PER_SECOND..7_289_654_400 * NANOS_PER_SECOND;
        RANGE.contains(&nanos).then_some(Self(nanos))
    }

    /// Nanoseconds since 1970 UTC.
    pub const fn unix_nanos(self) -> i64 {
        self.0
    }

    /// The system clock. The engine never calls this: it is handed its time.
    pub fn now() -> Self {
        let since_1970 = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self(0) + since_1970
    }

    /// The date in New York.
    pub fn date(self) -> Date {
        Date(NEW_YORK.to_datetime(self.to_jiff()).date())
    }

    /// The time of day in New York.
    pub(crate) fn wall_time(self) -> WallTime {
        WallTime(NEW_YORK.to_datetime(self.to_jiff()).time())
    }

    /// The time since `earlier`, or zero if that is later.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_nanos(u64::try_from(self.0.saturating_sub(earlier.0)).unwrap_or(0))
    }

    /// The time between the two, whichever is earlier.
    pub(crate) fn distance_to(self, other: Self) -> Duration {
        self.since(other).max(other.since(self))
    }

    /// Whether both fall in one second of the clock, which is all that a list of halts shows.
    pub(crate) fn same_second(self, other: Self) -> bool {
        self.unix_second() == other.unix_second()
    }

    pub(crate) fn unix_second(self) -> i64 {
        self.unix_nanos().div_euclid(1_000_000_000)
    }

    pub(crate) fn is_whole_second(self) -> bool {
        self.unix_nanos() % 1_000_000_000 == 0
    }

    /// Such as `2020-03-09 09:34:13 ET`.
    pub(crate) fn eastern(self) -> String {
        format!("{} {} ET", self.date(), self.wall_time())
    }

    /// RFC 3339, with New York's offset.
    pub(crate) fn in_new_york(self) -> String {
        self.to_jiff().display_with_offset(NEW_YORK.to_offset(self.to_jiff())).to_string()
    }

    /// As a person types an instant: RFC 3339, or New York's time with no offset, as [`Self::eastern`] writes it.
    #[cfg(feature = "server")]
    pub(crate) fn from_typed(text: &str) -> Result<Self, ParseError> {
        let Some(clock) = clock_with_no_offset(text.strip_suffix(" ET").unwrap_or(text)) else {
            let is_rfc_3339 = text.parse::<jiff::Timestamp>().is_ok();
            let cause = "is not a date and a time, such as '2020-03-09 09:34:13' in New York, or 2020-03-09T13:34:13Z";
            return if is_rfc_3339 { text.parse() } else { Err(ParseError::new(text, cause)) };
        };
        let offset = new_yorks_offset(clock).map_err(|cause| ParseError::new(text, &cause))?;
        let instant = offset.to_timestamp(clock).ok().and_then(Self::from_jiff);
        instant.ok_or_else(|| ParseError::new(text, OUTSIDE_THE_YEARS))
    }

    pub(crate) fn from_jiff(instant: jiff::Timestamp) -> Option<Self> {
        Self::from_unix_nanos(i64::try_from(instant.as_nanosecond()).ok()?)
    }

    fn to_jiff(self) -> jiff::Timestamp {
        let (seconds, nanos) = (self.0 / NANOS_PER_SECOND, self.0 % NANOS_PER_SECOND);
        jiff::Timestamp::new(seconds, nanos as i32).expect("every i64 of nanoseconds is in range")
    }
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    #[inline]
    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(i64::try_from(span.as_nanos()).unwrap_or(i64::MAX)))
    }
}

impl Sub<Duration> for Timestamp {
    type Output = Self;

    #[inline]
    fn sub(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(i64::try_from(span.as_nanos()).unwrap_or(i64::MAX)))
    }
}

impl Date {
    /// `None` for a date that does not exist or is outside the years 1700 to 2200.
    pub fn new(year: i16, month: i8, day: i8) -> Option<Self> {
        civil::Date::new(year, month, day).ok().filter(|_| YEARS.contains(&year)).map(Self)
    }

    /// The instant at which New York's clocks show `time` on this date.
    pub(crate) fn at(self, time: WallTime) -> Timestamp {
        let instant = NEW_YORK.to_timestamp(self.0.to_datetime(time.0)).expect("the year is in range");
        Timestamp(instant.as_nanosecond().clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    pub(crate) const fn constant(year: i16, month: i8, day: i8) -> Self {
        Self(civil::date(year, month, day))
    }

    pub(crate) fn start(self) -> Timestamp {
        self.at(WallTime::constant(0, 0))
    }

    /// The midnight that ends this date.
    pub(crate) fn end(self) -> Timestamp {
        self.plus_days(1).start()
    }

    pub(crate) fn plus_days(self, days: i64) -> Self {
        Self(self.0.saturating_add(jiff::SignedDuration::from_hours(24 * days)))
    }

    /// Negative if `other` is later.
    pub(crate) fn days_since(self, other: Self) -> i64 {
        self.0.duration_since(other.0).as_hours() / 24
    }

    pub(crate) fn parts(self) -> (i16, i8, i8) {
        (self.0.year(), self.0.month(), self.0.day())
    }

    pub(crate) fn weekday(self) -> Weekday {
        self.0.weekday()
    }
}

impl WallTime {
    /// `None` for 24 hours or more.
    pub fn after_midnight(elapsed: Duration) -> Option<Self> {
        civil::Time::midnight().checked_add(elapsed).ok().map(Self)
    }

    pub(crate) const fn constant(hour: i8, minute: i8) -> Self {
        Self(civil::time(hour, minute, 0, 0))
    }
}

impl FromStr for Timestamp {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if let Ok(instant) = text.parse() {
            return Self::from_jiff(instant).ok_or_else(|| ParseError::new(text, OUTSIDE_THE_YEARS));
        }
        let cause = match clock_with_no_offset(text).map(new_yorks_offset) {
            Some(Ok(offset)) => {
                format!(
                    "has no offset: add {} for New York's time on that date, or Z for UTC",
                    written(offset)
                )
            }
            Some(Err(cause)) => cause,
            None => "is not an RFC 3339 instant such as 2020-03-09T09:34:13-04:00".to_owned(),
        };
        Err(ParseError::new(text, &cause))
    }
}

/// A date alone is no instant, though jiff would read it as midnight.
fn clock_with_no_offset(text: &str) -> Option<civil::DateTime> {
    let is_bare = text.contains(':') && !text.contains('[') && text.parse::<jiff::Timestamp>().is_err();
    text.parse().ok().filter(|_| is_bare)
}

/// The error is the cause, for a time that New York's clocks skipped or showed twice.
fn new_yorks_offset(clock: civil::DateTime) -> Result<Offset, String> {
    match NEW_YORK.to_ambiguous_timestamp(clock).offset() {
        AmbiguousOffset::Unambiguous { offset } => Ok(offset),
        AmbiguousOffset::Gap { .. } => Err(
            "has no offset, and is no time in New York, where the clocks go forward over it: add Z if it is UTC"
                .to_owned(),
        ),
        AmbiguousOffset::Fold { before, after } => Err(format!(
            "has no offset, and comes twice in New York, where the clocks go back: add {} for the first, or {} for the second",
            written(before),
            written(after)
        )),
    }
}

/// As RFC 3339 writes it. jiff leaves out the minutes.
fn written(offset: Offset) -> String {
    let minutes = offset.seconds() / 60;
    format!("{:+03}:{:02}", minutes / 60, minutes.abs() % 60)
}

impl FromStr for Date {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.parse::<civil::Date>().ok().filter(|_| text.len() == "YYYY-MM-DD".len()) {
            Some(date) if YEARS.contains(&date.year()) => Ok(Self(date)),
            Some(_) => Err(ParseError::new(text, OUTSIDE_THE_YEARS)),
            None => Err(ParseError::new(text, "is not a date written YYYY-MM-DD")),
        }
    }
}

impl FromStr for WallTime {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let plain = text.contains(':') && text.bytes().all(|byte| matches!(byte, b'0'..=b':' | b'.'));
        let time = text.parse().ok().filter(|_| plain);
        time.map(Self).ok_or_else(|| ParseError::new(text, "is not a time written HH:MM or HH:MM:SS"))
    }
}

macro_rules! as_text {
    ($type:ty, $expecting:literal, $inner:expr) => {
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&$inner(*self), f)
            }
        }

        impl fmt::Debug for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        serde_as_text!($type, $expecting);
    };
}

as_text!(Timestamp, "an RFC 3339 instant", Timestamp::to_jiff);
as_text!(Date, "a date in quotes, written YYYY-MM-DD", |date: Date| date.0);
as_text!(WallTime, "a time in quotes, written HH:MM", |time: WallTime| time.0);

#[cfg(test)]
mod tests {
    use super::*;

    // C9: daylight time began in April until 2006, and in March from 2007.
    #[test]
    fn the_open_follows_new_york_through_clock_changes() {
        for (date, utc) in [
            ("2006-03-31", "2006-03-31T14:30:00Z"),
            ("2006-04-03", "2006-04-03T13:30:00Z"),
            ("2020-03-06", "2020-03-06T14:30:00Z"),
            ("2020-03-09", "2020-03-09T13:30:00Z"),
            ("2020-11-02", "2020-11-02T14:30:00Z"),
        ] {
            assert_eq!(date.parse::<Date>().unwrap().at(WallTime::constant(9, 30)).to_string(), utc);
        }
    }

    #[test]
    fn an_instant_keeps_its_nanoseconds_and_needs_an_offset() {
        let instant: Timestamp = "2020-03-09T20:34:13.000000001-04:00".parse().unwrap();
        assert_eq!(instant.to_string(), "2020-03-10T00:34:13.000000001Z");
        assert_eq!(instant.date().to_string(), "2020-03-09");
        for (text, cause) in [
            ("2020-03-09T09:34:13", "has no offset"),
            ("2020-03-09", "not an RFC 3339 instant"),
            ("2201-01-01T00:00:00Z", "outside the years"),
            ("1699-12-31T23:59:59Z", "outside the years"),
        ] {
            assert!(text.parse::<Timestamp>().unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
