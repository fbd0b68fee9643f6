//! Checks each message about an auction, and records what is new in it (O5).

use super::{AuctionFacts, AuctionNotice, PublishedAuction};
use crate::engine::RefusalCode::InvalidValue;
use crate::engine::{Draft, Event, Outcome, Refusal, State};
use crate::market::{Decimal, Symbol, Timestamp};

/// As many extensions of five minutes as a day holds.
const EXTENSIONS_MAX: u32 = 288;

impl State {
    pub(super) fn published_auction(&self, symbol: Symbol) -> Option<&PublishedAuction> {
        self.securities.get(&symbol)?.auction.as_deref()
    }

    /// Whether a feed's `notice` would change nothing, as when it repeats an indicative price.
    pub(crate) fn knows_auction(&self, notice: &AuctionNotice, now: Timestamp) -> bool {
        self.auction_change(notice.symbol, &notice.facts, notice.at.unwrap_or(now), now).is_none()
    }

    /// What to record of `facts`. `None` if all are outdated, or already stand for this halt.
    fn auction_change(
        &self,
        symbol: Symbol,
        facts: &AuctionFacts,
        at: Timestamp,
        now: Timestamp,
    ) -> Option<AuctionFacts> {
        let Some(known) = self.published_auction(symbol) else { return Some(*facts) };
        // Only indications are many. Any other repeat is recorded, since it may be of a halt that is about to arrive.
        let auction_since = facts.is_an_indication().then(|| self.auction_since(symbol, now)).flatten();
        let since = auction_since.map_or(at, |since| since.min(at));
        let (facts, standing) = (known.without_outdated(facts, at), known.since(since));
        (facts.over(standing) != standing).then_some(facts)
    }
}

impl Draft<'_> {
    /// A bad notice is skipped, and is an error only if it is the only one.
    pub(in crate::engine) fn take_auction_notices(
        &mut self,
        notices: &[AuctionNotice],
    ) -> Result<Outcome, Refusal> {
        for notice in notices {
            match self.take_auction_notice(notice) {
                Ok(true) => self.tally.added += 1,
                Ok(false) => self.tally.unchanged += 1,
                Err(refusal) if notices.len() == 1 => return Err(refusal),
                Err(_) => self.tally.skipped += 1,
            }
        }
        Ok(self.tally.outcome())
    }

    /// True if the notice changed anything.
    pub(in crate::engine) fn take_auction_notice(&mut self, notice: &AuctionNotice) -> Result<bool, Refusal> {
        check_facts(&notice.facts)?;
        let (symbol, at) = (self.state.find(notice.symbol)?, self.event_time(notice.at)?);
        self.check_room(symbol)?;
        let Some(facts) = self.state.auction_change(symbol, &notice.facts, at, self.now) else {
            return Ok(false);
        };
        self.check_against_standing_collars(symbol, &facts)?;
        self.emit(Event::AuctionPublished {
            symbol,
            at,
            source: self.source_or_sender(&notice.source),
            facts,
        });
        Ok(true)
    }

    /// A notice with one collar must not cross the other.
    fn check_against_standing_collars(&self, symbol: Symbol, facts: &AuctionFacts) -> Result<(), Refusal> {
        if facts.lower.is_some() == facts.upper.is_some() {
            return Ok(());
        }
        let standing = self.state.reopening(symbol, self.now).and_then(|reopening| reopening.collars);
        check_order_of_collars(
            facts.lower.or(standing.and_then(|collars| collars.lower)),
            facts.upper.map(Decimal::from).or(standing.and_then(|collars| collars.upper)),
        )
    }
}

fn check_facts(facts: &AuctionFacts) -> Result<(), Refusal> {
    if *facts == AuctionFacts::default() {
        return Err(InvalidValue.because(
            "give any of reference, lower, upper, extensions, indicative_price, imbalance and quotes_from",
        ));
    }
    for (name, price) in [("lower", facts.lower), ("indicative_price", facts.indicative_price)] {
        if let Some(price) = price.filter(|price| *price < Decimal::default()) {
            return Err(InvalidValue.because(format!("{name}: {price} must be zero or more")));
        }
    }
    if let Some(count) = facts.extensions.filter(|count| *count > EXTENSIONS_MAX) {
        return Err(InvalidValue.because(format!("extensions: {count} is over the limit, {EXTENSIONS_MAX}")));
    }
    check_order_of_collars(facts.lower, facts.upper.map(Decimal::from))
}

fn check_order_of_collars(lower: Option<Decimal>, upper: Option<Decimal>) -> Result<(), Refusal> {
    match (lower, upper) {
        (Some(lower), Some(upper)) if lower >= upper => {
            Err(InvalidValue.because(format!("lower: {lower} must be below upper, {upper}")))
        }
        _ => Ok(()),
    }
}
