//! The market's side of a day: levels, halts, reopenings and warnings.

use std::collections::{BTreeMap, HashMap};

use super::section::{Cell, ROWS_MAX, Section};
use crate::desk::Advice;
use crate::desk::words::{cause, eastern, listed, subject};
use crate::engine::{Entry, Event, Halt, Mode, State, Warning};
use crate::market::{Date, Timestamp};
use crate::store::{HaltFilter, Recording, Records, Store, StoreError};

type Result<T> = std::result::Result<T, StoreError>;

pub struct Day {
    pub date: Date,
    /// The journal's last state, which has every correction of the day's levels and hours.
    pub state: State,
    /// The warnings in force when the day began.
    warnings_carried: Vec<Warning>,
    /// The halts' current records. Market-wide ones are first.
    pub halts: Vec<Halt>,
    pub recordings: HashMap<u64, Recording>,
}

impl Day {
    pub async fn read(store: &Store, mode: Mode, last_sequence: u64, date: Date) -> Result<Self> {
        let eve =
            store.state(mode, last_sequence, Some(date.start() - std::time::Duration::from_nanos(1))).await?;
        let mut warnings_carried = eve.warnings_raised().to_vec();
        warnings_carried.retain(|warning| *warning != Warning::ClockUnset);
        let filter = HaltFilter { from: Some(date), to: Some(date), ..HaltFilter::default() };
        let mut halts = store.halts(&filter, ROWS_MAX + 1).await?;
        halts.sort_by_key(|halt| (halt.symbol.is_some(), halt.started_at.date() != date));
        let recordings = store.recordings(&halts.iter().map(|halt| halt.id).collect::<Vec<_>>()).await?;
        let state = store.state(mode, last_sequence, None).await?;
        Ok(Self { date, state, warnings_carried, halts, recordings })
    }

    pub fn summary(&self) -> Vec<String> {
        let (date, midnight) = (self.date, self.date.start());
        let mut lines = vec![match (self.state.calendar().hours(date), self.state.rulebook(date)) {
            (None, _) => "The market did not open.".to_owned(),
            (Some(hours), rulebook) => format!(
                "Regular hours ran from {} to {}, under the rulebook {}{}.",
                eastern(hours.opens_at, midnight),
                eastern(hours.closes_at, midnight),
                rulebook.map_or("of no date", |rulebook| rulebook.name()),
                if rulebook.is_some_and(|rulebook| rulebook.is_what_if_on(date)) {
                    ", as a what-if"
                } else {
                    ""
                },
            ),
        }];
        let (of_market, of_securities): (Vec<&Halt>, Vec<&Halt>) =
            self.halts.iter().partition(|halt| halt.symbol.is_none());
        for halt in &of_market {
            let end = match (&halt.annulment, halt.ends_at) {
                (Some(annulment), _) => {
                    format!(". An operator annulled that at {}", eastern(annulment.at, midnight))
                }
                (None, Some(end)) if end == date.end() => ", for the rest of the day".to_owned(),
                (None, Some(end)) => format!(", until {}", eastern(end, midnight)),
                (None, None) => ", until further notice".to_owned(),
            };
            lines.push(format!(
                "All securities were halted ({}) at {}{end}.",
                cause(halt),
                eastern(halt.started_at, midnight)
            ));
        }
        if of_market.is_empty() {
            lines.push("There was no market-wide halt.".to_owned());
        }
        let began = of_securities.iter().filter(|halt| halt.started_at.date() == date).count();
        lines.push(format!(
            "Halts and pauses of single securities: {began} began, and {} carried over from earlier days.",
            of_securities.len() - began
        ));
        lines
    }

    pub async fn sections(&self, store: &Store) -> Result<Vec<Section>> {
        Ok(vec![
            self.levels(store).await?,
            self.halts(),
            self.reopenings(store).await?,
            self.doubtful_values(store).await?,
            self.warnings(store).await?,
            self.sources(store).await?,
        ])
    }

    pub async fn entries(&self, store: &Store, kinds: &[&str]) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for kind in kinds {
            entries.extend(store.entries_about(self.date, kind, 0, ROWS_MAX as u32 + 1).await?);
        }
        entries.sort_by_key(|entry| entry.sequence);
        Ok(entries)
    }

    async fn levels(&self, store: &Store) -> Result<Section> {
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

    fn halts(&self) -> Section {
        let columns = &[
            ("halt_id", "Halt"),
            ("symbol", "Security"),
            ("reason", ""),
            ("cause", "Reason"),
            ("rule", "Rule"),
            ("declared_by", ""),
            ("started_at", "Start"),
            ("ends_at", "End"),
            ("end_inferred", "End inferred"),
            ("trigger_value", "Trigger"),
            ("trigger_threshold", "Threshold"),
            ("sources", "Sources"),
            ("recorded_at", ""),
            ("recorded_after_ms", "Recorded after (ms)"),
            ("annulled_at", "Annulled"),
            ("note", "Note"),
        ];
        let mut section = Section::new("halts", "Halts", columns);
        for halt in &self.halts {
            let (trigger, annulment) = (halt.trigger.as_ref(), halt.annulment.as_ref());
            let mut sources: Vec<_> =
                trigger.iter().map(|trigger| &trigger.source).chain(&halt.sources).collect();
            sources.retain(|source| !source.is_empty());
            sources.dedup();
            let recorded_at = self.recordings.get(&halt.id).map(|recording| recording.at);
            let timestamp = trigger.map_or(halt.started_at, |trigger| trigger.at.max(halt.started_at));
            let annulled = annulment.map(|annulment| format!("Annulled: {}", annulment.note));
            let notes: Vec<String> = halt.note.iter().map(ToString::to_string).chain(annulled).collect();
            section.add([
                Cell::Count(halt.id),
                Cell::of(subject(halt.symbol)),
                Cell::of(halt.reason),
                Cell::of(cause(halt)),
                Cell::of(&halt.rule),
                Cell::of(halt.declared_by),
                Cell::Time(halt.started_at),
                Cell::time(halt.ends_at),
                Cell::Flag(halt.imported.as_ref().is_some_and(|imported| imported.end_inferred)),
                Cell::maybe(trigger.map(|trigger| trigger.value)),
                Cell::maybe(trigger.map(|trigger| trigger.threshold)),
                Cell::of(listed(sources)),
                Cell::time(recorded_at),
                recorded_at.map_or(Cell::Empty, |at| Cell::millis(timestamp, at)),
                Cell::time(annulment.map(|annulment| annulment.at)),
                Cell::of(notes.join(" / ")),
            ]);
        }
        section
    }

    async fn reopenings(&self, store: &Store) -> Result<Section> {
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

    async fn doubtful_values(&self, store: &Store) -> Result<Section> {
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

    async fn sources(&self, store: &Store) -> Result<Section> {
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

    async fn warnings(&self, store: &Store) -> Result<Section> {
        let mut spans: Vec<(Warning, Option<Timestamp>, Option<Timestamp>)> =
            self.warnings_carried.iter().map(|warning| (*warning, None, None)).collect();
        let mut open: BTreeMap<Warning, usize> =
            spans.iter().enumerate().map(|(position, span)| (span.0, position)).collect();
        for entry in self.entries(store, &["warning_raised", "warning_cleared"]).await? {
            match entry.event {
                Event::WarningRaised { warning } => {
                    open.insert(warning, spans.len());
                    spans.push((warning, Some(entry.recorded_at), None));
                }
                Event::WarningCleared { warning } => {
                    if let Some(position) = open.remove(&warning) {
                        spans[position].2 = Some(entry.recorded_at);
                    }
                }
                _ => {}
            }
        }
        let columns = &[
            ("warning", "Warning"),
            ("raised_at", "Raised"),
            ("cleared_at", "Cleared"),
            ("detail", "Meaning"),
        ];
        let mut section = Section::new("warnings", "Warnings", columns);
        for (warning, raised_at, cleared_at) in spans {
            let carried = if raised_at.is_none() { " (raised on an earlier day)" } else { "" };
            let meaning = format!("{}{carried}", Advice::from(warning).meaning);
            section.add([
                Cell::of(warning),
                Cell::time(raised_at),
                Cell::time(cleared_at),
                Cell::of(meaning),
            ]);
        }
        Ok(section)
    }
}
