//! What a gate is given. It folds the state and the events with the code of its own release.
//!
//! A gate of revision 1 drops its state on an event or a warning that it cannot read, and ignores a
//! field that it does not know. So it is given only what it folds rightly.

use std::sync::Arc;

use imbl::{OrdMap, OrdSet};

use super::{Entry, Event, Halt, REVISION, State, Warning};
use crate::market::{Calendar, DayChange, Party, Reason, Timestamp};

/// What a gate is sent for one event.
pub(crate) enum ForGate {
    TheEvent,
    /// Another in its place, which the gate folds to the same effect.
    Instead(Box<Event>),
    /// No event that the gate knows has the same effect.
    ANewState,
}

impl Entry {
    /// What a gate of `revision` is sent for it, when the service is in `state`.
    pub(crate) fn for_gate(&self, revision: u32, state: &State) -> ForGate {
        if revision >= REVISION {
            return ForGate::TheEvent;
        }
        let settings = state.settings();
        let instead = |event| ForGate::Instead(Box::new(event));
        let nothing = || instead(Event::ClockMoved {});
        let blocks = |warning: &Warning| settings.unknown_when.contains(warning) && warning.needs_a_halt();
        match &self.event {
            Event::SecurityForgotten { .. } | Event::SettingsChanged(_) => ForGate::ANewState,
            // It cannot read a late open, but takes today's hours as a state gives them.
            Event::CalendarChanged { change: Some(DayChange::OpensLate { .. }), .. } => ForGate::ANewState,
            Event::CalendarChanged { .. } if state.calendar.opens_late(self.recorded_at.date()) => {
                ForGate::ANewState
            }
            Event::DayStarted { date } if state.calendar.opens_late(*date) => ForGate::ANewState,
            // It would take a drill's own securities for a directory.
            Event::SecurityListed { .. } if settings.invented_listings > 0 => ForGate::ANewState,
            Event::ResumptionsKept { .. }
            | Event::ShortSaleNoticed { .. }
            | Event::LowsWithoutClose { .. }
            | Event::TapeHeard {}
            | Event::BreachAdvised { .. }
            | Event::NightBandsPublished { .. }
            | Event::BandsWithdrawn { .. }
            | Event::LimitStateNoticed { .. }
            | Event::SourceHeard { .. }
            | Event::SourceChanged { .. } => nothing(),
            Event::WarningRaised { warning } if blocks(warning) => {
                instead(Event::HaltStarted(warning.as_halt(self.recorded_at)))
            }
            Event::WarningCleared { warning } if blocks(warning) => {
                // A gate forgets a halt that it is told ended long ago.
                let long_ago = Calendar::FIRST_DATE.start();
                instead(Event::HaltImported(Halt { ends_at: Some(long_ago), ..warning.as_halt(long_ago) }))
            }
            Event::WarningRaised { warning } | Event::WarningCleared { warning }
                if !warning.is_of_revision_1() =>
            {
                nothing()
            }
            // It would take one venue's halt for a halt everywhere (H8).
            Event::HaltStarted(halt)
            | Event::HaltChanged(halt)
            | Event::HaltEnded(halt)
            | Event::HaltAnnulled(halt)
            | Event::HaltImported(halt)
            | Event::FallbackElapsed(halt)
                if halt.venue.is_some() =>
            {
                nothing()
            }
            _ => ForGate::TheEvent,
        }
    }
}

impl Warning {
    fn is_of_revision_1(self) -> bool {
        self <= Self::ClockUnset
    }

    /// Whether it can stop trading where a gate of revision 1 would not know to (U6, U7).
    fn needs_a_halt(self) -> bool {
        self == Self::HaltFeedSilent || !self.is_of_revision_1()
    }

    /// A halt of the whole market, with an id that no event has.
    fn as_halt(self, at: Timestamp) -> Halt {
        Halt {
            id: u64::MAX - self as u64,
            note: self.as_str().parse().ok(),
            ..Halt::open(None, Reason::Unknown, "A13", Party::Exchange, at)
        }
    }
}

impl State {
    /// A copy that gives a gate of `revision` its answers about the present, without what only decisions need.
    pub(crate) fn for_gate(&self, revision: u32) -> Self {
        let mut state = self.clone();
        state.spare_closes = OrdMap::new();
        state.halts_changed = OrdMap::new();
        state.levels = self
            .levels
            .range(self.today.frame.date..)
            .map(|(date, levels)| (*date, Arc::clone(levels)))
            .collect();
        state.today.seen.clear();
        if revision < REVISION {
            state.keep_to_revision_1();
        }
        state.timers = OrdSet::new();
        state
    }

    fn keep_to_revision_1(&mut self) {
        for halt in self.halts().filter(|halt| halt.venue.is_some()).cloned().collect::<Vec<_>>() {
            self.forget_halt(&halt);
        }
        for warning in self.raised.clone() {
            if self.settings.unknown_when.contains(&warning) && warning.needs_a_halt() {
                self.record_halt(&warning.as_halt(self.recorded_at));
            }
        }
        self.calendar = self.calendar.without_late_opens();
        self.listed_count = self.listed_count.saturating_sub(self.settings.invented_listings);
        self.raised.retain(|warning| warning.is_of_revision_1());
        let settings = Arc::make_mut(&mut self.settings);
        settings.unknown_when.retain(|warning| warning.is_of_revision_1());
        settings.advisory_pauses = settings.pauses_only_advise();
    }
}
