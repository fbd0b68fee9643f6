//! The trading calendar, and a drill's clock.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Answer, Class, EngineAction, Occasion, Operation, Problem, Receipt, Result};
use crate::desk::DryRun;
use crate::engine::{CalendarUpdate, Input, State};
use crate::market::{Calendar, Date, DayChange, Note, Session, Timestamp, WallTime};
use crate::node::{Caller, Role, Service};

pub const GET: Operation = Operation::read(Class::Question, "GET /v1/calendar/{date}", "GetCalendarDay");
pub const SET: Operation =
    Operation::write("PUT /v1/calendar/{date}", "SetCalendarDay", Role::Operator, "changing the calendar")
        .example(r#"{"closed": true, "note": ""}"#);
pub const SET_CLOCK: Operation =
    Operation::write("PUT /v1/clock", "SetClock", Role::Operator, "moving the clock")
        .example(r#"{"now": "1990-01-02T09:30:00-05:00"}"#);

/// One date in the trading calendar.
#[derive(Debug, Serialize, ToSchema)]
pub struct CalendarDay {
    pub date: Date,
    pub trading_day: bool,
    pub opens_at: Option<Timestamp>,
    pub closes_at: Option<Timestamp>,
    /// Whether the market closes before 16:00.
    pub early_close: bool,
    pub previous_trading_day: Date,
    pub next_trading_day: Date,
}

/// A closure, a late open or an early close.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetDay {
    /// False alone returns the day to the calendar's rules. With `closes_at` it opens a holiday.
    pub closed: Option<bool>,
    /// A late open: an instant on that date.
    pub opens_at: Option<Timestamp>,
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
    SET.admit(caller)?;
    let wall_time = |field: &str, at: Option<Timestamp>| match at {
        Some(at) if at.date() != date => {
            Err(Problem::invalid(format!("{field}: {} is not on {date}", at.eastern())))
        }
        at => Ok(at.map(Timestamp::wall_time)),
    };
    let (opens_at, closes_at) =
        (wall_time("opens_at", request.opens_at)?, wall_time("closes_at", request.closes_at)?);
    let change = change(service.present()?.0.calendar(), date, request.closed, opens_at, closes_at)?;
    let committed =
        service.submit(caller, Input::Calendar(CalendarUpdate { date, change, note: request.note })).await?;
    Ok(describe(&committed.state, committed.now, date))
}

/// What a request asks of `date`. Of its hours, the end that is not given stays as it is.
fn change(
    calendar: &Calendar,
    date: Date,
    closed: Option<bool>,
    opens_at: Option<WallTime>,
    closes_at: Option<WallTime>,
) -> Result<Option<DayChange>> {
    check_range(date)?;
    let trades_by_rule = Calendar::default().is_trading_day(date);
    match (closed, opens_at.or(closes_at)) {
        (Some(true), None) => return Ok(Some(DayChange::Closed)),
        (Some(false), None) if trades_by_rule || calendar.is_trading_day(date) => return Ok(None),
        (Some(false), None) => {
            return Err(Problem::invalid(format!(
                "closed: {date} is no trading day by the calendar's rules; to open it, give its closing time too"
            )));
        }
        (None, None) | (Some(true), Some(_)) => {
            return Err(Problem::invalid(
                "closed: say either that the day is closed, or when it opens or closes",
            ));
        }
        (None, Some(_)) if !calendar.is_trading_day(date) => {
            return Err(Problem::invalid(format!(
                "closed: {date} is not a trading day; to give it hours, also say that it is not closed"
            )));
        }
        (_, Some(_)) => {}
    }
    let (open, close) = Calendar::regular_hours(date, calendar.change_on(date));
    let (open, close) = (opens_at.unwrap_or(open), closes_at.unwrap_or(close));
    let opens_as_usual = open == Calendar::regular_hours(date, None).0;
    Ok(Some(if opens_as_usual { DayChange::ClosesAt(close) } else { DayChange::opens_late(open, close) }))
}

pub async fn set_clock(service: &Service, caller: &Caller, request: SetClock) -> Result<Answer<Receipt>> {
    SET_CLOCK.admit(caller)?;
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

/// A closure, a late open or an early close.
#[derive(Clone, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
#[command(group(clap::ArgGroup::new("change").required(true).multiple(true)))]
pub struct CalendarAction {
    /// The day.
    pub date: Date,
    /// False alone returns the day to the calendar's rules. With `closes_at` it opens a holiday.
    #[arg(long, num_args = 0, default_missing_value = "true", default_value_if("open", "true", "false"))]
    #[arg(help = "The market does not open", group = "change", conflicts_with_all = ["open", "opens_at", "closes_at"])]
    pub closed: Option<bool>,
    /// Alone, returns the day to the calendar's rules. With --closes-at, opens a holiday or a weekend.
    #[serde(skip)]
    #[arg(long, group = "change")]
    pub open: bool,
    /// A late open in New York's time, such as `11:00`.
    #[schema(value_type = Option<String>)]
    #[arg(long, value_name = "HH:MM", group = "change")]
    pub opens_at: Option<WallTime>,
    /// The close in New York's time, such as `13:00`.
    #[schema(value_type = Option<String>)]
    #[arg(long, value_name = "HH:MM", group = "change")]
    pub closes_at: Option<WallTime>,
}

impl EngineAction for CalendarAction {
    fn summary(&self) -> String {
        format!("Change the calendar of {}", self.date)
    }

    fn input(&self, occasion: Occasion<'_>) -> Result<Input> {
        let change =
            change(occasion.state.calendar(), self.date, self.closed, self.opens_at, self.closes_at)?;
        Ok(Input::Calendar(CalendarUpdate { date: self.date, change, note: occasion.note }))
    }

    fn caution(&self, run: &DryRun, _: &Input) -> Option<String> {
        let date = self.date;
        let [was, is] = [&run.before, &run.after].map(|state| state.market(run.now).session);
        if was == Session::Regular && matches!(is, Session::PreMarket | Session::PostMarket) {
            let caution = "Regular hours end at once. Securities may still trade, and no circuit breaker or price band applies. \
                       To stop trading, halt the market.";
            return Some(caution.to_owned());
        }
        let opens = !run.before.calendar().is_trading_day(date) && run.after.calendar().is_trading_day(date);
        opens
            .then(|| format!("{date} is a weekend, a holiday or a closure, and this opens the market on it."))
    }
}
