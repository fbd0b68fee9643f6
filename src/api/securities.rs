//! The directory, bands and market makers' duties.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    Amount, Answer, AsOf, Class, Figure, Kind, Operation, Problem, ROWS_MAX, Result, bounded, check_length,
};
use crate::engine::{
    Bands, Input, ListingUpdate, NoBands, PublishBands, QuoteObligation, QuoteQuestion, ShortSaleNotice,
    State, Status, Tally, View, WholeDirectory,
};
use crate::market::{Date, Listing, Note, Price, PriorClose, SecurityKind, Source, Symbol, Tier, Timestamp};
use crate::node::{Caller, Role, Service, When};
use crate::store::Subject;

/// Twice the number of US listings.
pub const DIRECTORY_ROWS_MAX: usize = 25_000;

pub const GET: Operation = Operation::read(Class::Question, "GET /v1/securities/{symbol}", "GetSecurity");
pub const LIST: Operation = Operation::read(Class::List, "GET /v1/securities", "ListSecurities");
pub const BANDS: Operation =
    Operation::read(Class::Question, "GET /v1/securities/{symbol}/bands", "GetBands");
pub const OBLIGATION: Operation =
    Operation::read(Class::Question, "GET /v1/securities/{symbol}/quote-obligation", "GetQuoteObligation");
pub const SET: Operation =
    Operation::write("PUT /v1/securities/{symbol}", "", Role::Feed, "changing the directory")
        .example(r#"{"prior_close": "Its official close"}"#);
pub const SET_MANY: Operation =
    Operation::write("POST /v1/securities", "SetSecurities", Role::Feed, "changing the directory")
        .file()
        .lists(&[("securities", DIRECTORY_ROWS_MAX)])
        .example(r#"{"securities": []}"#);
pub const SET_BANDS: Operation =
    Operation::write("PUT /v1/securities/{symbol}/bands", "SetBands", Role::Feed, "publishing bands")
        .example(r#"{"lower": "The lower band", "upper": "The upper band"}"#);
pub const SHORT_SALES: Operation = Operation::write(
    "POST /v1/short-sale-restrictions",
    "SetShortSales",
    Role::Feed,
    "sending short sale restrictions",
)
.file()
.lists(&[("notices", ROWS_MAX)])
.example(r#"{"notices": [{"symbol": "ZVZZT", "status": "triggered or off"}]}"#);

/// Facts about a security. What is left out is kept.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetSecurity {
    /// Needed in a list. Under a symbol's own route, it must be that symbol if it is given.
    pub symbol: Option<Symbol>,
    pub name: Option<Note>,
    pub tier: Option<Tier>,
    /// The primary's last close.
    pub prior_close: Option<Amount>,
    /// The trading day that the close serves. The default is today until the close, then the next.
    pub date: Option<Date>,
    pub leverage: Option<Figure>,
    pub listing_market: Option<Source>,
    pub kind: Option<SecurityKind>,
    /// In percent. Zero is a member of unknown weight.
    pub index_weight: Option<Figure>,
    /// A test symbol, whose messages never move the market.
    pub test_issue: Option<bool>,
    /// Takes the security out of the index.
    #[serde(default)]
    pub leaves_index: bool,
    /// False delists the security, and true ends its deletion. Other facts alone do neither.
    pub listed: Option<bool>,
    /// A new issue, whose first day is `date`.
    #[serde(default)]
    pub first_day: bool,
}

/// Up to 5,000 securities, taken all or not at all.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetSecurities {
    pub securities: Vec<SetSecurity>,
    /// The rows are every security of the listing markets that they name, up to 25,000. The others are delisted.
    #[serde(default)]
    pub complete: bool,
    /// Allows `complete` to delist over a tenth. Needs the operator role.
    #[serde(default)]
    pub confirm: bool,
}

/// A security in the directory.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Security {
    pub symbol: Symbol,
    #[serde(flatten)]
    pub listing: Listing,
    /// For the current trading day, or the coming one once the market has closed and it is known.
    pub prior_close: Option<Price>,
    /// For today and later days.
    pub prior_closes: Vec<PriorClose>,
    pub status: Status,
    /// False once the security has been deleted from its market, until it is listed again.
    pub listed: bool,
}

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SecuritiesQuery {
    /// Only those with this status.
    pub status: Option<Status>,
    /// The default is 1,000.
    #[param(minimum = 1, maximum = 20000)]
    pub limit: Option<u32>,
    /// The last page's `next_cursor`.
    pub cursor: Option<Symbol>,
    /// A past instant.
    pub at: Option<Timestamp>,
    /// `known`, the default, is what Haltline would have answered at `at`. `actual` is what was so.
    #[param(inline)]
    pub view: Option<View>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct SecuritiesPage {
    /// Those that are listed or have a halt, in order of symbol.
    pub securities: Vec<Security>,
    /// How many match, on all pages.
    pub total: u64,
    pub next_cursor: Option<Symbol>,
}

/// Bands as the market published them.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetBands {
    /// Zero is no limit.
    pub lower: Figure,
    pub upper: Amount,
    pub reference: Option<Amount>,
    /// The source's timestamp. The default is now. Older bands never replace newer ones.
    pub at: Option<Timestamp>,
    /// The feed that sent them. The default is the name of your key.
    pub source: Option<Source>,
    /// The source's sequence number. 0 is none.
    pub sequence: Option<u64>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct SecurityBands {
    pub symbol: Symbol,
    #[serde(flatten)]
    pub bands: Bands,
}

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ObligationQuery {
    /// The national best bid.
    #[param(value_type = Option<String>, example = "50.00")]
    pub bid: Option<Price>,
    /// The national best offer.
    #[param(value_type = Option<String>, example = "50.02")]
    pub ask: Option<Price>,
    /// Stands in for a best quote that is missing.
    #[param(value_type = Option<String>)]
    pub last_sale: Option<Price>,
    /// The market maker's resting bid.
    #[param(value_type = Option<String>)]
    pub my_bid: Option<Price>,
    /// Its resting offer.
    #[param(value_type = Option<String>)]
    pub my_offer: Option<Price>,
    /// A past instant.
    pub at: Option<Timestamp>,
    /// `known`, the default, is what Haltline would have answered at `at`. `actual` is what was so.
    #[param(inline)]
    pub view: Option<View>,
}

/// Up to 5,000 of the primaries' notices. One that the rules refuse is `skipped`.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ShortSales {
    pub notices: Vec<ShortSaleNotice>,
    /// For the notices that give none.
    pub source: Option<Source>,
    /// For the notices that give none.
    pub sequence: Option<u64>,
}

pub async fn get(service: &Service, symbol: Symbol, query: AsOf) -> Result<Answer<Security>> {
    service
        .answer(query.into(), || Subject::Securities(vec![symbol]), |state, now| listed(state, now, symbol))
        .await?
}

pub async fn list(service: &Service, query: SecuritiesQuery) -> Result<Answer<SecuritiesPage>> {
    let limit = bounded("limit", query.limit, 1_000, 1..=20_000)? as usize;
    let page = |state: &State, now| {
        let mut symbols: Vec<Symbol> = state
            .symbols()
            .filter(|symbol| query.status.is_none_or(|status| state.status(Some(*symbol), now) == status))
            .collect();
        let total = symbols.len() as u64;
        symbols.retain(|symbol| Some(*symbol) > query.cursor);
        symbols.sort_unstable();
        let next_cursor = (symbols.len() > limit).then(|| symbols[limit - 1]);
        let securities = symbols.into_iter().take(limit).map(|symbol| describe(state, now, symbol)).collect();
        Answer::new(state, now, SecuritiesPage { securities, total, next_cursor })
    };
    Ok(service.answer(When { at: query.at, view: query.view }, || Subject::All, page).await?)
}

pub async fn set(
    service: &Service,
    caller: &Caller,
    symbol: Symbol,
    request: SetSecurity,
) -> Result<Answer<Security>> {
    SET.admit(caller)?;
    if request.symbol.is_some_and(|other| other != symbol) {
        return Err(Problem::invalid(format!("symbol: it is not {symbol}, which the route names")));
    }
    let committed = service.submit(caller, Input::Listings(vec![update(symbol, request)])).await?;
    listed(&committed.state, committed.now, symbol)
}

pub async fn set_many(service: &Service, caller: &Caller, request: SetSecurities) -> Result<Answer<Tally>> {
    SET_MANY.admit(caller)?;
    let SetSecurities { securities, complete, confirm } = request;
    if confirm {
        caller.require(Role::Operator, "confirming a mass delisting")?;
    }
    let count = securities.len();
    check_length("securities", count, if complete { DIRECTORY_ROWS_MAX } else { ROWS_MAX })?;
    let mut updates = Vec::with_capacity(count);
    for security in securities {
        let symbol =
            security.symbol.ok_or_else(|| Problem::invalid("symbol: each of `securities` needs one"))?;
        updates.push(update(symbol, security));
    }
    let input = if complete {
        Input::Directory(WholeDirectory { securities: updates, confirm })
    } else {
        Input::Listings(updates)
    };
    let committed = service.submit(caller, input).await?;
    if count > 0 {
        service.note_load(caller, super::readiness::DIRECTORY);
    }
    Ok(committed.into())
}

pub async fn bands(service: &Service, raw_symbol: Symbol, query: AsOf) -> Result<Answer<SecurityBands>> {
    let read = |state: &State, now| {
        let symbol = state.find(raw_symbol)?;
        let bands = state.bands(symbol, now).map_err(|cause: NoBands| {
            Kind::NotFound.because("no_bands", format!("{symbol} has no bands now: {cause}"))
        })?;
        Ok(Answer::new(state, now, SecurityBands { symbol, bands }))
    };
    service.answer(query.into(), || Subject::Securities(vec![raw_symbol]), read).await?
}

pub async fn set_bands(
    service: &Service,
    caller: &Caller,
    raw_symbol: Symbol,
    request: SetBands,
) -> Result<Answer<SecurityBands>> {
    SET_BANDS.admit(caller)?;
    let input = PublishBands {
        symbol: raw_symbol,
        lower: request.lower.0,
        upper: request.upper.0,
        reference: request.reference.map(|price| price.0),
        at: request.at,
        source: request.source.unwrap_or_default(),
        sequence: request.sequence.unwrap_or(0),
    };
    let committed = service.submit(caller, Input::Bands(input.clone())).await?;
    let symbol = committed.state.resolve(raw_symbol)?;
    // Before the open they are stored, and not yet in force.
    let bands = committed.state.bands(symbol, committed.now).unwrap_or(input.bands());
    Ok(Answer::new(&committed.state, committed.now, SecurityBands { symbol, bands }))
}

pub async fn obligation(
    service: &Service,
    symbol: Symbol,
    query: ObligationQuery,
) -> Result<Answer<QuoteObligation>> {
    let ObligationQuery { bid, ask, last_sale, my_bid, my_offer, at, view } = query;
    let question = QuoteQuestion { bid, ask, last_sale, my_bid, my_offer };
    let read =
        |state: &State, now| Ok(Answer::new(state, now, state.quote_obligation(symbol, question, now)?));
    service.answer(When { at, view }, || Subject::Securities(vec![symbol]), read).await?
}

pub async fn short_sales(service: &Service, caller: &Caller, request: ShortSales) -> Result<Answer<Tally>> {
    SHORT_SALES.admit(caller)?;
    check_length("notices", request.notices.len(), ROWS_MAX)?;
    let ShortSales { mut notices, source, sequence } = request;
    for notice in &mut notices {
        if notice.source.is_empty() {
            notice.source = source.clone().unwrap_or_default();
        }
        if notice.sequence == 0 {
            notice.sequence = sequence.unwrap_or(0);
        }
    }
    let committed = service.submit(caller, Input::ShortSales(notices)).await?;
    service.note_load(caller, super::readiness::SHORT_SALES);
    Ok(committed.into())
}

fn update(symbol: Symbol, request: SetSecurity) -> ListingUpdate {
    let listing = Listing {
        name: request.name,
        tier: request.tier,
        leverage: request.leverage.map(|figure| figure.0),
        listing_market: request.listing_market,
        kind: request.kind,
        index_weight: request.index_weight.map(|figure| figure.0),
        test_issue: request.test_issue,
    };
    ListingUpdate {
        prior_close: request.prior_close.map(|close| close.0),
        date: request.date,
        leaves_index: request.leaves_index,
        listed: request.listed,
        first_day: request.first_day,
        ..ListingUpdate::new(symbol, listing)
    }
}

fn listed(state: &State, now: Timestamp, raw_symbol: Symbol) -> Result<Answer<Security>> {
    let symbol = state.find(raw_symbol)?;
    state.listing(symbol).ok_or_else(|| {
        Kind::NotFound.because("unknown_symbol", format!("symbol: {symbol} is not in the directory"))
    })?;
    Ok(Answer::new(state, now, describe(state, now, symbol)))
}

fn describe(state: &State, now: Timestamp, symbol: Symbol) -> Security {
    let (listing, closes) =
        state.listing(symbol).map(|(listing, closes)| (listing.clone(), closes)).unwrap_or_default();
    let (today, coming) = (now.date(), state.coming_trading_day(now));
    let prior_closes: Vec<PriorClose> = closes.iter().copied().filter(|close| close.date >= today).collect();
    let prior_close = prior_closes.iter().rfind(|close| close.date <= coming).map(|close| close.price);
    Security {
        symbol,
        listing,
        prior_close,
        prior_closes,
        status: state.status(Some(symbol), now),
        listed: !state.is_deleted(symbol, now),
    }
}
