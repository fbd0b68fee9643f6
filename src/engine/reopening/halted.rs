//! One halt of one security: which messages are about its auction, and its timetable (O1-O3, O5).

use std::time::Duration;

use super::timetable::{EARLY_MAX, EXTENSION, MISSED_AFTER, Position, Schedule};
use super::{AuctionFacts, Phase};
use crate::engine::day::Frame;
use crate::engine::halts::claim::SAME_HALT_WITHIN;
use crate::engine::{Claim, Halt, State};
use crate::market::{Level, PAUSE_LASTS, Party, Reason, Session, Symbol, Timestamp};

/// The kinds of halt, by how they reopen (O2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Pause,
    /// A halt at Level 1 or 2.
    CircuitBreaker,
    /// Any other halt by the primary that can end in an auction with collars.
    Declared,
    /// Level 3, a new issue, a deletion, a suspension, and a halt by this exchange or a regulator.
    Unscheduled,
}

impl Kind {
    pub fn of(halt: &Halt) -> Self {
        use Reason::{Deleted, MwcbCarryover, NewIssue, SecSuspension};
        match (halt.reason.level(), halt.reason) {
            (Some(Level::THREE), _) => Self::Unscheduled,
            (Some(_), _) | (None, Reason::MwcbResume) => Self::CircuitBreaker,
            _ if halt.symbol.is_none() || !halt.is_by(Party::Primary) => Self::Unscheduled,
            (None, reason) if reason.is_pause() => Self::Pause,
            (None, NewIssue | Deleted | SecSuspension | MwcbCarryover) => Self::Unscheduled,
            (None, _) => Self::Declared,
        }
    }
}

pub(super) struct Halted<'a> {
    pub state: &'a State,
    pub symbol: Symbol,
    pub halt: &'a Halt,
    pub kind: Kind,
    pub frame: Frame,
    pub now: Timestamp,
}

impl<'a> Halted<'a> {
    pub fn new(state: &'a State, symbol: Symbol, halt: &'a Halt, now: Timestamp) -> Self {
        Self { state, symbol, halt, kind: Kind::of(halt), frame: state.day_at(now).frame, now }
    }

    /// The earliest timestamp of a message about this halt's auction. An auction does not outlast its day, and what
    /// was published while an earlier halt blocked the security was about that halt.
    pub fn since(&self) -> Timestamp {
        let (state, start) = (self.state, self.halt.started_at);
        let others = state.market.halts.iter().chain(state.halts_of(Some(self.symbol)));
        let earlier = others
            .filter(|other| other.started_at < start && other.annulment.is_none() && other.venue.is_none());
        let ends = earlier.map(|other| match state.lifts_at(other, Some(self.symbol)) {
            Some(end) if end < start => end + Duration::from_nanos(1),
            _ => start,
        });
        ends.chain(self.halted_again_at()).chain([self.frame.starts_at]).fold(start - EARLY_MAX, Ord::max)
    }

    /// A primary that halts again has called its auction off. Within a minute, that is another source's copy.
    fn halted_again_at(&self) -> Option<Timestamp> {
        let can_be_called_off = matches!(self.kind, Kind::Declared | Kind::Unscheduled);
        self.halt.repeated_at.filter(|at| can_be_called_off && *at > self.halt.started_at + SAME_HALT_WITHIN)
    }

    pub fn published_since(&self, since: impl FnOnce() -> Timestamp) -> AuctionFacts {
        self.state.published_auction(self.symbol).map(|known| known.since(since())).unwrap_or_default()
    }

    /// What was published from `since` on, less the collars that an extension in a gap may have replaced (O5).
    pub fn standing_since(&self, since: impl FnOnce() -> Timestamp) -> AuctionFacts {
        let published = self.published_since(since);
        if (published.lower.is_some() || published.upper.is_some()) && self.may_have_lost_collars() {
            return AuctionFacts { reference: None, lower: None, upper: None, extensions: None, ..published };
        }
        published
    }

    /// Collars are sent once, and neither a list nor a vendor makes up for them when it closes a feed's gap.
    fn may_have_lost_collars(&self) -> bool {
        let Some(sent_at) = self.state.published_auction(self.symbol).and_then(|known| known.collars_at())
        else {
            return false;
        };
        // A list moves an announced time with each extension, so only a circuit breaker halt's end counts here.
        let extended_at = self.breaker_end().into_iter().fold(sent_at + EXTENSION, Ord::max);
        let mut feeds =
            self.state.settings.profiles.iter().filter(|(_, profile)| profile.kind.is_exchange_feed());
        extended_at + MISSED_AFTER <= self.now
            && feeds.any(|(name, _)| self.state.gap_since(name, sent_at, self.now).is_some())
    }

    pub fn position(&self) -> Position {
        if let Some(at) = self.halt.closing_auction_at.filter(|at| self.now <= *at) {
            return Position::closing(Some(at), None, self.halt.started_at);
        }
        let published = self.standing_since(|| self.since());
        let mut position = self.schedule().at(self.now, published.extensions);
        if published.extensions > Some(0) && self.is_announced_for_an_extension() {
            position.next_at = self.announced_at().filter(|at| self.now < *at + MISSED_AFTER);
        }
        let announced_at = self.announced_at().filter(|at| self.now < *at);
        match position.phase {
            // A reopening that is announced for before the close overrides O3.
            Phase::ClosingAuction if announced_at.is_some() && announced_at < position.next_at => {
                position = Position::open(Phase::QuoteOnly, announced_at, position.extensions);
            }
            Phase::ClosingAuction => {}
            Phase::Halted | Phase::QuoteOnly => position.next_at = announced_at.or(position.next_at),
        }
        if position.phase == Phase::QuoteOnly && self.state.session(&self.frame, self.now) == Session::Closed
        {
            position.phase = Phase::Halted;
        }
        position
    }

    /// Whether the announced time is the end of the latest extension, and so no first chance that a second follows.
    fn is_announced_for_an_extension(&self) -> bool {
        let extended_at = self.state.published_auction(self.symbol).and_then(|known| known.collars_at());
        self.kind == Kind::Declared
            && extended_at.is_some_and(|at| Some(at + EARLY_MAX) < self.announced_at())
    }

    /// The time that a source has given for the security to trade. The time may have passed (H11).
    fn announced_at(&self) -> Option<Timestamp> {
        let halt = self.halt;
        // A circuit breaker halt's end is its rulebook's, and after Level 3 no auction is held then.
        if halt.level.is_some() {
            return self.state.reopened_at(halt, Some(self.symbol));
        }
        let missed = || {
            let about_the_end =
                halt.claims.iter().rfind(|claim| claim.row().is_some() || claim.end().is_some());
            about_the_end.and_then(Claim::end).filter(|end| self.since() < *end && *end <= self.now)
        };
        let expected_at = || halt.expected_at.or_else(missed).filter(|at| !self.is_called_off(*at));
        self.state.held_through_the_night(halt).or(halt.ends_at).or_else(expected_at)
    }

    /// Whether the time to trade `at` was given only before the primary halted again. A list that lags still shows it.
    fn is_called_off(&self, at: Timestamp) -> bool {
        // The repeat may be the start of the quotation-only period itself, which a feed declares anew after a gap.
        let repeated_at = self.halted_again_at().filter(|_| self.published_quotes_from().is_none());
        // A list gives the new halt a row of its own, which makes it another record.
        let later = self.state.halts_of(Some(self.symbol)).iter().filter(|other| {
            other.started_at > self.halt.started_at
                && other.is_open(None)
                && other.is_in_force(self.now)
                && (self.kind, Kind::of(other)) == (Kind::Declared, Kind::Declared)
        });
        let Some(again_at) = later.map(|other| other.started_at).chain(repeated_at).max() else {
            return false;
        };
        let given_at = |claim: &Claim| claim.row().and_then(|row| row.published_at).unwrap_or(claim.heard_at);
        self.halt
            .claims
            .iter()
            .filter(|claim| claim.end() == Some(at))
            .all(|claim| given_at(claim) < again_at)
    }

    /// Massive gives no reason with the halt that it sends for each security in a market-wide halt.
    pub fn repeats_a_market_halt(&self) -> bool {
        let is_its_cause = |breaker: &Halt| {
            breaker.level.is_some()
                && breaker.stands()
                && breaker.started_at.distance_to(self.halt.started_at) <= SAME_HALT_WITHIN
                && self.state.restraint(breaker, Some(self.symbol), self.now).is_some()
        };
        (self.kind, self.halt.reason) == (Kind::Declared, Reason::Unknown)
            && self.state.market.halts.iter().any(is_its_cause)
    }

    pub fn schedule(&self) -> Schedule {
        let (halt, rules) = (self.halt, self.state.stock_rules(self.frame.date));
        let closes_at =
            self.frame.hours.map(|hours| hours.closes_at).filter(|close| halt.started_at < *close);
        let began_today = self.frame.contains(halt.started_at);
        let is_of_nasdaq = || self.state.is_listed_on_nasdaq(self.symbol);
        // A declared halt binds at once, even if its source's clock runs ahead of ours.
        let from_its_start = Some(halt.started_at.min(self.now));
        // The rulebooks before 2013 could halt for the rest of the day at Level 1 or 2.
        let breaker_end = self.breaker_end().filter(|end| Some(*end) < closes_at);
        match self.kind {
            Kind::Pause if began_today => Schedule {
                quotes_from: from_its_start,
                first_chance: Some(halt.started_at + PAUSE_LASTS),
                is_on_a_grid: halt.reason == Reason::LuldPause
                    && rules.only_primary_reopens()
                    && self
                        .state
                        .listing(self.symbol)
                        .is_some_and(|(listing, _)| listing.reopens_pauses_on_a_grid()),
                closes_at: closes_at.filter(|_| halt.reason == Reason::LuldPause),
            },
            Kind::CircuitBreaker if began_today && breaker_end.is_some() => Schedule {
                quotes_from: from_its_start,
                first_chance: breaker_end,
                is_on_a_grid: rules.has_collars_after_market_halts() && is_of_nasdaq(),
                closes_at: closes_at.filter(|_| halt.awaits_primary || halt.symbol.is_some()),
            },
            // The market's halt was missed, and its quotes have resumed. When it ends is not known.
            Kind::CircuitBreaker if began_today && halt.reason == Reason::MwcbResume => {
                Schedule { quotes_from: from_its_start, ..Schedule::default() }
            }
            Kind::Declared => Schedule {
                quotes_from: self.published_quotes_from().or_else(|| self.implied_quotes_from()),
                first_chance: self.announced_at(),
                is_on_a_grid: rules.has_collars_after_other_halts() && is_of_nasdaq(),
                closes_at: None,
            },
            Kind::Pause | Kind::CircuitBreaker | Kind::Unscheduled => Schedule {
                quotes_from: self.published_quotes_from(),
                first_chance: self.announced_at(),
                ..Schedule::default()
            },
        }
    }

    /// One security's halt for a level has no end of its own, and lasts as long as that level would (M22).
    fn breaker_end(&self) -> Option<Timestamp> {
        if self.halt.level.is_some() {
            return self.halt.ends_at;
        }
        let (level, at) = (self.halt.reason.level()?, self.halt.started_at);
        Some(self.state.rulebook(at.date())?.declared_term(level, at, &self.state.calendar)?.ends_at)
    }

    /// A list may give this time days ahead, with the timestamp of its row's start.
    fn published_quotes_from(&self) -> Option<Timestamp> {
        let (from, given_at) = self.state.published_auction(self.symbol)?.quotes_from()?;
        (from >= self.since() && given_at + SAME_HALT_WITHIN >= self.halt.started_at).then_some(from)
    }

    /// With no time for quotes, a time to trade implies quotes on that day (O2).
    fn implied_quotes_from(&self) -> Option<Timestamp> {
        self.announced_at().filter(|at| self.frame.contains(*at)).map(|_| self.frame.starts_at)
    }
}
