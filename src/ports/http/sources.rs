//! `/v1/sources` and `/v1/coverage`

use super::{Json, Node, Nothing, Path, Query, Read, Reader, Reply, Sender};
use crate::api::coverage::{self, Coverage};
use crate::api::sources::{self, Sources};
use crate::api::{Answer, Receipt};
use crate::market::Source;

/// The health of this node's sources
///
/// The warnings are those of all nodes together: a source that any node receives raises none.
#[utoipa::path(get, path = "/v1/sources", tag = "Operations", responses((status = 200, description = "Each source", body = Answer<Sources>)))]
pub async fn list_sources(node: Node, reader: Reader, _: Query<Nothing>) -> Read {
    reader.reply(sources::list(&node))
}

/// What is covered, by what, and what is not
///
/// A security may trade only while some source would report its halt, and the market's.
#[utoipa::path(get, path = "/v1/coverage", tag = "Operations", responses((status = 200, description = "Each topic", body = Answer<Coverage>)))]
pub async fn get_coverage(node: Node, reader: Reader, _: Query<Nothing>) -> Read {
    reader.reply(coverage::get(&node))
}

/// Report that a sender is running
///
/// A source of the kind `sender` is silent unless it writes or sends these. Send one only when all that you know has been
/// acknowledged. Needs the feed role.
#[utoipa::path(
    post, path = "/v1/sources/{name}/heartbeat", tag = "Operations",
    params(("name" = String, Path, description = "Its name in the sources file", example = "own-feed")),
    responses((status = 200, description = "The heartbeat was received", body = Answer<Receipt>))
)]
pub async fn send_heartbeat(
    node: Node,
    Sender(caller): Sender,
    Path(name): Path<Source>,
) -> Reply<Answer<Receipt>> {
    coverage::heartbeat(&node, &caller, name).await.map(Json)
}
