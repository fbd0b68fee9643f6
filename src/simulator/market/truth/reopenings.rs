//! Writes each kind of halt with its reopening: the stages, and the primary's messages about them (O1-O5).

use std::time::Duration;

use super::auctions::{Kind, Stage, TrueAuction, TrueCollars};
use super::{Author, Primary, Step, TrueHalt, minutes, seconds};
use crate::engine::{ImbalanceSide, LimitSide, Phase};
use crate::market::{Date, Level, Reason, Symbol, Timestamp};

/// The wait for a pause's first chance, a quotation-only period and each extension.
const PERIOD: Duration = Duration::from_mins(5);
/// No auction reopens a security this close to the close (O3).
const LAST_MINUTES: Duration = Duration::from_mins(10);
const NEWS_COLLARS_FROM: Date = Date::constant(2025, 7, 14);
/// By then the list has shown what happened, and has closed any gap.
const LISTED_AFTER: Duration = Duration::from_secs(200);

impl Author<'_> {
    /// A pause that reopens at its first or second chance, or soon after its last, or at an announced third.
    pub(super) fn pause(&mut self, symbol: Symbol, at: Timestamp) {
        let start = self.soon_after(at, 8);
        let chances = if Primary::of(symbol).has_a_grid() { 2 } else { 1 };
        let (missed, is_late) = match self.random.u8(..6) {
            0 | 1 => (0, false),
            2 => (chances - 1, false),
            3 | 4 => (chances, true),
            _ => (2, false),
        };
        let due = start + PERIOD * (missed + u32::from(!is_late));
        let end = if is_late { due + seconds(self.random.u64(12..40)) } else { due };
        let position = self.halt(symbol, Reason::LuldPause, start, end);
        self.begin_pause(symbol, start, end, Some(start + PERIOD), Phase::QuoteOnly);
        self.truth.halts[position].schedule.push((start, start + PERIOD));
        for count in 1..=missed {
            let at = start + PERIOD * count;
            let next_at = Some(at + PERIOD).filter(|next_at| *next_at <= end);
            self.extend(Stage {
                is_announced: count >= chances,
                ..Stage::new(at, Phase::QuoteOnly, next_at)
            });
            self.truth.halts[position].schedule.extend(next_at.map(|next_at| (at, next_at)));
        }
    }

    /// A pause that misses every chance before the last ten minutes, and so ends with the closing auction.
    pub(super) fn pause_to_the_close(&mut self, symbol: Symbol, at: Timestamp, close: Timestamp) {
        let (start, end) = (self.soon_after(at, 5), self.soon_after(close + seconds(1), 2));
        let (cut_off, chances) = (close - LAST_MINUTES, if Primary::of(symbol).has_a_grid() { 2 } else { 1 });
        let after_missing = |count: u32| {
            let from = start + PERIOD * count;
            match Some(from + PERIOD).filter(|_| count < chances) {
                Some(next_at) if next_at >= cut_off => Stage::new(from, Phase::ClosingAuction, Some(close)),
                next_at => Stage::new(from, Phase::QuoteOnly, next_at),
            }
        };
        self.halt(symbol, Reason::LuldPause, start, end);
        self.begin_pause(symbol, start, end, after_missing(0).next_at, after_missing(0).phase);
        while self.stage().phase == Phase::QuoteOnly {
            let chance = start + PERIOD * (self.missed_chances() + 1);
            match after_missing(self.missed_chances() + 1) {
                _ if chance >= cut_off => {
                    self.give_way(Stage::new(cut_off, Phase::ClosingAuction, Some(close)))
                }
                next if next.phase == Phase::ClosingAuction => self.give_way(next),
                next => self.extend(next),
            }
        }
    }

    /// How many chances the pause that is being written has missed.
    fn missed_chances(&self) -> u32 {
        (self.stage().from.since(self.auction().start()).as_secs() / PERIOD.as_secs()) as u32
    }

    /// The closing auction has none of the reopening's prices (O5).
    fn give_way(&mut self, closing: Stage) {
        self.push(closing);
        self.step(closing.from, Step::Look);
        self.indicate(closing.from + seconds(5));
    }

    /// A pause that a circuit breaker halt absorbs at `absorbed_at` (A14).
    pub(super) fn absorbed_pause(
        &mut self,
        symbol: Symbol,
        start: Timestamp,
        absorbed_at: Timestamp,
        end: Timestamp,
    ) {
        self.step(start, Step::Halt(self.truth.halts.len()));
        self.truth.halts.push(TrueHalt::new(symbol, Reason::LuldPause, start, end));
        self.begin(
            symbol,
            Kind::Pause,
            Stage::new(start, Phase::QuoteOnly, Some(start + PERIOD)),
            absorbed_at,
        );
        if Primary::of(symbol).has_a_grid() {
            self.publish_first_collars(start, LimitSide::Down);
        }
    }

    fn begin_pause(
        &mut self,
        symbol: Symbol,
        start: Timestamp,
        end: Timestamp,
        next_at: Option<Timestamp>,
        phase: Phase,
    ) {
        let limit = if self.random.bool() { LimitSide::Up } else { LimitSide::Down };
        if self.one_in(2) {
            self.step(start - seconds(15), Step::LimitState(symbol, Some(limit)));
        }
        self.begin(symbol, Kind::Pause, Stage::new(start, phase, next_at), end);
        if Primary::of(symbol).has_a_grid() && phase == Phase::QuoteOnly {
            self.publish_first_collars(start, limit);
        }
        self.indicate(start + seconds(1));
    }

    /// One security's part in a circuit breaker halt. It reopens at `reopens_at`, which may be after the halt's `end`.
    pub(super) fn reopen_with_the_market(
        &mut self,
        symbol: Symbol,
        level: Level,
        (start, end): (Timestamp, Timestamp),
        reopens_at: Timestamp,
    ) {
        if level == Level::THREE {
            return self.begin(symbol, Kind::CircuitBreaker, Stage::new(start, Phase::Halted, None), end);
        }
        self.begin(symbol, Kind::CircuitBreaker, Stage::new(start, Phase::QuoteOnly, Some(end)), reopens_at);
        if self.truth.halt_of(symbol, start).is_some_and(|own| own.reason != Reason::LuldPause) {
            return;
        }
        if Primary::of(symbol) == Primary::Nasdaq {
            let at = start + Duration::from_millis(100);
            self.step(at, Step::QuotationOnly(symbol, Reason::MwcbResume));
            self.publish_first_collars(at, LimitSide::Down);
        }
        self.indicate(start + seconds(1));
        if reopens_at > end {
            let next_at = (Primary::of(symbol) == Primary::Nasdaq).then(|| end + PERIOD);
            self.extend(Stage::new(end, Phase::QuoteOnly, next_at));
        }
    }

    /// Quotes begin after five minutes, and trades after ten. The primary may be up to 40 seconds late, or extend
    /// the auction, or call it off with a new halt.
    pub(super) fn news_halt(&mut self, symbol: Symbol, at: Timestamp) {
        let (start, is_called_off, is_delayed) = (self.soon_after(at, 8), self.one_in(4), self.one_in(2));
        let is_extended = is_delayed && has_news_collars(symbol, at);
        let quotes_from = at + if is_called_off { minutes(11) } else { PERIOD };
        let due = quotes_from + PERIOD;
        let delay = match (is_delayed, is_extended) {
            (true, true) => PERIOD,
            (true, false) => seconds(self.random.u64(20..40)),
            (false, _) => Duration::ZERO,
        };
        let end = self.soon_after(due + delay, 2);
        let position = self.halt_for_news(symbol, start, end);
        if is_called_off {
            self.take_quotes(position, at + PERIOD);
            let again_at = self.soon_after(at + minutes(6), 5);
            self.truth.halts[position].halted_again_at = Some(again_at);
            self.push(Stage::new(again_at, Phase::Halted, None));
            self.send_at_risk(again_at, Step::Halt(position));
        }
        self.take_quotes(position, quotes_from);
        if is_extended {
            self.extend(Stage {
                is_announced: true,
                ..Stage::new(due, Phase::QuoteOnly, Some(due + PERIOD))
            });
            self.truth.halts[position].schedule.push((due, due + PERIOD));
        } else {
            self.push(Stage { from: due, next_at: None, ..self.stage() });
        }
        self.step(due, Step::Look);
        if self.one_in(3) {
            self.step(end + seconds(4), Step::Mistype(symbol));
        }
    }

    /// A halt of the evening, whose auction is `due` on a later morning.
    pub(super) fn overnight_halt(&mut self, symbol: Symbol, start: Timestamp, due: Timestamp) {
        let end = self.soon_after(due, 2);
        let position = self.halt_for_news(symbol, start, end);
        self.take_quotes(position, due - PERIOD);
    }

    /// A halt with no quotation-only period so far. Gives its position in `Truth::halts`.
    pub(super) fn halt_for_news(&mut self, symbol: Symbol, start: Timestamp, end: Timestamp) -> usize {
        self.begin(symbol, Kind::News, Stage::new(start, Phase::Halted, None), end);
        self.halt(symbol, Reason::NewsPending, start, end)
    }

    /// The primary releases the news, announces its times, and takes quotes from within the second `planned`.
    fn take_quotes(&mut self, position: usize, planned: Timestamp) {
        let (symbol, due) = (self.truth.halts[position].symbol, planned + PERIOD);
        let from = self.soon_after(planned, 1);
        let released_at = from - seconds(self.random.u64(..3) * 2);
        self.step(released_at, Step::NewsReleased(position));
        self.truth.halts[position].schedule.push((released_at, due));
        self.truth.halts[position].quotes.push((released_at, planned));
        let announced = |from, phase| Stage { is_announced: true, ..Stage::new(from, phase, Some(due)) };
        self.push(announced(released_at, Phase::Halted));
        self.push(announced(from, Phase::QuoteOnly));
        self.send_at_risk(from, Step::QuotationOnly(symbol, Reason::NewsReleased));
        if has_news_collars(symbol, from) {
            self.publish_first_collars(from, LimitSide::Down);
        }
        self.indicate(from + seconds(1));
    }

    fn begin(&mut self, symbol: Symbol, kind: Kind, first: Stage, end: Timestamp) {
        self.truth.auctions.push(TrueAuction { symbol, kind, end, stages: vec![first] });
    }

    /// The auction that is being written.
    fn auction(&self) -> &TrueAuction {
        self.truth.auctions.last().unwrap()
    }

    fn stage(&self) -> Stage {
        *self.auction().stages.last().unwrap()
    }

    fn push(&mut self, stage: Stage) {
        self.truth.auctions.last_mut().unwrap().stages.push(stage);
    }

    /// `limit` matters only in a pause.
    fn publish_first_collars(&mut self, from: Timestamp, limit: LimitSide) {
        let auction = self.auction();
        let last_sale = self.truth.price(auction.symbol, auction.start() - Duration::from_nanos(1));
        let collars = TrueCollars::first(auction.kind, last_sale, limit);
        self.step(from, Step::Collars(auction.symbol, collars));
        self.push(Stage { from, collars: Some(collars), ..self.stage() });
    }

    /// A chance is missed, and the collars move on the side of the imbalance.
    fn extend(&mut self, next: Stage) {
        let (symbol, kind, last) = (self.auction().symbol, self.auction().kind, self.stage());
        let side = last.indication.map_or(ImbalanceSide::Sell, |(_, side)| side);
        let collars = last.collars.map(|collars| collars.extended(kind, side));
        self.push(Stage { collars, indication: last.indication, ..next });
        self.send_at_risk(next.from, collars.map_or(Step::Look, |collars| Step::Collars(symbol, collars)));
        self.indicate(next.from + seconds(1));
    }

    /// Nasdaq indicates a price in every auction, and the others in some. No two prices of a security are the same.
    fn indicate(&mut self, from: Timestamp) {
        let symbol = self.auction().symbol;
        if Primary::of(symbol) != Primary::Nasdaq && self.one_in(2) {
            return;
        }
        let last_sale = self.truth.price(symbol, self.auction().start() - Duration::from_nanos(1));
        let side = if self.random.bool() { ImbalanceSide::Buy } else { ImbalanceSide::Sell };
        let indication = (last_sale + self.auction().stages.len() as i64, side);
        self.step(from, Step::Indication(symbol, indication));
        self.push(Stage { from, indication: Some(indication), ..self.stage() });
    }

    /// One stream may lose this message, so the readers look again when the list has closed that gap.
    fn send_at_risk(&mut self, at: Timestamp, step: Step) {
        if self.one_in(3) {
            self.step(at, Step::LoseNext);
        }
        self.step(at, step);
        if at + LISTED_AFTER < self.auction().end {
            self.step(at + LISTED_AFTER, Step::Look);
        }
    }
}

fn has_news_collars(symbol: Symbol, at: Timestamp) -> bool {
    Primary::of(symbol) == Primary::Nasdaq && at.date() >= NEWS_COLLARS_FROM
}
