//! What the passing of time records: ends of halts, the provisional close and the new day.

use std::time::Duration;

use super::Draft;
use crate::engine::state::Timer;
use crate::engine::{Event, Halt, LevelsSource, State};
use crate::market::{Price, Timestamp};

/// A value this near the close can stand in for the close. Late values are awaited for as long.
const CLOSE_MARGIN: Duration = Duration::from_mins(1);

const STEPPED_MAX: Duration = Duration::from_hours(7 * 24);

impl State {
    /// When [`Input::Tick`](crate::engine::Input::Tick) next has something to record.
    pub(crate) fn next_deadline(&self) -> Timestamp {
        self.next_timer().0
    }

    fn next_timer(&self) -> (Timestamp, Timer) {
        let close = self.provisional_close().map(|(due, _)| (due, Timer::ProvisionalClose));
        let midnight = (self.today.frame.ends_at, Timer::Midnight);
        [self.timers.get_min().copied(), close].into_iter().flatten().fold(midnight, Ord::min)
    }

    /// Today's last value, if it should stand in for the official close, and from when (A11).
    fn provisional_close(&self) -> Option<(Timestamp, Price)> {
        let (frame, close) = (&self.today.frame, self.closing_value()?);
        let wanted = self.levels(frame.next_trading_day).is_none_or(|levels| {
            levels.source == LevelsSource::Provisional && levels.prior_close != Some(close)
        });
        if wanted && self.levels_after(frame.date, frame.next_trading_day, close).is_some() {
            Some((frame.hours?.closes_at + CLOSE_MARGIN, close))
        } else {
            None
        }
    }

    /// Today's last value, if it came in the last minute, or a halt ended the day.
    pub(super) fn closing_value(&self) -> Option<Price> {
        let (latest, closes_at) = (self.today.latest.as_ref()?, self.today.frame.hours?.closes_at);
        let day_was_ended = || {
            let standing = self.market.halts.iter().filter(|halt| halt.level.is_some() && halt.stands());
            standing.filter_map(|halt| halt.ends_at).any(|end| end >= closes_at)
        };
        if latest.at > closes_at || (latest.at < closes_at - CLOSE_MARGIN && !day_was_ended()) {
            return None;
        }
        Some(latest.value)
    }
}

impl Draft<'_> {
    /// Fires the timers due by `until`, in order. A drill records each at its own instant.
    pub(super) fn pass_time(&mut self, until: Timestamp) {
        loop {
            let (timer_due, timer) = *self.next_timer.get_or_insert_with(|| {
                let warnings = self.state.next_warning_change(self.now).map(|due| (due, Timer::Warnings));
                warnings.into_iter().fold(self.state.next_timer(), Ord::min)
            });
            // A live engine evaluates its windows once, at the current time. The result then does not depend on when
            // they were last evaluated, so every node and every audit agrees.
            let window_due = self.tape.next_due().filter(|due| *due <= until).map(|due| due.max(self.now));
            match window_due.filter(|due| *due < timer_due) {
                Some(due) => self.move_windows(due),
                None if timer_due <= until => {
                    self.now = self.now.max(timer_due);
                    self.fire(timer, timer_due, until);
                    self.record_warnings();
                }
                None => break,
            }
        }
        self.now = until;
    }

    fn move_windows(&mut self, due: Timestamp) {
        self.now = due;
        self.tape.expire(&self.state, due, &mut self.touched);
        for at in 0..self.touched.len() {
            self.follow_mean(self.touched[at], due);
        }
        self.touched.clear();
    }

    pub(super) fn record_warnings(&mut self) {
        let (raised, warnings) =
            (self.state.raised.clone(), self.state.warnings(&self.state.day_at(self.now), self.now));
        raised
            .iter()
            .filter(|warning| !warnings.contains(warning))
            .for_each(|&warning| self.emit(Event::WarningCleared { warning }));
        warnings
            .iter()
            .filter(|warning| !raised.contains(warning))
            .for_each(|&warning| self.emit(Event::WarningRaised { warning }));
    }

    fn fire(&mut self, timer: Timer, due: Timestamp, until: Timestamp) {
        let halt = |id| self.state.halt(id).expect("a timer's halt is held").clone();
        match timer {
            Timer::HaltStart(id) => self.emit(Event::HaltStarted(Halt { updated_at: self.now, ..halt(id) })),
            Timer::HaltEnd(id) => self.emit(Event::HaltEnded(halt(id))),
            Timer::Fallback(id) => {
                let halt = halt(id);
                self.emit(Event::FallbackElapsed(halt.clone()));
                if !halt.awaits_primary {
                    self.review(halt.symbol, None, |pause| pause.id == id);
                }
            }
            Timer::LatePause(id) => {
                self.review(halt(id).symbol, None, |pause| pause.id == id);
                // Only a new fallback on the record clears this timer. Left set, the timer would fire for ever.
                if self.state.timers.contains(&(due, timer)) {
                    self.give_closing_fallback(id, due);
                }
            }
            Timer::ExpectedEnd(id) => self.change_halt(Halt { expected_at: None, ..halt(id) }),
            Timer::Warnings => self.next_timer = None,
            Timer::LimitState(symbol) => self.end_limit_state(symbol, due),
            Timer::ProvisionalClose => {
                let (_, close) = self.state.provisional_close().expect("the timer came from this close");
                let frame = self.state.today.frame;
                self.set_provisional_levels(frame.date, frame.next_trading_day, close);
            }
            Timer::Midnight => {
                // A drill steps through a few days, but jumps over more, as when its clock is first set.
                let next = self
                    .state
                    .timers
                    .get_min()
                    .map(|(due, _)| *due)
                    .filter(|_| until.since(self.now) <= STEPPED_MAX);
                self.now = self.now.max(next.map_or(until, |due| due.min(until)).date().start());
                self.emit(Event::DayStarted { date: self.now.date() });
                self.void_stand_in_closes(self.state.halts().filter_map(|halt| halt.symbol).collect());
            }
        }
    }
}
