//! Adding, listing, testing and deleting webhooks. Only an operator may, but an auditor may list them.

pub mod incident;
pub mod messages;
pub mod sender;
pub mod signature;
pub mod summary;

use std::time::Duration;

use reqwest::Url;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::eligibility::SYMBOLS_MAX;
use super::{Answer, Class, Kind, Operation, Problem, ROWS_MAX, Result, watch};
use crate::desk::words::listed;
use crate::market::{Note, Symbol, Timestamp};
use crate::node::{Caller, Role, Service, ServiceError};
use crate::store::{Progress, Webhook, WebhookState};
use messages::{Composer, WebhookKind};

const WEBHOOKS_MAX: usize = 100;
const URL_BYTES_MAX: usize = 2_048;
const ROUTING_KEY_BYTES_MAX: usize = 128;
/// PagerDuty's keys have this many letters and digits.
const PAGERDUTY_KEY_BYTES: usize = 32;
/// A person waits for a test, so it has less time than a delivery.
const TEST_WAIT: Duration = Duration::from_secs(10);

pub const CREATE: Operation =
    Operation::write("POST /v1/webhooks", "CreateWebhook", Role::Operator, "adding a webhook")
        .lists(&[("topics", ROWS_MAX), ("symbols", SYMBOLS_MAX)])
        .example(r#"{"url": "Your HTTPS address", "topics": ["halts"], "symbols": ["IBM"]}"#);
pub const LIST: Operation = Operation::read(Class::Question, "GET /v1/webhooks", "ListWebhooks")
    .role(Role::Auditor, "listing the webhooks");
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
    pub kind: WebhookKind,
    /// As on the stream of events, with the same default.
    #[serde(default)]
    pub topics: Vec<String>,
    /// The default is all. Market-wide events always pass.
    #[serde(default)]
    pub symbols: Vec<String>,
    /// PagerDuty's integration key. That kind needs it, unless the address holds one.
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
    /// Why it was added, if it was added as an action.
    pub note: Option<String>,
    /// Every event through this one has been delivered or passed over.
    pub delivered_through: u64,
    /// Tries of the next delivery that have failed.
    pub failures: u32,
    pub last_error: Option<String>,
    /// How long its oldest undelivered event has waited.
    pub backlog_seconds: u64,
    /// The receiver said that it is gone, and is sent nothing until it takes a test.
    pub disabled: bool,
    /// Events that a standard receiver refused, and that are still being tried.
    pub set_aside: u64,
    /// Messages that Slack or PagerDuty refused, and that are never sent again.
    pub dropped: u64,
    /// The last event that was set aside or dropped, and why.
    pub last_refusal: Option<String>,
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
        let (url, progress) = (webhook.url.parse::<Url>().ok(), webhook.progress);
        let before_set_aside =
            progress.set_aside.iter().chain(&progress.market_set_aside).map(|sequence| sequence - 1);
        Self {
            id: webhook.id,
            kind: webhook.kind,
            host: url.as_ref().and_then(Url::host_str).unwrap_or_default().to_owned(),
            topics: webhook.topics,
            symbols: webhook.symbols,
            created_by: webhook.created_by,
            note: webhook.note,
            delivered_through: before_set_aside.fold(progress.delivered_through, u64::min),
            failures: progress.failures,
            last_error: progress.last_error,
            backlog_seconds: progress
                .waiting_since
                .map_or(0, |since| Timestamp::now().since(since).as_secs()),
            disabled: progress.disabled,
            set_aside: (progress.set_aside.len() + progress.market_set_aside.len()) as u64,
            dropped: progress.dropped,
            last_refusal: progress.last_refusal,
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
    if request.routing_key.as_ref().is_some_and(|key| !is_key(key) || request.kind != WebhookKind::Pagerduty)
    {
        return Err(Problem::invalid(
            "routing_key: it is PagerDuty's integration key, and only for that kind",
        ));
    }
    if request.kind == WebhookKind::Pagerduty && request.routing_key.is_none() && !holds_a_routing_key(&url) {
        return Err(Problem::invalid(
            "routing_key: give PagerDuty's integration key, or an address that holds it, such as /integration/KEY/enqueue",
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
        note: None,
        progress: Progress { delivered_through, ..Progress::default() },
    })
}

/// Whether the address has the key after `/integration/`, as `?routing_key=`, or as any part that looks like one.
fn holds_a_routing_key(url: &Url) -> bool {
    let is_key = |text: &str| {
        text.len() == PAGERDUTY_KEY_BYTES && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    let segments: Vec<&str> = url.path().split('/').collect();
    segments.windows(3).any(|three| three[0] == "integration" && !three[1].is_empty())
        || segments.iter().any(|segment| is_key(segment))
        || url
            .query_pairs()
            .any(|(name, value)| is_key(&value) || (name == "routing_key" && !value.is_empty()))
}

pub async fn create(
    service: &Service,
    caller: &Caller,
    request: CreateWebhook,
    note: Option<&Note>,
) -> Result<Answer<ShownWebhook>> {
    let mut webhook = Webhook { note: note.map(Note::to_string), ..draft(service, caller, request)? };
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
    for WebhookState { id, .. } in service.history(async |store| store.webhook_states().await).await? {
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

/// A test that the receiver takes enables a disabled webhook.
pub async fn test(service: &Service, caller: &Caller, id: u64) -> Result<Answer<Tested>> {
    TEST.admit(caller)?;
    let webhook = find(service, id).await?;
    let sender = sender::Sender::new(service.webhooks_allowed.clone(), TEST_WAIT);
    let message = Composer::new(&webhook, service).test();
    let error = sender.send(&webhook, &message).await.err().map(|failure| failure.error);
    if error.is_none() && service.history(async |store| store.enable_webhook(id).await).await? {
        tracing::info!(id, by = &*caller.name, "a webhook was enabled");
        service.note_action(caller, &format!("Enabled {}", ShownWebhook::from(webhook).name()), None);
    }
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
