//! `/v1/securities`, `/v1/trades`, `/v1/quotes` and `/v1/short-sale-restrictions`

use super::{Json, JsonBody, Node, Path, Query, Read, Reader, Reply, Sender};
use crate::api::delisting::{self, Delete, RollBack};
use crate::api::securities::{
    self, ObligationQuery, SecuritiesPage, SecuritiesQuery, Security, SecurityBands, SetBands, SetSecurities,
    SetSecurity, ShortSales,
};
use crate::api::ticks::{self, Quotes, Trades};
use crate::api::{Answer, AsOf, Receipt};
use crate::engine::{QuoteObligation, Tally};
use crate::market::Symbol;

/// The directory, with each security's status
#[utoipa::path(get, path = "/v1/securities", tag = "Securities", params(SecuritiesQuery), responses((status = 200, description = "The securities", body = Answer<SecuritiesPage>)))]
pub async fn list_securities(node: Node, reader: Reader, Query(query): Query<SecuritiesQuery>) -> Read {
    reader.reply(securities::list(&node, query).await)
}

/// Add or change many securities
///
/// Needs the feed role.
#[utoipa::path(post, path = "/v1/securities", tag = "Securities", request_body = SetSecurities, responses((status = 200, description = "What became of them", body = Answer<Tally>)))]
pub async fn set_securities(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<SetSecurities>,
) -> Reply<Answer<Tally>> {
    securities::set_many(&node, &caller, request).await.map(Json)
}

/// One security
#[utoipa::path(
    get, path = "/v1/securities/{symbol}", tag = "Securities", params(("symbol" = Symbol, Path), AsOf),
    responses((status = 200, description = "The security", body = Answer<Security>))
)]
pub async fn get_security(
    node: Node,
    reader: Reader,
    Path(symbol): Path<Symbol>,
    Query(query): Query<AsOf>,
) -> Read {
    reader.reply(securities::get(&node, symbol, query).await)
}

/// Add or change a security
///
/// Needs the feed role.
#[utoipa::path(
    put, path = "/v1/securities/{symbol}", tag = "Securities", params(("symbol" = Symbol, Path)), request_body = Option<SetSecurity>,
    responses((status = 200, description = "The security", body = Answer<Security>))
)]
pub async fn set_security(
    node: Node,
    Sender(caller): Sender,
    Path(symbol): Path<Symbol>,
    JsonBody(request): JsonBody<SetSecurity>,
) -> Reply<Answer<Security>> {
    securities::set(&node, &caller, symbol, request).await.map(Json)
}

/// Delist a security
///
/// The security is halted with the reason `deleted`, until a PUT gives `listed: true`. Needs the operator role.
#[utoipa::path(
    delete, path = "/v1/securities/{symbol}", tag = "Securities", params(("symbol" = Symbol, Path), Delete),
    responses((status = 200, description = "What became of it", body = Answer<Receipt>))
)]
pub async fn delete_security(
    node: Node,
    Sender(caller): Sender,
    Path(symbol): Path<Symbol>,
    Query(query): Query<Delete>,
) -> Reply<Answer<Receipt>> {
    delisting::delete(&node, &caller, symbol, query).await.map(Json)
}

/// Undo an import of securities
///
/// Each security that those events changed goes back to what it was before them. Needs the operator role.
#[utoipa::path(
    post, path = "/v1/directory-rollbacks", tag = "Securities", request_body = RollBack,
    responses((status = 200, description = "What became of them", body = Answer<Tally>))
)]
pub async fn roll_back_directory(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<RollBack>,
) -> Reply<Answer<Tally>> {
    delisting::roll_back(&node, &caller, request).await.map(Json)
}

/// A security's price bands
///
/// With none, the 404 says why.
#[utoipa::path(
    get, path = "/v1/securities/{symbol}/bands", tag = "Securities", params(("symbol" = Symbol, Path), AsOf),
    responses((status = 200, description = "The bands", body = Answer<SecurityBands>))
)]
pub async fn get_bands(
    node: Node,
    reader: Reader,
    Path(symbol): Path<Symbol>,
    Query(query): Query<AsOf>,
) -> Read {
    reader.reply(securities::bands(&node, symbol, query).await)
}

/// Publish a security's bands
///
/// They override computed ones until a halt or the day's end. Needs the feed role.
#[utoipa::path(
    put, path = "/v1/securities/{symbol}/bands", tag = "Securities", params(("symbol" = Symbol, Path)), request_body = SetBands,
    responses((status = 200, description = "The bands", body = Answer<SecurityBands>))
)]
pub async fn set_bands(
    node: Node,
    Sender(caller): Sender,
    Path(symbol): Path<Symbol>,
    JsonBody(request): JsonBody<SetBands>,
) -> Reply<Answer<SecurityBands>> {
    securities::set_bands(&node, &caller, symbol, request).await.map(Json)
}

/// A market maker's quoting duty
#[utoipa::path(
    get, path = "/v1/securities/{symbol}/quote-obligation", tag = "Securities", params(("symbol" = Symbol, Path), ObligationQuery),
    responses((status = 200, description = "The duty", body = Answer<QuoteObligation>))
)]
pub async fn get_quote_obligation(
    node: Node,
    reader: Reader,
    Path(symbol): Path<Symbol>,
    Query(query): Query<ObligationQuery>,
) -> Read {
    reader.reply(securities::obligation(&node, symbol, query).await)
}

/// Send trades
///
/// One in a security that is not known, from another day, or with a bad timestamp, is `skipped`. Needs the feed role.
#[utoipa::path(post, path = "/v1/trades", tag = "Securities", request_body = Trades, responses((status = 200, description = "What became of them", body = Answer<Tally>)))]
pub async fn publish_trades(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<Trades>,
) -> Reply<Answer<Tally>> {
    ticks::trades(&node, &caller, request).await.map(Json)
}

/// Send best quotes
///
/// A bid or an ask of 0 is no quote. One with a bad timestamp is `skipped`. Needs the feed role.
#[utoipa::path(post, path = "/v1/quotes", tag = "Securities", request_body = Quotes, responses((status = 200, description = "What became of them", body = Answer<Tally>)))]
pub async fn publish_quotes(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<Quotes>,
) -> Reply<Answer<Tally>> {
    ticks::quotes(&node, &caller, request).await.map(Json)
}

/// Pass on the primaries' short sale restrictions
///
/// Needs the feed role.
#[utoipa::path(
    post, path = "/v1/short-sale-restrictions", tag = "Securities", request_body = ShortSales,
    responses((status = 200, description = "What became of them", body = Answer<Tally>))
)]
pub async fn set_short_sales(
    node: Node,
    Sender(caller): Sender,
    JsonBody(request): JsonBody<ShortSales>,
) -> Reply<Answer<Tally>> {
    securities::short_sales(&node, &caller, request).await.map(Json)
}
