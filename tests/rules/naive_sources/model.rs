//! What rules H1 to H13 demand, given what has been heard. It knows which halt each message is about.

use crate::market::Reason;

use super::history::{DAY, FEED, HOUR, History, MINUTE, Message, SECOND, Says, TRADES, Time, to_the_second};

/// An end that is no further ahead than this may be of the present, by its source's clock.
const CLOCK_SKEW: Time = 2 * SECOND;

pub struct Model<'a> {
    history: &'a History,
    /// Each message, and when it was first heard.
    pub heard: Vec<(Time, Message)>,
    /// The places of the annulled halts.
    pub annulled: Vec<usize>,
}

impl<'a> Model<'a> {
    pub fn new(history: &'a History) -> Self {
        Self { history, heard: Vec::new(), annulled: Vec::new() }
    }

    /// What has been heard of a security, less what its source has since revised (H3).
    fn words(&self, symbol: &str) -> Vec<(Time, Message)> {
        let is_revised = |old: &Message| {
            self.heard.iter().any(|(_, new)| new.has_the_subject_of(old) && new.sent > old.sent)
        };
        let stands = |word: &Message| {
            let halt = &self.history.halts[word.halt];
            halt.symbol == symbol && word.bears_on(halt) && !is_revised(word)
        };
        self.heard.iter().filter(|(_, word)| stands(word)).copied().collect()
    }

    /// A stop or a row that nothing covers at `now`.
    pub fn uncovered(&self, symbol: &str, now: Time) -> Option<Message> {
        let words = self.words(symbol);
        let binds = |stop: &Message| {
            let own = || words.iter().filter(|(_, word)| word.halt == stop.halt);
            // A resumption moves no end that another source gave and that had passed when it came (H12).
            let is_too_late = |heard: Time, word: &Message| {
                let mut others = own().filter(|(at, other)| *at <= heard && other.source != word.source);
                word.says.start().is_none()
                    && others.any(|(_, other)| other.says.end().is_some_and(|end| end < to_the_second(heard)))
            };
            let own_ends = || {
                own()
                    .filter(|(heard, word)| !is_too_late(*heard, word))
                    .filter_map(|(_, word)| word.says.end())
            };
            let has_passed = |word: &Message| word.says.end().is_some_and(|end| end <= now);
            if own_ends().any(|end| end > now) {
                // The later end wins (H3), unless a later halt has been reopened (H7).
                return !words.iter().any(|(_, word)| word.halt > stop.halt && has_passed(word));
            }
            let halt = &self.history.halts[stop.halt];
            let trades = self
                .heard
                .iter()
                .filter(|(_, word)| word.source == TRADES && self.history.halts[word.halt].symbol == symbol);
            let mut ends =
                words.iter().chain(trades).filter(|(_, word)| has_passed(word) && word.bears_on(halt));
            let is_covered = ends.any(|(heard, word)| covers(word, *heard, stop));
            !is_covered && !has_lapsed(stop, &words, now)
        };
        let mut stops = words.iter().map(|(_, word)| *word).filter(|word| word.says.start().is_some());
        stops.find(|stop| !self.is_voided(stop) && binds(stop))
    }

    /// Until its end is heard, an annulled halt takes with it a stop of its first minute.
    fn is_voided(&self, stop: &Message) -> bool {
        self.annulled.iter().any(|&place| {
            let (annulled, halt) = (&self.history.halts[place], &self.history.halts[stop.halt]);
            let is_alike = annulled.symbol == halt.symbol
                && (annulled.reason == Reason::LuldPause) == (halt.reason == Reason::LuldPause);
            let is_close = halt.start.abs_diff(annulled.start) <= MINUTE;
            place == stop.halt || (is_alike && is_close && !self.has_heard_the_end_of(place.min(stop.halt)))
        })
    }

    /// Whether its start has been heard, and both of the feed's stops if it tells of a new reason.
    pub fn has_heard_the_start_of(&self, place: usize) -> bool {
        let halt = &self.history.halts[place];
        let heard = || self.heard.iter().map(|(_, word)| word).filter(|word| word.halt == place);
        let is_release =
            |word: &Message| matches!(word.says, Says::Stop { reason: Reason::NewsReleased, .. });
        let is_told = self.history.messages.iter().any(|word| word.halt == place && is_release(word));
        heard().any(|word| word.says.start().map(to_the_second) == Some(to_the_second(halt.start)))
            && (!is_told || heard().filter(|word| matches!(word.says, Says::Stop { .. })).count() == 2)
    }

    /// Whether its true end has been heard, and every other end of it has been corrected.
    pub fn has_heard_the_end_of(&self, place: usize) -> bool {
        let halt = &self.history.halts[place];
        let words = self.words(halt.symbol);
        let ends =
            words.iter().filter(|(_, word)| word.halt == place).filter_map(|(_, word)| word.says.end());
        let own = || words.iter().map(|(_, word)| word).filter(|word| word.halt == place);
        // The feed's stop outlasts a list's end, until an edition from a minute after that (H11).
        let ends_a_stop = |word: &Message| match word.says {
            Says::Row { end, .. } => end.is_some_and(|end| end + MINUTE <= word.sent),
            says => says.end().is_some() && says.end() == halt.end(),
        };
        ends.max().is_some_and(|last| halt.end().is_some_and(|end| last == end || last == to_the_second(end)))
            && (own().any(ends_a_stop) || !own().any(|word| matches!(word.says, Says::Stop { .. })))
    }

    /// Whether every halt that has been heard of is known to be over.
    pub fn is_all_over(&self, symbol: &str, now: Time) -> bool {
        self.uncovered(symbol, now).is_none()
            && self.words(symbol).iter().all(|(_, word)| match self.history.halts[word.halt].end() {
                Some(end) => end <= now && self.has_heard_the_end_of(word.halt),
                None => self.annulled.contains(&word.halt),
            })
    }
}

/// H2, for an end that was first heard at `heard`.
fn covers(word: &Message, heard: Time, stop: &Message) -> bool {
    let (end, start) = (word.says.end().unwrap(), stop.says.start().unwrap());
    let is_numbered = word.source == stop.source && word.sequence > 0;
    let is_an_earlier_row = matches!(
        (word.says, stop.says),
        (Says::Row { start: earlier, .. }, Says::Row { .. }) if earlier < start
    );
    let was_sent_first = if is_numbered { word.sequence < stop.sequence } else { heard < start };
    let was_foretold = heard + CLOCK_SKEW < end && was_sent_first;
    let may_be_before = start == to_the_second(end) && matches!(stop.says, Says::Row { .. });
    start <= end && !is_an_earlier_row && !was_foretold && !may_be_before
}

/// A declared pause with no end lapses at 16:05 (L19).
fn has_lapsed(stop: &Message, words: &[(Time, Message)], now: Time) -> bool {
    words.iter().any(|(_, word)| match word.says {
        Says::Stop { at, reason: Reason::LuldPause } if word.source == FEED && word.halt == stop.halt => {
            now >= at - at % DAY + 16 * HOUR + 5 * MINUTE
        }
        _ => false,
    })
}
