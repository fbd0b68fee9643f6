//! The wait before a failed attempt is tried again.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBackoff, ExponentialBuilder};

/// Delays with jitter, so that clients which failed together do not return together.
///
/// Each is between half and all of its nominal length, since the times promised for failover count on that length.
pub struct Backoff {
    schedule: ExponentialBuilder,
    delays: ExponentialBackoff,
}

impl Backoff {
    pub fn doubling(first: Duration, max: Duration) -> Self {
        // backon's jitter adds up to the whole of a delay.
        let mut schedule = ExponentialBuilder::new()
            .with_min_delay(first / 2)
            .with_max_delay(max / 2)
            .with_jitter()
            .without_max_times();
        // The simulator must replay a run exactly.
        if cfg!(test) {
            schedule = schedule.with_jitter_seed(0);
        }
        Self { schedule, delays: schedule.build() }
    }

    /// For a retry that must stay prompt however long the outage lasts.
    pub fn constant(delay: Duration) -> Self {
        Self::doubling(delay, delay)
    }

    pub fn reset(&mut self) {
        self.delays = self.schedule.build();
    }

    pub fn next_delay(&mut self) -> Duration {
        self.delays.next().expect("the attempts have no limit")
    }

    pub async fn wait(&mut self) {
        tokio::time::sleep(self.next_delay()).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jitter_shortens_a_delay_by_up_to_half() {
        let mut backoff = Backoff::doubling(Duration::from_secs(1), Duration::from_secs(6));
        for nominal in [1, 2, 4, 6, 6, 6].map(Duration::from_secs) {
            assert!((nominal / 2..nominal).contains(&backoff.next_delay()), "{nominal:?}");
        }
        assert_ne!(backoff.next_delay(), backoff.next_delay());
        backoff.reset();
        assert!(backoff.next_delay() < Duration::from_secs(1));
    }
}
