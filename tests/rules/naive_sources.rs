//! Seeded histories of halts, told by a feed, reopening trades and two lists, and heard in many orders.
//!
//! - Every order gives the same halts, and they are the true ones (H1).
//! - A repeat changes nothing, on any day (H9).
//! - A stop that nothing covers never allows trading (H2, H3).
//! - Nothing stays halted once every end has been heard.
//!
//! `HALTLINE_SEEDS=500..9000` plays other seeds.

mod history;
mod model;
mod service;

use std::collections::BTreeSet;
use std::ops::Range;

use crate::engine::{Decision, Halt, Outcome};
use crate::market::{Reason, Timestamp};
use fastrand::Rng;

use history::{
    DAY, HOUR, History, MINUTE, Message, SECOND, SYMBOLS, Says, TRADES, Time, stamp, to_the_second,
};
use model::Model;
use service::Service;

const SEEDS: Range<u64> = 0..300;
const ORDERS: usize = 3;

#[test]
fn any_order_of_sources_gives_the_true_halts_and_never_trades_through_one() {
    let seeds = std::env::var("HALTLINE_SEEDS").map_or(SEEDS, |text| {
        let (first, end) = text.split_once("..").expect("HALTLINE_SEEDS is a range");
        first.parse().unwrap()..end.parse().unwrap()
    });
    assert!(!seeds.is_empty());
    let mut failures: Vec<String> = seeds.filter_map(|seed| check(seed).err()).collect();
    failures.sort_by_key(String::len);
    let first_lines: Vec<&str> = failures.iter().filter_map(|failure| failure.lines().next()).collect();
    let shortest = &failures[..failures.len().min(5)];
    assert!(failures.is_empty(), "{}\n\n{}", shortest.join("\n\n"), first_lines.join("\n"));
}

fn check(seed: u64) -> Result<(), String> {
    let mut random = Rng::with_seed(seed);
    let history = History::new(&mut random);
    let mut first: Option<Run> = None;
    for _ in 0..ORDERS {
        let mut run =
            Run { history: &history, service: Service::new(), model: Model::new(&history), log: Vec::new() };
        if let Err(fault) = run.play(&mut random).and_then(|()| run.check_against_the_truth()) {
            return Err(format!("seed {seed}: {fault}\n{}", run.account()));
        }
        let first = match &first {
            Some(first) => first,
            None => {
                first = Some(run);
                continue;
            }
        };
        if first.facts() != run.facts() {
            return Err(format!("seed {seed}: two orders differ\n{}\n{}", first.account(), run.account()));
        }
    }
    Ok(())
}

/// One order of hearing.
struct Run<'a> {
    history: &'a History,
    service: Service,
    model: Model<'a>,
    log: Vec<String>,
}

impl Run<'_> {
    fn play(&mut self, random: &mut Rng) -> Result<(), String> {
        let deliveries = self.history.deliveries(random);
        let (instants, mut seen) = (self.instants(&deliveries), BTreeSet::new());
        for &now in &instants {
            // Answers are asked before the timers run, as they are when a timer is late.
            self.service.wait_until(now);
            self.check_answers(now)?;
            for &(_, place) in deliveries.iter().filter(|(heard, _)| *heard == now) {
                self.hear(now, place, !seen.insert(place))?;
                self.check_answers(now)?;
            }
            self.annul_what_is_due(now)?;
            match random.u8(0..60) {
                kind @ 0..2 => {
                    self.log.push(format!("{} restart", show(stamp(now))));
                    self.service.restart(kind == 0)?;
                }
                2..10 => self.service.tick(),
                _ => {}
            }
        }

        let later = instants.last().unwrap() + random.u64(0..6 * DAY);
        self.service.wait_until(later);
        self.service.tick();
        let told = self.log.len();
        for place in 0..self.history.messages.len() {
            self.hear(later, place, true)?;
            self.log.truncate(told);
        }
        self.check_answers(later)
    }

    /// Every instant at which an answer may change, and the one before it.
    fn instants(&self, deliveries: &[(Time, usize)]) -> BTreeSet<Time> {
        let ends = self.history.messages.iter().filter_map(|message| message.says.end());
        let pauses = self.history.halts.iter().filter(|halt| halt.reason == Reason::LuldPause);
        let lapses = pauses.map(|pause| pause.start - pause.start % DAY + 16 * HOUR + 5 * MINUTE);
        let true_ends = self.history.halts.iter().filter_map(|halt| halt.end());
        let mut instants: BTreeSet<Time> =
            ends.chain(lapses).chain(true_ends).flat_map(|at| [at - 1, at]).collect();
        instants.extend(self.history.halts.iter().filter_map(|halt| halt.annulled));
        instants.extend(deliveries.iter().map(|(heard, _)| *heard));
        instants
    }

    fn hear(&mut self, now: Time, place: usize, is_repeat: bool) -> Result<(), String> {
        let message = self.history.messages[place];
        let symbol = self.history.halts[message.halt].symbol;
        let again = if is_repeat { " (again)" } else { "" };
        self.log.push(format!("{} {symbol} {}{again}", show(stamp(now)), describe(&message)));
        // What a timer changes is not the message's doing.
        self.service.tick();
        let decision = self.service.hear(symbol, &message)?;
        if is_repeat {
            // Trades are counted, and have no outcome of their own.
            return check_repeat(&decision, !matches!(message.says, Says::Trade { .. }));
        }
        self.model.heard.push((now, message));
        Ok(())
    }

    /// An annulment voids what its record showed, so the operator waits for one that is this halt, with its
    /// new reason, and no other.
    fn annul_what_is_due(&mut self, now: Time) -> Result<(), String> {
        for (place, halt) in self.history.halts.iter().enumerate() {
            if halt.annulled.is_none_or(|due| now < due) || self.model.annulled.contains(&place) {
                continue;
            }
            let is_later =
                |word: &Message| word.halt > place && self.history.halts[word.halt].symbol == halt.symbol;
            let is_mixed = self.model.heard.iter().any(|(_, word)| is_later(word))
                && !self.model.has_heard_the_end_of(place);
            if is_mixed || !self.model.has_heard_the_start_of(place) {
                continue;
            }
            let Some(id) = self.record_of(place).map(|record| record.id) else { continue };
            self.log.push(format!("{} {} annul {}", show(stamp(now)), halt.symbol, show(stamp(halt.start))));
            self.service.annul(id)?;
            self.model.annulled.push(place);
            check_repeat(&self.service.annul(id)?, true)?;
            self.check_answers(now)?;
        }
        Ok(())
    }

    fn check_answers(&self, now: Time) -> Result<(), String> {
        for symbol in SYMBOLS {
            if self.service.is_halted(symbol) {
                if self.model.is_all_over(symbol, now) {
                    return Err(format!("{symbol} is still halted at {}", show(stamp(now))));
                }
            } else if let Some(stop) = self.model.uncovered(symbol, now) {
                return Err(format!("{symbol} trades at {} despite {}", show(stamp(now)), describe(&stop)));
            }
        }
        Ok(())
    }

    fn record_of(&self, place: usize) -> Option<&Halt> {
        let halt = &self.history.halts[place];
        let second = stamp(to_the_second(halt.start))..stamp(to_the_second(halt.start) + SECOND);
        self.service
            .halts()
            .find(|record| record.symbol == halt.symbol.parse().ok() && second.contains(&record.started_at))
    }

    fn check_against_the_truth(&self) -> Result<(), String> {
        for (place, halt) in self.history.halts.iter().enumerate() {
            let wrong = |what| Err(format!("{what}: {} from {}", halt.symbol, show(stamp(halt.start))));
            let Some(record) = self.record_of(place) else { return wrong("no record") };
            let told = || {
                self.history.messages.iter().filter(|message| message.halt == place && message.bears_on(halt))
            };
            let announced = told().filter(|message| message.source != TRADES);
            let last_end = announced
                .filter_map(|message| message.says.end())
                .filter(|end| Some(*end) <= halt.end())
                .max();
            let sources: BTreeSet<&str> = told().map(|message| message.source).collect();
            if record.annulment.is_some() != halt.annulled.is_some() {
                return wrong("wrong annulment");
            }
            if halt.annulled.is_none() && record.ends_at != last_end.map(stamp) {
                return wrong("wrong end");
            }
            if record.reason != halt.reason
                && (record.reason != Reason::NewsReleased || halt.released.is_none())
            {
                return wrong("wrong reason");
            }
            let shown = sources_of(record);
            let has_its_sources = match halt.annulled {
                None => shown.iter().eq(&sources),
                Some(_) => told()
                    .all(|word| word.says.start().is_none() || shown.iter().any(|name| name == word.source)),
            };
            if !has_its_sources {
                return wrong("wrong sources");
            }
        }
        if self.service.halts().count() != self.history.halts.len() {
            return Err("a halt that never was".to_owned());
        }
        Ok(())
    }

    /// An annulment ends a halt when it is made, which differs from one order to the next, and so do the
    /// resumptions that still find it.
    fn facts(&self) -> Vec<String> {
        let line = |halt: &Halt| {
            let end = match halt.annulment {
                Some(_) => "annulled".to_owned(),
                None => {
                    format!("to {}, by {:?}", halt.ends_at.map(show).unwrap_or_default(), sources_of(halt))
                }
            };
            format!("{} {} {} {end}", halt.symbol.unwrap(), halt.reason, show(halt.started_at))
        };
        let mut facts: Vec<String> = self.service.halts().map(line).collect();
        facts.sort();
        facts
    }

    fn account(&self) -> String {
        format!("heard:\n  {}\nhalts:\n  {}", self.log.join("\n  "), self.facts().join("\n  "))
    }
}

fn check_repeat(decision: &Decision, has_outcome: bool) -> Result<(), String> {
    if decision.entries.iter().any(|entry| entry.event.halt().is_some()) {
        return Err("a repeat changed a halt".to_owned());
    }
    if has_outcome && decision.outcome != Outcome::Duplicate {
        return Err(format!("a repeat was {}", decision.outcome));
    }
    Ok(())
}

fn sources_of(halt: &Halt) -> Vec<String> {
    let mut sources: Vec<String> = halt.sources.iter().map(ToString::to_string).collect();
    sources.sort();
    sources
}

/// `06-13T10:00:00.5`, in New York.
fn show(at: Timestamp) -> String {
    format!("{}T{}", &at.date().to_string()[5..], at.wall_time())
}

fn describe(message: &Message) -> String {
    let time = |at| show(stamp(at));
    let says = match message.says {
        Says::Stop { at, reason } => format!("stop {reason} {}", time(at)),
        Says::Resume { at } => format!("resume {}", time(at)),
        Says::Trade { at } => format!("reopening {}", time(at)),
        Says::Row { start, reason, end } => {
            format!("row {reason} {} to {}", time(start), end.map_or("-".to_owned(), time))
        }
    };
    let number = if message.sequence > 0 { format!(" #{}", message.sequence) } else { String::new() };
    format!("{}{number} {says} (halt {})", message.source, message.halt)
}
