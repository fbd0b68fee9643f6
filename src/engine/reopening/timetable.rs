//! A reopening's phase, next chance and extensions (O1-O3).

use std::time::Duration;

use super::Phase;
use crate::market::{NO_REOPENING, PAUSE_LASTS, Timestamp};

/// The length of each extension (O4).
pub(super) const EXTENSION: Duration = Duration::from_mins(5);
/// A primary's auction prints within this time of its chance (O2).
pub(super) const MISSED_AFTER: Duration = Duration::from_secs(3);

/// Sources' clocks differ, so a message timestamped up to this long before a halt's start can be of that halt.
pub(super) const EARLY_MAX: Duration = Duration::from_secs(5);

/// What the timetable needs to know of one halt.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Schedule {
    /// When the primary takes quotes, if that is known.
    pub quotes_from: Option<Timestamp>,
    pub first_chance: Option<Timestamp>,
    /// The primary extends by five minutes at a time, and the first extension ends in a second chance.
    pub is_on_a_grid: bool,
    /// The close, if a chance just before it would give way to the closing auction (O3).
    pub closes_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Position {
    pub phase: Phase,
    pub next_at: Option<Timestamp>,
    pub extensions: Option<u32>,
    /// When the security was left to the closing auction.
    pub closing_from: Option<Timestamp>,
}

impl Position {
    pub fn open(phase: Phase, next_at: Option<Timestamp>, extensions: Option<u32>) -> Self {
        Self { phase, next_at, extensions, closing_from: None }
    }

    pub fn closing(next_at: Option<Timestamp>, extensions: Option<u32>, from: Timestamp) -> Self {
        Self { phase: Phase::ClosingAuction, next_at, extensions, closing_from: Some(from) }
    }
}

impl Schedule {
    /// Where the reopening stands. A `published` count of extensions replaces the computed one (O5).
    pub fn at(self, now: Timestamp, published: Option<u32>) -> Position {
        let is_quoting = self.quotes_from.is_some_and(|from| from <= now);
        let phase = if is_quoting { Phase::QuoteOnly } else { Phase::Halted };
        let Some(first) = self.first_chance else {
            // No auction is extended within five minutes of its first quotes.
            let is_early = is_quoting && self.quotes_from.is_some_and(|from| now < from + PAUSE_LASTS);
            return Position::open(phase, None, published.or(is_early.then_some(0)));
        };
        let cut_off = self.closes_at.map(|close| close - NO_REOPENING);
        let missed = missed_chances(first, now, cut_off);
        let next_at = match missed.max(published.unwrap_or(0)) {
            0 => Some(first),
            1 if self.is_on_a_grid => Some(first + EXTENSION),
            _ => None,
        };
        let extensions = published.or((is_quoting && (self.is_on_a_grid || missed == 0)).then_some(missed));
        let Some(cut_off) = cut_off.filter(|cut_off| next_at.unwrap_or(now) >= *cut_off) else {
            return Position::open(phase, next_at, extensions);
        };
        let from = match next_at {
            _ if first >= cut_off => self.quotes_from.unwrap_or(cut_off) - EARLY_MAX,
            Some(_second) => first + MISSED_AFTER,
            None => cut_off,
        };
        Position::closing(self.closes_at.filter(|close| now < *close + MISSED_AFTER), extensions, from)
    }
}

/// How many of the chances, which come five minutes apart until `cut_off`, have been missed.
fn missed_chances(first: Timestamp, now: Timestamp, cut_off: Option<Timestamp>) -> u32 {
    let latest_missed = now - MISSED_AFTER;
    let last = cut_off.map_or(latest_missed, |cut_off| latest_missed.min(cut_off - Duration::from_nanos(1)));
    if last < first {
        return 0;
    }
    u32::try_from(last.since(first).as_secs() / EXTENSION.as_secs() + 1).unwrap_or(u32::MAX)
}
