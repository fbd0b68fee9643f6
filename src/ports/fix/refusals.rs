//! Why a Logon was refused, and the log of it. The standard drops most such connections with no reply, so
//! only the log can tell an operator what is wrong.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// Each cause has this many lines in a period, so that a flood of one kind hides no other.
const LINES_MAX: u64 = 5;
const PERIOD: Duration = Duration::from_secs(10);
/// Every key is longer, so one that is put in the wrong field is never logged.
const SHOWN_BYTES_MAX: usize = 23;

#[derive(Debug)]
pub struct Refusal {
    /// A name to search the log for, such as `target_comp_id`.
    pub cause: &'static str,
    /// Holds a client's value only as [`shown`] gives it.
    pub detail: String,
}

impl Refusal {
    pub fn new(cause: &'static str, detail: impl Into<String>) -> Self {
        Self { cause, detail: detail.into() }
    }
}

/// A client's value, if it is safe to log.
pub fn shown(value: &str) -> String {
    if value.len() <= SHOWN_BYTES_MAX && value.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()) {
        value.to_owned()
    } else {
        format!("({} bytes, not shown)", value.len())
    }
}

/// Each cause's count in its present period.
#[derive(Clone, Default)]
pub struct RefusalLog(Arc<Mutex<BTreeMap<&'static str, u64>>>);

impl RefusalLog {
    /// `client` is the SenderCompID, if one was read.
    pub fn note(&self, peer: Option<SocketAddr>, client: Option<&str>, Refusal { cause, detail }: Refusal) {
        let count = {
            let mut counts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            *counts.entry(cause).and_modify(|count| *count += 1).or_insert(1)
        };
        if count == 1 {
            tokio::spawn(self.clone().end_period(cause));
        }
        if count <= LINES_MAX {
            let (peer, client) = (peer.map(tracing::field::display), client.map(shown));
            tracing::warn!(peer, client, cause, detail, "a FIX Logon was refused");
        }
    }

    async fn end_period(self, cause: &'static str) {
        tokio::time::sleep(PERIOD).await;
        let count = self.0.lock().unwrap_or_else(PoisonError::into_inner).remove(cause).unwrap_or_default();
        if count > LINES_MAX {
            tracing::warn!(
                cause,
                left_out = count - LINES_MAX,
                "more FIX Logons were refused than are logged"
            );
        }
    }
}
