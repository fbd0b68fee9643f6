//! Wording for halts and times in operator messages.

use crate::engine::{Halt, HoldCause};
use crate::market::{Reason, Source, Symbol, Timestamp};

/// New York's time to the second, with the date unless it is that of `now`.
pub fn eastern(at: Timestamp, now: Timestamp) -> String {
    let time = &at.wall_time().to_string()[.."HH:MM:SS".len()];
    if at.date() == now.date() { format!("{time} ET") } else { format!("{} {time} ET", at.date()) }
}

pub fn subject(symbol: Option<Symbol>) -> String {
    symbol.map_or("all securities".to_owned(), |symbol| symbol.to_string())
}

/// Such as `Level 1` or `news pending`.
pub fn cause(halt: &Halt) -> String {
    let cause = halt.level.map_or_else(|| reason(halt.reason), |level| level.to_string());
    match halt.venue {
        Some(venue) => format!("{cause}, on {venue} alone"),
        None => cause,
    }
}

pub fn reason(reason: Reason) -> String {
    match (reason.level(), reason) {
        (Some(level), _) => level.to_string(),
        (None, Reason::LuldPause) => "limit up-limit down pause".to_owned(),
        (None, Reason::Unknown) => "reason not given".to_owned(),
        (None, _) => reason.as_str().replace('_', " "),
    }
}

/// Such as `halt 17 of IBM (news pending)`.
pub fn name(halt: &Halt) -> String {
    format!("halt {} of {} ({})", halt.id, subject(halt.symbol), cause(halt))
}

/// Whether the halt's level closes the market for the rest of that day.
pub fn ends_the_day(halt: &Halt) -> bool {
    halt.level.is_some() && halt.ends_at >= Some(halt.started_at.date().end())
}

/// Such as ` from cts`, to follow a value. Empty for an unnamed source.
pub fn from(source: &Source) -> String {
    if source.is_empty() { String::new() } else { format!(" from {source}") }
}

/// Such as `1 day` or `2 days`.
pub fn counted(count: impl ToString, one: &str, several: &str) -> String {
    let count = count.to_string();
    format!("{count} {}", if count == "1" { one } else { several })
}

/// Why an index value is held, to follow "since".
pub fn hold_cause(cause: HoldCause) -> &'static str {
    match cause {
        HoldCause::Implausible => "it is far from both the last value and the prior close",
        HoldCause::Late => "it came too late to act on by itself",
        HoldCause::Unconfirmed => "it reaches Level 3, and nothing has confirmed it",
        HoldCause::Spike => "it would halt the market, and is over 2% below the last value",
    }
}

/// Such as `A, B and C`.
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
