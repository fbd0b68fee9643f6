//! `/v1/securities/{symbol}/eligibility` and `/v1/eligibility`

use super::{Json, JsonBody, Node, Path, Query, Read, Reader, Reply};
use crate::api::Answer;
use crate::api::eligibility::{self, AskMany, AskOne, Results, SecurityAnswer};
use crate::market::Symbol;

/// May this security trade?
///
/// If not, every block with its rule, and when it may.
#[utoipa::path(
    get, path = "/v1/securities/{symbol}/eligibility", tag = "Eligibility", params(("symbol" = Symbol, Path), AskOne),
    responses((status = 200, description = "The answer", body = Answer<SecurityAnswer>))
)]
pub async fn get_eligibility(
    node: Node,
    reader: Reader,
    Path(symbol): Path<Symbol>,
    Query(query): Query<AskOne>,
) -> Read {
    let answer = eligibility::one(&node, symbol, query).await?;
    reader.note_delivery(&node, answer.body.eligibility.halt_ids());
    reader.reply(Ok(answer))
}

/// May these securities trade?
///
/// Up to 20,000 symbols, answered from one instant. A symbol that names no security gets its own error.
#[utoipa::path(
    post, path = "/v1/eligibility", tag = "Eligibility", request_body = AskMany,
    responses((status = 200, description = "The answers", body = Answer<Results>))
)]
pub async fn list_eligibility(
    node: Node,
    reader: Reader,
    JsonBody(request): JsonBody<AskMany>,
) -> Reply<Answer<Results>> {
    let answer = eligibility::many(&node, request).await?;
    reader.note_delivery(&node, answer.body.halt_ids());
    Ok(Json(answer))
}
