//! What the passing of time records: ends of halts, the provisional close and the new day.

use std::time::Duration;

use super::Draft;
use crate::engine::state::Timer;
use crate::engine::{Event, LevelsSource, Mode, State};
use crate::market::{Price, Timestamp};

/// A value this near the close can stand in for it, and we wait this long for late ones.
const CLOSE_MARGIN: Duration = Duration::from_mins(1);

impl State {
    /// When [`Input::Tick`](crate::engine::Input::Tick) next has something to record.
    pub fn next_deadline(&self) -> Timestamp {
        self.next_timer().0
    }

    fn next_timer(&self) -> (Timestamp, Timer) {
        let close = self.provisional_close().map(|(due, _)| (due, Timer::ProvisionalClose));
        let midnight = (self.today.frame.ends_at, Timer::Midnight);
        [self.timers.get_min().copied(), close].into_iter().flatten().fold(midnight, Ord::min)
    }

    /// Today's last value, if it should stand in for the official close, and from when (A11).
    fn provisional_close(&self) -> Option<(Timestamp, Price)> {
        let (frame, latest) = (&self.today.frame, self.today.latest.as_ref()?);
        let closes_at = frame.hours?.closes_at;
        let day_was_ended = || {
            let standing = self.market.halts.iter().filter(|halt| halt.level.is_some() && halt.stands());
            standing.filter_map(|halt| halt.ends_at).any(|end| end >= closes_at)
        };
        if latest.at > closes_at || (latest.at < closes_at - CLOSE_MARGIN && !day_was_ended()) {
            return None;
        }
        let wanted = self.levels(frame.next_trading_day).is_none_or(|levels| {
            levels.source == LevelsSource::Provisional && levels.prior_close != Some(latest.value)
        });
        let usable = || self.levels_after(frame.date, frame.next_trading_day, latest.value).is_some();
        (wanted && usable()).then_some((closes_at + CLOSE_MARGIN, latest.value))
    }
}

impl Draft {
    /// Fires the timers due by `until`, in order. A drill records each at its own instant.
    pub(super) fn pass_time(&mut self, until: Timestamp) {
        loop {
            let (due, timer) = self.state.next_timer();
            if due > until {
                break;
            }
            if self.state.mode == Mode::Drill {
                self.now = self.now.max(due);
            }
            self.fire(timer, until);
        }
        self.now = until;
    }

    fn fire(&mut self, timer: Timer, until: Timestamp) {
        let halt = |id| self.state.halt(id).expect("a timer's halt is held").clone();
        match timer {
            Timer::HaltEnd(id) => self.emit(Event::HaltEnded(halt(id))),
            Timer::Fallback(id) => self.emit(Event::FallbackElapsed(halt(id))),
            Timer::ProvisionalClose => {
                let (_, close) = self.state.provisional_close().expect("the timer came from this close");
                let frame = self.state.today.frame;
                self.set_provisional_levels(frame.date, frame.next_trading_day, close);
            }
            Timer::Midnight => {
                // Days on which nothing is due are skipped, so a jump of years is one event.
                let next = self.state.timers.get_min().map_or(until, |(due, _)| until.min(*due));
                let date = next.date();
                self.now = self.now.max(date.start());
                self.emit(Event::DayStarted { date });
            }
        }
    }
}
