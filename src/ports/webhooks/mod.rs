//! Delivers the journal's events to each webhook, from the one node that has the lease.

mod delivery;
mod pace;
mod queue;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;
use tokio_util::task::AbortOnDropHandle;

use crate::api::webhooks::sender::Sender;
use crate::market::Timestamp;
use crate::node::{Lease, Metrics, Service, Tenure};
use crate::store::{Store, WebhookState, within};
use delivery::{DATABASE_WAIT, deliver};

/// How soon a webhook that another node has added, deleted or enabled is noticed.
const LOOK_EVERY: Duration = Duration::from_millis(500);
/// The least that Standard Webhooks recommends, since a market-wide halt waits for the request before it.
const ANSWER_WAIT: Duration = Duration::from_secs(15);

/// Delivers whenever this node has the lease. Takes no lease while there are no webhooks.
pub async fn deliver_in_turn(service: Arc<Service>, store: Store) {
    let mut lease = Lease::new(service.clone(), store.clone(), "(webhooks)");
    let tenure = lease.tenure();
    loop {
        if within(DATABASE_WAIT, store.webhook_states()).await.is_ok_and(|states| !states.is_empty()) {
            lease.take(|| {}).await;
            lease.during(deliver_all(&service, &store, &tenure)).await;
            set_gauges(&service.metrics, &[]);
        }
        sleep(LOOK_EVERY).await;
    }
}

/// Each webhook has its own task, so that a receiver that is down holds up no other. A task that ends is
/// restarted from its stored progress.
async fn deliver_all(service: &Arc<Service>, store: &Store, tenure: &Tenure) {
    let sender = Arc::new(Sender::new(service.webhooks_allowed.clone(), ANSWER_WAIT));
    let mut tasks: BTreeMap<u64, AbortOnDropHandle<()>> = BTreeMap::new();
    loop {
        if let Ok(states) = within(DATABASE_WAIT, store.webhook_states()).await {
            if states.is_empty() {
                return;
            }
            set_gauges(&service.metrics, &states);
            let ids: Vec<u64> = states.iter().filter(|state| !state.disabled).map(|state| state.id).collect();
            tasks.retain(|id, task| ids.contains(id) && !task.is_finished());
            for id in ids {
                tasks.entry(id).or_insert_with(|| {
                    let work = deliver(service.clone(), store.clone(), sender.clone(), id);
                    AbortOnDropHandle::new(tokio::spawn(tenure.clone().run_while_held(work)))
                });
            }
        }
        sleep(LOOK_EVERY).await;
    }
}

fn set_gauges(metrics: &Metrics, states: &[WebhookState]) {
    let oldest = states.iter().filter(|state| !state.disabled).filter_map(|state| state.waiting_since).min();
    let backlog = oldest.map_or(0, |since| Timestamp::now().since(since).as_secs());
    metrics.webhook_backlog_seconds.set(backlog.cast_signed());
    metrics.webhooks_disabled.set(states.iter().map(|state| i64::from(state.disabled)).sum());
}
