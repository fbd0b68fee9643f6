//! `/v1/events`: the stream as server-sent events.

use axum::body::Bytes;
use axum::http::HeaderMap;
use axum::http::request::Parts;
use futures_util::stream::try_unfold;
use serde::Deserialize;
use serde_json::json;
use utoipa::IntoParams;

use super::sse::{frame, list, open_stream, stream_frames};
use super::{Node, Query, Read, Reader, authorization};
use crate::api::Problem;
use crate::api::watch::{self, Watch};
use crate::market::Timestamp;
use crate::node::{Content, Envelope, Start, Subscription};

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct EventsQuery {
    /// Resume after this sequence. `Last-Event-ID` overrides it. With neither, a snapshot comes first.
    after: Option<u64>,
    /// The snapshot's `journal`, so that a cursor from another database is refused.
    journal: Option<String>,
    /// The `recorded_at` or `as_of` that came with the cursor, so that a cursor from before a restore is refused.
    heard_at: Option<Timestamp>,
    /// Separated by commas. Market-wide events always pass.
    symbols: Option<String>,
    /// Separated by commas: levels, halts, warnings, calendar, short_sales, index, bands, auctions, directory,
    /// other, default or all.
    topics: Option<String>,
}

/// The stream of events
///
/// Each event's `id` is its sequence. A `heartbeat` comes twice a second.
/// An `error` ends the stream: resume from the last id.
#[utoipa::path(
    get, path = "/v1/events", tag = "Streams", params(EventsQuery),
    responses((status = 200, description = "Server-sent events", body = String, content_type = "text/event-stream"))
)]
pub async fn watch_events(
    node: Node,
    reader: Result<Reader, Problem>,
    request: Parts,
    query: Result<Query<EventsQuery>, Problem>,
) -> Read {
    let opened = async {
        reader?;
        open(node, &request.headers, query?.0).await
    };
    open_stream(&request, opened).await
}

async fn open(node: Node, headers: &HeaderMap, query: EventsQuery) -> Read {
    let last_id = headers
        .get("last-event-id")
        .map(|id| Problem::parse("Last-Event-ID", id.to_str().unwrap_or("?")))
        .transpose()?;
    let request = Watch {
        is_relay: false,
        start: last_id.or(query.after).map_or(Start::Snapshot, Start::After),
        // A browser that reconnects adds the header to its first address, whose time goes with `after`.
        heard_at: query.heard_at.filter(|_| last_id.is_none() || query.after.is_none()),
        journal: query.journal,
        symbols: list(query.symbols),
        topics: list(query.topics),
    };
    let subscription =
        watch::subscribe(&node, request).await?.with_key(authorization(headers), "HTTP events");
    Ok(stream_frames(try_unfold(subscription, async |mut subscription| {
        Ok(Some((next_frame(&mut subscription).await?, subscription)))
    })))
}

async fn next_frame(subscription: &mut Subscription) -> Result<Bytes, Problem> {
    let notice = subscription.next().await?;
    let encode = || match &notice.content {
        Content::Snapshot(state, now) => {
            frame("snapshot", Some(state.sequence()), &watch::snapshot(subscription, state, *now))
        }
        Content::StatePart(_) => unreachable!("only gRPC asks for the state"),
        Content::PassedOver { sequence, recorded_at } => {
            frame("passed_over", Some(*sequence), &json!({"sequence": sequence, "recorded_at": recorded_at}))
        }
        Content::Event { entry, .. } => {
            frame(entry.event.kind(), Some(entry.sequence), &Envelope::from(entry))
        }
        Content::Heartbeat(context) => frame("heartbeat", None, context),
    };
    Ok(notice.http.get_or_init(encode).clone())
}
