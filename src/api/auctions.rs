//! Reopening auctions: what the primaries publish, and which are coming.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Amount, Answer, Class, Figure, Operation, Result, bounded};
use crate::engine::{
    AuctionFacts, AuctionNotice, Eligibility, Imbalance, Input, Outcome, Reopening, State, View,
};
use crate::market::{Level, Source, Symbol, Timestamp};
use crate::node::{Caller, Role, Service, When};
use crate::store::Subject;

pub const LIST: Operation = Operation::read(Class::List, "GET /v1/auctions", "ListAuctions");
pub const SET: Operation = Operation::write(
    "PUT /v1/securities/{symbol}/auction",
    "SetAuction",
    Role::Feed,
    "publishing an auction",
)
.example(r#"{"indicative_price": "The indicative price"}"#);

/// What the primary has published about a security's reopening auction. What is left out is kept.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetAuction {
    /// The collars' reference price.
    pub reference: Option<Amount>,
    /// The lower collar. Zero is no limit.
    pub lower: Option<Figure>,
    /// The upper collar.
    pub upper: Option<Amount>,
    #[schema(maximum = 288)]
    pub extensions: Option<u32>,
    /// Zero says that there is none.
    pub indicative_price: Option<Figure>,
    pub imbalance: Option<Imbalance>,
    /// When the quotation-only period began, or will begin.
    pub quotes_from: Option<Timestamp>,
    /// The source's timestamp. The default is now. A value that is older than the stored one is dropped.
    pub at: Option<Timestamp>,
    /// The feed that sent it. The default is the name of your key.
    pub source: Option<Source>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct SecurityAuction {
    pub outcome: Outcome,
    pub symbol: Symbol,
    /// Null while the security is not halted. A halt that began up to 5 seconds after `at` takes these values.
    pub reopening: Option<Reopening>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct AuctionsQuery {
    /// The default is 100.
    #[param(minimum = 1, maximum = 20000)]
    pub limit: Option<u32>,
    /// A past instant.
    pub at: Option<Timestamp>,
    /// `known`, the default, is what Haltline would have answered at `at`. `actual` is what was so.
    #[param(inline)]
    pub view: Option<View>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Auctions {
    /// The securities that are in a limit state, take quotes for an auction, or have a time to reopen. Soonest first:
    /// a reopening that may come at any moment, and then by `pauses_at` or `reopening.next_at`.
    pub securities: Vec<Eligibility>,
    /// How many there are, beyond `limit` too.
    pub total: u64,
    /// During a Level 1 or 2 halt, and the wait for the primaries after it.
    pub market_wide: Option<MarketReopening>,
}

/// How far the primaries have reopened the market.
#[derive(Debug, Serialize, ToSchema)]
pub struct MarketReopening {
    pub halt_id: u64,
    /// The securities that their primaries have reopened.
    pub reopened: u64,
    /// The securities that are listed or have a halt, and are not deleted.
    pub securities: u64,
}

pub async fn set(
    service: &Service,
    caller: &Caller,
    raw_symbol: Symbol,
    request: SetAuction,
) -> Result<Answer<SecurityAuction>> {
    SET.admit(caller)?;
    let facts = AuctionFacts {
        reference: request.reference.map(|price| price.0),
        lower: request.lower.map(|price| price.0),
        upper: request.upper.map(|price| price.0),
        extensions: request.extensions,
        indicative_price: request.indicative_price.map(|price| price.0),
        imbalance: request.imbalance,
        quotes_from: request.quotes_from,
    };
    let notice = AuctionNotice {
        symbol: raw_symbol,
        at: request.at,
        source: request.source.unwrap_or_default(),
        facts,
    };
    let committed = service.submit(caller, Input::AuctionNotices(vec![notice])).await?;
    let (state, now) = (&committed.state, committed.now);
    let symbol = state.resolve(raw_symbol)?;
    let auction =
        SecurityAuction { outcome: committed.outcome, symbol, reopening: state.reopening(symbol, now) };
    Ok(Answer::new(state, now, auction))
}

pub async fn list(service: &Service, query: AuctionsQuery) -> Result<Answer<Auctions>> {
    let limit = bounded("limit", query.limit, 100, 1..=20_000)? as usize;
    let answer = |state: &State, now| {
        let mut coming: Vec<_> = state.coming_auctions(now).collect();
        coming.sort_unstable();
        let soonest =
            coming.iter().take(limit).filter_map(|(_, symbol)| state.eligibility(*symbol, now).ok());
        let auctions = Auctions {
            securities: soonest.collect(),
            total: coming.len() as u64,
            market_wide: market_reopening(state, now),
        };
        Answer::new(state, now, auctions)
    };
    Ok(service.answer(When { at: query.at, view: query.view }, || Subject::All, answer).await?)
}

fn market_reopening(state: &State, now: Timestamp) -> Option<MarketReopening> {
    let halt = state.market(now).halt.filter(|halt| halt.level.is_some_and(|level| level < Level::THREE))?;
    let mut progress = MarketReopening { halt_id: halt.id, reopened: 0, securities: 0 };
    for symbol in state.symbols().filter(|symbol| !state.is_deleted(*symbol, now)) {
        progress.securities += 1;
        progress.reopened += u64::from(state.has_reopened(&halt, symbol, now));
    }
    Some(progress)
}
