//! Whether an execution fell in a halt, outside the bands, or against the short sale restriction (B4, B5).

use std::time::Duration;

use super::ends::End;
use super::{Blocked, DayReplay, Execution, Grounds, Judgement, Record, Test, Verdict};
use crate::engine::{Bands, CoverageTopic, NoBands, Side, State, Status};
use crate::market::{Decimal, Session, Timestamp};

/// No pause is shorter, whether or not a source gives its end (P5, L14).
const SHORTEST_PAUSE: Duration = Duration::from_mins(5);
/// The furthest that an auction print may lie inside a halt.
const AUCTION_WITHIN: Duration = Duration::from_mins(1);
/// As long as others wait for the primary after a circuit breaker halt (M14).
const WAIT_FOR_PRIMARY: Duration = Duration::from_mins(15);

impl Record {
    /// Judges executions of this day, quickest if they come in order of time. `replay` starts at its midnight.
    pub fn judge<'a>(
        &'a self,
        replay: &'a DayReplay,
        tolerance: Duration,
        now: Timestamp,
    ) -> impl FnMut(&Execution) -> Judgement<'a> {
        let mut cursor = replay.cursor();
        move |execution| {
            let unjudged = |grounds| Judgement { grounds, known: Status::Unknown, unchecked: Vec::new() };
            if execution.at > now {
                return unjudged(Grounds::InFuture);
            }
            match self.find(replay, execution.symbol) {
                Ok(symbol) => {
                    let (execution, known) =
                        (Execution { symbol, ..*execution }, cursor.state_at(execution.at));
                    Case { record: self, replay, known, execution, unchecked: Vec::new() }.judge(tolerance)
                }
                Err(refusal) => unjudged(Grounds::UnknownSymbol(refusal)),
            }
        }
    }
}

/// One execution, with what was known at its instant.
struct Case<'a, 'b> {
    record: &'a Record,
    replay: &'a DayReplay,
    known: &'b State,
    execution: Execution,
    unchecked: Vec<Test>,
}

impl<'a> Case<'a, '_> {
    fn judge(mut self, tolerance: Duration) -> Judgement<'a> {
        let Execution { at, symbol, venue, auction, .. } = self.execution;
        let known = match self.record.outage_at(at) {
            Some(_) => Status::Unknown,
            None => self.known.status_on(venue, Some(symbol), at),
        };
        let doubt = self.test_watch(tolerance);
        let grounds = if auction {
            self.test_auction().or(doubt).unwrap_or(Grounds::AuctionPrint)
        } else {
            let (of_halts, of_bands, of_short_sale) =
                (self.test_halts(tolerance), self.test_bands(), self.test_short_sale());
            let found = [of_halts, Some(of_bands), of_short_sale, doubt].into_iter().flatten();
            // A violation outranks a doubt, and of two alike the first is given.
            let rank = |grounds: &Grounds<'_>| match grounds.verdict() {
                Verdict::Violation => 0,
                Verdict::CannotTell => 1,
                Verdict::Clear => 2,
            };
            found.min_by_key(rank).expect("the test of the bands always has a result")
        };
        self.unchecked.sort();
        self.unchecked.dedup();
        Judgement { grounds, known, unchecked: self.unchecked }
    }

    fn test_watch(&mut self, tolerance: Duration) -> Option<Grounds<'a>> {
        let (Execution { at, symbol, .. }, rules) = (self.execution, &self.record.rules);
        if rules.session(&rules.today.frame, at) == Session::Closed {
            return Some(Grounds::Closed);
        }
        let watch = self.record.watch(self.known, at);
        for topic in watch.unchecked_topics(symbol, at) {
            match topic {
                CoverageTopic::MarketHalts => self.unchecked.push(Test::MarketHalts),
                CoverageTopic::SecurityHalts => self.unchecked.push(Test::SecurityHalts),
                // Bands and restrictions that were sent or computed count, though no source is configured.
                CoverageTopic::Bands | CoverageTopic::ShortSales => {}
            }
        }
        // A sign of trading that was awaited may be the end of a halt that is not on record (K6).
        let sign_at = self.known.securities.get(&symbol).and_then(|security| security.sign_at);
        let is_near_a_sign = sign_at.is_some_and(|sign_at| at < sign_at + tolerance);
        (is_near_a_sign || !watch.saw(Some(symbol), at)).then_some(Grounds::NotWatched)
    }

    /// A pause's auction, or one after a halt, may come at any moment. None is held in the middle of a halt.
    fn test_auction(&self) -> Option<Grounds<'a>> {
        let Execution { at, symbol, venue, .. } = self.execution;
        let mut halts = self.record.blocked(symbol).filter(|blocked| blocked.status == Status::Halted);
        let contradicts = |blocked: &Blocked<'_>| {
            let is_its_auction = blocked.halt.closing_auction_at.is_some();
            let is_well_inside =
                blocked.contains(at - AUCTION_WITHIN) && blocked.contains(at + AUCTION_WITHIN);
            blocked.halt.applies_to(venue) && is_well_inside && !is_its_auction
        };
        halts.find(contradicts).map(Grounds::AuctionInHalt)
    }

    fn test_halts(&mut self, tolerance: Duration) -> Option<Grounds<'a>> {
        let (Execution { at, symbol, venue, .. }, record) = (self.execution, self.record);
        let (early, late) = (at - tolerance, at + tolerance);
        let mut near: Vec<Blocked<'a>> = Vec::new();
        for blocked in record.blocked(symbol) {
            let Blocked { halt, from, until, .. } = blocked;
            let is_end_assumed =
                halt.level.is_some() && !halt.awaits_primary && record.reopened_at(halt, symbol).is_none();
            if is_end_assumed && until.is_some_and(|end| (end..end + WAIT_FOR_PRIMARY).contains(&at)) {
                self.unchecked.push(Test::Reopening);
            }
            if halt.applies_to(venue) && from <= late && blocked.reaches(early) {
                near.push(blocked);
            } else if venue.is_none() && blocked.contains(at) {
                self.unchecked.push(Test::VenueHalts);
            }
        }

        // Where one halt runs into another or into its wait, trading neither stops nor starts, so that is no edge.
        let sure: Vec<Blocked<'a>> =
            near.iter().copied().filter(|blocked| self.surely_lasted(blocked)).collect();
        let starts = near
            .iter()
            .filter(|one| !sure.iter().any(|other| other.from < one.from && other.reaches(one.from)));
        let ends = near.iter().filter_map(|one| Some((one, one.until?)));
        let ends = ends.filter(|(_, end)| !sure.iter().any(|other| other.contains(*end)));
        let mut edges = starts.map(|one| (one, one.from)).chain(ends);
        if let Some((blocked, edge)) =
            edges.find(|(_, edge)| !tolerance.is_zero() && (early..=late).contains(edge))
        {
            return Some(Grounds::NearEdge { blocked: *blocked, edge });
        }
        let is_guess = |blocked: &Blocked<'_>| !self.surely_lasted(blocked);
        let blocking = near.into_iter().filter(|blocked| blocked.contains(at));
        let Some(gravest) = blocking.min_by_key(|blocked| (is_guess(blocked), blocked.status)) else {
            let mut applying = record.blocked(symbol).filter(|blocked| blocked.halt.applies_to(venue));
            return applying.find_map(|blocked| self.test_true_times(blocked));
        };
        Some(if is_guess(&gravest) { Grounds::EndUnknown(gravest) } else { Grounds::Halted(gravest) })
    }

    /// For an execution outside `blocked`: whether that may have begun earlier, or ended later, than the record has it.
    fn test_true_times(&self, blocked: Blocked<'a>) -> Option<Grounds<'a>> {
        let at = self.execution.at;
        if at >= blocked.halt.started_at {
            return self.record.may_have_run_on(&blocked, at).then_some(Grounds::EndUnknown(blocked));
        }
        let last_value_at = self.record.index_lost_after(blocked.halt, self.replay)?;
        (last_value_at < at).then_some(Grounds::StartUnknown { blocked, last_value_at })
    }

    /// Whether the record shows that `blocked` had not ended before the execution.
    fn surely_lasted(&self, blocked: &Blocked<'_>) -> bool {
        let Execution { at, symbol, .. } = self.execution;
        // The closing auction ends a pause early (L19).
        let closes_at = self.record.rules.today.frame.hours.map(|hours| hours.closes_at);
        let spans_the_close = closes_at.is_some_and(|close| (blocked.from..=at).contains(&close));
        if blocked.status == Status::Paused && at < blocked.from + SHORTEST_PAUSE && !spans_the_close {
            return true;
        }
        let was_watched = || self.record.watched_since(blocked.from, self.known, symbol, at);
        match self.record.end_of(blocked, symbol, self.replay) {
            End::Given => true,
            End::Resumed(end) => {
                !self.record.has_a_gap_within(blocked.from, at) || !self.record.has_a_gap_within(at, end)
            }
            End::Observed => was_watched(),
            // A drill's sender reports everything. On the live clock, an index or a list reports no such end.
            End::Unreported => {
                was_watched() && (!self.known.has_a_live_clock() || self.known.has_a_halt_stream(symbol))
            }
            End::Inferred => false,
            End::NoEarlierThan(end) => at < end,
        }
    }

    /// A fill's price is what it is, so neither side may trade beyond either band (L11).
    fn test_bands(&mut self) -> Grounds<'a> {
        match (self.bands(), self.execution.price.map(Decimal::from)) {
            (Ok(bands), Some(price)) if (bands.lower..=bands.upper).contains(&price) => {
                Grounds::Allowed(Some(bands))
            }
            (Ok(bands), Some(_)) => Grounds::OutsideBands(bands),
            (Err(NoBands::OutsideHours | NoBands::NotCovered), _) => Grounds::Allowed(None),
            _ => {
                self.unchecked.push(Test::Bands);
                Grounds::Allowed(None)
            }
        }
    }

    fn bands(&self) -> Result<Bands, NoBands> {
        let (Execution { at, symbol, .. }, known) = (self.execution, self.known);
        if self.record.rules.today.frame.session(at) != Session::Regular {
            return known.overnight_bands(symbol, &self.record.rules.today.frame, at);
        }
        // Bands change every few minutes, so those from before an outage say nothing about it.
        if !self.record.watch(known, at).was_running {
            return Err(NoBands::SourceLost);
        }
        let times = self.record.times_of_bands(symbol, at);
        if let Some((bands, provenance)) = self.replay.bands.published(symbol, &times) {
            return if known.may_have_newer_bands(&provenance, at) {
                Err(NoBands::SourceLost)
            } else {
                Ok(bands)
            };
        }
        match self.replay.bands.reference(symbol, &times) {
            Some(reference) => known.computed_bands(symbol, reference, at),
            None => Err(known.bracket(symbol, known.date()).err().unwrap_or(NoBands::NoReference)),
        }
    }

    /// R2.
    fn test_short_sale(&mut self) -> Option<Grounds<'a>> {
        let Execution { at, symbol, side, price, bid, ask, displayed_above_bid, .. } = self.execution;
        if side.is_some_and(|side| side != Side::SellShort) || displayed_above_bid {
            return None;
        }
        let Some(since) = self.record.restricted_since(symbol, at) else {
            let was_followed = self.record.watch(self.known, at).was_running
                && self.known.short_sale_unknown(symbol, at).is_none();
            self.unchecked.extend((!was_followed).then_some(Test::ShortSale));
            return None;
        };
        match (side, price, bid) {
            (_, Some(price), Some(bid)) if price > bid || ask.is_some_and(|ask| bid > ask) => None,
            (Some(_), Some(_), Some(bid)) if !self.record.trigger_time_is_unknown(since) => {
                Some(Grounds::ShortSale { since, bid })
            }
            _ => {
                self.unchecked.push(Test::ShortSale);
                None
            }
        }
    }
}
