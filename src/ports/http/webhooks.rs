//! `/v1/webhooks`

use super::{Json, JsonBody, Node, Nothing, Path, Query, Reply, Sender};
use crate::api::Answer;
use crate::api::webhooks::{self, CreateWebhook, ShownWebhook, Tested, Webhooks};

/// Add a webhook
///
/// Needs the operator role. The answer has its secret, which is never shown again.
#[utoipa::path(
    post, path = "/v1/webhooks", tag = "Streams", request_body = CreateWebhook,
    responses((status = 200, description = "The webhook", body = Answer<ShownWebhook>))
)]
pub async fn create_webhook(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<CreateWebhook>,
) -> Reply<Answer<ShownWebhook>> {
    webhooks::create(&node, &caller, request, None).await.map(Json)
}

/// The webhooks, and how their deliveries are going
///
/// Needs the operator or auditor role.
#[utoipa::path(get, path = "/v1/webhooks", tag = "Streams", responses((status = 200, description = "Each webhook", body = Answer<Webhooks>)))]
pub async fn list_webhooks(node: Node, Sender(caller): Sender, _: Query<Nothing>) -> Reply<Answer<Webhooks>> {
    webhooks::list(&node, &caller).await.map(Json)
}

/// Delete a webhook
///
/// Needs the operator role. Deliveries stop within a second.
#[utoipa::path(
    delete, path = "/v1/webhooks/{id}", tag = "Streams", params(("id" = u64, Path, description = "The webhook")),
    responses((status = 200, description = "The deleted webhook", body = Answer<ShownWebhook>))
)]
pub async fn delete_webhook(
    node: Node,
    Sender(caller): Sender,
    Path(id): Path<u64>,
) -> Reply<Answer<ShownWebhook>> {
    webhooks::delete(&node, &caller, id, None).await.map(Json)
}

/// Send a webhook one test message, now
///
/// Needs the operator role. If the receiver takes it, a disabled webhook is enabled.
#[utoipa::path(
    post, path = "/v1/webhooks/{id}/test", tag = "Streams", params(("id" = u64, Path, description = "The webhook")),
    responses((status = 200, description = "Whether the receiver took it", body = Answer<Tested>))
)]
pub async fn test_webhook(node: Node, Sender(caller): Sender, Path(id): Path<u64>) -> Reply<Answer<Tested>> {
    webhooks::test(&node, &caller, id).await.map(Json)
}
