//! When each warning stood during a day.

use std::collections::BTreeMap;

use super::section::{Cell, Section};
use crate::desk::Advice;
use crate::engine::{Entry, Event, Warning};
use crate::market::Timestamp;

pub struct WarningSpan {
    pub warning: Warning,
    /// `None` if that was on an earlier day.
    pub raised_at: Option<Timestamp>,
    /// `None` if that was not on this day.
    pub cleared_at: Option<Timestamp>,
}

/// `carried` stood when the day began, and `entries` are the day's raisings and clearings.
pub fn spans(carried: &[Warning], entries: &[Entry]) -> Vec<WarningSpan> {
    let carried = carried.iter().filter(|warning| **warning != Warning::ClockUnset);
    let mut spans: Vec<_> =
        carried.map(|&warning| WarningSpan { warning, raised_at: None, cleared_at: None }).collect();
    let mut open: BTreeMap<Warning, usize> =
        spans.iter().enumerate().map(|(position, span)| (span.warning, position)).collect();
    for entry in entries {
        match entry.event {
            Event::WarningRaised { warning } => {
                open.insert(warning, spans.len());
                spans.push(WarningSpan { warning, raised_at: Some(entry.recorded_at), cleared_at: None });
            }
            Event::WarningCleared { warning } => {
                if let Some(position) = open.remove(&warning) {
                    spans[position].cleared_at = Some(entry.recorded_at);
                }
            }
            _ => {}
        }
    }
    spans
}

pub fn section(spans: &[WarningSpan]) -> Section {
    let columns =
        &[("warning", "Warning"), ("raised_at", "Raised"), ("cleared_at", "Cleared"), ("detail", "Meaning")];
    let mut section = Section::new("warnings", "Warnings", columns);
    for span in spans {
        let meaning = Advice::from(span.warning).meaning;
        let carried = if span.raised_at.is_none() { " (raised on an earlier day)" } else { "" };
        section.add([
            Cell::of(span.warning),
            span.raised_at.map_or_else(|| Cell::Empty.shown_as("On an earlier day"), Cell::Time),
            span.cleared_at.map_or_else(|| Cell::Empty.shown_as("Not cleared"), Cell::Time),
            Cell::of(format!("{meaning}{carried}")).shown_as(meaning),
        ]);
    }
    section
}
