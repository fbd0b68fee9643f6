//! A relay's time is its upstream's, carried on by the steady clock. So skew does not add up along a chain,
//! and the relay's own wall clock may be anything.

use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwap;

use crate::market::Timestamp;
use crate::node::{Machine, Reading};

pub struct BorrowedClock {
    machine: Arc<dyn Machine>,
    /// A reading of this machine's clocks, and the upstream's time then.
    base: ArcSwap<(Reading, Timestamp)>,
}

impl BorrowedClock {
    pub fn new(machine: Arc<dyn Machine>, upstream_now: Timestamp) -> Self {
        Self { base: ArcSwap::from_pointee((machine.read(), upstream_now)), machine }
    }

    pub fn own_reading(&self) -> Reading {
        self.machine.read()
    }

    /// The upstream read `theirs` between `asked` and `answered`. Moves the clock no more than that proves. False if
    /// the machine has since slept or had its clock set, which makes the readings useless.
    pub fn align(&self, asked: Reading, theirs: Timestamp, answered: Reading) -> bool {
        const DOUBT_MAX: Duration = Duration::from_millis(100);
        let own = self.machine.read();
        if unaccounted(asked, own) > DOUBT_MAX {
            return false;
        }
        let (earliest, latest) =
            (theirs + (own.steady - answered.steady), theirs + (own.steady - asked.steady));
        let (base, then) = **self.base.load();
        self.base.store(Arc::new((own, (then + (own.steady - base.steady)).clamp(earliest, latest))));
        true
    }
}

impl Machine for BorrowedClock {
    /// The steady clock may stop while the machine sleeps. Time that it missed counts against the freshness lease.
    fn read(&self) -> Reading {
        let (base, then) = **self.base.load();
        let own = self.machine.read();
        Reading { wall: then + (own.steady - base.steady), steady: own.steady + unaccounted(base, own) }
    }

    fn uptime(&self) -> Option<Duration> {
        None
    }
}

/// How far the wall and steady clocks have drifted apart between these readings.
fn unaccounted(from: Reading, to: Reading) -> Duration {
    (from.wall + (to.steady - from.steady)).distance_to(to.wall)
}
