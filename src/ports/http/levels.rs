//! `/v1/levels`

use super::{Json, JsonBody, Node, Path, Query, Read, Reader, Reply, Sender};
use crate::api::Answer;
use crate::api::levels::{self, DateRange, DayLevels, ImportCloses, LevelsPage, LevelsQuery, SetLevels};
use crate::engine::Tally;
use crate::market::Date;

/// Levels for a range of days
#[utoipa::path(
    get, path = "/v1/levels", tag = "Levels", params(DateRange),
    responses((status = 200, description = "The latest revision of each day", body = Answer<LevelsPage>))
)]
pub async fn list_levels(node: Node, reader: Reader, Query(range): Query<DateRange>) -> Read {
    reader.reply(levels::list(&node, &range))
}

/// One day's levels
#[utoipa::path(
    get, path = "/v1/levels/{date}", tag = "Levels", params(("date" = Date, Path), LevelsQuery),
    responses((status = 200, description = "The levels", body = Answer<DayLevels>))
)]
pub async fn get_levels(
    node: Node,
    reader: Reader,
    Path(date): Path<Date>,
    Query(query): Query<LevelsQuery>,
) -> Read {
    reader.reply(levels::get(&node, date, query).await)
}

/// Set a day's levels
///
/// What is left out is kept, and published levels override computed ones. Needs the feed role, and the operator role to confirm.
#[utoipa::path(
    put, path = "/v1/levels/{date}", tag = "Levels", params(("date" = Date, Path)), request_body = SetLevels,
    responses((status = 200, description = "The levels", body = Answer<DayLevels>))
)]
pub async fn set_levels(
    node: Node,
    Sender(caller): Sender,
    Path(date): Path<Date>,
    JsonBody(request): JsonBody<SetLevels>,
) -> Reply<Answer<DayLevels>> {
    levels::set(&node, &caller, date, request).await.map(Json)
}

/// Load many official closes
///
/// Each sets the next trading day's levels, if that day's rulebook measures this index. Needs the feed role.
#[utoipa::path(
    post, path = "/v1/closes", tag = "Levels", request_body = ImportCloses,
    responses((status = 200, description = "What became of them", body = Answer<Tally>))
)]
pub async fn import_closes(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<ImportCloses>,
) -> Reply<Answer<Tally>> {
    levels::import(&node, &caller, request).await.map(Json)
}
