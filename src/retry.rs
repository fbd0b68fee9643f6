//! The wait before a failed attempt is tried again.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBackoff, ExponentialBuilder};

/// Delays with jitter, so that clients which failed together do not return together.
///
/// Each is between half and all of its nominal length, since the times promised for failover count on that length.
pub struct Backoff(ExponentialBackoff);

impl Backoff {
    /// Doubles from `first` up to `max`.
    pub fn new(first: Duration, max: Duration) -> Self {
        // backon's jitter adds up to the whole of a delay.
        let schedule =
            ExponentialBuilder::new().with_min_delay(first / 2).with_max_delay(max / 2).with_jitter();
        // The simulator must replay a run exactly.
        let schedule = if cfg!(test) { schedule.with_jitter_seed(0) } else { schedule };
        Self(schedule.without_max_times().build())
    }

    /// For our own nodes and database. The delay does not grow, since halts wait behind it.
    pub fn prompt() -> Self {
        Self::new(Duration::from_millis(100), Duration::from_millis(100))
    }

    pub fn next_delay(&mut self) -> Duration {
        self.0.next().expect("the attempts have no limit")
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
        let mut backoff = Backoff::new(Duration::from_secs(1), Duration::from_secs(6));
        for nominal in [1, 2, 4, 6, 6, 6].map(Duration::from_secs) {
            assert!((nominal / 2..nominal).contains(&backoff.next_delay()), "{nominal:?}");
        }
        assert_ne!(backoff.next_delay(), backoff.next_delay());
    }
}
