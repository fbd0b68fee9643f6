//! `/v1/market`

use super::{Node, Query, Read, Reader};
use crate::api::{self, Answer, AsOf};
use crate::engine::Market;

/// The state of the market
///
/// The session, the status, the index against each level, and any market-wide halt.
#[utoipa::path(get, path = "/v1/market", tag = "Market", params(AsOf), responses((status = 200, description = "The market", body = Answer<Market>)))]
pub async fn get_market(node: Node, reader: Reader, Query(query): Query<AsOf>) -> Read {
    let answer = api::market::get(&node, query).await?;
    reader.note_delivery(&node, answer.body.halt_ids());
    reader.reply(Ok(answer))
}
