//! The machine's clock, and whether to trust it. One that runs ahead would end halts early, and
//! would drag the journal's time with it for every node.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use crate::engine::{Mode, State};
use crate::market::Timestamp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WrongClock {
    #[error("this node's clock has jumped, or differs from the database's by more than --max-clock-skew")]
    Unchecked,
    #[error(
        "this node's clock reads {ours} and the database's {theirs}: set them right, or raise --max-clock-skew"
    )]
    Skewed { ours: Timestamp, theirs: Timestamp },
    #[error(
        "the journal has reached {0}, which is ahead of this node's clock by more than --max-clock-skew allows"
    )]
    BehindJournal(Timestamp),
}

/// The machine's two clocks, read together.
#[derive(Clone, Copy)]
pub struct Reading {
    pub wall: Timestamp,
    pub steady: Instant,
}

impl Reading {
    pub fn now() -> Self {
        Self { wall: Timestamp::now(), steady: Instant::now() }
    }
}

pub struct Clock {
    started: Instant,
    /// The wall time at `started`, by the last reading that was checked.
    started_ns: AtomicI64,
    skew_max: Duration,
}

impl Clock {
    pub fn new(start: Reading, skew_max: Duration) -> Self {
        Self { started: start.steady, started_ns: AtomicI64::new(start.wall.unix_nanos()), skew_max }
    }

    /// Trusts the clock from here on, if the database's read the same between these two readings.
    pub fn check(
        &self,
        asked: Reading,
        theirs: Option<Timestamp>,
        answered: Reading,
    ) -> Result<(), WrongClock> {
        let ours = answered.wall;
        let range = ours - (answered.steady - asked.steady) - self.skew_max..=ours + self.skew_max;
        if let Some(theirs) = theirs.filter(|theirs| !range.contains(theirs)) {
            return Err(WrongClock::Skewed { ours, theirs });
        }
        self.started_ns.store(self.started_by(answered), Ordering::Relaxed);
        Ok(())
    }

    /// The time to hand to `state`. A drill has its own, so any will do.
    pub fn read(&self, reading: Reading, state: &State) -> Result<Timestamp, WrongClock> {
        let jump = self.started_by(reading).abs_diff(self.started_ns.load(Ordering::Relaxed));
        match state.mode() {
            Mode::Live if Duration::from_nanos(jump) > self.skew_max => Err(WrongClock::Unchecked),
            Mode::Live if self.is_too_far_ahead(state.recorded_at(), reading.wall) => {
                Err(WrongClock::BehindJournal(state.recorded_at()))
            }
            Mode::Live | Mode::Drill => Ok(reading.wall),
        }
    }

    /// Holds `wall` at another node's `decided_at`, unless that is further ahead than a good clock can be.
    pub fn not_before(&self, wall: Timestamp, decided_at: Timestamp) -> Timestamp {
        if self.is_too_far_ahead(decided_at, wall) { wall } else { wall.max(decided_at) }
    }

    /// Another node may be as far ahead of the database as this one is behind it.
    fn is_too_far_ahead(&self, theirs: Timestamp, wall: Timestamp) -> bool {
        theirs > wall + 2 * self.skew_max
    }

    fn started_by(&self, reading: Reading) -> i64 {
        (reading.wall - reading.steady.saturating_duration_since(self.started)).unix_nanos()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Engine, Input};

    #[test]
    fn a_clock_is_used_only_while_it_agrees_with_the_database_and_the_journal() {
        let (noon, steady) = ("2024-06-12T12:00:00Z".parse::<Timestamp>().unwrap(), Instant::now());
        let at = |seconds| noon + Duration::from_secs(seconds);
        let reading = |wall, passed| Reading { wall: at(wall), steady: steady + Duration::from_secs(passed) };
        let (clock, mut engine) =
            (Clock::new(reading(0, 0), Duration::from_secs(2)), Engine::new(Mode::Live));
        assert_eq!(clock.read(reading(12, 10), engine.state()), Ok(at(12)));
        assert_eq!(clock.read(reading(13, 10), engine.state()), Err(WrongClock::Unchecked));

        let jumped = reading(3_600, 10);
        assert!(clock.check(jumped, Some(at(10)), jumped).is_err());
        assert_eq!(clock.read(jumped, engine.state()), Err(WrongClock::Unchecked));
        // A slow answer is no skew.
        assert_eq!(clock.check(reading(3_595, 5), Some(at(3_594)), jumped), Ok(()));
        assert_eq!(clock.read(jumped, engine.state()), Ok(at(3_600)));

        engine.decide(&Input::Tick, at(3_605)).unwrap();
        assert_eq!(clock.read(jumped, engine.state()), Err(WrongClock::BehindJournal(at(3_605))));
        assert_eq!(clock.read(reading(3_601, 11), engine.state()), Ok(at(3_601)));
        assert_eq!(clock.read(reading(0, 11), &State::new(Mode::Drill)), Ok(at(0)));
    }
}
