//! A firm's own feed. It may write to any node, so its health is what the journal has.

use super::feeds::reporter::{REPORT_EVERY, Reporter};
use crate::engine::SourceFault;
use crate::node::SourceState;

pub async fn show_health(reporter: Reporter) {
    loop {
        let (state, now) = reporter.service.last_view();
        let shown = match state.source_fault(&reporter.name, now) {
            None => SourceState::Live,
            Some(SourceFault::NeverReceived) => SourceState::Connecting,
            Some(_) => SourceState::Silent,
        };
        reporter.show(shown, None);
        let last_heard_at = state.health(&reporter.name).and_then(|health| health.through);
        reporter.monitor.change(|health| health.last_heard_at = last_heard_at);
        tokio::time::sleep(REPORT_EVERY).await;
    }
}
