//! A security's reopening: which of its halts decides it, and what is published or computed for that halt.

use std::time::Duration;

use super::collars::Range;
use super::timetable::{EXTENSION, Position, Schedule};
use super::{AuctionFacts, Collars, LimitSide, Phase, Reopening};
use crate::engine::day::Frame;
use crate::engine::{BandsSource, Halt, State};
use crate::market::{Decimal, Level, PAUSE_LASTS, Party, Price, Reason, Symbol, Timestamp};

/// Sources' clocks differ, so a message timestamped up to this long before a halt's start is of that halt.
/// Pauses are at least 15 seconds apart.
const EARLY_MAX: Duration = Duration::from_secs(5);
/// The limit state that led to a pause was recorded at most this long before the pause.
const LIMIT_STATE_WITHIN: Duration = Duration::from_secs(30);

/// The kinds of halt, by how they reopen (O2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Pause,
    /// A halt at Level 1 or 2.
    CircuitBreaker,
    /// Any other halt by the primary that can end in an auction with collars.
    Declared,
    /// Level 3, a new issue, a deletion, and a halt by this exchange or a regulator.
    Unscheduled,
}

impl Kind {
    pub(super) fn of(halt: &Halt) -> Self {
        match (halt.reason.level(), halt.reason) {
            (Some(Level::THREE), _) => Self::Unscheduled,
            (Some(_), _) => Self::CircuitBreaker,
            _ if halt.symbol.is_none() || !halt.is_by(Party::Primary) => Self::Unscheduled,
            (None, reason) if reason.is_pause() => Self::Pause,
            (None, Reason::NewIssue | Reason::Deleted | Reason::MwcbCarryover) => Self::Unscheduled,
            (None, _) => Self::Declared,
        }
    }
}

/// One halt of one security, at one instant.
struct Halted<'a> {
    state: &'a State,
    symbol: Symbol,
    halt: &'a Halt,
    kind: Kind,
    frame: Frame,
    now: Timestamp,
}

impl State {
    /// `None` unless a halt of every venue blocks the security, or the wait for the primary after one.
    pub(crate) fn reopening(&self, symbol: Symbol, now: Timestamp) -> Option<Reopening> {
        self.with_deciding_halt(symbol, now, |halted, position| halted.reopening(position))
    }

    /// The earliest timestamp of a message about the security's present auction.
    pub(super) fn auction_since(&self, symbol: Symbol, now: Timestamp) -> Option<Timestamp> {
        self.with_deciding_halt(symbol, now, |halted, _| halted.since())
    }

    /// All of a security's halts must clear (A14), so the one that is furthest from its end decides.
    fn with_deciding_halt<T>(
        &self,
        symbol: Symbol,
        now: Timestamp,
        read: impl Fn(&Halted<'_>, Position) -> T,
    ) -> Option<T> {
        // A limit state becomes a pause on the instant, which may be before its timer records the pause.
        let unrecorded = self
            .unrecorded_pause_at(symbol, now)
            .map(|since| Halt::open(Some(symbol), Reason::LuldPause, "", Party::Rule, since));
        let halts = self.market.halts.iter().chain(self.halts_of(Some(symbol)));
        let blocking = halts.chain(self.ambiguous_halts(Some(symbol))).filter(|halt| {
            halt.stands() && halt.venue.is_none() && self.restraint(halt, Some(symbol), now).is_some()
        });
        let halted = blocking.chain(&unrecorded).map(|halt| Halted {
            state: self,
            symbol,
            halt,
            kind: Kind::of(halt),
            frame: self.day_at(now).frame,
            now,
        });
        let positions = halted.map(|halted| (halted.position(&halted.published()), halted));
        let (position, deciding) = positions.max_by_key(|(Position { phase, next_at, .. }, halted)| {
            (*phase == Phase::Halted, next_at.is_none(), *next_at, halted.halt.started_at)
        })?;
        Some(read(&deciding, position))
    }

    /// Each security that is in a limit state, takes quotes for an auction or has a time to reopen, with when it
    /// will pause or may reopen. `None` is any moment. They come in no order.
    pub(crate) fn coming_auctions(
        &self,
        now: Timestamp,
    ) -> impl Iterator<Item = (Option<Timestamp>, Symbol)> {
        self.securities.iter().filter_map(move |(&symbol, security)| {
            match self.with_deciding_halt(symbol, now, |_, position| position) {
                Some(Position { phase: Phase::Halted, next_at: None, .. }) => None,
                Some(position) => Some((position.next_at, symbol)),
                None if security.is_in_a_limit_state() => {
                    Some((Some(self.eligibility(symbol, now).ok()?.pauses_at?), symbol))
                }
                None => None,
            }
        })
    }

    /// After a Level 1 or 2 halt, whether the security's primary has reopened it.
    pub(crate) fn has_reopened(&self, halt: &Halt, symbol: Symbol, now: Timestamp) -> bool {
        self.reopened_at(halt, Some(symbol)).is_some_and(|at| at <= now)
    }
}

impl Halted<'_> {
    fn reopening(&self, position: Position) -> Reopening {
        let published = self.published();
        Reopening {
            phase: position.phase,
            next_at: position.next_at,
            extensions: position.extensions,
            collars: self.collars(&published, position),
            indicative_price: published
                .indicative_price
                .and_then(|price| Price::from_millionths(price.millionths())),
            imbalance: published.imbalance,
            limit: self.limit(&published).map(|(side, _)| side),
        }
    }

    /// An auction does not outlast its day.
    fn since(&self) -> Timestamp {
        (self.halt.started_at - EARLY_MAX).max(self.frame.starts_at)
    }

    fn published(&self) -> AuctionFacts {
        self.state.published_auction(self.symbol).map(|known| known.since(self.since())).unwrap_or_default()
    }

    fn position(&self, published: &AuctionFacts) -> Position {
        if let Some(at) = self.halt.closing_auction_at.filter(|at| self.now <= *at) {
            return Position { phase: Phase::ClosingAuction, next_at: Some(at), extensions: None };
        }
        let position = self.schedule(published).at(self.now, published.extensions);
        match self.announced_at().filter(|at| self.now < *at) {
            // A reopening that is announced for before the close overrides O3.
            Some(at) if position.phase == Phase::ClosingAuction && Some(at) < position.next_at => {
                Position { phase: Phase::QuoteOnly, next_at: Some(at), ..position }
            }
            Some(at) if position.phase != Phase::ClosingAuction => Position { next_at: Some(at), ..position },
            _ => position,
        }
    }

    /// The time that a source has given for the security to trade.
    fn announced_at(&self) -> Option<Timestamp> {
        // A circuit breaker halt's end is its rulebook's, and after Level 3 no auction is held then.
        if self.halt.reason.level().is_some() {
            return self.state.reopened_at(self.halt, Some(self.symbol));
        }
        self.state.held_through_the_night(self.halt).or(self.halt.ends_at).or(self.halt.expected_at)
    }

    fn schedule(&self, published: &AuctionFacts) -> Schedule {
        let (halt, rules) = (self.halt, self.state.stock_rules(self.frame.date));
        let closes_at =
            self.frame.hours.map(|hours| hours.closes_at).filter(|close| halt.started_at < *close);
        let began_today = self.frame.contains(halt.started_at);
        match self.kind {
            Kind::Pause if began_today => Schedule {
                quotes_from: Some(halt.started_at.min(self.now)),
                first_chance: Some(halt.started_at + PAUSE_LASTS),
                is_on_a_grid: self.has_pause_collars(),
                closes_at: closes_at.filter(|_| halt.reason == Reason::LuldPause),
            },
            // The rulebooks before 2013 could halt for the rest of the day at these levels.
            Kind::CircuitBreaker if began_today && halt.ends_at.is_none_or(|end| Some(end) < closes_at) => {
                Schedule {
                    quotes_from: Some(halt.started_at.min(self.now)),
                    first_chance: halt.ends_at,
                    is_on_a_grid: self.is_of_nasdaq() && rules.has_collars_after_market_halts(),
                    closes_at: closes_at.filter(|_| halt.awaits_primary),
                }
            }
            Kind::Declared => Schedule {
                quotes_from: self.quotes_from(published),
                first_chance: self.announced_at(),
                is_on_a_grid: self.is_of_nasdaq() && rules.has_collars_after_other_halts(),
                closes_at: None,
            },
            Kind::Pause | Kind::CircuitBreaker | Kind::Unscheduled => Schedule {
                quotes_from: published.quotes_from.filter(|from| halt.repeated_at <= Some(*from)),
                first_chance: self.announced_at(),
                ..Schedule::default()
            },
        }
    }

    /// A primary that halts again has ended its quotation-only period. With no time for quotes, a time to trade
    /// implies such a period on that day.
    fn quotes_from(&self, published: &AuctionFacts) -> Option<Timestamp> {
        let implied = self.announced_at().filter(|at| self.frame.contains(*at)).map(|_| self.frame.starts_at);
        match published.quotes_from {
            Some(from) if self.halt.repeated_at <= Some(from) => Some(from),
            _ => implied,
        }
    }

    fn collars(&self, published: &AuctionFacts, position: Position) -> Option<Collars> {
        // The closing auction has limits of its own.
        let computed = (position.phase != Phase::ClosingAuction).then(|| self.computed(published, position));
        let (reference, range) = computed.flatten().unzip();
        let (range, is_published) = (range.flatten(), published.lower.is_some() || published.upper.is_some());
        let collars = Collars {
            reference: published.reference.or(reference),
            lower: published.lower.or(range.map(Range::lower)),
            upper: published.upper.map(Decimal::from).or(range.map(Range::upper)),
            source: if is_published || reference.is_none() {
                BandsSource::Published
            } else {
                BandsSource::Computed
            },
        };
        (is_published || collars.reference.is_some()).then_some(collars)
    }

    /// The reference, and the collars unless an extension has moved them in a way that is not known (O4).
    fn computed(&self, published: &AuctionFacts, position: Position) -> Option<(Price, Option<Range>)> {
        let extensions = if position.phase == Phase::Halted { Some(0) } else { position.extensions };
        let schedule = self.schedule(published);
        let imbalances = |extensions: u32| {
            (0..extensions).map(move |earlier| {
                let chance = schedule.first_chance? + EXTENSION * earlier;
                self.state.published_auction(self.symbol)?.side_at(self.since(), chance)
            })
        };
        let last_sale =
            || published.reference.or_else(|| self.state.collar_reference(self.symbol, self.halt, self.now));
        match self.kind {
            _ if !schedule.is_on_a_grid => None,
            Kind::Pause => {
                let (side, band) = self.limit(published)?;
                let (lower, upper) = self.bands_before_the_pause()?;
                let other = if side == LimitSide::Down { upper } else { lower };
                Some((
                    band,
                    extensions.map(|count| Range::of_a_pause((side, band), other, imbalances(count))),
                ))
            }
            Kind::CircuitBreaker => {
                let reference = last_sale()?;
                Some((
                    reference,
                    extensions.and_then(|count| Range::of_a_market_halt(reference, imbalances(count))),
                ))
            }
            Kind::Declared => {
                let reference = last_sale()?;
                Some((reference, extensions.map(|count| Range::of_another_halt(reference, count))))
            }
            Kind::Unscheduled => None,
        }
    }

    /// The band that a paused security hit, by its published reference or else by its limit state.
    fn limit(&self, published: &AuctionFacts) -> Option<(LimitSide, Price)> {
        if self.halt.reason != Reason::LuldPause || self.kind != Kind::Pause {
            return None;
        }
        let band = published.reference.or_else(|| self.limit_state().map(|(price, _)| price))?;
        // With no bands, the first collars tell: the near one is a step beyond the band that was hit.
        let first_collars = || self.state.published_auction(self.symbol)?.first_collars(self.since());
        let (lower, upper) = self.bands_before_the_pause().or_else(first_collars)?;
        let is_nearer_the_lower =
            band.millionths() - lower.millionths() < upper.millionths() - band.millionths();
        Some((if is_nearer_the_lower { LimitSide::Down } else { LimitSide::Up }, band))
    }

    /// The price of the limit state that became this pause, and the bands then.
    fn limit_state(&self) -> Option<(Price, (Decimal, Decimal))> {
        let security = self.state.securities.get(&self.symbol)?;
        let price =
            security.limit_price.filter(|marked| self.halt.started_at <= marked.1 + LIMIT_STATE_WITHIN)?;
        let bands = security.quoted?.0;
        Some((price.0, (bands.lower, bands.upper)))
    }

    /// UTDF has no limit states, and withdraws the bands in a pause. Its last ones are still on record.
    fn bands_before_the_pause(&self) -> Option<(Decimal, Decimal)> {
        if let Some((_, bands)) = self.limit_state() {
            return Some(bands);
        }
        let last = self
            .state
            .securities
            .get(&self.symbol)?
            .published
            .filter(|marked| self.frame.contains(marked.1))?;
        Some((last.0.lower, last.0.upper))
    }

    fn is_of_nasdaq(&self) -> bool {
        self.state.is_listed_on_nasdaq(self.symbol)
    }

    fn has_pause_collars(&self) -> bool {
        self.halt.reason == Reason::LuldPause
            && self.state.stock_rules(self.frame.date).only_primary_reopens()
            && self.state.listing(self.symbol).is_some_and(|(listing, _)| listing.reopens_pauses_on_a_grid())
    }
}
