//! What really happens in the simulated market, and when. It is made before the run, from the seed alone.

pub mod auctions;
mod reopenings;

use std::time::Duration;

use fastrand::Rng;

use crate::engine::{ImbalanceSide, LimitSide, Phase};
use crate::market::{Calendar, Date, Hours, Level, Price, Reason, Symbol, Timestamp, WallTime};
use crate::simulator::feeds::{BREAKER_LASTS, symbol};
use auctions::{Cents, Kind, TrueAuction, TrueCollars};

/// The securities that have true halts. The fourth has only those that a feed declares in error.
const HALTED: usize = 3;
pub const MISREPORTED: usize = 3;
/// Each run of five trading days has a weekend. Four have an early close, and one a change of the clocks.
/// In the last two, Nasdaq has collars after news halts.
const FIRST_DAYS: [Date; 7] = [
    Date::constant(2024, 6, 12),
    Date::constant(2024, 7, 1),
    Date::constant(2024, 10, 30),
    Date::constant(2024, 11, 26),
    Date::constant(2024, 12, 20),
    Date::constant(2025, 9, 10),
    Date::constant(2025, 11, 25),
];
pub const DAYS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primary {
    Nyse,
    Arca,
    Nasdaq,
}

impl Primary {
    pub fn of(symbol: Symbol) -> Self {
        match symbol.as_str() {
            "AAA" => Self::Nyse,
            "CCC" => Self::Arca,
            _ => Self::Nasdaq,
        }
    }

    /// Whether its pauses have collars, and a second chance after ten minutes (O2, O4).
    fn has_a_grid(self) -> bool {
        self != Self::Nyse
    }
}

pub struct TrueHalt {
    pub symbol: Symbol,
    pub reason: Reason,
    pub start: Timestamp,
    pub end: Timestamp,
    /// When the primary announced each end, and that end. The list shows the latest.
    pub schedule: Vec<(Timestamp, Timestamp)>,
    /// The same for the start of each quotation-only period.
    pub quotes: Vec<(Timestamp, Timestamp)>,
    /// When a new halt called off the first such period, and withdrew the times announced until then.
    pub halted_again_at: Option<Timestamp>,
}

impl TrueHalt {
    fn new(symbol: Symbol, reason: Reason, start: Timestamp, end: Timestamp) -> Self {
        Self { symbol, reason, start, end, schedule: Vec::new(), quotes: Vec::new(), halted_again_at: None }
    }
}

pub struct TrueBreaker {
    pub level: Level,
    pub start: Timestamp,
    pub end: Timestamp,
}

/// What the market does at some instant.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// The feeds start this trading day, whose prior close is this.
    StartOfDay(Date, Price),
    /// Nothing happens, and the readers look.
    Look,
    Open,
    Index(Price),
    Close(Date, Price),
    EndOfDay,
    /// The processors send test messages on their production lines.
    TestTraffic,
    LimitState(Symbol, Option<LimitSide>),
    /// The position of a true halt in `Truth::halts`.
    Halt(usize),
    NewsReleased(usize),
    QuotationOnly(Symbol, Reason),
    Collars(Symbol, TrueCollars),
    Indication(Symbol, (Cents, ImbalanceSide)),
    Resume(usize),
    Breach(Level),
    /// Reopens a security after a circuit breaker halt, unless it has a halt of its own.
    Reopen(Symbol),
    /// One feed declares a halt that never was, and sends it again later.
    FalseHalt(Timestamp),
    /// A sender gives a resumption with a wrong date.
    Mistype(Symbol),
    /// Every node is down until then.
    Outage(Timestamp),
    /// One stream loses its next message on every node.
    LoseNext,
}

pub struct Truth {
    pub halts: Vec<TrueHalt>,
    pub breakers: Vec<TrueBreaker>,
    /// One for each halt, and one for each security in each circuit breaker halt.
    pub auctions: Vec<TrueAuction>,
    pub false_starts: Vec<Timestamp>,
    /// In order of time.
    pub steps: Vec<(Timestamp, Step)>,
    pub days: Vec<Date>,
    /// The last day ends early, in calm, so that every source has delivered everything.
    pub calm_from: Timestamp,
}

impl Truth {
    pub fn new(random: &mut Rng) -> Self {
        let calendar = Calendar::default();
        let first = FIRST_DAYS[random.usize(..FIRST_DAYS.len())];
        let days: Vec<Date> =
            std::iter::successors(Some(first), |date| Some(calendar.next_trading_day(*date)))
                .take(DAYS)
                .collect();
        let truth = Self {
            halts: Vec::new(),
            breakers: Vec::new(),
            auctions: Vec::new(),
            false_starts: Vec::new(),
            steps: Vec::new(),
            days: days.clone(),
            calm_from: first.start(),
        };
        let (starts_at_night, close) = (random.u8(..3) == 0, "4000".parse().unwrap());
        let mut author = Author { truth, random, calendar, close, starts_at_night };
        for (position, date) in days.into_iter().enumerate() {
            author.day(date, position + 1 == DAYS);
        }
        author.truth.steps.sort_by_key(|(at, _)| *at);
        author.truth
    }

    /// Since when the security has been halted without a break, if it is at `at`.
    pub fn halted_since(&self, symbol: Symbol, at: Timestamp) -> Option<Timestamp> {
        self.spans(symbol).filter(|(start, end)| (*start..*end).contains(&at)).map(|(start, _)| start).min()
    }

    /// The start and the end of each halt that applies to the security, with any wait for its primary.
    pub fn spans(&self, symbol: Symbol) -> impl Iterator<Item = (Timestamp, Timestamp)> {
        let own =
            self.halts.iter().filter(move |halt| halt.symbol == symbol).map(|halt| (halt.start, halt.end));
        let with_the_market = self.auctions_of(symbol).filter(|auction| auction.kind == Kind::CircuitBreaker);
        own.chain(with_the_market.map(|auction| (auction.start(), auction.end)))
    }

    fn auctions_of(&self, symbol: Symbol) -> impl Iterator<Item = &TrueAuction> {
        self.auctions.iter().filter(move |auction| auction.symbol == symbol)
    }

    /// The reopening that the security waits for. A news halt keeps it out of the market's (A14).
    pub fn auction_of(&self, symbol: Symbol, at: Timestamp) -> Option<&TrueAuction> {
        let in_force =
            self.auctions_of(symbol).filter(|auction| (auction.start()..auction.end).contains(&at));
        in_force.max_by_key(|auction| {
            (
                auction.stages_within(at, at).any(|stage| stage.phase == Phase::Halted),
                auction.kind == Kind::News,
            )
        })
    }

    /// The price of its trades. Each halt adds 20 cents, so that no two halts have the same collars.
    pub fn price(&self, symbol: Symbol, at: Timestamp) -> Cents {
        10_000 + 20 * self.auctions_of(symbol).filter(|auction| auction.start() <= at).count() as i64
    }

    pub fn halt_of(&self, symbol: Symbol, at: Timestamp) -> Option<&TrueHalt> {
        self.halts.iter().find(|halt| halt.symbol == symbol && (halt.start..halt.end).contains(&at))
    }
}

struct Author<'a> {
    truth: Truth,
    random: &'a mut Rng,
    calendar: Calendar,
    close: Price,
    /// The processors start their day at 21:00 on its eve.
    starts_at_night: bool,
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

fn minutes(count: u64) -> Duration {
    Duration::from_mins(count)
}

/// `close` less so many tenths of a percent.
pub fn after_fall(close: Price, tenths: i64) -> Price {
    Price::from_millionths((close.millionths() / 1_000 * (1_000 - tenths) + 5_000) / 10_000 * 10_000).unwrap()
}

impl Author<'_> {
    fn step(&mut self, at: Timestamp, step: Step) {
        self.truth.steps.push((at, step));
    }

    fn one_in(&mut self, chances: u8) -> bool {
        self.random.u8(..chances) == 0
    }

    /// Up to so many seconds after `at`, which is on a whole second. One time in three is on a whole second too.
    fn soon_after(&mut self, at: Timestamp, within: u64) -> Timestamp {
        let fraction = if self.one_in(3) { 0 } else { self.random.u64(1..1_000) };
        at + seconds(self.random.u64(..within)) + Duration::from_millis(fraction)
    }

    /// The securities with no halt from a minute before `at` on.
    fn free_from(&mut self, at: Timestamp) -> Vec<Symbol> {
        let is_free = |symbol: &Symbol| {
            self.truth.halts.iter().all(|halt| halt.symbol != *symbol || halt.end + minutes(1) < at)
        };
        let mut free: Vec<Symbol> = (0..HALTED).map(symbol).filter(is_free).collect();
        self.random.shuffle(&mut free);
        free
    }

    fn halt(&mut self, symbol: Symbol, reason: Reason, start: Timestamp, end: Timestamp) -> usize {
        let position = self.truth.halts.len();
        self.truth.halts.push(TrueHalt::new(symbol, reason, start, end));
        self.step(start, Step::Halt(position));
        self.step(end, Step::Resume(position));
        position
    }

    fn day(&mut self, date: Date, is_last: bool) {
        let hours = self.calendar.hours(date).unwrap();
        self.night(date, &hours);
        self.step(hours.opens_at, Step::Open);
        if is_last {
            self.truth.calm_from = hours.opens_at - minutes(1);
            return (1..=3).for_each(|count| self.step(hours.opens_at + minutes(5 * count), Step::Look));
        }
        let (mut at, mut close) = (hours.opens_at + minutes(self.random.u64(5..30)), self.close);
        for _ in 0..self.random.u8(1..=2) {
            self.single_stock_halts(at);
            at = at + minutes(self.random.u64(23..30));
        }
        if self.one_in(3) {
            close = self.crash(at, &hours);
        }
        if self.truth.halted_since(symbol(MISREPORTED), hours.closes_at).is_none() {
            self.late_pause(&hours);
        }
        self.close = close;
        let next = self.calendar.next_trading_day(date);
        self.step(hours.closes_at, Step::Close(next, close));
        self.evening(&hours, next);
    }

    fn night(&mut self, date: Date, hours: &Hours) {
        let eve = date.plus_days(-1);
        if !self.starts_at_night || date == self.truth.days[0] {
            self.step(date.at(WallTime::constant(3, 55)), Step::StartOfDay(date, self.close));
            return;
        }
        let start = eve.at(WallTime::constant(21, 0));
        self.step(start, Step::StartOfDay(date, self.close));
        if let Some(&symbol) = self.free_from(start).first() {
            let (start, end) =
                (self.soon_after(start + minutes(60), 5), self.soon_after(hours.opens_at + seconds(5), 5));
            self.halt_for_news(symbol, start, end);
            self.step(hours.opens_at - minutes(60), Step::Look);
        }
    }

    /// Up to three securities, whose halts begin and end at about the same times.
    fn single_stock_halts(&mut self, at: Timestamp) {
        let count = self.random.usize(1..=HALTED);
        for symbol in self.free_from(at).into_iter().take(count) {
            match self.random.u8(..8) {
                0..3 => self.pause(symbol, at),
                3..6 => self.news_halt(symbol, at),
                6 => {
                    let start = at + seconds(self.random.u64(..8));
                    self.step(start + Duration::from_millis(700), Step::LoseNext);
                    self.halt_for_news(symbol, start, start + Duration::from_millis(800));
                    self.step(at + minutes(5), Step::Look);
                }
                _ => {
                    let limited = self.soon_after(at, 4);
                    self.step(limited, Step::LimitState(symbol, Some(LimitSide::Down)));
                    self.step(limited + seconds(3), Step::LoseNext);
                    self.step(limited + seconds(3), Step::LimitState(symbol, None));
                    self.step(limited + seconds(16), Step::Look);
                    self.step(at + minutes(5), Step::Look);
                }
            }
        }
        if self.one_in(4) {
            let start = self.soon_after(at, 4);
            self.truth.false_starts.push(start);
            for sent_at in [start, at + minutes(5)] {
                self.step(sent_at, Step::FalseHalt(start));
            }
        }
        if self.one_in(8) {
            let (from, lasts) = (at + seconds(self.random.u64(..20)), self.random.u64(10..400));
            self.step(from, Step::Outage(from + seconds(lasts)));
        }
    }

    /// The index falls through one level after another, and gives the day's close.
    fn crash(&mut self, mut at: Timestamp, hours: &Hours) -> Price {
        let (mut fall, deepest) = (0, [1, 1, 2, 3][self.random.usize(..4)]);
        for (level, depth) in Level::ALL.into_iter().zip([73, 133, 203]).take(deepest) {
            let paused =
                self.free_from(at).first().copied().filter(|_| level != Level::THREE && self.one_in(3));
            let paused_at = self.soon_after(at, 2);
            while fall < depth {
                (fall, at) = ((fall + 18).min(depth), at + seconds(1));
                // A step that would pass the level goes to the depth, so the last value is the first at the level.
                fall = if fall + 4 > depth { depth } else { fall };
                self.step(at, Step::Index(after_fall(self.close, fall)));
            }
            let start = at + Duration::from_millis(101);
            let end = if level == Level::THREE {
                self.calendar.next_hours(at.date()).starts_at
            } else {
                start + BREAKER_LASTS
            };
            self.truth.breakers.push(TrueBreaker { level, start, end });
            self.step(start, Step::Breach(level));
            if level == Level::THREE {
                for symbol in (0..=MISREPORTED).map(symbol) {
                    self.reopen_with_the_market(symbol, level, (start, end), end);
                    self.step(end, Step::Reopen(symbol));
                }
                return after_fall(self.close, fall);
            }
            if let Some(symbol) = paused {
                self.absorbed_pause(symbol, paused_at, start, end);
            }
            let mut longest_wait = Duration::ZERO;
            for symbol in (0..=MISREPORTED).map(symbol) {
                let wait = match Primary::of(symbol) {
                    _ if self.truth.halt_of(symbol, start).is_some() || !self.one_in(3) => Duration::ZERO,
                    Primary::Nasdaq => minutes(5),
                    Primary::Nyse | Primary::Arca => seconds(self.random.u64(12..40)),
                };
                self.reopen_with_the_market(symbol, level, (start, end), end + wait);
                longest_wait = longest_wait.max(wait);
                // Another feed's clock may be a little behind.
                let sent_at = end + wait + Duration::from_millis(self.random.u64(..2) * 700)
                    - Duration::from_millis(39);
                self.step(sent_at, Step::Reopen(symbol));
            }
            // The index recovers by more than 2%, as it must for a late listener not to see the breach again. It does
            // so once every security has reopened, since such a value is taken to show that none is halted (K6).
            fall -= 35;
            self.step(
                at + BREAKER_LASTS + longest_wait + seconds(1),
                Step::Index(after_fall(self.close, fall)),
            );
            self.step(at + minutes(20), Step::Look);
            at = at + minutes(32);
            if at + minutes(40) > hours.closes_at {
                break;
            }
        }
        after_fall(self.close, fall)
    }

    /// The last ten minutes come before the pause, or before its first, second or third chance.
    fn late_pause(&mut self, hours: &Hours) {
        let at = hours.closes_at - minutes([4, 13, 18, 23][self.random.usize(..4)]);
        if let Some(&symbol) = self.free_from(at).first().filter(|_| self.one_in(3)) {
            self.pause_to_the_close(symbol, at, hours.closes_at);
        }
    }

    /// A halt may last through the night or for days, and the nodes may be down when it ends.
    fn evening(&mut self, hours: &Hours, next: Date) {
        let (at, morning) = (hours.ends_at() - minutes(10), self.calendar.hours(next).unwrap());
        let last_day = *self.truth.days.last().unwrap();
        let resumes_on =
            if self.one_in(4) { self.calendar.next_trading_day(next).min(last_day) } else { next };
        let resumes_at = self.calendar.hours(resumes_on).unwrap().opens_at - minutes(30);
        // If the halt ends that evening while the nodes are down, no list of the next day shows its end.
        let ends_unseen = self.one_in(6);
        if ends_unseen {
            self.step(at + minutes(2), Step::Outage(morning.opens_at - minutes(10)));
        }
        if let Some(&symbol) = self.free_from(at).first().filter(|_| ends_unseen || self.random.bool()) {
            let start = self.soon_after(at, 5);
            if ends_unseen || self.one_in(2) {
                let end = self.soon_after(if ends_unseen { at + minutes(5) } else { resumes_at }, 5);
                self.halt_for_news(symbol, start, end);
            } else {
                self.overnight_halt(symbol, start, resumes_at);
            }
        }
        self.step(hours.ends_at() + minutes(if hours.early_close { 16 } else { 5 }), Step::EndOfDay);
        if hours.early_close || self.one_in(3) {
            self.step(hours.ends_at() + minutes(30), Step::TestTraffic);
        }
        if self.one_in(3) {
            let is_long = self.one_in(5) && resumes_on != next;
            let back_at = if is_long { resumes_at + minutes(20) } else { morning.opens_at - minutes(10) };
            self.step(hours.ends_at() + minutes(31), Step::Outage(back_at));
            self.step(back_at + seconds(5), Step::Look);
        }
    }
}
