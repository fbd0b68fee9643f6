//! Adding halts to the state and evicting them, with their timers.

use std::time::Duration;

use crate::engine::security::Scope;
use crate::engine::state::Timer;
use crate::engine::{Claim, Halt, State};
use crate::market::{NO_REOPENING, Reason, Timestamp};

/// How long a resumption that arrived out of order waits for its halt (H2).
pub(super) const WAITS_FOR: Duration = Duration::from_hours(7 * 24);

/// The instants at which a halt needs an event.
#[derive(Default)]
struct Deadlines {
    start: Option<Timestamp>,
    end: Option<Timestamp>,
    fallback: Option<Timestamp>,
    /// When an open pause runs into the last ten minutes (L19).
    late_pause: Option<Timestamp>,
    expected_end: Option<Timestamp>,
}

impl Deadlines {
    fn timers(&self, id: u64) -> [(Timer, Option<Timestamp>); 5] {
        [
            (Timer::HaltStart(id), self.start),
            (Timer::HaltEnd(id), self.end),
            (Timer::Fallback(id), self.fallback),
            (Timer::LatePause(id), self.late_pause),
            (Timer::ExpectedEnd(id), self.expected_end),
        ]
    }
}

impl State {
    /// A deadline that did not move is left alone, so one that has fired does not fire again.
    pub(in crate::engine) fn record_halt(&mut self, halt: &Halt) {
        let before = self.halt(halt.id).map(|before| self.deadlines(before)).unwrap_or_default();
        let after = self.deadlines(halt);
        for ((timer, before), (_, after)) in before.timers(halt.id).into_iter().zip(after.timers(halt.id)) {
            self.set_timer(timer, before, after);
        }
        self.doubts.record(halt, self.recorded_at);
        self.halt_scopes.insert(halt.id, halt.symbol);
        let halts = &mut self.scope_mut(halt.symbol).halts;
        match halts.iter_mut().find(|held| held.id == halt.id) {
            Some(held) => *held = halt.clone(),
            None => halts.push(halt.clone()),
        }
    }

    /// Old history stays out of the state, and its end is not announced.
    pub(in crate::engine) fn record_history(&mut self, halt: &Halt) {
        if self.held_through_the_night(halt).or(halt.lapses_at()).is_some_and(|end| end < self.horizon()) {
            if let Some(before) = self.halt(halt.id).cloned() {
                self.forget_halt(&before);
            }
            return;
        }
        self.record_halt(halt);
        self.set_timer(Timer::HaltEnd(halt.id), halt.ends_at.filter(|end| *end <= self.recorded_at), None);
    }

    /// Notes which security's halts changed, so that an input that read them earlier is known to be stale.
    pub(in crate::engine) fn note_change(&mut self, halt: &Halt) {
        // A format 1 record has no claims or sources, and must replay as it always did.
        if halt.claims.is_empty() && halt.sources.is_empty() {
            return;
        }
        match halt.symbol {
            Some(symbol) => drop(self.halts_changed.insert(symbol, self.sequence)),
            None => self.scope_mut(None).changed = self.sequence,
        }
    }

    /// At midnight, evicts the halts that had cleared before the last trading day ended.
    pub(in crate::engine) fn forget_old_halts(&mut self) {
        let horizon = self.horizon();
        // A wait with no fallback (V8) lasts through the first trading day after the halt.
        let cleared = |halt: &&Halt| {
            self.held_through_the_night(halt)
                .or(halt.clears_at())
                .or(halt.ends_at)
                .is_some_and(|at| at < horizon)
        };
        let announced = |halt: &&Halt| halt.imported.is_some() || !self.has_timer_due(halt);
        for halt in self.halts().filter(cleared).filter(announced).cloned().collect::<Vec<_>>() {
            self.forget_halt(&halt);
        }
        self.halts_changed.clear();

        let since = self.today.frame.starts_at - WAITS_FOR;
        let is_stale = |claim: &Claim| claim.heard_at < since;
        let has_stale = |scope: &Scope| scope.waiting.iter().any(is_stale);
        let securities = self.securities.iter().filter(|(_, security)| has_stale(&security.scope));
        let mut scopes: Vec<_> = securities.map(|(symbol, _)| Some(*symbol)).collect();
        if has_stale(&self.market) {
            scopes.push(None);
        }
        for symbol in scopes {
            self.scope_mut(symbol).waiting.retain(|claim| !is_stale(claim));
        }
    }

    /// The timers of the open pauses, which follow their day's close when it moves (L19).
    pub(in crate::engine) fn late_pause_timers(&self) -> Vec<(Timestamp, Timer)> {
        self.halts()
            .filter_map(|halt| Some((self.deadlines(halt).late_pause?, Timer::LatePause(halt.id))))
            .collect()
    }

    pub(in crate::engine) fn horizon(&self) -> Timestamp {
        self.calendar.previous_trading_day(self.today.frame.date).end()
    }

    pub(in crate::engine) fn forget_halt(&mut self, halt: &Halt) {
        for (timer, due) in self.deadlines(halt).timers(halt.id) {
            self.set_timer(timer, due, None);
        }
        self.doubts.forget(halt.id);
        self.halt_scopes.remove(&halt.id);
        self.scope_mut(halt.symbol).halts.retain(|held| held.id != halt.id);
    }

    fn has_timer_due(&self, halt: &Halt) -> bool {
        let timers = self.deadlines(halt).timers(halt.id);
        timers.into_iter().any(|(timer, due)| due.is_some_and(|due| self.timers.contains(&(due, timer))))
    }

    fn deadlines(&self, halt: &Halt) -> Deadlines {
        let mut deadlines = Deadlines::default();
        if !halt.stands() {
            return deadlines;
        }
        deadlines.expected_end = halt.expected_at;
        if !halt.has_begun(halt.updated_at) {
            deadlines.start = Some(halt.started_at);
        }
        if halt.ends_at == halt.lapses_at() {
            deadlines.end = halt.ends_at;
        }
        if halt.awaits_primary || halt.ends_at.is_none() || halt.ends_at > halt.fallback_at {
            deadlines.fallback = halt.fallback_at;
        }
        let is_declared = halt.imported.is_none() || halt.claims.iter().any(Claim::is_halt);
        if halt.reason == Reason::LuldPause
            && is_declared
            && halt.symbol.is_some()
            && halt.lapses_at().is_none()
        {
            let late =
                self.calendar.hours(halt.started_at.date()).map(|hours| hours.closes_at - NO_REOPENING);
            deadlines.late_pause = late.filter(|late| *late > halt.started_at);
        }
        deadlines
    }
}
