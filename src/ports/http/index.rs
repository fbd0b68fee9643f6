//! `/v1/index`

use super::{Json, JsonBody, Node, Query, Read, Reader, Reply, Sender};
use crate::api::index::{self, IndexPage, IndexQuery, PublishIndex, Release};
use crate::api::{Answer, Receipt};

/// A day's index values
#[utoipa::path(
    get, path = "/v1/index", tag = "Index", params(IndexQuery),
    responses((status = 200, description = "The values", body = Answer<IndexPage>))
)]
pub async fn list_index_values(node: Node, reader: Reader, Query(query): Query<IndexQuery>) -> Read {
    reader.reply(index::list(&node, query).await)
}

/// Send an index value
///
/// Answered once the value is durable. Needs the feed role.
#[utoipa::path(
    post, path = "/v1/index", tag = "Index", request_body = PublishIndex,
    responses((status = 200, description = "What became of it", body = Answer<Receipt>))
)]
pub async fn publish_index(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<PublishIndex>,
) -> Reply<Answer<Receipt>> {
    Ok(Json(index::enqueue(&node, &caller, request).await?.committed().await?.into()))
}

/// Release or discard a held value
///
/// A released value is judged at its own timestamp, and may halt the market. Needs the operator role.
#[utoipa::path(
    post, path = "/v1/index/release", tag = "Index", request_body = Option<Release>,
    responses((status = 200, description = "What became of it", body = Answer<Receipt>))
)]
pub async fn release_index(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<Release>,
) -> Reply<Answer<Receipt>> {
    index::release(&node, &caller, request).await.map(Json)
}
