//! What a node does unasked: logging market-wide halts, storing activity, and pruning old ticks.

use std::sync::Arc;
use std::time::Duration;

use tokio_util::task::TaskTracker;

use crate::service::Service;
use crate::store::{Store, prunable_before};

const PRUNE_EVERY: Duration = Duration::from_mins(10);

pub fn start(service: &Arc<Service>, store: Store, drained: &TaskTracker) {
    let until_stopped = || service.stopping.clone();
    tokio::spawn(until_stopped().run_until_cancelled_owned(service.streams.log_market_halts()));
    tokio::spawn(until_stopped().run_until_cancelled_owned(prune(service.clone(), store.clone())));
    let service = service.clone();
    drained.spawn(async move { service.activity.keep(&store, &service.stopping).await });
}

async fn prune(service: Arc<Service>, store: Store) {
    loop {
        if let Some(cutoff) = service.present().ok().and_then(|(state, _)| prunable_before(&state)) {
            match store.prune_ticks(cutoff).await {
                Ok(1..) => continue,
                Ok(0) => {}
                Err(error) => tracing::warn!(%error, "old trades and quotes were not pruned"),
            }
        }
        tokio::time::sleep(PRUNE_EVERY).await;
    }
}
