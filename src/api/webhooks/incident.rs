//! The PagerDuty incident that an event triggers or resolves.

use crate::engine::{Entry, Event, Halt};

pub struct Incident {
    pub key: String,
    pub halt_id: Option<u64>,
    pub severity: &'static str,
    pub is_over: bool,
}

impl Incident {
    /// One that no event resolves.
    pub fn standing(key: String, severity: &'static str) -> Self {
        Self { key, halt_id: None, severity, is_over: false }
    }

    pub fn of(entry: &Entry) -> Option<Self> {
        let of_halt = |halt: &Halt, is_over| {
            let severity = if halt.symbol.is_none() { "critical" } else { "warning" };
            Self { key: format!("halt-{}", halt.id), halt_id: Some(halt.id), severity, is_over }
        };
        let of_warning =
            |warning, is_over| Self { is_over, ..Self::standing(format!("warning-{warning}"), "warning") };
        match &entry.event {
            Event::HaltStarted(halt) => Some(of_halt(halt, false)),
            Event::HaltEnded(halt) | Event::HaltAnnulled(halt) => Some(of_halt(halt, true)),
            // A halt can also end by its fallback, or by being merged into another.
            Event::HaltChanged(halt) | Event::FallbackElapsed(halt)
                if halt.has_begun(entry.recorded_at) && !halt.is_in_force(entry.recorded_at) =>
            {
                Some(of_halt(halt, true))
            }
            Event::WarningRaised { warning } => Some(of_warning(warning, false)),
            Event::WarningCleared { warning } => Some(of_warning(warning, true)),
            _ => None,
        }
    }
}
