//! The market's side of a day: its calendar, levels, reopenings and sources.

use std::collections::HashMap;

use super::section::{Cell, ROWS_MAX, Section};
use super::warnings::{self, WarningSpan};
use crate::desk::words::subject;
use crate::engine::{Entry, Event, Halt, Mode, State};
use crate::market::Date;
use crate::store::{HaltFilter, Head, Recording, Store, StoreError};

type Result<T> = std::result::Result<T, StoreError>;

pub struct Day {
    pub date: Date,
    pub mode: Mode,
    pub head: Head,
    /// Holds only the day's last settings, and its hours and levels with every later correction.
    pub state: State,
    pub warnings: Vec<WarningSpan>,
    /// The halts' current records. Market-wide ones are first.
    pub halts: Vec<Halt>,
    pub recordings: HashMap<u64, Recording>,
}

impl Day {
    pub async fn read(store: &Store, mode: Mode, head: Head, date: Date) -> Result<Self> {
        let filter = HaltFilter { from: Some(date), to: Some(date), ..HaltFilter::default() };
        let mut halts = store.halts(&filter, ROWS_MAX + 1).await?;
        halts.sort_by_key(|halt| (halt.symbol.is_some(), halt.started_at.date() != date));
        let recordings = store.recordings(&halts.iter().map(|halt| halt.id).collect::<Vec<_>>()).await?;
        let mut day =
            Self { date, mode, head, state: State::new(mode), warnings: Vec::new(), halts, recordings };

        for entry in store.entries_carried_to(date.start(), &day.head).await? {
            day.state.apply(&entry);
        }
        let of_warnings = day.entries(store, &["warning_raised", "warning_cleared"]).await?;
        day.warnings = warnings::spans(day.state.warnings_raised(), &of_warnings);
        let kinds = ["settings_changed", "calendar_changed", "levels_set", "levels_withdrawn"];
        for entry in day.entries(store, &kinds).await? {
            day.state.apply(&entry);
        }
        Ok(day)
    }

    pub async fn entries(&self, store: &Store, kinds: &[&str]) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for kind in kinds {
            entries.extend(store.entries_about(self.date, kind, 0, ROWS_MAX as u32 + 1).await?);
        }
        entries.sort_by_key(|entry| entry.sequence);
        Ok(entries)
    }

    pub async fn levels(&self, store: &Store) -> Result<Section> {
        let columns = &[
            ("revision", "Revision"),
            ("at", "Recorded"),
            ("prior_close", "Prior close"),
            ("level_1", "Level 1"),
            ("level_2", "Level 2"),
            ("level_3", "Level 3"),
            ("source", "Source"),
            ("note", "Note"),
        ];
        let mut section = Section::new("levels", "Levels and their revisions", columns);
        for entry in self.entries(store, &["levels_set", "levels_withdrawn"]).await? {
            let Event::LevelsSet(levels) = entry.event else {
                let mut row = [const { Cell::Empty }; 8];
                (row[1], row[7]) =
                    (Cell::Time(entry.recorded_at), Cell::of("The provisional levels were withdrawn"));
                section.add(row);
                continue;
            };
            // A drill's levels may be set before its clock is.
            let recorded_at = Some(levels.recorded_at).filter(|at| at.unix_nanos() != 0);
            section.add([
                Cell::Count(levels.revision.into()),
                Cell::time(recorded_at),
                Cell::maybe(levels.prior_close),
                Cell::of(levels.level_1),
                Cell::maybe(levels.level_2),
                Cell::maybe(levels.level_3),
                Cell::of(levels.source),
                Cell::maybe(levels.note),
            ]);
        }
        Ok(section)
    }

    pub async fn reopenings(&self, store: &Store) -> Result<Section> {
        let columns = &[("at", "Time"), ("symbol", "Security"), ("halt_id", "After halt"), ("detail", "How")];
        let mut section = Section::new("reopenings", "Reopenings", columns);
        for entry in self.entries(store, &["reopened", "fallback_elapsed"]).await? {
            let (halt_id, how) = match &entry.event {
                Event::Reopened { halt_id, .. } => (*halt_id, "The primary gave notice"),
                Event::FallbackElapsed(halt) => (halt.id, "The wait for the primary ran out"),
                _ => continue,
            };
            let who = subject(entry.event.symbol());
            section.add([Cell::Time(entry.at()), Cell::of(who), Cell::Count(halt_id), Cell::of(how)]);
        }
        Ok(section)
    }

    pub async fn doubtful_values(&self, store: &Store) -> Result<Section> {
        let columns =
            &[("at", "Time"), ("value", "Value"), ("source", "Source"), ("detail", "What became of it")];
        let mut section =
            Section::new("values_without_a_halt", "Index values that were held, or did not halt", columns);
        for entry in
            self.entries(store, &["index_held", "index_released", "level_reached", "breach_advised"]).await?
        {
            let (value, source, what) = match entry.event {
                Event::IndexHeld(held) => {
                    (held.index.value, held.index.source, format!("Held as {}", held.cause))
                }
                Event::IndexReleased { index, discarded, .. } => {
                    (index.value, index.source, if discarded { "Discarded" } else { "Released" }.to_owned())
                }
                Event::LevelReached { level, trigger: Some(trigger), halt_id: None } => {
                    (trigger.value, trigger.source, format!("Reached {level} after its cut-off"))
                }
                Event::BreachAdvised { level, trigger } => {
                    (trigger.value, trigger.source, format!("Reached {level}, which only advised"))
                }
                _ => continue,
            };
            section.add([Cell::Time(entry.recorded_at), Cell::of(value), Cell::of(source), Cell::of(what)]);
        }
        Ok(section)
    }

    pub async fn sources(&self, store: &Store) -> Result<Section> {
        let columns = &[("at", "Time"), ("source", "Source"), ("detail", "From then")];
        let mut section = Section::new("source_changes", "Changes in the sources' health", columns);
        for entry in self.entries(store, &["source_changed"]).await? {
            let Event::SourceChanged { source, health } = entry.event else { continue };
            let state = match (health.trouble, &health.gap) {
                (Some(trouble), _) => trouble.as_str(),
                (None, Some(_)) => "received, with a gap",
                (None, None) => "heard",
            };
            section.add([Cell::Time(entry.recorded_at), Cell::of(source), Cell::of(state)]);
        }
        Ok(section)
    }
}
