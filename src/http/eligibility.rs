//! `/v1/securities/{symbol}/eligibility` and `/v1/eligibility`

use super::extract::{JsonBody, Path, Query, Reader};
use super::{Json, Node, Reply};
use crate::api::eligibility::{self, AskMany, Results};
use crate::api::{Answer, AsOf};
use crate::engine::Eligibility;
use crate::market::Symbol;

/// May this security trade?
///
/// If not, every block with its rule, and when it may.
#[utoipa::path(
    get, path = "/v1/securities/{symbol}/eligibility", tag = "Eligibility", params(("symbol" = Symbol, Path), AsOf),
    responses((status = 200, description = "The answer", body = Answer<Eligibility>))
)]
pub async fn get_eligibility(
    node: Node,
    _: Reader,
    Path(symbol): Path<Symbol>,
    Query(query): Query<AsOf>,
) -> Reply<Answer<Eligibility>> {
    eligibility::one(&node, symbol, query).await.map(Json)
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
    _: Reader,
    JsonBody(request): JsonBody<AskMany>,
) -> Reply<Answer<Results>> {
    eligibility::many(&node, request).await.map(Json)
}
