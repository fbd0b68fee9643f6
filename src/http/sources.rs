//! `/v1/sources`

use super::extract::{Nothing, Query};
use super::reader::Reader;
use super::{Node, Read};
use crate::api::Answer;
use crate::api::sources::{self, Sources};

/// The health of this node's sources
///
/// The warnings are those of all nodes together: a source that any node hears raises none.
#[utoipa::path(get, path = "/v1/sources", tag = "Operations", responses((status = 200, description = "Each source", body = Answer<Sources>)))]
pub async fn list_sources(node: Node, reader: Reader, _: Query<Nothing>) -> Read {
    reader.reply(sources::list(&node))
}
