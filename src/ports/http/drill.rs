//! `/v1/drill`

use super::{Json, JsonBody, Node, Nothing, Query, Read, Reader, Reply, Sender};
use crate::api::Answer;
use crate::api::drill::{self, ControlDrill};
use crate::node::Playback;

/// The day that a drill is playing
#[utoipa::path(get, path = "/v1/drill", tag = "Drill", responses((status = 200, description = "The drill", body = Answer<Playback>)))]
pub async fn get_drill(node: Node, reader: Reader, _: Query<Nothing>) -> Read {
    reader.reply(drill::get(&node))
}

/// Pause a drill, change its speed, skip ahead, or start it again
///
/// Needs the operator role.
#[utoipa::path(
    put, path = "/v1/drill", tag = "Drill", request_body = Option<ControlDrill>,
    responses((status = 200, description = "The drill", body = Answer<Playback>))
)]
pub async fn control_drill(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<ControlDrill>,
) -> Reply<Answer<Playback>> {
    drill::control(&node, &caller, &request).map(Json)
}
