//! What a gate is given. It folds the state and the events with the code of its own release.
//!
//! A gate of revision 1 drops its state on an event or a warning that it cannot read, and ignores a
//! field that it does not know. So it is given only what it folds rightly.

use std::sync::Arc;

use imbl::{OrdMap, OrdSet};

use super::{Event, Halt, REVISION, State, Warning};

/// What a gate is sent for one event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ForGate {
    TheEvent,
    /// An event that changes nothing, in its place.
    Nothing,
    /// No event that the gate knows has the same effect.
    ANewState,
}

impl Event {
    /// What a gate of `revision` is sent for it.
    pub(crate) fn for_gate(&self, revision: u32) -> ForGate {
        if revision >= REVISION {
            return ForGate::TheEvent;
        }
        match self {
            Self::SecurityForgotten { .. } => ForGate::ANewState,
            Self::ResumptionsKept { .. } | Self::ShortSaleNoticed { .. } => ForGate::Nothing,
            Self::WarningRaised { warning } | Self::WarningCleared { warning }
                if !warning.is_of_revision_1() =>
            {
                ForGate::Nothing
            }
            // It would take one venue's halt for a halt everywhere (H8).
            Self::HaltStarted(halt)
            | Self::HaltChanged(halt)
            | Self::HaltEnded(halt)
            | Self::HaltAnnulled(halt)
            | Self::HaltImported(halt)
            | Self::FallbackElapsed(halt)
                if halt.venue.is_some() =>
            {
                ForGate::Nothing
            }
            _ => ForGate::TheEvent,
        }
    }
}

impl Warning {
    fn is_of_revision_1(self) -> bool {
        !matches!(self, Self::SourcesDisagree | Self::HaltUnlisted)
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
            state.raised.retain(|warning| warning.is_of_revision_1());
            let of_one_venue: Vec<Halt> = self.halts().filter(|halt| halt.venue.is_some()).cloned().collect();
            of_one_venue.iter().for_each(|halt| state.forget_halt(halt));
        }
        state.timers = OrdSet::new();
        state
    }
}
