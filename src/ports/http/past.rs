//! `/v1/securities/{symbol}/timeline` and `/v1/lookbacks`

use super::{Json, JsonBody, Node, Path, Query, Read, Reader, Reply};
use crate::api::Answer;
use crate::api::lookbacks::{self, AskLookback, Lookback};
use crate::api::timeline::{self, Timeline, TimelineQuery};
use crate::market::Symbol;

/// A security's day
///
/// Spans of one status, with market-wide halts and the security's own wait for its primary.
#[utoipa::path(
    get, path = "/v1/securities/{symbol}/timeline", tag = "Looking back", params(("symbol" = Symbol, Path), TimelineQuery),
    responses((status = 200, description = "The spans", body = Answer<Timeline>))
)]
pub async fn get_timeline(
    node: Node,
    reader: Reader,
    Path(symbol): Path<Symbol>,
    Query(query): Query<TimelineQuery>,
) -> Read {
    reader.reply(timeline::get(&node, symbol, query).await)
}

/// Did these executions break a rule?
///
/// Up to 10,000, each judged against the halts, bands and short sale restrictions of its instant. Nothing is stored.
#[utoipa::path(
    post, path = "/v1/lookbacks", tag = "Looking back", request_body = AskLookback,
    responses((status = 200, description = "Each execution, with its verdict", body = Answer<Lookback>))
)]
pub async fn look_back(
    node: Node,
    _: Reader,
    JsonBody(request): JsonBody<AskLookback>,
) -> Reply<Answer<Lookback>> {
    lookbacks::post(&node, request).await.map(Json)
}
