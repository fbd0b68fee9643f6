//! The machine's clocks, behind a trait so that the simulator can step them.

use std::time::Duration;

use tokio::time::Instant;

use crate::market::Timestamp;

/// The machine's two clocks, read together.
#[derive(Clone, Copy)]
pub struct Reading {
    pub wall: Timestamp,
    /// The monotonic clock, which may stop while the machine sleeps.
    pub steady: Instant,
}

pub trait Machine: Send + Sync {
    fn read(&self) -> Reading;

    /// The time since the machine started, asleep or awake, if the system reports it.
    fn uptime(&self) -> Option<Duration>;
}

pub struct ThisMachine;

impl Machine for ThisMachine {
    fn read(&self) -> Reading {
        Reading { wall: Timestamp::now(), steady: Instant::now() }
    }

    #[cfg(unix)]
    fn uptime(&self) -> Option<Duration> {
        use rustix::time::{ClockId, clock_gettime};
        // Linux's monotonic clock stops in sleep, and Apple's does not.
        #[cfg(target_os = "linux")]
        let clock = ClockId::Boottime;
        #[cfg(not(target_os = "linux"))]
        let clock = ClockId::Monotonic;
        clock_gettime(clock).try_into().ok()
    }

    #[cfg(not(unix))]
    fn uptime(&self) -> Option<Duration> {
        None
    }
}
