//! The trading calendar, and a drill's clock.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Answer, Problem, Receipt, Result};
use crate::engine::{CalendarUpdate, Input, State};
use crate::market::{Calendar, Date, DayChange, Note, Timestamp};
use crate::service::{Caller, Role, Service};

/// One date in the trading calendar.
#[derive(Debug, Serialize, ToSchema)]
pub struct CalendarDay {
    pub date: Date,
    pub trading_day: bool,
    pub opens_at: Option<Timestamp>,
    pub closes_at: Option<Timestamp>,
    /// Whether it closes before 16:00.
    pub early_close: bool,
    pub previous_trading_day: Date,
    pub next_trading_day: Date,
}

/// A closure or an early close.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"closed": true, "note": "National day of mourning"}))]
pub struct SetDay {
    /// False alone returns the day to the calendar's rules. With `closes_at` it opens a holiday.
    pub closed: Option<bool>,
    /// An instant on that date.
    pub closes_at: Option<Timestamp>,
    pub note: Note,
}

/// A drill's new time.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetClock {
    pub now: Timestamp,
}

pub fn get(service: &Service, date: Date) -> Result<Answer<CalendarDay>> {
    check_range(date)?;
    let (state, now) = service.present()?;
    Ok(describe(&state, now, date))
}

pub async fn set(
    service: &Service,
    caller: &Caller,
    date: Date,
    request: SetDay,
) -> Result<Answer<CalendarDay>> {
    caller.require(Role::Operator, "changing the calendar")?;
    let trading_day = get(service, date)?.body.trading_day;
    let change = match (request.closed, request.closes_at) {
        (Some(true), None) => Some(DayChange::Closed),
        (Some(false), None) => None,
        (None, None) | (Some(true), Some(_)) => {
            return Err(Problem::invalid("give either `closed` or `closes_at`"));
        }
        (_, Some(at)) if at.date() != date => {
            return Err(Problem::invalid(format!("closes_at: {} is not on {date}", at.eastern())));
        }
        (None, Some(_)) if !trading_day => {
            return Err(Problem::invalid(format!(
                "date: {date} is not a trading day; add `closed: false` to open it"
            )));
        }
        (_, Some(at)) => Some(DayChange::ClosesAt(at.wall_time())),
    };
    let committed =
        service.submit(caller, Input::Calendar(CalendarUpdate::new(date, change, request.note))).await?;
    Ok(describe(&committed.state, committed.now, date))
}

pub async fn set_clock(service: &Service, caller: &Caller, request: SetClock) -> Result<Answer<Receipt>> {
    caller.require(Role::Operator, "moving the clock")?;
    Ok(service.submit(caller, Input::Clock(request.now)).await?.into())
}

fn check_range(date: Date) -> Result<()> {
    let (first, last) = (Calendar::FIRST_DATE, Calendar::LAST_DATE);
    if !(first..=last).contains(&date) {
        return Err(Problem::invalid(format!("date: the calendar runs from {first} to {last}")));
    }
    Ok(())
}

fn describe(state: &State, now: Timestamp, date: Date) -> Answer<CalendarDay> {
    let (calendar, hours) = (state.calendar(), state.calendar().hours(date));
    let day = CalendarDay {
        date,
        trading_day: hours.is_some(),
        opens_at: hours.map(|hours| hours.opens_at),
        closes_at: hours.map(|hours| hours.closes_at),
        early_close: hours.is_some_and(|hours| hours.early_close),
        previous_trading_day: calendar.previous_trading_day(date),
        next_trading_day: calendar.next_trading_day(date),
    };
    Answer::new(state, now, day)
}
