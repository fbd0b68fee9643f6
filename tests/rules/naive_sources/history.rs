//! A true history of halts, what each source says of it, and when that is heard.

use std::time::Duration;

use crate::market::{Reason, Timestamp};
use fastrand::Rng;

/// Milliseconds since Thursday 13 June 2024 began in New York.
pub type Time = u64;

pub const SECOND: Time = 1_000;
pub const MINUTE: Time = 60 * SECOND;
pub const HOUR: Time = 60 * MINUTE;
pub const DAY: Time = 24 * HOUR;
/// More than clocks may differ by.
const REVISED_BEFORE: Time = 3 * SECOND;
pub const SYMBOLS: [&str; 2] = ["X", "Y"];
pub const FEED: &str = "tape";
pub const TRADES: &str = "trades";
const LISTS: [&str; 2] = ["nasdaq", "nyse"];

pub fn stamp(time: Time) -> Timestamp {
    "2024-06-13T00:00:00-04:00".parse::<Timestamp>().unwrap() + Duration::from_millis(time)
}

pub fn to_the_second(time: Time) -> Time {
    time - time % SECOND
}

/// On a Thursday, Friday, Monday or Tuesday. The Wednesday is a holiday.
fn in_regular_hours(time: Time) -> bool {
    [0, 1, 4, 5].contains(&(time / DAY)) && (9 * HOUR + 30 * MINUTE..16 * HOUR).contains(&(time % DAY))
}

#[derive(Clone, Debug)]
pub struct TrueHalt {
    pub symbol: &'static str,
    pub reason: Reason,
    pub start: Time,
    /// When news pending became news released.
    pub released: Option<Time>,
    /// When each end was announced, and the end. The last is the true one.
    pub ends: Vec<(Time, Time)>,
    /// When an operator sets out to annul it. A halt with no end was declared in error, and always is.
    pub annulled: Option<Time>,
}

impl TrueHalt {
    pub fn end(&self) -> Option<Time> {
        self.ends.last().map(|(_, end)| *end)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Says {
    Stop { at: Time, reason: Reason },
    Resume { at: Time },
    Trade { at: Time },
    Row { start: Time, reason: Reason, end: Option<Time> },
}

impl Says {
    pub fn start(self) -> Option<Time> {
        match self {
            Self::Stop { at: start, .. } | Self::Row { start, .. } => Some(start),
            Self::Resume { .. } | Self::Trade { .. } => None,
        }
    }

    pub fn end(self) -> Option<Time> {
        match self {
            Self::Resume { at } | Self::Trade { at } => Some(at),
            Self::Row { end, .. } => end,
            Self::Stop { .. } => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Message {
    /// The place of the true halt that it is about, which the engine is never told.
    pub halt: usize,
    pub source: &'static str,
    pub sent: Time,
    pub sequence: u64,
    pub says: Says,
}

impl Message {
    /// The primary's auction ends a pause, and no other halt (A14).
    pub fn bears_on(&self, halt: &TrueHalt) -> bool {
        halt.reason == Reason::LuldPause || !matches!(self.says, Says::Trade { .. })
    }

    /// Whether one of the two is a revision of the other.
    pub fn has_the_subject_of(&self, other: &Self) -> bool {
        let is_halt = |message: &Self| matches!(message.says, Says::Stop { .. });
        (self.halt, self.source) == (other.halt, other.source) && !is_halt(self) && !is_halt(other)
    }
}

pub struct History {
    pub halts: Vec<TrueHalt>,
    /// In the order in which they were sent.
    pub messages: Vec<Message>,
}

fn span(random: &mut Rng, bounds: &[Time]) -> Time {
    let place = random.usize(1..bounds.len());
    random.u64(bounds[place - 1]..bounds[place])
}

fn true_halt(random: &mut Rng, symbol: &'static str, start: Time) -> TrueHalt {
    let is_pause = in_regular_hours(start) && random.u8(0..5) < 2;
    let others = [Reason::NewsPending, Reason::NewsPending, Reason::Regulatory];
    let reason = if is_pause { Reason::LuldPause } else { random.choice(others).unwrap() };
    let mut halt = TrueHalt { symbol, reason, start, released: None, ends: Vec::new(), annulled: None };
    if random.u8(0..12) == 0 {
        return TrueHalt { annulled: Some(start + random.u64(SECOND..5 * MINUTE)), ..halt };
    }

    let lengths = [SECOND, SECOND + 1, 2 * SECOND, MINUTE, 10 * MINUTE, 4 * DAY];
    let mut end = start + span(random, &lengths[..if is_pause { 5 } else { 6 }]);
    if end > start + 2 * SECOND && random.u8(0..4) == 0 {
        end = to_the_second(end);
    }
    let revised = match random.u8(0..6) {
        0 if end > start + SECOND => Some(random.u64(start + SECOND..end)),
        1 => Some(end + span(random, &[1, 2 * SECOND, 5 * MINUTE])),
        _ => None,
    };
    let first_due = revised.map_or(end, |revised| revised.min(end));
    let announced = if random.bool() { first_due } else { random.u64(start + 1..first_due) };
    halt.ends.extend(revised.map(|revised| (random.u64(start..announced), revised)));
    halt.ends.push((announced, end));

    // A stop in the very second of a list's end is a new halt, for all that anyone can tell.
    let latest = announced.min(to_the_second(first_due));
    if reason == Reason::NewsPending && start + 1 < latest && random.bool() {
        halt.released = Some(random.u64(start + 1..latest));
        // That stop calls off an earlier end, and a list that gave the same second again would only repeat itself.
        halt.ends.retain(|&(_, at)| at == end || to_the_second(at) != to_the_second(end));
    }
    halt.annulled = (random.u8(0..10) == 0).then(|| start + span(random, &[0, MINUTE, HOUR, 3 * DAY]));
    halt
}

impl History {
    pub fn new(random: &mut Rng) -> Self {
        let mut history = Self { halts: Vec::new(), messages: Vec::new() };
        for symbol in &SYMBOLS[..1 + usize::from(random.u8(0..4) == 0)] {
            let hour = [10 * HOUR, 10 * HOUR, 15 * HOUR + 45 * MINUTE, 19 * HOUR, DAY - 5 * MINUTE];
            let mut start =
                random.u64(0..2) * DAY + random.choice(hour).unwrap() + random.u64(0..10 * MINUTE);
            start = if random.u8(0..4) == 0 { to_the_second(start) } else { start };
            for _ in 0..random.u8(1..=4) {
                let halt = true_halt(random, symbol, start);
                let over = halt.end().unwrap_or_else(|| halt.annulled.unwrap() + MINUTE);
                start = over + span(random, &[1, 300, 2 * SECOND, MINUTE, 20 * MINUTE, DAY]);
                if to_the_second(start) > over && random.u8(0..4) == 0 {
                    start = to_the_second(start);
                }
                history.halts.push(halt);
            }
        }
        let numbered: Vec<&str> = [FEED, LISTS[0]].into_iter().filter(|_| random.u8(0..3) == 0).collect();
        for place in 0..history.halts.len() {
            let lists: Vec<&str> = LISTS.into_iter().filter(|_| random.u8(0..3) > 0).collect();
            history.tell_by_feed(random, place, !lists.is_empty(), numbered.contains(&FEED));
            for list in lists {
                history.tell_by_list(random, place, list);
            }
        }
        history.messages.sort_by_key(|message| message.sent);
        for (message, sequence) in history.messages.iter_mut().zip(1..) {
            message.sequence = if numbered.contains(&message.source) { sequence } else { 0 };
        }
        history
    }

    /// The feed drops anything that a list also tells, except the correction of an end that was too late.
    fn tell_by_feed(&mut self, random: &mut Rng, place: usize, is_listed: bool, is_numbered: bool) {
        let halt = &self.halts[place];
        let next = self.halts.get(place + 1).filter(|next| next.symbol == halt.symbol);
        let mut is_kept = || !is_listed || random.u8(0..3) > 0;
        let mut tell = |source, sent, says| {
            self.messages.push(Message { halt: place, source, sent, sequence: 0, says });
        };
        // With no word of the first reason, the new one would be a stop that an annulment spares.
        if is_kept() || halt.ends.is_empty() || halt.annulled.and(halt.released).is_some() {
            tell(FEED, halt.start, Says::Stop { at: halt.start, reason: halt.reason });
        }
        if let Some(at) = halt.released.filter(|_| is_kept()) {
            tell(FEED, at, Says::Stop { at, reason: Reason::NewsReleased });
        }
        let Some(end) = halt.end() else { return };
        // Until it is resumed, the feed's next halt is part of this one, and so could not be annulled alone.
        let mut owes_correction = next.is_some_and(|next| next.ends.is_empty());
        for &(sent, at) in &halt.ends {
            // Heard late and with no number, a withdrawn end within the next halt is that one's end.
            let is_ambiguous =
                !is_numbered && next.is_some_and(|next| at > end && at >= to_the_second(next.start));
            // Only an end that is announced ahead can be revised (H12).
            let is_final =
                at != end && halt.ends.iter().any(|(sent, _)| sent + REVISED_BEFORE >= at.min(end));
            if !is_ambiguous && !is_final && (owes_correction || is_kept()) {
                tell(FEED, sent, Says::Resume { at });
                owes_correction |= at > end;
            }
        }
        if in_regular_hours(end) && random.u8(0..3) == 0 {
            tell(TRADES, end, Says::Trade { at: end });
        }
    }

    /// A poll may miss any version of a row but the last. Only Nasdaq's list changes the reason.
    fn tell_by_list(&mut self, random: &mut Rng, place: usize, source: &'static str) {
        let halt = &self.halts[place];
        let released = halt.released.filter(|_| source == LISTS[0]);
        let announced = halt.ends.iter().map(|(sent, _)| *sent);
        let mut changes: Vec<Time> = announced.chain([halt.start]).chain(released).collect();
        changes.sort_unstable();
        let mut last = None;
        for &sent in &changes {
            let is_released = released.is_some_and(|at| at <= sent);
            let says = Says::Row {
                start: to_the_second(halt.start),
                reason: if is_released { Reason::NewsReleased } else { halt.reason },
                end: halt.ends.iter().rfind(|(at, _)| *at <= sent).map(|(_, end)| to_the_second(*end)),
            };
            if last != Some(says) && (Some(&sent) == changes.last() || random.u8(0..3) > 0) {
                self.messages.push(Message { halt: place, source, sent, sequence: 0, says });
                last = Some(says);
            }
        }
        // The edition that makes the end actual (H11).
        if let (Some(says), Some(end)) = (last, halt.end()) {
            self.messages.push(Message { halt: place, source, sent: end + MINUTE, sequence: 0, says });
        }
    }

    /// When each message is heard, by its place, resends included. Any message may overtake any other,
    /// except that revisions with no number come in order, since nothing else says which is newer (H3).
    /// So do numbered ones that are heard on different days, since feeds number each day afresh.
    /// A feed's revised end comes before its time, since one that comes after is actual (H12).
    pub fn deliveries(&self, random: &mut Rng) -> Vec<(Time, usize)> {
        let lags = [0, 1, SECOND, MINUTE, 20 * MINUTE, 5 * DAY];
        let slowness =
            [FEED, TRADES, LISTS[0], LISTS[1]].map(|source| (source, random.usize(2..=lags.len())));
        let mut first: Vec<(Time, usize)> = Vec::new();
        for (place, message) in self.messages.iter().enumerate() {
            let (_, slowest) = slowness.iter().find(|(source, _)| *source == message.source).unwrap();
            let mut heard = message.sent + span(random, &lags[..*slowest]);
            let halt = &self.halts[message.halt];
            if message.source == FEED && halt.ends.is_empty() {
                heard = heard.min(halt.annulled.unwrap());
            }
            let is_revised =
                |other: &Message| other.has_the_subject_of(message) && other.says != message.says;
            if message.source == FEED && self.messages.iter().any(is_revised) {
                heard = heard.min(halt.ends.iter().map(|(_, at)| at - REVISED_BEFORE).min().unwrap());
            }
            if message.source == TRADES {
                // A trade counts only on its own day.
                heard = heard.min(message.sent - message.sent % DAY + DAY - 1);
            }
            for (earlier, other) in &first {
                let is_in_order = message.sequence == 0 || heard / DAY != earlier / DAY;
                if is_in_order && message.has_the_subject_of(&self.messages[*other]) {
                    heard = heard.max(*earlier);
                }
            }
            first.push((heard, place));
        }
        let mut all = first.clone();
        for (heard, place) in first {
            if random.u8(0..4) == 0 {
                all.push((heard + span(random, &lags), place));
            }
        }
        all.sort_by_key(|(heard, _)| *heard);
        all
    }
}
