//! Whether to trust the machine's clock. One that runs ahead would end halts early, and would drag the
//! journal's time with it for every node.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

use super::machine::{Machine, Reading};
use crate::engine::{Mode, State};
use crate::market::Timestamp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WrongClock {
    #[error(
        "this node's clock has jumped by more than --max-clock-skew: set it back, or, if it is right now, \
         have an operator POST /v1/clock/acceptance"
    )]
    Jumped,
    #[error(
        "this node's clock reads {ours} and the database's {theirs}: set them right, or raise --max-clock-skew"
    )]
    Skewed { ours: Timestamp, theirs: Timestamp },
    #[error(
        "the journal has reached {0}, which is ahead of this node's clock by more than --max-clock-skew allows"
    )]
    BehindJournal(Timestamp),
}

/// A reading, with the machine's uptime at that moment.
#[derive(Clone, Copy)]
pub struct Anchor {
    reading: Reading,
    uptime: Option<Duration>,
}

pub struct Clock {
    machine: Arc<dyn Machine>,
    started: Instant,
    /// The wall time at `started`, by the last reading that was trusted.
    started_ns: AtomicI64,
    /// The wall time at which the machine started, by the same reading.
    booted_at: Mutex<Option<Timestamp>>,
    skew_max: Duration,
    /// The distance from the database's clock at the last poll, if the database has a clock.
    skew: Mutex<Option<Duration>>,
}

impl Clock {
    pub fn new(machine: Arc<dyn Machine>, skew_max: Duration) -> Self {
        let started = machine.read().steady;
        let clock = Self {
            machine,
            started,
            started_ns: AtomicI64::new(0),
            booted_at: Mutex::new(None),
            skew_max,
            skew: Mutex::new(None),
        };
        clock.trust(clock.anchor());
        clock
    }

    pub fn reading(&self) -> Reading {
        self.machine.read()
    }

    pub fn anchor(&self) -> Anchor {
        Anchor { reading: self.machine.read(), uptime: self.machine.uptime() }
    }

    /// Whether the clock has only moved on since it was last trusted, and agrees with the database's,
    /// which was read after `asked`. The database's is no proof alone, since it may be the same clock.
    pub fn check(
        &self,
        asked: Reading,
        theirs: Option<Timestamp>,
        answered: Anchor,
    ) -> Result<(), WrongClock> {
        let ours = answered.reading.wall;
        let range = ours - (answered.reading.steady - asked.steady) - self.skew_max..=ours + self.skew_max;
        *self.skew.lock().unwrap_or_else(PoisonError::into_inner) =
            theirs.map(|theirs| ours.distance_to(theirs));
        if let Some(theirs) = theirs.filter(|theirs| !range.contains(theirs)) {
            return Err(WrongClock::Skewed { ours, theirs });
        }
        if self.has_jumped(answered.reading) && !self.has_only_slept(answered) {
            return Err(WrongClock::Jumped);
        }
        Ok(())
    }

    pub fn skew(&self) -> Option<Duration> {
        *self.skew.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Measures later jumps from here.
    pub fn trust(&self, anchor: Anchor) {
        *self.booted_at.lock().unwrap_or_else(PoisonError::into_inner) = anchor.booted_at();
        self.started_ns.store(self.started_by(anchor.reading), Ordering::Relaxed);
    }

    /// The time, had the clock not jumped since it was last trusted.
    pub fn steady_time(&self) -> Timestamp {
        let reading = self.reading();
        if !self.has_jumped(reading) || self.has_only_slept(self.anchor()) {
            return reading.wall;
        }
        // The machine may have slept too, and only its uptime counts that.
        let booted_at = *self.booted_at.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((booted_at, uptime)) = booted_at.zip(self.machine.uptime()) {
            return booted_at + uptime;
        }
        let unjumped = reading.wall.unix_nanos().saturating_sub(self.jump_ns(reading));
        Timestamp::from_unix_nanos(unjumped).unwrap_or(reading.wall)
    }

    /// How far the clock has jumped since it was last trusted, in nanoseconds. Ahead is positive.
    pub fn jump_ns(&self, reading: Reading) -> i64 {
        self.started_by(reading).saturating_sub(self.started_ns.load(Ordering::Relaxed))
    }

    /// The time to hand to `state`. A drill has its own, so any will do.
    pub fn read(&self, reading: Reading, state: &State) -> Result<Timestamp, WrongClock> {
        match state.mode() {
            Mode::Live if self.has_jumped(reading) => Err(WrongClock::Jumped),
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

    fn has_jumped(&self, reading: Reading) -> bool {
        Duration::from_nanos(self.jump_ns(reading).unsigned_abs()) > self.skew_max
    }

    /// After a sleep the wall clock is ahead of the steady one, and agrees with the uptime.
    fn has_only_slept(&self, anchor: Anchor) -> bool {
        let known = *self.booted_at.lock().unwrap_or_else(PoisonError::into_inner);
        known.zip(anchor.booted_at()).is_some_and(|(known, now)| known.distance_to(now) <= self.skew_max)
    }

    /// Another node may be as far ahead of the database as this one is behind it.
    fn is_too_far_ahead(&self, theirs: Timestamp, wall: Timestamp) -> bool {
        theirs > wall + 2 * self.skew_max
    }

    fn started_by(&self, reading: Reading) -> i64 {
        (reading.wall - reading.steady.saturating_duration_since(self.started)).unix_nanos()
    }
}

impl Anchor {
    fn booted_at(self) -> Option<Timestamp> {
        self.uptime.map(|uptime| self.reading.wall - uptime)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Engine, Input};

    /// Seconds on the wall clock, on the steady one, and of uptime.
    struct Hands(Instant, Mutex<[u64; 3]>);

    fn at(seconds: u64) -> Timestamp {
        "2024-06-12T12:00:00Z".parse::<Timestamp>().unwrap() + Duration::from_secs(seconds)
    }

    impl Machine for Hands {
        fn read(&self) -> Reading {
            let [wall, steady, _] = *self.1.lock().unwrap();
            Reading { wall: at(wall), steady: self.0 + Duration::from_secs(steady) }
        }

        fn uptime(&self) -> Option<Duration> {
            Some(Duration::from_secs(self.1.lock().unwrap()[2]))
        }
    }

    #[test]
    fn a_clock_is_used_only_while_it_moves_steadily_and_agrees_with_the_database_and_the_journal() {
        let hands = Arc::new(Hands(Instant::now(), Mutex::new([0; 3])));
        let (clock, mut engine) =
            (Clock::new(hands.clone(), Duration::from_secs(2)), Engine::new(Mode::Live));
        let set = |to| {
            *hands.1.lock().unwrap() = to;
            clock.reading()
        };
        assert_eq!(clock.read(set([12, 10, 10]), engine.state()), Ok(at(12)));
        assert_eq!(clock.read(set([13, 10, 10]), engine.state()), Err(WrongClock::Jumped));

        let stepped = set([3_600, 10, 10]);
        assert_eq!(clock.check(stepped, None, clock.anchor()), Err(WrongClock::Jumped));
        assert_eq!(clock.check(stepped, Some(at(3_600)), clock.anchor()), Err(WrongClock::Jumped));

        set([9_000, 10, 3_000]);
        assert_eq!(clock.steady_time(), at(3_000), "a step after a sleep");

        let asked = set([3_595, 5, 3_595]);
        let woken = set([3_600, 10, 3_600]);
        assert!(matches!(clock.check(woken, Some(at(10)), clock.anchor()), Err(WrongClock::Skewed { .. })));
        // A slow answer is no skew.
        assert_eq!(clock.check(asked, Some(at(3_594)), clock.anchor()), Ok(()));
        assert_eq!(clock.read(woken, engine.state()), Err(WrongClock::Jumped));
        clock.trust(clock.anchor());
        assert_eq!(clock.read(woken, engine.state()), Ok(at(3_600)));

        engine.decide(&Input::Tick, at(3_605)).unwrap();
        assert_eq!(clock.read(woken, engine.state()), Err(WrongClock::BehindJournal(at(3_605))));
        assert_eq!(clock.read(set([3_601, 11, 3_601]), engine.state()), Ok(at(3_601)));
        assert_eq!(clock.read(set([0, 11, 3_601]), &State::new(Mode::Drill)), Ok(at(0)));
    }
}
