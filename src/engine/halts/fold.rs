//! How the record of a halt enters the state and leaves it, with the timers that it calls for.

use crate::engine::state::Timer;
use crate::engine::{Halt, State};
use crate::market::{NO_REOPENING, Reason, Timestamp};

impl State {
    pub(in crate::engine) fn horizon(&self) -> Timestamp {
        self.calendar.previous_trading_day(self.today.frame.date).end()
    }

    /// The timers that a halt's record calls for.
    pub(in crate::engine) fn deadlines(&self, halt: &Halt) -> [Option<(Timestamp, Timer)>; 4] {
        let (id, lapses_at) = (halt.id, halt.lapses_at());
        let undated_pause = halt.reason == Reason::LuldPause
            && halt.imported.is_none()
            && halt.symbol.is_some()
            && lapses_at.is_none();
        let late = undated_pause
            .then(|| self.calendar.hours(halt.started_at.date()))
            .flatten()
            .map(|hours| hours.closes_at - NO_REOPENING);
        [
            halt.ends_at.filter(|end| Some(*end) == lapses_at).map(|end| (end, Timer::HaltEnd(id))),
            halt.fallback_at
                .filter(|at| halt.awaits_primary || halt.ends_at.is_none_or(|end| end > *at))
                .map(|at| (at, Timer::Fallback(id))),
            (!halt.has_begun(halt.updated_at)).then_some((halt.started_at, Timer::HaltStart(id))),
            late.filter(|late| *late > halt.started_at).map(|late| (late, Timer::LatePause(id))),
        ]
        .map(|timer| timer.filter(|_| halt.stands()))
    }

    /// A deadline that did not move is left alone, so one that has fired does not fire again.
    pub(in crate::engine) fn record_halt(&mut self, halt: &Halt) {
        let before = self.halt(halt.id).map(|before| self.deadlines(before)).unwrap_or_default();
        for (before, after) in
            before.into_iter().zip(self.deadlines(halt)).filter(|(before, after)| before != after)
        {
            before.and_then(|timer| self.timers.remove(&timer));
            self.timers.extend(after);
        }
        self.halt_scopes.insert(halt.id, halt.symbol);
        let halts = &mut self.scope_mut(halt.symbol).halts;
        match halts.iter_mut().find(|held| held.id == halt.id) {
            Some(held) => *held = halt.clone(),
            None => halts.push(halt.clone()),
        }
    }

    /// Old history stays out of the state, and its end is not announced.
    pub(in crate::engine) fn record_history(&mut self, halt: &Halt) {
        if halt.lapses_at().is_some_and(|end| end < self.horizon()) {
            return self.halt(halt.id).cloned().into_iter().for_each(|before| self.forget_halt(&before));
        }
        self.record_halt(halt);
        self.set_timer(Timer::HaltEnd(halt.id), halt.ends_at.filter(|end| *end <= self.recorded_at), None);
    }

    pub(in crate::engine) fn forget_halt(&mut self, halt: &Halt) {
        for timer in self.deadlines(halt).into_iter().flatten() {
            self.timers.remove(&timer);
        }
        self.halt_scopes.remove(&halt.id);
        self.scope_mut(halt.symbol).halts.retain(|held| held.id != halt.id);
    }
}
