//! `/v1/halts` and `/v1/resumptions`

use axum::http::{HeaderMap, header};
use axum::response::IntoResponse;

use super::{Json, JsonBody, Node, Nothing, Path, Query, Read, Reader, Reply, Sender, export};
use crate::api::feed_imports::{self, FeedImported, ImportFeed};
use crate::api::halts::{self, HaltsPage, HaltsQuery};
use crate::api::imports::{self, ImportHalts};
use crate::api::trading_actions::{self, Annul, Declare, Resume};
use crate::api::{Answer, Receipt};
use crate::engine::{Halt, Tally};

/// Halt history
///
/// With `Accept: text/csv` and no `limit`, every match comes in one file.
#[utoipa::path(
    get, path = "/v1/halts", tag = "Halts", params(HaltsQuery),
    responses((status = 200, description = "The halts", content((Answer<HaltsPage> = "application/json"), (String = "text/csv"))))
)]
pub async fn list_halts(
    node: Node,
    reader: Reader,
    headers: HeaderMap,
    Query(query): Query<HaltsQuery>,
) -> Read {
    let accept = headers.get(header::ACCEPT).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let response = match (accept.find("text/csv"), accept.find("application/json")) {
        (Some(csv), json) if json.is_none_or(|json| csv < json) => export::halts(node.0, query).await?,
        _ => reader.reply(halts::list(&node, &query).await)?,
    };
    Ok(([(header::VARY, "Accept")], response).into_response())
}

/// One halt
#[utoipa::path(
    get, path = "/v1/halts/{id}", tag = "Halts", params(("id" = u64, Path)),
    responses((status = 200, description = "The halt", body = Answer<Halt>))
)]
pub async fn get_halt(node: Node, reader: Reader, Path(id): Path<u64>, _: Query<Nothing>) -> Read {
    reader.reply(halts::get(&node, id).await)
}

/// Declare a halt
///
/// Repeating an open halt's reason adds nothing. Needs the feed role, and the operator role for the whole market.
#[utoipa::path(
    post, path = "/v1/halts", tag = "Halts", request_body = Declare,
    responses((status = 200, description = "The halt", body = Answer<Receipt>))
)]
pub async fn declare_halt(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<Declare>,
) -> Reply<Answer<Receipt>> {
    trading_actions::declare(&node, &caller, request).await.map(Json)
}

/// Resume trading
///
/// Ends one halt of that scope and party, or else the wait for the primary. It never shortens a circuit breaker halt.
/// Needs the feed role, and the operator role for the whole market.
#[utoipa::path(
    post, path = "/v1/resumptions", tag = "Halts", request_body = Resume,
    responses((status = 200, description = "The halt that it concerns", body = Answer<Receipt>))
)]
pub async fn resume(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<Resume>,
) -> Reply<Answer<Receipt>> {
    trading_actions::resume(&node, &caller, request).await.map(Json)
}

/// Annul a halt made in error
///
/// The halt stays in history, marked, and its level is armed again. Needs the operator role.
#[utoipa::path(
    post, path = "/v1/halts/{id}/annulment", tag = "Halts", params(("id" = u64, Path)), request_body = Annul,
    responses((status = 200, description = "The halt", body = Answer<Receipt>))
)]
pub async fn annul_halt(
    node: Node,
    Sender(caller): Sender,
    Path(id): Path<u64>,
    JsonBody(request): JsonBody<Annul>,
) -> Reply<Answer<Receipt>> {
    trading_actions::annul(&node, &caller, id, request).await.map(Json)
}

/// Load rows of a feed's list of halts
///
/// A row is known by its symbol and its start, so loading it again changes nothing. Needs the feed role.
#[utoipa::path(
    post, path = "/v1/halt-imports", tag = "Halts", request_body = Option<ImportHalts>,
    responses((status = 200, description = "What became of the halts", body = Answer<Tally>))
)]
pub async fn import_halts(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<ImportHalts>,
) -> Reply<Answer<Tally>> {
    imports::halts(&node, &caller, request).await.map(Json)
}

/// Load a recorded feed
///
/// `haltline import capture` and `haltline import itch` send this. Loading it again changes nothing. Needs the feed role.
#[utoipa::path(
    post, path = "/v1/feed-imports", tag = "Halts", request_body = Option<ImportFeed>,
    responses((status = 200, description = "What became of the messages", body = Answer<FeedImported>))
)]
pub async fn import_feed(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<ImportFeed>,
) -> Reply<Answer<FeedImported>> {
    feed_imports::import(&node, &caller, request).await.map(Json)
}
