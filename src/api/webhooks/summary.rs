//! A burst of events as one message for people.

use std::collections::BTreeMap;

use crate::desk::words::listed;
use crate::engine::{Entry, Event};
use crate::market::Timestamp;

/// The most securities or warnings that are named for one kind of event. The rest are counted.
const NAMED_MAX: usize = 10;

pub struct Summary {
    pub first_sequence: u64,
    pub last_sequence: u64,
    pub first_at: Timestamp,
    pub last_at: Timestamp,
    /// The halts whose starts it names.
    pub halt_ids: Vec<u64>,
    kinds: BTreeMap<&'static str, Tally>,
}

#[derive(Default)]
struct Tally {
    count: usize,
    names: Vec<String>,
    lifts_a_halt: bool,
}

impl Summary {
    pub fn starting_with(entry: &Entry) -> Self {
        let mut summary = Self {
            first_sequence: entry.sequence,
            last_sequence: entry.sequence,
            first_at: entry.recorded_at,
            last_at: entry.recorded_at,
            halt_ids: Vec::new(),
            kinds: BTreeMap::new(),
        };
        summary.add(entry);
        summary
    }

    pub fn add(&mut self, entry: &Entry) {
        (self.last_sequence, self.last_at) = (entry.sequence, entry.recorded_at);
        let tally = self.kinds.entry(entry.event.kind()).or_default();
        (tally.count, tally.lifts_a_halt) = (tally.count + 1, lifts_a_halt(&entry.event));
        if tally.names.len() == NAMED_MAX {
            return;
        }
        tally.names.extend(match &entry.event {
            Event::WarningRaised { warning } | Event::WarningCleared { warning } => Some(warning.to_string()),
            Event::SourceChanged { source, .. } => Some(source.to_string()),
            event => event.symbol().map(|symbol| symbol.to_string()),
        });
        if let Event::HaltStarted(halt) = &entry.event {
            self.halt_ids.push(halt.id);
        }
    }

    /// Such as `12 events from … to …. Halt started: 1 (IBM). Reopened: 11 (A, B, … and 1 more).`
    ///
    /// A late summary follows a market-wide halt, so it leaves out what would read as if trading had resumed.
    pub fn sentences(&self, is_late: bool) -> String {
        let count: usize = self.kinds.values().map(|tally| tally.count).sum();
        let mut text =
            format!("{count} events from {} to {}.", self.first_at.eastern(), self.last_at.eastern());
        let mut left_out = 0;
        for (kind, tally) in &self.kinds {
            if is_late && tally.lifts_a_halt {
                left_out += tally.count;
                continue;
            }
            let words = kind.replace('_', " ");
            text += &format!(" {}{}: {}", words[..1].to_uppercase(), &words[1..], tally.count);
            if !tally.names.is_empty() {
                let more = tally.count - tally.names.len();
                let more = (more > 0).then(|| format!("{more} more"));
                text += &format!(" ({})", listed(tally.names.iter().chain(&more)));
            }
            text.push('.');
        }
        if left_out > 0 {
            text += &format!(" Out of date, and left out: {left_out}.");
        }
        text
    }
}

pub fn lifts_a_halt(event: &Event) -> bool {
    matches!(
        event,
        Event::HaltEnded(_) | Event::HaltAnnulled(_) | Event::Reopened { .. } | Event::FallbackElapsed(_)
    )
}
