//! A node's background work: logging market-wide halts, storing activity and uptime, pruning, and watching the database's size.

use std::sync::Arc;
use std::time::Duration;

use tokio_util::task::TaskTracker;

use crate::engine::Mode;
use crate::node::Service;
use crate::store::{Store, StoreError, prunable_before, within};

const EVERY: Duration = Duration::from_mins(10);
const DATABASE_WAIT: Duration = Duration::from_mins(1);

#[derive(Clone, Copy)]
pub struct Housekeeping {
    /// Of older snapshots, only the last of each day is kept.
    pub keep_snapshots_days: Option<u16>,
    /// A larger database raises a warning.
    pub warn_size_gigabytes: u32,
}

impl Housekeeping {
    pub const DEFAULT: Self = Self { keep_snapshots_days: None, warn_size_gigabytes: 100 };
}

pub fn start(service: &Arc<Service>, store: Store, housekeeping: Housekeeping, drained: &TaskTracker) {
    let until_stopped = || service.stopping.clone();
    tokio::spawn(until_stopped().run_until_cancelled_owned(service.streams.log_market_halts()));
    let (node, tables) = (service.clone(), store.clone());
    let checkpoints = async move { node.checkpoints.keep(&tables).await };
    service.background.spawn(until_stopped().run_until_cancelled_owned(checkpoints));
    let upkeep = keep_house(service.clone(), store.clone(), housekeeping);
    tokio::spawn(until_stopped().run_until_cancelled_owned(upkeep));
    if service.view.state().mode() == Mode::Live {
        let (service, store) = (service.clone(), store.apart_for_frequent_writes());
        drained.spawn(async move {
            service.keep_uptime(&store).await;
            store.close().await;
        });
    }
    let service = service.clone();
    drained.spawn(async move { service.activity.keep(&store, &service.stopping).await });
}

async fn keep_house(service: Arc<Service>, store: Store, housekeeping: Housekeeping) {
    let bytes_max = i64::from(housekeeping.warn_size_gigabytes) * 1_000_000_000;
    service.metrics.database_bytes_max.set(bytes_max);
    loop {
        if let Err(error) = prune(&service, &store, housekeeping).await {
            tracing::warn!(%error, "old trades, quotes or snapshots were not pruned");
        }
        if let Ok(bytes) = within(DATABASE_WAIT, store.size()).await {
            service.metrics.database_bytes.set(bytes);
            if bytes > bytes_max {
                tracing::warn!(
                    gigabytes = bytes / 1_000_000_000,
                    "the database has grown past --warn-size: make room, or set --keep-ticks and --keep-snapshots"
                );
            }
        }
        tokio::time::sleep(EVERY).await;
        // A look-back that is still going on reads its day again.
        if let Ok(mut days) = service.days.try_lock() {
            *days = Default::default();
        }
    }
}

/// Goes by the journal's time, so that a wrong clock deletes nothing.
async fn prune(service: &Service, store: &Store, housekeeping: Housekeeping) -> Result<(), StoreError> {
    let Ok(state) = service.present().map(|(state, _)| state.clone()) else { return Ok(()) };
    if let Some(cutoff) = prunable_before(&state) {
        while within(DATABASE_WAIT, store.prune_ticks(cutoff)).await? > 0 {}
    }
    if let Some(days) = housekeeping.keep_snapshots_days {
        let cutoff = state.recorded_at() - Duration::from_hours(24 * u64::from(days));
        while within(DATABASE_WAIT, store.prune_snapshots(cutoff)).await? > 0 {}
        while within(DATABASE_WAIT, store.prune_checkpoints(cutoff)).await? > 0 {}
    }
    Ok(())
}
