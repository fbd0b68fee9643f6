//! What a follower is sent.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;

use crate::engine::{Context, Eligibility, Market, Refusal, State, Status};
use crate::market::{Symbol, Timestamp, Venue};

/// A record's bytes for each port, once any follower has needed those.
#[derive(Default)]
pub struct Encodings {
    pub grpc: OnceLock<Bytes>,
    pub http: OnceLock<Bytes>,
}

#[derive(Clone)]
pub enum Update {
    Market(Arc<MarketRecord>),
    Security(Arc<SecurityRecord>),
    Heartbeat(Arc<Heartbeat>),
}

pub struct MarketRecord {
    pub context: Arc<Context>,
    pub market: Market,
    /// No security trades, whatever its last record says.
    pub stops_all: bool,
    /// The status of a plain symbol that is not listed and has no halt.
    pub other_symbols: Status,
    /// The answer for a security of which nothing is known.
    pub eligibility: Eligibility,
    /// The same on each venue that has halted all securities.
    pub venues: Vec<(Venue, Eligibility)>,
    pub has_directory: bool,
    pub encodings: Encodings,
}

pub struct SecurityRecord {
    pub context: Arc<Context>,
    pub asked: Symbol,
    pub answer: Result<Eligibility, Refusal>,
    /// The answer on each venue whose own halt blocks the security.
    pub venues: Vec<(Venue, Eligibility)>,
    pub is_listed_or_halted: bool,
    pub encodings: Encodings,
}

/// Promises that every change through its sequence is in the cache.
pub struct Heartbeat {
    pub context: Context,
    /// By the real clock.
    pub sent_at: Timestamp,
    pub encodings: Encodings,
}

impl Heartbeat {
    pub const STANDS_FOR: Duration = Duration::from_secs(2);
}

impl MarketRecord {
    pub fn new(state: &State, context: Arc<Context>) -> Self {
        let market = state.market(context.as_of);
        let stops_all = match market.status {
            Status::Halted | Status::Paused | Status::Closed | Status::Unknown => true,
            // Each security reopens by itself.
            Status::Reopening | Status::Trading => false,
        };
        let has_directory = state.has_directory();
        let eligibility = state.eligibility_of_others(context.as_of);
        Self {
            other_symbols: if has_directory { Status::Unknown } else { eligibility.status },
            eligibility,
            venues: state.eligibility_by_venue(Symbol::EMPTY, context.as_of),
            has_directory,
            context,
            market,
            stops_all,
            encodings: Encodings::default(),
        }
    }

    pub fn has_the_facts_of(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.context, &other.context);
        (&self.market, self.has_directory) == (&other.market, other.has_directory)
            && (&self.eligibility, &self.venues) == (&other.eligibility, &other.venues)
            && (&ours.warnings, &ours.source_warnings, ours.what_if)
                == (&theirs.warnings, &theirs.source_warnings, theirs.what_if)
    }
}

impl SecurityRecord {
    pub fn new(state: &State, context: Arc<Context>, asked: Symbol) -> Self {
        let answer = state.eligibility(asked, context.as_of);
        let venues = match &answer {
            Ok(answer) => state.eligibility_by_venue(answer.symbol, context.as_of),
            Err(_) => Vec::new(),
        };
        let is_listed_or_halted = state.is_known(asked);
        Self { context, asked, answer, venues, is_listed_or_halted, encodings: Encodings::default() }
    }

    pub fn has_the_facts_of(&self, other: &Self) -> bool {
        (&self.answer, &self.venues, self.is_listed_or_halted)
            == (&other.answer, &other.venues, other.is_listed_or_halted)
    }

    pub fn halt_ids(&self) -> impl Iterator<Item = u64> {
        self.answer.iter().flat_map(Eligibility::halt_ids)
    }

    pub fn status(&self) -> Status {
        self.answer.as_ref().map_or(Status::Unknown, |answer| answer.status)
    }
}

impl Update {
    pub fn encodings(&self) -> &Encodings {
        match self {
            Self::Market(record) => &record.encodings,
            Self::Security(record) => &record.encodings,
            Self::Heartbeat(heartbeat) => &heartbeat.encodings,
        }
    }
}
