//! The day's table of halts. The page says in words what JSON and CSV give as codes and numbers.

use std::time::Duration;

use super::market::Day;
use super::section::{Cell, Section, length_in_words};
use crate::desk::words::{cause, listed, subject};
use crate::engine::Halt;
use crate::market::{Party, Reason, Source, Timestamp};

/// A halt that was first recorded this long after its start was loaded as history, and was not merely received late.
const HISTORY_AFTER: Duration = Duration::from_hours(24);

pub fn section(day: &Day) -> Section {
    let columns = &[
        ("halt_id", "Halt"),
        ("symbol", "Security"),
        ("reason", ""),
        ("cause", "Reason"),
        ("rule", ""),
        ("declared_by", "Declared by"),
        ("started_at", "Start"),
        ("ends_at", "End"),
        ("end_inferred", ""),
        ("trigger_value", ""),
        ("trigger_threshold", ""),
        ("sources", ""),
        ("recorded_at", ""),
        ("recorded_after_ms", ""),
        ("annulled_at", ""),
        ("detail", "What is on record"),
        ("note", "Note"),
    ];
    let mut section = Section::new("halts", "Halts", columns);
    for halt in &day.halts {
        let (trigger, annulment) = (halt.trigger.as_ref(), halt.annulment.as_ref());
        let recorded_at = day.recordings.get(&halt.id).map(|recording| recording.at);
        let received_at = recorded_at.filter(|at| !is_history(halt, *at));
        let annulled = annulment.map(|annulment| format!("Annulled: {}", annulment.note));
        let notes: Vec<String> = halt.note.iter().map(ToString::to_string).chain(annulled).collect();
        section.add([
            Cell::Count(halt.id),
            Cell::of(subject(halt.symbol)),
            Cell::of(halt.reason),
            Cell::of(cause(halt)).shown_as(reason_in_words(halt)),
            Cell::of(&halt.rule),
            Cell::of(halt.declared_by).shown_as(declarer(halt.declared_by)),
            Cell::Time(halt.started_at),
            end(day, halt),
            Cell::Flag(end_is_inferred(halt)),
            Cell::maybe(trigger.map(|trigger| trigger.value)),
            Cell::maybe(trigger.map(|trigger| trigger.threshold)),
            Cell::of(listed(sources(halt))),
            Cell::time(recorded_at),
            received_at.map_or(Cell::Empty, |at| Cell::millis(source_time(halt), at)),
            Cell::time(annulment.map(|annulment| annulment.at)),
            Cell::of(account(day, halt, recorded_at)),
            Cell::of(notes.join(" / ")),
        ]);
    }
    section
}

fn reason_in_words(halt: &Halt) -> String {
    let reason = match halt.reason {
        Reason::MwcbL1 => "Market-wide circuit breaker, Level 1",
        Reason::MwcbL2 => "Market-wide circuit breaker, Level 2",
        Reason::MwcbL3 => "Market-wide circuit breaker, Level 3",
        Reason::MwcbCarryover => "Market-wide halt, carried over from the day before",
        Reason::MwcbResume => "Quoting only, after a market-wide halt",
        Reason::LuldPause => "Limit Up-Limit Down pause",
        Reason::PricePause => "Single-stock circuit breaker",
        Reason::NewsPending => "News pending",
        Reason::NewsReleased => "News being released",
        Reason::NewsNotComing => "Awaited news is not coming",
        Reason::InfoRequested => "The listing market asked for information",
        Reason::ExtraordinaryActivity => "Extraordinary market activity",
        Reason::Etf => "A fund's value or its components' prices are unavailable",
        Reason::NonCompliance => "Listing requirements not met",
        Reason::Filings => "Filings not current",
        Reason::SecSuspension => "Suspended by the SEC",
        Reason::Regulatory => "Regulatory concern",
        Reason::Operational => "Operational problem",
        Reason::NewIssue => "New issue, not yet trading",
        Reason::IssueAvailable => "Issue available for quoting only",
        Reason::CorporateAction => "Corporate action",
        Reason::Merger => "Merger in effect",
        Reason::NoQuote => "No quotation available",
        Reason::Imbalance => "Order imbalance",
        Reason::SubPenny => "Trading below one cent",
        Reason::Deleted => "Deleted from its market",
        Reason::Unknown => "No reason given",
    };
    halt.venue.map_or_else(|| reason.to_owned(), |venue| format!("{reason}, on {venue} alone"))
}

fn declarer(party: Party) -> &'static str {
    match party {
        Party::Primary => "Primary listing market",
        Party::Exchange => "This exchange",
        Party::Regulator => "A regulator",
        Party::Rule => "Haltline, by the rule",
    }
}

fn end(day: &Day, halt: &Halt) -> Cell {
    let cell = Cell::time(halt.ends_at);
    match (halt.ends_at, halt.lapses_at()) {
        (Some(end), _) if end == day.date.end() => cell.shown_as("The day's end"),
        (Some(_), _) => cell,
        (None, _) if halt.annulment.is_some() => cell.shown_as("Annulled"),
        (None, Some(lapse)) => {
            cell.shown_as(format!("{}, with no resumption", Cell::Time(lapse).words(day.date)))
        }
        (None, None) => cell.shown_as("No end on record"),
    }
}

fn account(day: &Day, halt: &Halt, recorded_at: Option<Timestamp>) -> String {
    let time = |at| Cell::Time(at).words(day.date);
    let mut sentences = Vec::new();
    if let Some(trigger) = &halt.trigger {
        let (value, threshold) = (trigger.value, trigger.threshold);
        sentences.push(match (halt.symbol, halt.reason) {
            (None, _) => format!("The index fell to {value}, and the level was {threshold}."),
            (Some(_), Reason::PricePause) => format!("The price moved from {threshold} to {value}."),
            (Some(_), _) => format!("The quote stayed at the band of {value} from {}.", time(trigger.at)),
        });
    }
    if let sources @ [_, ..] = &sources(halt)[..] {
        sentences.push(format!("Reported by {}.", listed(sources)));
    }
    sentences.extend(recorded_at.map(|at| {
        if is_history(halt, at) {
            format!("Loaded afterwards, at {}.", time(at))
        } else if at < source_time(halt) {
            format!("Recorded in advance, at {}.", time(at))
        } else if at == source_time(halt) {
            "Recorded as it began.".to_owned()
        } else {
            format!("Recorded {} after it began.", length_in_words(at.since(source_time(halt))))
        }
    }));
    if end_is_inferred(halt) {
        sentences.push("Its source gave no resumption, so Haltline inferred the end.".to_owned());
    }
    if let Some(replacement) = &halt.replaced {
        sentences.push(format!("Halt {} replaced it.", replacement.by));
    }
    if let Some(annulment) = &halt.annulment {
        sentences.push(format!("An operator annulled it at {}.", time(annulment.at)));
    }
    if halt.what_if {
        sentences.push("It is a what-if, under a rulebook that was not in force.".to_owned());
    }
    sentences.join(" ")
}

fn sources(halt: &Halt) -> Vec<&Source> {
    let mut sources: Vec<_> =
        halt.trigger.iter().map(|trigger| &trigger.source).chain(&halt.sources).collect();
    sources.retain(|source| !source.is_empty());
    sources.dedup();
    sources
}

/// When the halt's source could first have told of it.
fn source_time(halt: &Halt) -> Timestamp {
    halt.trigger.as_ref().map_or(halt.started_at, |trigger| trigger.at.max(halt.started_at))
}

/// Whether the halt's first record came from a list of past halts, or from any source on a much later day.
fn is_history(halt: &Halt, recorded_at: Timestamp) -> bool {
    let was_over = halt.imported.is_some() && halt.ends_at.is_some_and(|end| end <= recorded_at);
    was_over || recorded_at.since(halt.started_at) >= HISTORY_AFTER
}

fn end_is_inferred(halt: &Halt) -> bool {
    halt.imported.as_ref().is_some_and(|imported| imported.end_inferred)
}
