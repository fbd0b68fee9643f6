//! What the primaries publish about an auction, which replaces what is computed (O5).
//!
//! A collar can arrive before its halt. So each fact keeps its timestamp, and an answer takes those of its own halt.

use serde::{Deserialize, Serialize};

use super::{AuctionFacts, Imbalance, ImbalanceSide};
use crate::market::{Decimal, Price, Timestamp};

/// Changes of the imbalance's side that are kept, to tell which side each extension moved.
const SIDE_CHANGES_MAX: usize = 32;

/// A value, and its source's timestamp.
type Timed<T> = Option<(T, Timestamp)>;

/// The newest value of each fact.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::engine) struct PublishedAuction {
    reference: Timed<Price>,
    lower: Timed<Decimal>,
    upper: Timed<Price>,
    extensions: Timed<u32>,
    indicative_price: Timed<Decimal>,
    imbalance: Timed<Imbalance>,
    quotes_from: Timed<Timestamp>,
    /// The collars before any extension, which show the band that a pause hit.
    first_collars: Timed<(Decimal, Price)>,
    /// Oldest first.
    side_changes: Vec<(ImbalanceSide, Timestamp)>,
}

impl PublishedAuction {
    pub fn record(&mut self, facts: &AuctionFacts, at: Timestamp) {
        fn keep<T>(known: &mut Timed<T>, value: Option<T>, at: Timestamp) {
            if let Some(value) = value {
                *known = Some((value, at));
            }
        }
        keep(&mut self.reference, facts.reference, at);
        keep(&mut self.lower, facts.lower, at);
        keep(&mut self.upper, facts.upper, at);
        keep(&mut self.extensions, facts.extensions, at);
        keep(&mut self.indicative_price, facts.indicative_price, at);
        keep(&mut self.imbalance, facts.imbalance, at);
        keep(&mut self.quotes_from, facts.quotes_from, at);
        keep(
            &mut self.first_collars,
            facts.lower.zip(facts.upper).filter(|_| facts.extensions == Some(0)),
            at,
        );
        if let Some(Imbalance { side, .. }) = facts.imbalance {
            self.note_side(side, at);
        }
    }

    /// A run of one side keeps its first and its latest timestamp, since a new halt may have begun between the two.
    fn note_side(&mut self, side: ImbalanceSide, at: Timestamp) {
        match &mut self.side_changes[..] {
            [.., first, latest] if (first.0, latest.0) == (side, side) => latest.1 = at,
            _ => self.side_changes.push((side, at)),
        }
        if self.side_changes.len() > SIDE_CHANGES_MAX {
            self.side_changes.remove(0);
        }
    }

    /// The facts of an auction that began at `since`.
    pub(super) fn since(&self, since: Timestamp) -> AuctionFacts {
        AuctionFacts {
            reference: recent(self.reference, since),
            lower: recent(self.lower, since),
            upper: recent(self.upper, since),
            extensions: recent(self.extensions, since),
            indicative_price: recent(self.indicative_price, since),
            imbalance: recent(self.imbalance, since),
            quotes_from: recent(self.quotes_from, since),
        }
    }

    /// The start of the quotation-only period, and the timestamp of the message that gave it.
    pub(super) fn quotes_from(&self) -> Option<(Timestamp, Timestamp)> {
        self.quotes_from
    }

    /// The timestamp of the latest collar.
    pub(super) fn collars_at(&self) -> Option<Timestamp> {
        self.lower.map(|(_, at)| at).max(self.upper.map(|(_, at)| at))
    }

    pub(super) fn first_collars(&self, since: Timestamp) -> Option<(Decimal, Decimal)> {
        recent(self.first_collars, since).map(|(lower, upper)| (lower, upper.into()))
    }

    /// The imbalance's side at the instant `at`, in an auction that began at `since`.
    pub(super) fn side_at(&self, since: Timestamp, at: Timestamp) -> Option<ImbalanceSide> {
        let position = self.side_changes.iter().rposition(|(_, changed_at)| *changed_at <= at)?;
        let (side, changed_at) = self.side_changes[position];
        let goes_on = self.side_changes.get(position + 1).is_some_and(|(next, _)| *next == side);
        (changed_at >= since || goes_on).then_some(side)
    }

    /// `facts` of the time `at`, less those for which a newer value is known.
    pub(super) fn without_outdated(&self, facts: &AuctionFacts, at: Timestamp) -> AuctionFacts {
        fn current<T>(value: Option<T>, known: Timed<T>, at: Timestamp) -> Option<T> {
            value.filter(|_| known.is_none_or(|(_, known_at)| known_at <= at))
        }
        AuctionFacts {
            reference: current(facts.reference, self.reference, at),
            lower: current(facts.lower, self.lower, at),
            upper: current(facts.upper, self.upper, at),
            extensions: current(facts.extensions, self.extensions, at),
            indicative_price: current(facts.indicative_price, self.indicative_price, at),
            imbalance: current(facts.imbalance, self.imbalance, at),
            quotes_from: current(facts.quotes_from, self.quotes_from, at),
        }
    }
}

fn recent<T>(known: Timed<T>, since: Timestamp) -> Option<T> {
    known.filter(|(_, at)| *at >= since).map(|(value, _)| value)
}
