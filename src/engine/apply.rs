//! How each event changes state. No rule is judged here, so a corrected rule cannot rewrite history.

use std::sync::Arc;

use super::day::{Day, Frame, Reach};
use super::halt::Reopening;
use super::security::Scope;
use super::state::Timer;
use super::{Entry, Event, Halt, HoldCause, State};
use crate::market::{Date, Level, Symbol, Timestamp};

impl State {
    /// Folds the next entry of a journal.
    pub fn apply(&mut self, entry: &Entry) {
        self.sequence = entry.sequence;
        self.recorded_at = entry.recorded_at;
        match &entry.event {
            Event::SettingsChanged(settings) => self.settings = Arc::new(settings.clone()),
            Event::ClockMoved {} => {}
            Event::DayStarted { date } => self.start_day(*date),
            Event::CalendarChanged { date, change, .. } => {
                self.calendar.change(*date, *change);
                self.today.frame = Frame::new(self.today.frame.date, &self.calendar);
            }
            Event::LevelsSet(levels) => drop(self.levels.insert(levels.date, Arc::new(levels.clone()))),
            Event::CloseRecorded { date, close } => drop(self.spare_closes.insert(*date, *close)),
            Event::LevelsWithdrawn { date } => drop(self.levels.remove(date)),
            Event::IndexAccepted(index) => self.today.accept(index),
            Event::IndexHeld(held) => self.today.hold(held),
            Event::IndexReleased { index, .. } => self.today.held.retain(|held| held.index != *index),
            Event::LevelReached { level, halt_id, .. } => {
                self.today.reached[level.position()] = Some(Reach { halt_id: *halt_id });
                if *level == Level::THREE {
                    self.today.held.retain(|held| held.cause != HoldCause::Unconfirmed);
                }
            }
            Event::HaltStarted(halt) | Event::HaltChanged(halt) => self.record_halt(halt),
            Event::HaltAnnulled(halt) => {
                self.record_halt(halt);
                self.rearm(halt);
            }
            Event::HaltEnded(halt) => self.set_timer(Timer::HaltEnd(halt.id), halt.ends_at, None),
            Event::FallbackElapsed(halt) => self.set_timer(Timer::Fallback(halt.id), halt.fallback_at, None),
            Event::Reopened { symbol, at, halt_id } => {
                self.scope_mut(*symbol).reopening = Some(Reopening { at: *at, sequence: entry.sequence });
                let fallback_at = self.halt(*halt_id).and_then(|halt| halt.fallback_at);
                if symbol.is_none() && fallback_at > Some(*at) {
                    self.set_timer(Timer::Fallback(*halt_id), fallback_at, None);
                }
            }
        }
    }

    /// Lets go of the halts that had cleared before the last trading day ended.
    fn start_day(&mut self, date: Date) {
        self.today = Day::new(date, &self.calendar);
        let horizon = self.calendar.previous_trading_day(date).end();
        // A wait with no fallback (V8) lasts through the first trading day after the halt.
        let cleared =
            self.halts().filter(|halt| halt.clears_at().or(halt.ends_at).is_some_and(|at| at < horizon));
        for (id, symbol) in cleared.map(|halt| (halt.id, halt.symbol)).collect::<Vec<_>>() {
            self.halt_scopes.remove(&id);
            self.scope_mut(symbol).halts.retain(|halt| halt.id != id);
        }
        let spent = |scope: &Scope| scope.reopening.is_some_and(|reopening| reopening.at < horizon);
        let stale = self.securities.iter().filter(|(_, security)| spent(&security.scope));
        for symbol in stale.map(|(symbol, _)| *symbol).collect::<Vec<_>>() {
            self.scope_mut(Some(symbol)).reopening = None;
        }
        self.securities.retain(|_, security| !security.is_blank());
    }

    fn record_halt(&mut self, halt: &Halt) {
        let deadlines =
            |halt: &Halt| if halt.stands() { (halt.ends_at, halt.fallback_at) } else { (None, None) };
        let before = self.halt(halt.id).map(deadlines).unwrap_or_default();
        let after = deadlines(halt);
        self.set_timer(Timer::HaltEnd(halt.id), before.0, after.0);
        self.set_timer(Timer::Fallback(halt.id), before.1, after.1);

        self.halt_scopes.insert(halt.id, halt.symbol);
        let halts = &mut self.scope_mut(halt.symbol).halts;
        match halts.iter_mut().find(|held| held.id == halt.id) {
            Some(held) => *held = halt.clone(),
            None => halts.push(halt.clone()),
        }
    }

    fn rearm(&mut self, annulled: &Halt) {
        // A level stays spent while a higher level's halt stands (M11).
        let mut higher = None;
        for reach in self.today.reached.iter_mut().rev() {
            match reach.and_then(|reach| reach.halt_id) {
                Some(id) if id == annulled.id => *reach = higher,
                Some(_) => higher = *reach,
                None => {}
            }
        }
        // The values behind a false halt must not be judged again, or become the close.
        if let Some(trigger) = &annulled.trigger {
            for index in [&mut self.today.latest, &mut self.today.low] {
                index.take_if(|index| {
                    index.value <= trigger.threshold && index.at.date() == trigger.at.date()
                });
            }
        }
    }

    /// A deadline that did not move is left alone, so one that has fired does not fire again.
    fn set_timer(&mut self, timer: Timer, before: Option<Timestamp>, after: Option<Timestamp>) {
        if before != after {
            if let Some(due) = before {
                self.timers.remove(&(due, timer));
            }
            self.timers.extend(after.map(|due| (due, timer)));
        }
    }

    fn scope_mut(&mut self, symbol: Option<Symbol>) -> &mut Scope {
        match symbol {
            Some(symbol) => &mut Arc::make_mut(self.securities.entry(symbol).or_default()).scope,
            None => Arc::make_mut(&mut self.market),
        }
    }
}
