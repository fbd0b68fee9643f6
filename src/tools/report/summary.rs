//! What a day came to, in sentences.

use super::completeness::{Completeness, Record};
use super::market::Day;
use crate::desk::words::{cause, eastern};
use crate::engine::{Halt, Mode};

pub fn sentences(day: &Day, completeness: &Completeness) -> Vec<String> {
    let hours = day.state.calendar().hours(day.date);
    let watched_regular_hours =
        hours.is_some_and(|hours| completeness.watched(&(hours.opens_at..hours.closes_at)));
    let has_a_record = completeness.record() != Record::None;
    let (of_market, of_securities): (Vec<&Halt>, Vec<&Halt>) =
        day.halts.iter().partition(|halt| halt.symbol.is_none());

    let mut lines = Vec::from_iter(completeness.caveat(day));
    lines.push(regular_hours(day, watched_regular_hours));
    lines.extend(of_market.iter().map(|halt| market_halt(day, halt)));
    if of_market.is_empty() && hours.is_some() {
        if watched_regular_hours {
            lines.push("There was no market-wide halt.".to_owned());
        } else if has_a_record {
            lines.push("No market-wide halt is on record for the time that was watched.".to_owned());
        }
    }
    if has_a_record || !of_securities.is_empty() {
        let began = of_securities.iter().filter(|halt| halt.started_at.date() == day.date).count();
        lines.push(format!(
            "Halts and pauses of single securities on record: {began} began, and {} carried over from earlier days.",
            of_securities.len() - began
        ));
    }
    if has_a_record
        && hours.is_some()
        && day.mode == Mode::Live
        && !day.state.has_halt_sources_for_every_security()
    {
        lines.push(
            "Not every security had a source of halts. The halts of those without one are here only if they were \
             sent, computed or imported."
                .to_owned(),
        );
    }
    lines
}

fn regular_hours(day: &Day, were_watched: bool) -> String {
    let Some(hours) = day.state.calendar().hours(day.date) else {
        return "The market did not open.".to_owned();
    };
    let rulebook = day.state.rulebook(day.date);
    format!(
        "{} from {} to {}, under the rulebook {}{}.",
        if were_watched { "Regular hours ran" } else { "The calendar has regular hours" },
        eastern(hours.opens_at, day.date.start()),
        eastern(hours.closes_at, day.date.start()),
        rulebook.map_or("of no date", |rulebook| rulebook.name()),
        if rulebook.is_some_and(|rulebook| rulebook.is_what_if_on(day.date)) { ", as a what-if" } else { "" },
    )
}

fn market_halt(day: &Day, halt: &Halt) -> String {
    let time = |at| eastern(at, day.date.start());
    let end = match (&halt.annulment, halt.ends_at) {
        (Some(annulment), _) => format!(". An operator annulled that at {}", time(annulment.at)),
        (None, Some(end)) if end == day.date.end() => ", for the rest of the day".to_owned(),
        (None, Some(end)) => format!(", until {}", time(end)),
        (None, None) => ", until further notice".to_owned(),
    };
    format!("All securities were halted ({}) at {}{end}.", cause(halt), time(halt.started_at))
}
