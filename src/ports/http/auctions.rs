//! `/v1/auctions` and `/v1/securities/{symbol}/auction`

use super::{Json, JsonBody, Node, Path, Query, Read, Reader, Reply, Sender};
use crate::api::Answer;
use crate::api::auctions::{self, Auctions, AuctionsQuery, SecurityAuction, SetAuction};
use crate::market::Symbol;

/// Limit states and coming auctions, soonest first
#[utoipa::path(
    get, path = "/v1/auctions", tag = "Securities", params(AuctionsQuery),
    responses((status = 200, description = "Their answers", body = Answer<Auctions>))
)]
pub async fn list_auctions(node: Node, reader: Reader, Query(query): Query<AuctionsQuery>) -> Read {
    reader.reply(auctions::list(&node, query).await)
}

/// Publish a security's reopening auction
///
/// Its collars, extensions, indicative price and imbalance replace computed ones. It halts nothing. Needs the feed role.
#[utoipa::path(
    put, path = "/v1/securities/{symbol}/auction", tag = "Securities", params(("symbol" = Symbol, Path)), request_body = SetAuction,
    responses((status = 200, description = "The reopening", body = Answer<SecurityAuction>))
)]
pub async fn set_auction(
    node: Node,
    Sender(caller): Sender,
    Path(symbol): Path<Symbol>,
    JsonBody(request): JsonBody<SetAuction>,
) -> Reply<Answer<SecurityAuction>> {
    auctions::set(&node, &caller, symbol, request).await.map(Json)
}
