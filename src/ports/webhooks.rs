//! Delivers the journal's events to each webhook: in order, and at least once.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep};
use tokio_util::task::AbortOnDropHandle;

use crate::api::webhooks::messages::Message;
use crate::api::webhooks::sender::Sender;
use crate::engine::Event;
use crate::node::{Content, Filter, Lease, Service, ServiceError};
use crate::retry::Backoff;
use crate::store::{Store, Webhook, within};

/// How soon a webhook that another node has added or deleted is noticed.
const LOOK_EVERY: Duration = Duration::from_millis(500);
const FIRST_RETRY: Duration = Duration::from_secs(1);
const RETRY_MAX: Duration = Duration::from_mins(1);
/// How often a cursor that has only passed over events is stored.
const CURSOR_EVERY: Duration = Duration::from_secs(10);
const DATABASE_WAIT: Duration = Duration::from_secs(5);

/// Delivers whenever this node has the lease. Takes no lease while there are no webhooks.
pub async fn deliver_in_turn(service: Arc<Service>, store: Store) {
    let mut lease = Lease::new(service.clone(), store.clone(), "(webhooks)");
    loop {
        if within(DATABASE_WAIT, store.webhook_ids()).await.is_ok_and(|ids| !ids.is_empty()) {
            lease.take(|| {}).await;
            lease.during(deliver_all(&service, &store)).await;
        }
        sleep(LOOK_EVERY).await;
    }
}

/// Each webhook has its own task, so that a receiver that is down holds up no other.
async fn deliver_all(service: &Arc<Service>, store: &Store) {
    let sender = Arc::new(Sender::new(service.webhooks_allowed.clone()));
    let mut tasks: BTreeMap<u64, AbortOnDropHandle<()>> = BTreeMap::new();
    loop {
        if let Ok(ids) = within(DATABASE_WAIT, store.webhook_ids()).await {
            if ids.is_empty() {
                return;
            }
            tasks.retain(|id, task| ids.contains(id) && !task.is_finished());
            for id in ids {
                let spawn = || tokio::spawn(deliver(service.clone(), store.clone(), sender.clone(), id));
                tasks.entry(id).or_insert_with(|| AbortOnDropHandle::new(spawn()));
            }
        }
        sleep(LOOK_EVERY).await;
    }
}

/// If this task ends, `deliver_all` restarts it from the stored cursor.
async fn deliver(service: Arc<Service>, store: Store, sender: Arc<Sender>, id: u64) {
    let Ok(Some(webhook)) = within(DATABASE_WAIT, store.webhook(id)).await else { return };
    let mut delivery =
        Delivery { stored: (webhook.delivered_through, Instant::now()), service, store, sender, webhook };
    let Err(cause) = delivery.follow().await;
    tracing::debug!(id, %cause, "a webhook's stream ended");
}

struct Delivery {
    service: Arc<Service>,
    store: Store,
    sender: Arc<Sender>,
    webhook: Webhook,
    /// The cursor that was last stored, and when.
    stored: (u64, Instant),
}

impl Delivery {
    async fn follow(&mut self) -> Result<std::convert::Infallible, ServiceError> {
        let topics = self.webhook.topics.iter().filter_map(|name| name.parse().ok()).collect();
        let filter = Filter::new(topics, &self.webhook.symbols);
        let mut events = self.service.subscribe_within(self.webhook.delivered_through, filter);
        loop {
            let passed = match &events.next().await?.content {
                Content::Event { entry, .. } => {
                    if let Some(message) = Message::of(entry, &self.webhook, &self.service) {
                        self.send_until_taken(&message).await?;
                        if let Event::HaltStarted(halt) = &entry.event {
                            let (name, channel) =
                                (&*self.webhook.created_by, format!("webhook {}", self.webhook.id));
                            self.service.note_delivery_as(&name.into(), &channel, [halt.id]);
                        }
                        self.record(entry.sequence, 0, None).await?;
                    }
                    entry.sequence
                }
                Content::Heartbeat(context) => context.sequence,
                Content::PassedOver { sequence, .. } => *sequence,
                Content::Snapshot(..) | Content::StatePart(_) => unreachable!("it starts from a cursor"),
            };
            if passed > self.stored.0 && self.stored.1.elapsed() >= CURSOR_EVERY {
                self.record(passed, 0, None).await?;
            }
        }
    }

    async fn send_until_taken(&mut self, message: &Message) -> Result<(), ServiceError> {
        let (mut failures, mut backoff) = (0, Backoff::new(FIRST_RETRY, RETRY_MAX));
        while let Err(error) = self.sender.send(&self.webhook, message).await {
            failures += 1;
            if failures == 1 {
                tracing::warn!(id = self.webhook.id, error, "a webhook was not delivered; trying again");
            }
            self.service.metrics.webhook_failures.inc();
            self.record(self.stored.0, failures, Some(&error)).await?;
            backoff.wait().await;
        }
        self.service.metrics.webhook_deliveries.inc();
        Ok(())
    }

    async fn record(&mut self, through: u64, failures: u32, error: Option<&str>) -> Result<(), ServiceError> {
        within(DATABASE_WAIT, self.store.record_delivery(self.webhook.id, through, failures, error)).await?;
        self.stored = (through, Instant::now());
        Ok(())
    }
}
