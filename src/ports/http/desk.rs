//! An operator's desk: actions, readiness, reports, connections and the caller's key.

use axum::http::header;
use axum::response::IntoResponse;

use super::{Json, JsonBody, Node, Nothing, Path, Query, Read, Reader, Reply, Sender};
use crate::api::Answer;
use crate::api::actions::{self, AskPreview, Preview, TakeAction, Taken};
use crate::api::connections::{self, ConnectionsPage, ConnectionsQuery};
use crate::api::key::Key;
use crate::api::readiness::{self, Readiness};
use crate::api::reports::{self, ReportQuery};
use crate::market::Date;
use crate::tools::report::Format;

/// What an action would do
///
/// A dry run of the engine, which changes nothing. Needs the operator role.
#[utoipa::path(
    post, path = "/v1/previews", tag = "Desk", request_body = AskPreview,
    responses((status = 200, description = "Its effects, and the token that confirms them", body = Answer<Preview>))
)]
pub async fn preview_action(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<AskPreview>,
) -> Reply<Answer<Preview>> {
    actions::preview(&node, &caller, &request.action).await.map(Json)
}

/// Take an action that was previewed
///
/// Refused as `state_moved` if the action would no longer do what its preview said. Needs the operator role.
#[utoipa::path(
    post, path = "/v1/actions", tag = "Desk", request_body = TakeAction,
    responses((status = 200, description = "What it did", body = Answer<Taken>))
)]
pub async fn take_action(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<TakeAction>,
) -> Reply<Answer<Taken>> {
    actions::take(&node, &caller, request).await.map(Json)
}

/// Ready for the open?
///
/// Each check that fails says how to fix it. The status is 200 either way.
#[utoipa::path(get, path = "/v1/readiness", tag = "Desk", responses((status = 200, description = "The checks", body = Answer<Readiness>)))]
pub async fn get_readiness(node: Node, reader: Reader, _: Query<Nothing>) -> Read {
    reader.reply(readiness::get(&node).await)
}

/// The account of one day
///
/// Keys and operators' actions are in it only for the operator and auditor roles.
#[utoipa::path(
    get, path = "/v1/reports/{date}", tag = "Desk", params(("date" = Date, Path), ReportQuery),
    responses((status = 200, description = "The report", content((Object = "application/json"), (String = "text/html"), (String = "text/csv"))))
)]
pub async fn get_report(
    node: Node,
    reader: Reader,
    Path(date): Path<Date>,
    Query(query): Query<ReportQuery>,
) -> Read {
    let format = query.format.unwrap_or(Format::Json);
    let text = reports::get(&node, &reader.caller(&node)?, date, format).await?;
    let headers = [
        (header::CONTENT_TYPE, format.media_type().to_owned()),
        (header::CONTENT_DISPOSITION, format!("inline; filename=\"haltline-report-{date}.{format}\"")),
        (header::CACHE_CONTROL, "no-store".to_owned()),
    ];
    Ok((headers, text).into_response())
}

/// When streams and FIX sessions were connected and current
///
/// A key sees its own, and the operator and auditor roles see all. A drill records none.
#[utoipa::path(
    get, path = "/v1/connections", tag = "Desk", params(ConnectionsQuery),
    responses((status = 200, description = "A page of one day's spans", body = Answer<ConnectionsPage>))
)]
pub async fn list_connections(node: Node, reader: Reader, Query(query): Query<ConnectionsQuery>) -> Read {
    let caller = reader.caller(&node)?;
    reader.reply(connections::list(&node, &caller, &query).await)
}

/// The name and the role of your key
#[utoipa::path(get, path = "/v1/key", tag = "Desk", responses((status = 200, description = "The key", body = Key)))]
pub async fn get_key(node: Node, reader: Reader, _: Query<Nothing>) -> Reply<Key> {
    Ok(Json(Key::of(&reader.caller(&node)?, &node)))
}
