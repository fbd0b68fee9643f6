//! Which of a session's numbered messages have come, from either copy of a line.
//!
//! A message is taken as soon as it arrives, even past a hole: a halt waits for nothing, and timestamps decide the order.

use std::ops::Range;
use std::time::Duration;

use tokio::time::Instant;

use crate::market::Timestamp;

/// Past this many holes, the lowest is given up.
const HOLES_MAX: usize = 1_024;
/// How long the other copy has to fill a hole before it is asked for.
const ASK_AFTER: Duration = Duration::from_millis(20);
const ASK_EVERY: Duration = Duration::from_millis(250);
const ASKS_MAX: u32 = 20;
/// A reply is one datagram, so a larger hole would take too long.
const ASKED_MESSAGES_MAX: u64 = 1_000_000;
/// A line that sends only old numbers this often, for this long, has started to count again.
const BEHIND_PACKETS: u32 = 10;
const BEHIND_FOR: Duration = Duration::from_secs(2);

/// The service's time, and the steady clock's.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub now: Timestamp,
    pub steady: Instant,
}

/// The period that has been received with nothing missed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// `None` is from the start of the session.
    pub after: Option<Timestamp>,
    pub through: Timestamp,
}

#[derive(Clone, Debug)]
struct Hole {
    numbers: Range<u64>,
    kind: HoleKind,
    found: Moment,
    /// When the packet before the hole arrived.
    received_before: Timestamp,
    asked_at: Option<Instant>,
    asks: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum HoleKind {
    /// Sent before we listened.
    BeforeJoining,
    /// Lost, and the other copy or a request may yet bring it.
    Awaited,
    /// Awaited for too long. It is still taken if it comes.
    Gap,
    /// A number that may never have been used.
    Doubtful,
}

struct Behind {
    since: Instant,
    packets: u32,
    end: u64,
}

pub struct Sequence {
    next: u64,
    /// In order of number.
    holes: Vec<Hole>,
    behind: Option<Behind>,
    received_at: Timestamp,
    /// When something was last lost for good.
    pub broken_at: Option<Timestamp>,
    /// The number after the last that was lost for good.
    whole_from: u64,
}

impl Sequence {
    /// For a session whose first received packet has the number `first`.
    pub fn join(first: u64, moment: Moment) -> Self {
        let mut sequence = Self {
            next: 1,
            holes: Vec::new(),
            behind: None,
            received_at: moment.now,
            broken_at: None,
            whole_from: 1,
        };
        sequence.skip_to(first, HoleKind::BeforeJoining, moment);
        sequence
    }

    pub fn next(&self) -> u64 {
        self.next
    }

    /// Notes a packet of `numbers` as it was first sent. Call it before [`Self::take`] for each of them.
    pub fn receive(&mut self, numbers: Range<u64>, moment: Moment) {
        if numbers.end >= self.next {
            self.skip_to(numbers.start, HoleKind::Awaited, moment);
            (self.behind, self.received_at) = (None, moment.now);
            return;
        }
        let behind = match self.behind.take().filter(|behind| behind.end <= numbers.end) {
            Some(behind) => Behind { packets: behind.packets + 1, end: numbers.end, ..behind },
            None => Behind { since: moment.steady, packets: 1, end: numbers.end },
        };
        if behind.packets >= BEHIND_PACKETS && moment.steady - behind.since >= BEHIND_FOR {
            *self = Self::join(numbers.start, moment);
        } else {
            self.behind = Some(behind);
        }
    }

    /// True the first time that a number comes.
    pub fn take(&mut self, number: u64) -> bool {
        if number == self.next {
            self.next += 1;
            return true;
        }
        let position = self.holes.partition_point(|hole| hole.numbers.end <= number);
        let Some(hole) = self.holes.get_mut(position).filter(|hole| hole.numbers.contains(&number)) else {
            return false;
        };
        // A request has been answered, so the rest is asked for at once.
        (hole.asked_at, hole.asks) = (None, 0);
        let above = Hole { numbers: number + 1..hole.numbers.end, ..hole.clone() };
        hole.numbers.end = number;
        let parts = [hole.clone(), above].into_iter().filter(|part| !part.numbers.is_empty());
        self.holes.splice(position..=position, parts);
        self.bound_holes();
        true
    }

    /// The next message has `number`, or one more. What lies before it was never sent.
    pub fn reset(&mut self, number: u64, moment: Moment) {
        // One copy lost the reset and has gone on, which looked like a hole.
        let ends_there =
            |hole: &Hole| hole.numbers.start < number && (number..=number + 1).contains(&hole.numbers.end);
        if let Some(position) = self.holes.iter().position(ends_there) {
            let hole = &mut self.holes[position];
            (hole.numbers.start, hole.kind) = (number, HoleKind::Doubtful);
            self.holes.retain(|hole| !hole.numbers.is_empty());
            return;
        }
        if number < self.next {
            while !self.holes.is_empty() {
                self.give_up_lowest();
            }
        }
        (self.next, self.whole_from) = (number, self.whole_from.min(number));
        self.doubt(number, moment);
    }

    /// A control message may have used up `number`.
    pub fn doubt(&mut self, number: u64, moment: Moment) {
        if number == self.next {
            self.skip_to(number + 1, HoleKind::Doubtful, moment);
        }
    }

    /// A received message could not be used, and may have been a halt.
    pub fn note_loss(&mut self, now: Timestamp) {
        (self.broken_at, self.whole_from) = (Some(now), self.next);
    }

    /// Turns the holes that are older than `wait` into gaps, and returns how many.
    pub fn find_gaps(&mut self, wait: Duration, steady: Instant) -> u64 {
        let mut found = 0;
        for hole in &mut self.holes {
            if hole.kind == HoleKind::Awaited && steady - hole.found.steady >= wait {
                hole.kind = HoleKind::Gap;
                found += 1;
            }
        }
        found
    }

    /// When the latest gap that is still open was found, or something was lost for good.
    pub fn gap_at(&self) -> Option<Timestamp> {
        let gaps = self.holes.iter().filter(|hole| hole.kind == HoleKind::Gap);
        gaps.map(|hole| hole.found.now).max().max(self.broken_at)
    }

    pub fn is_whole(&self) -> bool {
        self.broken_at.is_none() && self.holes.iter().all(|hole| hole.kind == HoleKind::Doubtful)
    }

    pub fn span(&self) -> Span {
        let mut span = Span { after: self.broken_at, through: self.received_at };
        for hole in &self.holes {
            match hole.kind {
                HoleKind::BeforeJoining | HoleKind::Gap => span.after = span.after.max(Some(hole.found.now)),
                HoleKind::Awaited => span.through = span.through.min(hole.received_before),
                HoleKind::Doubtful => {}
            }
        }
        span
    }

    /// The numbers of the messages in [`Self::span`].
    pub fn whole_run(&self) -> Range<u64> {
        let mut run = self.whole_from..self.next;
        for hole in &self.holes {
            match hole.kind {
                HoleKind::BeforeJoining | HoleKind::Gap => run.start = run.start.max(hole.numbers.end),
                HoleKind::Awaited => run.end = run.end.min(hole.numbers.start),
                HoleKind::Doubtful => {}
            }
        }
        run
    }

    /// The numbers to ask for now, if any.
    pub fn ask(&mut self, steady: Instant) -> Option<Range<u64>> {
        let hole = self.holes.iter_mut().find(|hole| {
            hole.kind != HoleKind::Doubtful
                && hole.numbers.end - hole.numbers.start <= ASKED_MESSAGES_MAX
                && hole.asks < ASKS_MAX
                && steady - hole.found.steady >= ASK_AFTER
                && hole.asked_at.is_none_or(|asked_at| steady - asked_at >= ASK_EVERY)
        })?;
        (hole.asked_at, hole.asks) = (Some(steady), hole.asks + 1);
        Some(hole.numbers.clone())
    }

    fn skip_to(&mut self, number: u64, kind: HoleKind, found: Moment) {
        if number > self.next {
            let (numbers, received_before) = (self.next..number, self.received_at);
            self.holes.push(Hole { numbers, kind, found, received_before, asked_at: None, asks: 0 });
            self.next = number;
            self.bound_holes();
        }
    }

    fn bound_holes(&mut self) {
        if self.holes.len() > HOLES_MAX {
            self.give_up_lowest();
        }
    }

    fn give_up_lowest(&mut self) {
        let hole = self.holes.remove(0);
        if hole.kind != HoleKind::Doubtful {
            self.broken_at = self.broken_at.max(Some(hole.found.now));
            self.whole_from = self.whole_from.max(hole.numbers.end);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Line(Sequence, Moment);

    impl Line {
        fn from(first: u64) -> Self {
            let start = Moment { now: "2026-04-07T14:00:00Z".parse().unwrap(), steady: Instant::now() };
            Self(Sequence::join(first, start), start)
        }

        fn at(&self, millis: u64) -> Moment {
            let later = Duration::from_millis(millis);
            Moment { now: self.1.now + later, steady: self.1.steady + later }
        }

        fn send(&mut self, numbers: Range<u64>, millis: u64) -> Vec<u64> {
            self.0.receive(numbers.clone(), self.at(millis));
            numbers.filter(|number| self.0.take(*number)).collect()
        }
    }

    #[test]
    fn two_lossy_copies_give_each_message_once_and_a_gap_only_where_both_lost_it() {
        for seed in 0..300 {
            let (mut random, mut line) = (fastrand::Rng::with_seed(seed), Line::from(1));
            let (mut arrivals, mut expected) = (Vec::new(), Vec::new());
            for packet in 0..100 {
                let numbers = 1 + 3 * packet..4 + 3 * packet;
                let copies: Vec<u64> = [0, 25].into_iter().filter(|_| random.u8(0..100) >= 5).collect();
                expected.extend(numbers.clone().filter(|_| !copies.is_empty()));
                arrivals.extend(copies.iter().map(|lag| (10 * packet + lag, numbers.clone())));
            }
            arrivals.push((1_100, 301..301));
            arrivals.sort_by_key(|(millis, _)| *millis);
            let mut taken: Vec<u64> =
                arrivals.into_iter().flat_map(|(millis, numbers)| line.send(numbers, millis)).collect();
            taken.sort_unstable();
            assert_eq!(taken, expected, "seed {seed}");
            let gaps = line.0.find_gaps(Duration::from_millis(200), line.at(2_000).steady);
            assert_eq!(
                (gaps > 0, line.0.span().after.is_some()),
                (expected.len() < 300, expected.len() < 300)
            );
        }
    }

    #[test]
    fn the_span_ends_at_a_hole_and_a_late_fill_restores_it() {
        let mut line = Line::from(1);
        line.send(1..3, 10);
        line.send(5..6, 20);
        assert_eq!(line.0.span(), Span { after: None, through: line.at(10).now });
        assert_eq!(line.0.whole_run(), 1..3);
        assert_eq!(
            [30, 40, 50, 290].map(|millis| line.0.ask(line.at(millis).steady)),
            [None, Some(3..5), None, Some(3..5)]
        );
        assert_eq!(line.0.find_gaps(Duration::from_millis(200), line.at(220).steady), 1);
        assert_eq!(line.0.span(), Span { after: Some(line.at(20).now), through: line.at(20).now });
        assert_eq!(line.0.whole_run(), 5..6);
        assert_eq!(line.send(2..6, 300), [3, 4]);
        assert_eq!(line.0.span().after, None);
    }

    #[test]
    fn a_reset_is_no_gap_whichever_number_follows_it() {
        for (reset, following) in [(1_000, 1_000), (1_000, 1_001), (1, 1), (1, 2)] {
            let mut line = Line::from(1);
            line.send(1..50, 0);
            line.0.reset(reset, line.at(1));
            assert_eq!(line.send(following..following + 1, 2), [following]);
            assert!(line.0.is_whole());
        }
    }

    #[test]
    fn a_reset_that_one_copy_lost_is_no_gap_and_repeats_nothing() {
        for following in [1_000, 1_001] {
            let mut line = Line::from(1);
            line.send(1..50, 0);
            assert_eq!(line.send(following..following + 1, 1), [following]);
            line.0.reset(1_000, line.at(2));
            assert_eq!(line.send(following..following + 2, 3), [following + 1]);
            assert!(line.0.is_whole());
        }
    }

    #[test]
    fn a_wild_number_costs_no_message_and_a_count_that_starts_again_unannounced_is_followed() {
        let mut line = Line::from(1);
        line.send(1 << 40..(1 << 40) + 1, 0);
        assert!((1..40).all(|number| line.send(number..number + 1, 100 * number) == [number]));
        assert_eq!(line.0.next(), 40);

        let mut line = Line::from(1);
        line.send(1..40, 0);
        let taken: Vec<u64> =
            (1..30).flat_map(|number| line.send(number..number + 1, 4_000 + 100 * number)).collect();
        assert_eq!(taken, (21..30).collect::<Vec<_>>());
        assert_eq!(line.0.span().after, Some(line.at(6_100).now));
    }
}
