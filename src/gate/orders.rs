//! The order check from memory: the limits that the stream carries, and what a comparison with those found.

use std::sync::Arc;

use super::decode;
use crate::engine::{Finding, Order, OrderLimits, Status};
use crate::market::{Decimal, Venue};
use crate::wire::pb;

/// One answer's status and limits.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Terms {
    pub status: Status,
    pub limits: OrderLimits,
}

/// The terms of one record. An answer that lacks limits, or whose limits cannot be read, has none.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct TermsByVenue {
    pub elsewhere: Option<Arc<Terms>>,
    halted_venues: Vec<(Venue, Option<Arc<Terms>>)>,
}

impl TermsByVenue {
    pub fn new(answer: Option<&pb::Eligibility>, venues: &[pb::VenueEligibility]) -> Self {
        let terms = |answer: Option<&pb::Eligibility>| {
            let limits = decode::order_limits(answer?.order_limits.as_ref()?)?;
            Some(Arc::new(Terms { status: decode::status_of(answer), limits }))
        };
        let on_venue =
            |on: &pb::VenueEligibility| Some((on.venue.parse().ok()?, terms(on.eligibility.as_ref())));
        Self { elsewhere: terms(answer), halted_venues: venues.iter().filter_map(on_venue).collect() }
    }

    pub fn has_halt_on(&self, venue: Option<Venue>) -> bool {
        self.halted_venues.iter().any(|(halted, _)| Some(*halted) == venue)
    }

    pub fn on(&self, venue: Option<Venue>) -> Option<&Arc<Terms>> {
        let own = self.halted_venues.iter().find(|(halted, _)| Some(*halted) == venue);
        own.map_or(&self.elsewhere, |(_, terms)| terms).as_ref()
    }
}

/// Whether an order could execute. It has what HTTP's `order` has, apart from the prices in `detail`.
#[derive(Clone, Debug)]
#[must_use]
pub struct OrderCheck {
    order: Order,
    finding: Finding,
    /// The security's terms, or `None` if the gate has no answer.
    own: Option<Arc<Terms>>,
    /// The market's terms, while its halt is ahead of the security's own record.
    overruled_by: Option<Arc<Terms>>,
}

impl OrderCheck {
    pub(super) fn unanswered(order: &Order) -> Self {
        Self { order: *order, finding: Finding::Blocked, own: None, overruled_by: None }
    }

    pub(super) fn new(order: &Order, own: &Arc<Terms>) -> Self {
        let finding =
            if own.status == Status::Trading { own.limits.compare(order) } else { Finding::Blocked };
        Self { order: *order, finding, own: Some(own.clone()), overruled_by: None }
    }

    /// The same check while the whole market, or the whole venue, is halted.
    pub(super) fn overruled(self, of_market: Option<&Arc<Terms>>) -> Self {
        if self.finding == Finding::Blocked {
            return self;
        }
        Self { finding: Finding::Blocked, overruled_by: of_market.cloned(), ..self }
    }

    /// Whether the order could execute at some price within its limit.
    pub fn may_execute(&self) -> bool {
        self.finding.may_execute()
    }

    /// The id of the rule that blocks or limits the order. `None` also when the gate has no answer.
    pub fn rule(&self) -> Option<&str> {
        self.deciding_limits()?.rule(self.finding)
    }

    /// The band that the order cannot trade beyond, if its own limit is further out.
    pub fn limited_to(&self) -> Option<Decimal> {
        self.finding.limited_to()
    }

    /// The tests that could not be made, such as `bands` and `short_sale`. You must make those yourself.
    pub fn unchecked(&self) -> &[String] {
        self.own.as_ref().map_or(&[], |own| own.limits.unchecked(&self.order))
    }

    /// Risks that do not block the order, such as `market_order_in_auction`.
    pub fn cautions(&self) -> &[String] {
        self.deciding_limits().map_or(&[], |limits| limits.cautions(&self.order))
    }

    /// The finding, in plain text.
    pub fn detail(&self) -> &'static str {
        match self.finding {
            Finding::Passes => "nothing limits the order",
            Finding::LimitedTo(_) => "the order cannot trade beyond the band",
            Finding::Blocked if self.own.is_none() => "the gate has no answer for this symbol",
            Finding::Blocked => "no order may execute in this security now",
            Finding::BelowLowerBand(_) => "the bid is below the lower band",
            Finding::AboveUpperBand(_) => "the offer is above the upper band",
            Finding::NoBid => "short sales are restricted, so give the national best bid to check against",
            Finding::NotAboveBid(_) => "a short sale must be priced above the best bid",
        }
    }

    fn deciding_limits(&self) -> Option<&OrderLimits> {
        self.overruled_by.as_ref().or(self.own.as_ref()).map(|terms| &terms.limits)
    }
}
