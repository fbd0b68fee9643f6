//! A dry run's events as sentences. They are compared again when the action is taken, so none includes anything
//! that changes by itself: the current time, the next id or the latest index value.

use std::time::Duration;

use super::words::{cause, counted, eastern, ends_the_day, from, hold_cause, listed, name, subject};
use super::{Advice, DryRun};
use crate::engine::{Event, Halt, Status};
use crate::market::{Date, Reason, Timestamp};

/// A Level 1 halt can absorb hundreds of pauses. Beyond this many, one sentence sums them up.
const OTHERS_LISTED_MAX: usize = 3;

/// The most severe effect is first.
pub fn effects(run: &DryRun) -> Vec<String> {
    let (mut halts, mut others, mut rest) = (Vec::new(), Vec::new(), Vec::new());
    for event in run.entries.iter().map(|entry| &entry.event) {
        let Some(sentence) = sentence(event, run) else { continue };
        match event {
            _ if event.symbol().is_some_and(|symbol| Some(symbol) != run.symbol) => others.push(sentence),
            Event::HaltStarted(_) | Event::HaltAnnulled(_) => halts.push(sentence),
            _ => rest.push(sentence),
        }
    }
    if others.len() > OTHERS_LISTED_MAX {
        others = vec!["It also changes the halts or pauses of several single securities.".to_owned()];
    }
    let mut all = [halts, rest, others].concat();
    all.dedup();
    if all.is_empty() {
        all.push(
            if run.entries.is_empty() { "This changes nothing." } else { "This is recorded." }.to_owned(),
        );
    }
    all.extend(afterwards(run));
    all
}

fn sentence(event: &Event, run: &DryRun) -> Option<String> {
    let now = run.now;
    Some(match event {
        Event::HaltStarted(halt) => started(halt, now),
        Event::HaltChanged(halt) => changed(halt, run)?,
        Event::HaltImported(halt) => format!("This puts a halt of {} on record.", subject(halt.symbol)),
        Event::HaltAnnulled(halt) => {
            let is_armed_again = halt.level.is_some() && halt.started_at.date() == now.date();
            let level = if is_armed_again { ", and its level can halt again today" } else { "" };
            format!("This annuls {}. It stays in history, marked{level}.", name(halt))
        }
        Event::Reopened { symbol, at, .. } => {
            format!("This records that the primary reopens {} {}.", subject(*symbol), moment(*at, now))
        }
        Event::ResumptionsKept { symbol, claims } if !claims.is_empty() => {
            format!("A resumption of {} is kept, in case it arrived before its halt.", subject(*symbol))
        }
        Event::LevelsSet(levels) => {
            let new = listed(levels.thresholds());
            match run.before.levels(levels.date).map(|old| listed(old.thresholds())) {
                Some(old) if old == new => format!("This confirms the levels of {}: {new}.", levels.date),
                Some(old) => format!("This changes the levels of {} from {old} to {new}.", levels.date),
                None => format!("This sets the levels of {} to {new}.", levels.date),
            }
        }
        Event::LevelsWithdrawn { date } => format!("The provisional levels of {date} are withdrawn."),
        Event::LevelReached { level, halt_id: None, .. } => {
            format!("{level} is reached after its cut-off, and does not halt.")
        }
        Event::BreachAdvised { level, .. } => {
            format!("{level} is reached, which only advises until it is declared.")
        }
        Event::IndexReleased { index, discarded, .. } => {
            let verb = if *discarded { "discards" } else { "accepts" };
            format!(
                "This {verb} the index value {}{} at {}.",
                index.value,
                from(&index.source),
                eastern(index.at, now)
            )
        }
        Event::IndexHeld(held) => {
            format!(
                "One of today's index values is held for you to release or discard, since {}.",
                hold_cause(held.cause)
            )
        }
        Event::SourceChanged { source, .. } => format!("This closes the gap of the source {source}."),
        Event::DoubtsChanged(doubts) if doubts.breach.is_none() && doubts.index_gap_until.is_none() => {
            "This settles the doubt that the market may have halted unseen.".to_owned()
        }
        Event::CalendarChanged { date, .. } => calendar(*date, run),
        Event::WarningRaised { warning } => {
            format!("It raises the warning that {}.", Advice::from(*warning).meaning)
        }
        Event::WarningCleared { warning } => {
            format!("It clears the warning that {}.", Advice::from(*warning).meaning)
        }
        _ => return None,
    })
}

fn started(halt: &Halt, now: Timestamp) -> String {
    let who = subject(halt.symbol);
    if halt.reason == Reason::Deleted {
        return format!("This delists {who}. It may not trade until it is listed again.");
    }
    let term = match halt.ends_at {
        None => "until it is resumed".to_owned(),
        Some(_) if ends_the_day(halt) => "for the rest of the day".to_owned(),
        Some(end) if halt.started_at == now => format!("for {}", minutes(end.since(now))),
        Some(end) => format!("until {}", eastern(end, now)),
    };
    match halt.level {
        Some(level) => format!("This halts {who} at {level} {term}."),
        None => format!("This halts {who} ({}) {term}.", cause(halt)),
    }
}

/// `None` if only the halt's evidence changes.
fn changed(halt: &Halt, run: &DryRun) -> Option<String> {
    let (now, old) = (run.now, run.before.halt(halt.id));
    let was_in_force = old.is_some_and(|old| old.is_in_force(now));
    Some(match halt.ends_at {
        _ if halt.replaced.is_some() && was_in_force => format!("It takes the place of {}.", name(halt)),
        _ if halt.is_in_force(now) && !was_in_force => format!("This brings back {}.", name(halt)),
        Some(end) if old.is_none_or(|old| old.ends_at != halt.ends_at) => {
            format!("This ends {} {}.", name(halt), moment(end, now))
        }
        _ => format!(
            "This changes the reason of {} to {}.",
            name(old.filter(|old| old.reason != halt.reason)?),
            cause(halt)
        ),
    })
}

fn calendar(date: Date, run: &DryRun) -> String {
    let calendar = run.after.calendar();
    let Some(hours) = calendar.hours(date) else {
        return format!(
            "This closes the market on {date}. The next trading day is {}.",
            calendar.next_trading_day(date)
        );
    };
    let [open, close] = [hours.opens_at, hours.closes_at].map(|at| eastern(at, at));
    format!("This gives {date} regular hours from {open} to {close}.")
}

/// Whether the security or market may trade afterwards, since other blocks can outlast the one that is lifted.
fn afterwards(run: &DryRun) -> Option<String> {
    let [was, is] = [&run.before, &run.after].map(|state| state.status(run.symbol, run.now));
    let is_about_halts = run.entries.iter().any(|entry| entry.event.halt().is_some());
    if was == is && run.symbol.is_none() && !is_about_halts {
        return None;
    }
    let who = run.symbol.map_or("the market".to_owned(), |symbol| symbol.to_string());
    let still = if was == is { "still " } else { "" };
    Some(match is {
        Status::Trading => format!("Afterwards {who} may {still}trade."),
        Status::Reopening => format!("Afterwards {who} {still}waits for the primary's reopening."),
        Status::Halted | Status::Paused | Status::Closed => format!("Afterwards {who} is {still}{is}."),
        Status::Unknown => format!("Afterwards the status of {who} is {still}unknown, so it may not trade."),
    })
}

fn moment(at: Timestamp, now: Timestamp) -> String {
    if at == now { "now".to_owned() } else { format!("at {}", eastern(at, now)) }
}

fn minutes(length: Duration) -> String {
    counted(length.as_secs().div_ceil(60), "minute", "minutes")
}
