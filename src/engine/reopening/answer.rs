//! A security's reopening, from the one of its halts that decides it (O1).

use super::halted::Halted;
use super::timetable::Position;
use super::{Phase, Reopening};
use crate::engine::{Halt, State};
use crate::market::{Party, Price, Reason, Symbol, Timestamp};

impl State {
    /// `None` unless a halt of every venue blocks the security, or the wait for the primary after one.
    pub(crate) fn reopening(&self, symbol: Symbol, now: Timestamp) -> Option<Reopening> {
        self.with_deciding_halt(symbol, now, describe)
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
        let (mut deciding, mut latest_chance) = (None::<(_, _, _)>, None);
        for halted in blocking.chain(&unrecorded).map(|halt| Halted::new(self, symbol, halt, now)) {
            if halted.repeats_a_market_halt() {
                continue;
            }
            let position = halted.position();
            latest_chance = latest_chance.max(position.next_at);
            // While quotes are taken, no chance means any moment. While none are, it means that no end is in sight.
            let is_halted = position.phase == Phase::Halted;
            let rank = (
                is_halted,
                is_halted && position.next_at.is_none(),
                position.next_at,
                halted.halt.started_at,
            );
            if deciding.as_ref().is_none_or(|(highest, ..)| rank > *highest) {
                deciding = Some((rank, halted, position));
            }
        }
        let (_, halted, position) = deciding?;
        Some(read(&halted, Position { next_at: position.next_at.and(latest_chance), ..position }))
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

fn describe(halted: &Halted<'_>, position: Position) -> Reopening {
    // What was published for a reopening that has been given up is not of the closing auction.
    let published =
        halted.standing_since(|| halted.since().max(position.closing_from.unwrap_or(halted.frame.starts_at)));
    Reopening {
        phase: position.phase,
        next_at: position.next_at,
        extensions: position.extensions,
        collars: halted.collars(&published, position),
        indicative_price: published
            .indicative_price
            .and_then(|price| Price::from_millionths(price.millionths())),
        imbalance: published.imbalance,
        limit: halted.limit(),
    }
}
