//! Which trading day a daily bar belongs to. Midnight in Berlin is 22:00 or 23:00 UTC on the day before.

use anyhow::{Result, bail};
use jiff::civil::Weekday;

use crate::inputs::files::timestamps::{MINUTE, WrittenTime};
use crate::market::{Date, named};

const HOUR: i64 = 60 * MINUTE;
const NOON: i64 = 12 * HOUR;
/// With no time to bear them out, fewer rows on a weekend are strays.
const WEEKEND_ROWS_MIN: usize = 3;

named! {
    /// A daily bar's trading day, beside the date in its row.
    pub enum BarDate {
        /// The same day.
        Written = "written",
        /// The day after, for bars that are dated on their eve.
        Next = "next",
        /// The day before, for bars that are dated the morning after.
        Previous = "previous",
    }
}

/// A row's date and time, as written.
pub type Label = (Date, Option<WrittenTime>);

impl BarDate {
    /// Bars that are dated on their eve run from Sunday to Thursday, and those of the morning after from Tuesday to
    /// Saturday.
    pub fn infer(labels: &[Label]) -> Result<Self> {
        let count = |weekday: Weekday, fits: fn(&Label) -> bool| {
            labels.iter().filter(|label| label.0.weekday() == weekday && fits(label)).count()
        };
        let moves_to = |weekend: Weekday, weekday: Weekday, fits: fn(&Label) -> bool| {
            count(weekend, fits) > 10 * count(weekday, fits)
        };
        if moves_to(Weekday::Sunday, Weekday::Friday, is_after_noon) {
            return Ok(Self::Next);
        }
        if moves_to(Weekday::Saturday, Weekday::Monday, is_in_the_morning) {
            return Ok(Self::Previous);
        }
        if labels.iter().any(could_be_on_the_eve)
            && !moves_to(Weekday::Friday, Weekday::Sunday, is_after_noon)
        {
            bail!(
                "its daily bars are timed late in the evening, which may be midnight of the next day elsewhere: \
                 give --bar-date next or --bar-date written"
            );
        }
        for (weekend, weekday, remedy) in [
            (Weekday::Sunday, Weekday::Friday, Self::Next),
            (Weekday::Saturday, Weekday::Monday, Self::Previous),
        ] {
            if count(weekend, |_| true) >= WEEKEND_ROWS_MIN && moves_to(weekend, weekday, |_| true) {
                bail!(
                    "it has bars on {weekend:?}s and hardly any on {weekday:?}s, so its dates may be a day out: \
                     give --bar-date {remedy} or --bar-date written"
                );
            }
        }
        Ok(Self::Written)
    }

    /// Each label's trading day. Midnight in London is 23:00 UTC in summer and 00:00 in winter, so where a file has
    /// times on both sides of midnight, only those of one side move.
    pub fn trading_days(self, labels: &[Label]) -> impl Iterator<Item = Date> {
        let (days, is_on_the_wrong_side): (i64, fn(&Label) -> bool) = match self {
            Self::Written => (0, |_| false),
            Self::Next => (1, is_after_noon),
            Self::Previous => (-1, |label| !is_after_noon(label)),
        };
        let moves_all = !labels.iter().any(is_on_the_wrong_side);
        labels.iter().map(move |label| {
            label.0.plus_days(if moves_all || is_on_the_wrong_side(label) { days } else { 0 })
        })
    }
}

fn is_after_noon((_, time): &Label) -> bool {
    time.is_some_and(|time| time.nanos >= NOON)
}

fn is_in_the_morning((_, time): &Label) -> bool {
    time.is_some_and(|time| (1..NOON).contains(&time.nanos))
}

/// Whether it is written on the evening before a midnight in Europe or in UTC. A time with no zone may be UTC.
fn could_be_on_the_eve(label: &Label) -> bool {
    let in_utc = |time: WrittenTime| time.nanos - i64::from(time.offset_seconds.unwrap_or(0)) * MINUTE / 60;
    is_after_noon(label)
        && label.1.is_some_and(|time| [22 * HOUR, 23 * HOUR, 24 * HOUR].contains(&in_utc(time)))
}
