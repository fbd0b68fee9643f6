//! `/v1/status`: the stream of statuses as server-sent events.

use axum::body::Bytes;
use axum::http::request::Parts;
use axum::response::IntoResponse;
use futures_util::stream::try_unfold;
use serde::Deserialize;
use utoipa::IntoParams;

use super::sse::{frame, list, open_stream, stream_frames};
use super::{Node, Query, Read, Reader, authorization};
use crate::api::Problem;
use crate::api::status::{self, MarketStatus, SecurityStatus, StatusHeartbeat};
use crate::node::statuses::records::Update;
use crate::wire::OPENED_AT;

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct StatusQuery {
    /// Separated by commas. The default is every security that has an answer of its own.
    symbols: Option<String>,
}

/// The stream of statuses
///
/// A `market` and each `security` come at the start, and then at each change. Keep a `security` under its `asked`.
/// Your copy is valid from the first `heartbeat`, for `stands_for_ms` after each. An `error` ends the stream.
/// The header `haltline-opened-at` has the node's time, from which you can tell how late a heartbeat is.
#[utoipa::path(
    get, path = "/v1/status", tag = "Streams", params(StatusQuery),
    responses((status = 200, description = "Server-sent events", body = String, content_type = "text/event-stream"))
)]
pub async fn watch_status(
    node: Node,
    reader: Result<Reader, Problem>,
    request: Parts,
    query: Result<Query<StatusQuery>, Problem>,
) -> Read {
    let open = async {
        reader?;
        let follower = status::follow(&node, &list(query?.0.symbols), authorization(&request.headers))?;
        let follower = follower.connected_by("HTTP statuses");
        let frames = stream_frames(try_unfold(follower, async |mut follower| {
            let update = follower.deliver_next().await?;
            Ok(Some((encoded(&update), follower)))
        }));
        Ok(([(OPENED_AT, node.view.clock.steady_time().to_string())], frames).into_response())
    };
    open_stream(&request, open).await
}

fn encoded(update: &Update) -> Bytes {
    let encode = || match update {
        Update::Market(record) => frame("market", None, &MarketStatus::from(&**record)),
        Update::Security(record) => frame("security", None, &SecurityStatus::from(&**record)),
        Update::Heartbeat(heartbeat) => frame("heartbeat", None, &StatusHeartbeat::from(&**heartbeat)),
    };
    update.encodings().http.get_or_init(encode).clone()
}
