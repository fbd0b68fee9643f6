//! One connection's copy of the status stream. It holds no market rule and does no I/O.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use foldhash::fast::RandomState;
use tokio::time::Instant;

use super::orders::{OrderCheck, TermsByVenue};
use super::{Error, ErrorKind, decode};
use crate::engine::{Context, Eligibility, Market, Order, Status};
use crate::market::{Symbol, Venue};
use crate::wire::pb;

/// Cheap to clone, so that each change is published as a new one and readers take no lock.
#[derive(Clone, Default)]
pub struct Cache {
    /// Kept apart from the records, since a flat table of statuses fits the CPU's cache.
    statuses: Arc<HashMap<Symbol, Status, RandomState>>,
    terms: Arc<HashMap<Symbol, TermsByVenue, RandomState>>,
    records: imbl::HashMap<Symbol, Arc<pb::SecurityStatus>>,
    market: Arc<pb::MarketStatus>,
    market_terms: TermsByVenue,
    /// While the market halts every security, the status that overrides a record's `trading`.
    overruled_by: Option<Status>,
    /// The last heartbeat's context, and when it expires.
    heartbeat: Option<(Arc<pb::Context>, Instant)>,
}

impl Cache {
    pub fn take_market(&mut self, record: pb::MarketStatus) {
        let status = record.market.as_ref().map(|market| decode::status(market.status));
        let forbidding = status.filter(|status| *status != Status::Trading).unwrap_or(Status::Unknown);
        self.overruled_by = record.stops_all.then_some(forbidding);
        self.market_terms = TermsByVenue::new(record.eligibility.as_ref(), &record.venues);
        self.market = Arc::new(record);
    }

    pub fn take_security(&mut self, record: pb::SecurityStatus) {
        // A question about a symbol that cannot be parsed is refused, so its record is of no use.
        let Ok(symbol) = record.asked.parse() else { return };
        let status = decode::status_of(record.eligibility.as_ref());
        if self.statuses.get(&symbol) != Some(&status) {
            Arc::make_mut(&mut self.statuses).insert(symbol, status);
        }
        let terms = TermsByVenue::new(record.eligibility.as_ref(), &record.venues);
        if self.terms.get(&symbol) != Some(&terms) {
            Arc::make_mut(&mut self.terms).insert(symbol, terms);
        }
        self.records.insert(symbol, Arc::new(record));
    }

    pub fn take_heartbeat(&mut self, context: pb::Context, stands_until: Instant) {
        self.heartbeat = Some((Arc::new(context), stands_until));
    }

    pub fn stands_until(&self) -> Option<Instant> {
        self.heartbeat.as_ref().map(|(_, until)| *until)
    }

    pub fn stands(&self) -> bool {
        self.stands_until().is_some_and(|until| Instant::now() <= until)
    }

    pub fn market_status(&self) -> Status {
        self.market.market.as_ref().map_or(Status::Unknown, |market| decode::status(market.status))
    }

    pub fn status(&self, raw_symbol: Symbol) -> Status {
        let own = match self.statuses.get(&raw_symbol) {
            Some(status) => *status,
            None => self.status_without_record(raw_symbol).unwrap_or(Status::Unknown),
        };
        match self.overruled_by {
            Some(status) if own == Status::Trading => status,
            _ => own,
        }
    }

    fn status_without_record(&self, raw_symbol: Symbol) -> Option<Status> {
        // A node that sends no answer for other securities does not say which are listed either.
        if self.market.eligibility.is_none() && !raw_symbol.is_plain() {
            return None;
        }
        let symbol = self.resolve(raw_symbol).ok()?;
        Some(self.statuses.get(&symbol).copied().unwrap_or(decode::status(self.market.other_symbols)))
    }

    /// A venue's own halts count too. `None` for a node that is too old to send those.
    pub fn status_on(&self, venue: Venue, raw_symbol: Symbol) -> Option<Status> {
        self.market.eligibility.as_ref()?;
        let symbol = self.resolve(raw_symbol).ok()?;
        let elsewhere = self.status(symbol);
        let own = self.records.get(&symbol).and_then(|record| on_venue(&record.venues, Some(venue)));
        let has_answer =
            self.terms.get(&symbol).map_or(!self.market.has_directory, |terms| terms.elsewhere.is_some());
        let of_market = on_venue(&self.market.venues, Some(venue)).filter(|_| has_answer);
        // The lesser status is the graver one.
        Some(own.or(of_market).map_or(elsewhere, |answer| decode::status_of(Some(answer)).min(elsewhere)))
    }

    pub fn check_order(&self, venue: Option<Venue>, raw_symbol: Symbol, order: &Order) -> OrderCheck {
        let terms = self.terms.get(&raw_symbol).or_else(|| self.terms_without_record(raw_symbol));
        let Some(own) = terms.and_then(|terms| terms.on(venue)) else { return OrderCheck::unanswered(order) };
        let check = OrderCheck::new(order, own);
        if self.overruled_by.is_some() || self.market_terms.has_halt_on(venue) {
            return check.overruled(self.market_terms.on(venue));
        }
        check
    }

    fn terms_without_record(&self, raw_symbol: Symbol) -> Option<&TermsByVenue> {
        let symbol = self.resolve(raw_symbol).ok()?;
        self.terms.get(&symbol).or((!self.market.has_directory).then_some(&self.market_terms))
    }

    /// The symbol whose record answers for `raw_symbol`, if it has one.
    fn resolve(&self, raw_symbol: Symbol) -> Result<Symbol, Error> {
        if self.records.contains_key(&raw_symbol) {
            return Ok(raw_symbol);
        }
        raw_symbol
            .check_not_an_option()
            .map_err(|cause| ErrorKind::UnknownSymbol.because(format!("symbol: {cause}")))?;
        let is_known = |symbol| self.records.get(&symbol).is_some_and(|record| record.listed_or_halted);
        raw_symbol.resolve(is_known).map_err(|candidates| {
            let either = Symbol::either(&candidates);
            ErrorKind::AmbiguousSymbol.because(format!("symbol: {raw_symbol} could be {either}"))
        })
    }

    pub fn market(&self) -> Result<(Context, Market), Error> {
        let record = self.market.market.as_ref().ok_or_else(unreadable)?;
        Ok((self.context(record.context.as_ref())?, decode::market(record).ok_or_else(unreadable)?))
    }

    pub fn eligibility(
        &self,
        venue: Option<Venue>,
        raw_symbol: Symbol,
    ) -> Result<(Context, Eligibility), Error> {
        let symbol = self.resolve(raw_symbol)?;
        let halted_venue = on_venue(&self.market.venues, venue);
        let of_market = halted_venue.or(self.market.eligibility.as_ref());
        if of_market.is_none() && (venue.is_some() || !self.records.contains_key(&raw_symbol)) {
            return Err(ErrorKind::OutOfTouch.because("the node is too old to answer that: upgrade it"));
        }
        let (context, message) = match self.records.get(&symbol) {
            Some(record) => {
                (record.context.as_ref(), on_venue(&record.venues, venue).or(record.eligibility.as_ref()))
            }
            None if self.market.has_directory => {
                return Err(
                    ErrorKind::UnknownSymbol.because(format!("symbol: {raw_symbol} is not in the directory"))
                );
            }
            None => (None, of_market),
        };
        let message = message.ok_or_else(unreadable)?;
        if let Some(error) = &message.error {
            let is_ambiguous = error.code == "ambiguous_symbol";
            let kind = if is_ambiguous { ErrorKind::AmbiguousSymbol } else { ErrorKind::UnknownSymbol };
            return Err(kind.because(&error.detail));
        }
        let mut answer = decode::eligibility(message.symbol.parse().unwrap_or(symbol), message);
        if !answer.may_trade || (self.overruled_by.is_none() && halted_venue.is_none()) {
            return Ok((self.context(context)?, answer));
        }
        // The market's record has come ahead of the security's own.
        let of_market = of_market.map(|message| decode::eligibility(symbol, message));
        (answer.may_trade, answer.basis, answer.pauses_at) = (false, None, None);
        answer.status = self.overruled_by.unwrap_or(Status::Unknown);
        if let Some(of_market) = of_market.filter(|of_market| !of_market.may_trade) {
            (answer.status, answer.blocks) = (of_market.status, of_market.blocks);
            (answer.eligible_at, answer.reopening) = (of_market.eligible_at, of_market.reopening);
        }
        Ok((self.context(None)?, answer))
    }

    /// A record is valid through the last heartbeat, so this returns the later of their two contexts.
    fn context(&self, of_record: Option<&pb::Context>) -> Result<Context, Error> {
        let of_heartbeat = self.heartbeat.as_ref().map(|(context, _)| &**context);
        let both = [of_record, of_heartbeat].into_iter().flatten().filter_map(decode::context);
        both.max_by_key(|context| (context.sequence, context.as_of)).ok_or_else(unreadable)
    }
}

/// A venue that is named with no answer still has a halt, so its status is unknown.
fn on_venue(answers: &[pb::VenueEligibility], venue: Option<Venue>) -> Option<&pb::Eligibility> {
    static UNKNOWN: LazyLock<pb::Eligibility> = LazyLock::new(pb::Eligibility::default);
    let venue = venue?;
    let named = answers.iter().find(|answer| answer.venue == venue.as_str())?;
    Some(named.eligibility.as_ref().unwrap_or(&UNKNOWN))
}

fn unreadable() -> Error {
    ErrorKind::OutOfTouch.because("the node's answer cannot be read")
}
