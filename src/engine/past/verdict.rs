//! An execution, and what a look-back concludes about it (B4, B5).

use super::Blocked;
use crate::engine::restraints::wait_rule;
use crate::engine::{Bands, Refusal, Side, Status};
use crate::market::{Price, Symbol, Timestamp, Venue, named};

named! {
    /// What a look-back concludes about an execution.
    pub(crate) enum Verdict {
        /// It broke no rule that could be tested.
        Clear = "clear",
        /// It fell in a halt, outside the bands, or against the short sale restriction.
        Violation = "violation",
        /// The record does not settle it.
        CannotTell = "cannot_tell",
    }
}

named! {
    /// A test that could not be made of an execution.
    pub(crate) enum Test {
        /// No source watched for market-wide halts.
        MarketHalts = "market_halts",
        /// No source watched for the security's own halts.
        SecurityHalts = "security_halts",
        /// One venue had halted the security, and the execution names no venue.
        VenueHalts = "venue_halts",
        /// A market-wide halt had just ended, and its reopenings are not on record.
        Reopening = "reopening",
        /// The bands or the price are not known.
        Bands = "bands",
        /// The restriction, the side, the price or the bid is not known.
        ShortSale = "short_sale",
    }
}

/// One fill.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Execution {
    pub at: Timestamp,
    pub symbol: Symbol,
    pub price: Option<Price>,
    pub side: Option<Side>,
    pub venue: Option<Venue>,
    /// The national best bid and offer at that instant.
    pub bid: Option<Price>,
    pub ask: Option<Price>,
    /// It is the primary's opening, reopening or closing print.
    pub auction: bool,
    /// The short sale was above the best bid when it was first displayed.
    pub displayed_above_bid: bool,
}

impl Execution {
    #[cfg(test)]
    pub fn new(at: Timestamp, symbol: Symbol) -> Self {
        let (price, side, venue, bid, ask) = (None, None, None, None, None);
        Self { at, symbol, price, side, venue, bid, ask, auction: false, displayed_above_bid: false }
    }
}

/// The facts that decided a verdict.
#[derive(Debug)]
pub(crate) enum Grounds<'a> {
    Halted(Blocked<'a>),
    OutsideBands(Bands),
    /// A short sale at or below `bid`, under a restriction that was triggered at `since`.
    ShortSale {
        since: Timestamp,
        bid: Price,
    },
    /// The execution lies within the tolerance of `edge`, at which `blocked` begins or ends.
    NearEdge {
        blocked: Blocked<'a>,
        edge: Timestamp,
    },
    /// Haltline computed the halt, and had received no index value since `last_value_at`.
    StartUnknown {
        blocked: Blocked<'a>,
        last_value_at: Timestamp,
    },
    /// The halt's end may have been missed, and no source gives it.
    EndUnknown(Blocked<'a>),
    /// It is marked as an auction print, in the middle of this halt.
    AuctionInHalt(Blocked<'a>),
    NotWatched,
    Closed,
    InFuture,
    UnknownSymbol(Refusal),
    AuctionPrint,
    /// Nothing blocked it. These are the bands that its price was within.
    Allowed(Option<Bands>),
}

#[derive(Debug)]
pub(crate) struct Judgement<'a> {
    pub grounds: Grounds<'a>,
    /// The status that Haltline would have given at that instant.
    pub known: Status,
    pub unchecked: Vec<Test>,
}

impl Grounds<'_> {
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Halted(_) | Self::OutsideBands(_) | Self::ShortSale { .. } => Verdict::Violation,
            Self::AuctionPrint | Self::Allowed(_) => Verdict::Clear,
            Self::NearEdge { .. }
            | Self::StartUnknown { .. }
            | Self::EndUnknown(_)
            | Self::AuctionInHalt(_)
            | Self::NotWatched
            | Self::Closed
            | Self::InFuture
            | Self::UnknownSymbol(_) => Verdict::CannotTell,
        }
    }

    /// The id of the rule that was broken, or that keeps the verdict open.
    pub fn rule(&self) -> Option<&str> {
        match self {
            Self::Halted(blocked) if blocked.status == Status::Reopening => Some(wait_rule(blocked.halt)),
            Self::Halted(blocked) => Some(&blocked.halt.rule),
            Self::OutsideBands(_) => Some("L11"),
            Self::ShortSale { .. } => Some("R2"),
            Self::AuctionPrint => Some("B4"),
            Self::Allowed(_) => None,
            _ => Some("B5"),
        }
    }

    pub fn halt_id(&self) -> Option<u64> {
        match self {
            Self::Halted(blocked)
            | Self::NearEdge { blocked, .. }
            | Self::StartUnknown { blocked, .. }
            | Self::EndUnknown(blocked)
            | Self::AuctionInHalt(blocked) => Some(blocked.halt.id),
            _ => None,
        }
    }
}
