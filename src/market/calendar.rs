//! The trading calendar from 1987, by rule into the future (C1-C8).

use std::time::Duration;

use imbl::OrdMap;
use jiff::civil::Weekday::{Friday, Monday, Saturday, Sunday, Thursday, Tuesday, Wednesday};
use serde::{Deserialize, Serialize};

use super::{Date, Timestamp, WallTime, named};

const PRE_MARKET: WallTime = WallTime::constant(4, 0);
const OPEN: WallTime = WallTime::constant(9, 30);
const CLOSE: WallTime = WallTime::constant(16, 0);
const POST_MARKET: Duration = Duration::from_hours(4);
const NIGHT_STARTS: WallTime = WallTime::constant(21, 0);
/// The processors stop at 20:05. What they send from here on belongs to the next day.
const EVE_STARTS: WallTime = WallTime::constant(20, 15);

named! {
    /// A part of the trading day. Each includes its start and not its end.
    pub enum Session {
        /// From 04:00 to the open.
        PreMarket = "pre_market",
        /// From the open to the close.
        Regular = "regular",
        /// Four hours from the close.
        PostMarket = "post_market",
        /// Any other time.
        Closed = "closed",
        /// From 21:00 on the eve of a trading day to 04:00, where the service is set to have it (N1).
        Overnight = "overnight",
    }
}

/// The sessions of one trading day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Hours {
    pub starts_at: Timestamp,
    pub opens_at: Timestamp,
    pub closes_at: Timestamp,
    /// Whether the close is before 16:00.
    pub early_close: bool,
}

impl Hours {
    /// The session at an instant of this day.
    pub fn session(&self, at: Timestamp) -> Session {
        if at < self.starts_at || at >= self.ends_at() {
            Session::Closed
        } else if at < self.opens_at {
            Session::PreMarket
        } else if at < self.closes_at {
            Session::Regular
        } else {
            Session::PostMarket
        }
    }

    /// Where each session starts and ends, and where the bands double (L5).
    pub(crate) fn edges(&self) -> [Timestamp; 5] {
        let doubling = self.closes_at - Duration::from_mins(25);
        [self.starts_at, self.opens_at, doubling, self.closes_at, self.ends_at()]
    }

    /// The end of the post-market session.
    pub(crate) fn ends_at(&self) -> Timestamp {
        self.closes_at + POST_MARKET
    }

    /// Whether the index is measured at `at`: regular hours, and the close itself (A9).
    pub(crate) fn measure(&self, at: Timestamp) -> bool {
        (self.opens_at..=self.closes_at).contains(&at)
    }
}

/// An announced departure from the calendar's rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DayChange {
    /// No trading that day.
    Closed,
    /// Trading, with this close.
    ClosesAt(WallTime),
    /// Trading, with a late open. The pre-market session runs until then.
    #[non_exhaustive]
    OpensLate { opens_at: WallTime, closes_at: WallTime },
}

impl DayChange {
    pub fn opens_late(opens_at: WallTime, closes_at: WallTime) -> Self {
        Self::OpensLate { opens_at, closes_at }
    }
}

/// Which days trade, and their hours. The default holds the rules and the known closures.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calendar {
    changes: OrdMap<Date, DayChange>,
}

impl Calendar {
    /// The first date for which the calendar is right. Earlier ones get 1987's rules.
    pub(crate) const FIRST_DATE: Date = Date::constant(1987, 1, 1);
    /// Leaves room for derived dates, such as the next trading day, within the range of `Date`.
    pub(crate) const LAST_DATE: Date = Date::constant(2199, 12, 31);

    /// Whether the market opens on `date`.
    pub fn is_trading_day(&self, date: Date) -> bool {
        match self.changes.get(&date) {
            Some(change) => *change != DayChange::Closed,
            None => !is_weekend(date) && !is_holiday(date) && !is_unscheduled_closure(date),
        }
    }

    /// The day's sessions, or `None` if the market does not open.
    pub(crate) fn hours(&self, date: Date) -> Option<Hours> {
        let (open, close) = Self::regular_hours(date, self.change_on(date));
        self.is_trading_day(date).then(|| Hours {
            starts_at: date.at(PRE_MARKET),
            opens_at: date.at(open),
            closes_at: date.at(close),
            early_close: close < CLOSE,
        })
    }

    /// The open and the close that `date` has under `change`, if it trades.
    pub(crate) fn regular_hours(date: Date, change: Option<DayChange>) -> (WallTime, WallTime) {
        match change {
            Some(DayChange::OpensLate { opens_at, closes_at }) => (opens_at, closes_at),
            Some(DayChange::ClosesAt(time)) => (scheduled_open(date), time),
            Some(DayChange::Closed) | None => (scheduled_open(date), scheduled_close(date)),
        }
    }

    /// The last trading day before `date`.
    pub fn previous_trading_day(&self, date: Date) -> Date {
        self.step(date, -1)
    }

    /// The first trading day after `date`.
    pub fn next_trading_day(&self, date: Date) -> Date {
        self.step(date, 1)
    }

    pub(crate) fn next_hours(&self, date: Date) -> Hours {
        self.hours(self.next_trading_day(date)).expect("a trading day has hours")
    }

    /// The first instant from `at` that lies in a session.
    pub(crate) fn next_session_from(&self, at: Timestamp) -> Timestamp {
        let date = at.date();
        match self.hours(date) {
            Some(hours) if at < hours.closes_at + POST_MARKET => at.max(hours.starts_at),
            _ => self.next_hours(date).starts_at,
        }
    }

    /// The night session before `date`, which must be a trading day (N1).
    pub(crate) fn night_before(date: Date) -> std::ops::Range<Timestamp> {
        date.plus_days(-1).at(NIGHT_STARTS)..date.at(PRE_MARKET)
    }

    /// The date that a feed's message is about: that of Thursday 21:00 is Friday.
    pub(crate) fn feed_date(at: Timestamp) -> Date {
        let date = at.date();
        if at >= date.at(EVE_STARTS) { date.plus_days(1) } else { date }
    }

    /// When the feed's day that `at` lies in began.
    pub(crate) fn feed_start(at: Timestamp) -> Timestamp {
        Self::feed_date(at).plus_days(-1).at(EVE_STARTS)
    }

    /// When the feed's day that `at` lies in ends.
    pub(crate) fn feed_end(at: Timestamp) -> Timestamp {
        Self::feed_date(at).at(EVE_STARTS)
    }

    /// Why `date` cannot have this change, if so.
    pub(crate) fn fault_in(date: Date, change: DayChange) -> Option<String> {
        let (open, close) = Self::regular_hours(date, Some(change));
        if open < scheduled_open(date) {
            return Some(format!(
                "opens_at: {open} ET is before the usual open, {} ET",
                scheduled_open(date)
            ));
        }
        if close <= open || close > CLOSE {
            return Some(format!("closes_at: {close} ET must be after the open and no later than 16:00"));
        }
        None
    }

    pub(crate) fn change_on(&self, date: Date) -> Option<DayChange> {
        self.changes.get(&date).copied()
    }

    pub(crate) fn change(&mut self, date: Date, change: Option<DayChange>) {
        match change {
            Some(change) => self.changes.insert(date, change),
            None => self.changes.remove(&date),
        };
    }

    fn step(&self, mut date: Date, days: i64) -> Date {
        loop {
            date = date.plus_days(days);
            if self.is_trading_day(date) {
                return date;
            }
        }
    }
}

fn is_weekend(date: Date) -> bool {
    matches!(date.weekday(), Saturday | Sunday)
}

/// C2, C3. A Saturday 1 January is not observed, so no holiday falls on 31 December.
fn is_holiday(date: Date) -> bool {
    let (year, month, day) = date.parts();
    let weekday = date.weekday();
    let observes = |fixed: i8| {
        day == fixed || (day == fixed + 1 && weekday == Monday) || (day == fixed - 1 && weekday == Friday)
    };
    let monday_in = |days: std::ops::RangeInclusive<i8>| weekday == Monday && days.contains(&day);
    match month {
        1 => observes(1) || (year >= 1998 && monday_in(15..=21)),
        2 => monday_in(15..=21),
        3 | 4 => weekday == Friday && date.plus_days(2) == easter(year),
        5 => monday_in(25..=31),
        6 => year >= 2022 && observes(19),
        7 => observes(4),
        9 => monday_in(1..=7),
        11 => weekday == Thursday && (22..=28).contains(&day),
        12 => observes(25),
        _ => false,
    }
}

/// Easter Sunday, by the anonymous Gregorian computus.
fn easter(year: i16) -> Date {
    let (cycle, century, rest) = (year % 19, year / 100, year % 100);
    let lunar = (century - (century + 8) / 25 + 1) / 3;
    let moon = (19 * cycle + century - century / 4 - lunar + 15) % 30;
    let sunday = (32 + 2 * (century % 4) + 2 * (rest / 4) - moon - rest % 4) % 7;
    let days = moon + sunday - 7 * ((cycle + 11 * moon + 22 * sunday) / 451) + 114;
    Date::constant(year, (days / 31) as i8, (days % 31 + 1) as i8)
}

/// C7.
fn is_unscheduled_closure(date: Date) -> bool {
    matches!(
        date.parts(),
        (1994, 4, 27)
            | (2001, 9, 11..=14)
            | (2004, 6, 11)
            | (2007, 1, 2)
            | (2012, 10, 29..=30)
            | (2018, 12, 5)
            | (2025, 1, 9)
    )
}

/// C1, C8.
fn scheduled_open(date: Date) -> WallTime {
    match date.parts() {
        (1989, 11, 10) | (1990, 12, 27) | (1996, 1, 8) => WallTime::constant(11, 0),
        (1995, 12, 18) => WallTime::constant(10, 30),
        (2002, 9, 11) => WallTime::constant(12, 0),
        _ => OPEN,
    }
}

/// C1, C4-C6.
fn scheduled_close(date: Date) -> WallTime {
    let (hour, minute) = match (date.parts(), date.weekday()) {
        ((1987, 10, 23..=30) | (1990..=1992, 12, 24) | (1992, 11, 27) | (1996, 1, 8), _) => (14, 0),
        ((1987, 11, 2..=4) | (1994, 2, 11), _) => (14, 30),
        ((1987, 11, 5..=6), _) => (15, 0),
        ((1987, 11, 9..=11), _) => (15, 30),
        ((2005, 6, 1), _) => (15, 56),
        ((1996 | 2002, 7, 5) | (1997 | 2003, 12, 26) | (1999, 12, 31), _)
        | ((1993.., 11, 23..=29), Friday)
        | ((1996.., 12, 24), Monday | Tuesday | Wednesday | Thursday)
        | ((1995.., 7, 3), Monday | Tuesday | Thursday)
        | ((2013.., 7, 3), Wednesday) => (13, 0),
        _ => return CLOSE,
    };
    WallTime::constant(hour, minute)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn date(text: &str) -> Date {
        text.parse().unwrap()
    }

    fn closed_weekdays(year: i16) -> String {
        let days = (0..366).map(|day| Date::constant(year, 1, 1).plus_days(day));
        let closed = days.filter(|day| {
            day.parts().0 == year && !is_weekend(*day) && !Calendar::default().is_trading_day(*day)
        });
        closed.map(|day| day.to_string()[5..].to_owned()).collect::<Vec<_>>().join(" ")
    }

    // C2, C3, C7.
    #[test]
    fn holidays_follow_c2_c3_and_c7() {
        for (year, expected) in [
            (1997, "01-01 02-17 03-28 05-26 07-04 09-01 11-27 12-25"),
            (2001, "01-01 01-15 02-19 04-13 05-28 07-04 09-03 09-11 09-12 09-13 09-14 11-22 12-25"),
            (2021, "01-01 01-18 02-15 04-02 05-31 07-05 09-06 11-25 12-24"),
            (2022, "01-17 02-21 04-15 05-30 06-20 07-04 09-05 11-24 12-26"),
            (2038, "01-01 01-18 02-15 04-23 05-31 06-18 07-05 09-06 11-25 12-24"),
        ] {
            assert_eq!(closed_weekdays(year), expected, "{year}");
        }
    }

    // C4, C5, C6, C8.
    #[test]
    fn short_days_follow_c4_to_c8() {
        for (day, open, close) in [
            ("2024-06-12", "09:30:00", "16:00:00"),
            ("2024-07-03", "09:30:00", "13:00:00"),
            ("2002-07-03", "09:30:00", "16:00:00"),
            ("2002-07-05", "09:30:00", "13:00:00"),
            ("2024-11-29", "09:30:00", "13:00:00"),
            ("1992-11-27", "09:30:00", "14:00:00"),
            ("2018-12-24", "09:30:00", "13:00:00"),
            ("1987-10-26", "09:30:00", "14:00:00"),
            ("1996-01-08", "11:00:00", "14:00:00"),
            ("1997-10-27", "09:30:00", "16:00:00"),
        ] {
            let hours = Calendar::default().hours(date(day)).unwrap();
            let times = [hours.opens_at, hours.closes_at].map(|at| at.wall_time().to_string());
            assert_eq!(times, [open, close], "{day}");
        }
    }

    #[test]
    fn each_session_includes_its_start_and_not_its_end() {
        let day = date("2018-12-24");
        let hours = Calendar::default().hours(day).unwrap();
        for (time, session) in [
            ("03:59:59.999", Session::Closed),
            ("04:00:00", Session::PreMarket),
            ("09:30:00", Session::Regular),
            ("13:00:00", Session::PostMarket),
            ("16:59:59.999", Session::PostMarket),
            ("17:00:00", Session::Closed),
        ] {
            assert_eq!(hours.session(day.at(time.parse().unwrap())), session, "{time}");
        }
    }
}
