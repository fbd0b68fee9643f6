//! Adding, listing, testing and deleting webhooks. Only an operator may.

pub mod messages;
pub mod sender;
pub mod signature;

use reqwest::Url;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::eligibility::SYMBOLS_MAX;
use super::{Answer, Kind, Operation, Problem, ROWS_MAX, Result, watch};
use crate::desk::words::listed;
use crate::market::{Note, Symbol};
use crate::node::{Caller, Role, Service, ServiceError};
use crate::store::Webhook;
use messages::Message;

const WEBHOOKS_MAX: usize = 100;
const URL_BYTES_MAX: usize = 2_048;
const ROUTING_KEY_BYTES_MAX: usize = 128;

pub const CREATE: Operation =
    Operation::write("POST /v1/webhooks", "CreateWebhook", Role::Operator, "adding a webhook")
        .lists(&[("topics", ROWS_MAX), ("symbols", SYMBOLS_MAX)])
        .example(r#"{"url": "Your HTTPS address", "topics": ["halts"], "symbols": ["IBM"]}"#);
pub const LIST: Operation =
    Operation::write("GET /v1/webhooks", "ListWebhooks", Role::Operator, "listing the webhooks").not_noted();
pub const DELETE: Operation =
    Operation::write("DELETE /v1/webhooks/{id}", "DeleteWebhook", Role::Operator, "deleting a webhook");
pub const TEST: Operation =
    Operation::write("POST /v1/webhooks/{id}/test", "TestWebhook", Role::Operator, "testing a webhook");

/// A new webhook, which is sent the events from now on.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreateWebhook {
    /// HTTPS to a public address, unless the node has `--webhook-allow`.
    pub url: String,
    #[serde(default)]
    pub kind: messages::WebhookKind,
    /// As on the stream of events, with the same default.
    #[serde(default)]
    pub topics: Vec<String>,
    /// The default is all. Market-wide events always pass.
    #[serde(default)]
    pub symbols: Vec<String>,
    /// PagerDuty's integration key.
    pub routing_key: Option<String>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct ShownWebhook {
    pub id: u64,
    pub kind: String,
    /// The rest of its address may be a secret, and is never shown.
    pub host: String,
    pub topics: Vec<String>,
    pub symbols: Vec<Symbol>,
    /// The name of the key that added it.
    pub created_by: String,
    /// Every event through this one has been delivered or passed over.
    pub delivered_through: u64,
    /// Tries of the next delivery that have failed.
    pub failures: u32,
    pub last_error: Option<String>,
    /// What its deliveries are signed with. It is shown once, when the webhook is added.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret: Option<String>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Webhooks {
    pub webhooks: Vec<ShownWebhook>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Tested {
    pub delivered: bool,
    pub error: Option<String>,
}

impl ShownWebhook {
    /// Such as `webhook 3 (slack, to hooks.slack.com)`.
    pub fn name(&self) -> String {
        format!("webhook {} ({}, to {})", self.id, self.kind, self.host)
    }
}

impl From<Webhook> for ShownWebhook {
    fn from(webhook: Webhook) -> Self {
        let url = webhook.url.parse::<Url>().ok();
        Self {
            id: webhook.id,
            kind: webhook.kind,
            host: url.as_ref().and_then(Url::host_str).unwrap_or_default().to_owned(),
            topics: webhook.topics,
            symbols: webhook.symbols,
            created_by: webhook.created_by,
            delivered_through: webhook.delivered_through,
            failures: webhook.failures,
            last_error: webhook.last_error,
            secret: None,
        }
    }
}

/// The webhook that a request would add, with no id yet.
fn draft(service: &Service, caller: &Caller, request: CreateWebhook) -> Result<Webhook> {
    CREATE.admit(caller)?;
    let url = request.url.parse::<Url>().ok().filter(|_| request.url.len() <= URL_BYTES_MAX);
    let url = url.ok_or_else(|| {
        Problem::invalid(format!("url: give a whole address of up to {URL_BYTES_MAX} bytes"))
    })?;
    service.webhooks_allowed.check(&url).map_err(|cause| Problem::invalid(format!("url: {cause}")))?;
    let is_key = |key: &String| {
        (1..=ROUTING_KEY_BYTES_MAX).contains(&key.len()) && key.bytes().all(|byte| byte.is_ascii_graphic())
    };
    if request
        .routing_key
        .as_ref()
        .is_some_and(|key| !is_key(key) || request.kind != messages::WebhookKind::Pagerduty)
    {
        return Err(Problem::invalid(
            "routing_key: it is PagerDuty's integration key, and only for that kind",
        ));
    }
    let (topics, symbols) = watch::choices(&request.topics, &request.symbols)?;
    let secret =
        signature::new_secret().map_err(|_| ServiceError::Unavailable("the system gave no random bytes"))?;
    let delivered_through = service.present()?.0.sequence();
    Ok(Webhook {
        id: 0,
        url: url.into(),
        kind: request.kind.to_string(),
        secret,
        routing_key: request.routing_key,
        topics: topics.iter().map(ToString::to_string).collect(),
        symbols,
        created_by: caller.name.to_string(),
        delivered_through,
        failures: 0,
        last_error: None,
    })
}

pub async fn create(
    service: &Service,
    caller: &Caller,
    request: CreateWebhook,
    note: Option<&Note>,
) -> Result<Answer<ShownWebhook>> {
    let mut webhook = draft(service, caller, request)?;
    let id = service.history(async |store| store.add_webhook(&webhook, WEBHOOKS_MAX).await).await?;
    webhook.id = id.ok_or_else(|| {
        Kind::Conflict.because("too_many_webhooks", format!("the limit is {WEBHOOKS_MAX} webhooks"))
    })?;
    tracing::info!(id = webhook.id, by = &*caller.name, "a webhook was added");
    let shown = ShownWebhook { secret: Some(webhook.secret.clone()), ..webhook.into() };
    service.note_action(caller, &format!("Added {}", shown.name()), note.map(Note::as_str));
    Ok(Answer::of_last_view(service, shown))
}

pub async fn list(service: &Service, caller: &Caller) -> Result<Answer<Webhooks>> {
    LIST.admit(caller)?;
    let mut webhooks = Vec::new();
    for id in service.history(async |store| store.webhook_ids().await).await? {
        webhooks
            .extend(service.history(async |store| store.webhook(id).await).await?.map(ShownWebhook::from));
    }
    Ok(Answer::of_last_view(service, Webhooks { webhooks }))
}

pub async fn delete(
    service: &Service,
    caller: &Caller,
    id: u64,
    note: Option<&Note>,
) -> Result<Answer<ShownWebhook>> {
    DELETE.admit(caller)?;
    let shown = ShownWebhook::from(find(service, id).await?);
    service.history(async |store| store.delete_webhook(id).await).await?;
    tracing::info!(id, by = &*caller.name, "a webhook was deleted");
    service.note_action(caller, &format!("Deleted {}", shown.name()), note.map(Note::as_str));
    Ok(Answer::of_last_view(service, shown))
}

pub async fn test(service: &Service, caller: &Caller, id: u64) -> Result<Answer<Tested>> {
    TEST.admit(caller)?;
    let webhook = find(service, id).await?;
    let sender = sender::Sender::new(service.webhooks_allowed.clone());
    let error = sender.send(&webhook, &Message::test(&webhook, service)).await.err();
    Ok(Answer::of_last_view(service, Tested { delivered: error.is_none(), error }))
}

async fn find(service: &Service, id: u64) -> Result<Webhook> {
    let found = service.history(async |store| store.webhook(id).await).await?;
    found.ok_or_else(|| Kind::NotFound.because("unknown_webhook", format!("there is no webhook {id}")))
}

pub(super) fn preview_create(service: &Service, caller: &Caller, request: &CreateWebhook) -> Result<String> {
    let ShownWebhook { kind, host, topics, symbols, .. } = draft(service, caller, request.clone())?.into();
    let topics = listed(topics.iter().map(|topic| topic.replace('_', " ")));
    let whose = match symbols.len() {
        0 => "all securities".to_owned(),
        count @ 11.. => format!("the market and {count} securities"),
        _ => format!("the market and {}", listed(symbols)),
    };
    Ok(format!("This adds a {kind} webhook. From now on {host} is sent the {topics} events of {whose}."))
}

pub(super) async fn preview_delete(service: &Service, id: u64) -> Result<String> {
    let name = ShownWebhook::from(find(service, id).await?).name();
    Ok(format!("This deletes {name}. What it has not been sent yet, it never will be."))
}
