//! When a webhook's next request may go.

use std::time::Duration;

use tokio::time::Instant;

use crate::api::webhooks::messages::WebhookKind;
use crate::retry::Backoff;

const FIRST_RETRY: Duration = Duration::from_secs(1);

/// The receiver's rate, and its `Retry-After`. Every request keeps to them.
pub struct Pace {
    interval: Duration,
    /// How much unused time may be spent on requests that follow each other at once.
    credit_max: Duration,
    credit: Duration,
    sent_at: Instant,
    pub next_at: Instant,
}

impl Pace {
    pub fn new(kind: WebhookKind, now: Instant) -> Self {
        let (interval, at_once) = match kind {
            WebhookKind::Standard => (Duration::ZERO, 1),
            WebhookKind::Slack => (Duration::from_secs(1), 1),
            // 20 at once and 100 a minute never pass 120 in any minute.
            WebhookKind::Pagerduty => (Duration::from_millis(600), 20),
        };
        let credit_max = interval * at_once;
        Self { interval, credit_max, credit: credit_max, sent_at: now, next_at: now }
    }

    /// Counts a request that has just been answered.
    pub fn count(&mut self, now: Instant) {
        let earned = (self.credit + (now - self.sent_at)).min(self.credit_max);
        (self.credit, self.sent_at) = (earned.saturating_sub(self.interval), now);
        self.next_at = now + self.interval.saturating_sub(self.credit);
    }

    pub fn hold_for(&mut self, wait: Duration) {
        self.next_at = self.next_at.max(Instant::now() + wait);
    }
}

/// The tries of one message.
pub struct Retry {
    backoff: Backoff,
    wait_max: Duration,
    pub failures: u32,
    pub next_at: Instant,
}

impl Retry {
    pub fn new(wait_max: Duration) -> Self {
        Self { backoff: Backoff::new(FIRST_RETRY, wait_max), wait_max, failures: 0, next_at: Instant::now() }
    }

    pub fn fail(&mut self) {
        self.failures = self.failures.saturating_add(1);
        self.next_at = Instant::now() + self.backoff.next_delay();
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.wait_max);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_window_has_more_than_the_publisher_allows() {
        for (kind, count_max, seconds) in [(WebhookKind::Slack, 1, 1), (WebhookKind::Pagerduty, 120, 60)] {
            let (mut pace, mut times) = (Pace::new(kind, Instant::now()), Vec::new());
            for number in 0..600 {
                let idle = Duration::from_secs(if number == 300 { 3_600 } else { 0 });
                times.push(pace.next_at + idle);
                pace.count(pace.next_at + idle);
            }
            let spans = times.windows(count_max + 1).map(|window| window[count_max] - window[0]);
            let (shortest, limit) = (spans.min().unwrap(), Duration::from_secs(seconds));
            assert!(shortest >= limit && shortest < limit * 11 / 10, "{kind}: {shortest:?}");
        }
    }
}
