//! `/v1/calendar` and `/v1/clock`

use super::{Json, JsonBody, Node, Nothing, Path, Query, Read, Reader, Reply, Sender};
use crate::api::calendar::{self, CalendarDay, SetClock, SetDay};
use crate::api::clock::{self, AcceptClock, AcceptedClock};
use crate::api::{Answer, Receipt};
use crate::market::Date;

/// One date in the trading calendar
#[utoipa::path(
    get, path = "/v1/calendar/{date}", tag = "Calendar", params(("date" = Date, Path)),
    responses((status = 200, description = "The day", body = Answer<CalendarDay>))
)]
pub async fn get_calendar_day(node: Node, reader: Reader, Path(date): Path<Date>, _: Query<Nothing>) -> Read {
    reader.reply(calendar::get(&node, date))
}

/// Announce a closure, a late open or an early close
///
/// Needs the operator role.
#[utoipa::path(
    put, path = "/v1/calendar/{date}", tag = "Calendar", params(("date" = Date, Path)), request_body = SetDay,
    responses((status = 200, description = "The day", body = Answer<CalendarDay>))
)]
pub async fn set_calendar_day(
    node: Node,
    Sender(caller): Sender,
    Path(date): Path<Date>,
    JsonBody(request): JsonBody<SetDay>,
) -> Reply<Answer<CalendarDay>> {
    calendar::set(&node, &caller, date, request).await.map(Json)
}

/// Move a drill's clock forward
///
/// Answered once the timers that fall due have committed. Needs the operator role.
#[utoipa::path(
    put, path = "/v1/clock", tag = "Calendar", request_body = SetClock,
    responses((status = 200, description = "The new time, as `as_of`", body = Answer<Receipt>))
)]
pub async fn set_clock(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<SetClock>,
) -> Reply<Answer<Receipt>> {
    calendar::set_clock(&node, &caller, request).await.map(Json)
}

/// Accept this node's clock after a jump
///
/// A node whose clock jumps answers 503 until it is set back, or accepted here. Needs the operator role.
#[utoipa::path(
    post, path = "/v1/clock/acceptance", tag = "Calendar", request_body = AcceptClock,
    responses((status = 200, description = "The clock that is now trusted", body = AcceptedClock))
)]
pub async fn accept_clock(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<AcceptClock>,
) -> Reply<AcceptedClock> {
    clock::accept(&node, &caller, &request).map(Json)
}
