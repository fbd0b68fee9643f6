//! Whether securities may trade.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Amount, Answer, Class, Operation, Problem, ProblemDocument, Result};
use crate::engine::{Eligibility, Order, OrderCheck, OrderType, Side, State, Status, View};
use crate::market::{Price, Symbol, Timestamp, Venue};
use crate::node::{Service, When};
use crate::store::Subject;

pub const SYMBOLS_MAX: usize = 20_000;

pub const ONE: Operation =
    Operation::read(Class::Question, "GET /v1/securities/{symbol}/eligibility", "GetEligibility");
pub const MANY: Operation = Operation::read(Class::List, "POST /v1/eligibility", "ListEligibility")
    .lists(&[("symbols", SYMBOLS_MAX), ("orders", SYMBOLS_MAX)])
    .example(r#"{"symbols": ["IBM", "AAPL"]}"#);

/// The securities to ask about.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AskMany {
    #[schema(max_items = 20000)]
    pub symbols: Option<Vec<String>>,
    /// Orders to check. With the symbols, they are 20,000 at most.
    #[schema(max_items = 20000)]
    pub orders: Option<Vec<AskOrder>>,
    /// A past instant.
    pub at: Option<Timestamp>,
    /// `known`, the default, is what Haltline would have answered at `at`. `actual` is what was so.
    pub view: Option<View>,
    /// A venue, so that its own halts count too.
    pub venue: Option<Venue>,
}

/// An order to check. Its fields are those of the question about one security.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AskOrder {
    pub symbol: String,
    pub side: Side,
    pub price: Option<Amount>,
    pub bid: Option<Amount>,
    pub ask: Option<Amount>,
    pub r#type: Option<OrderType>,
    #[serde(default)]
    pub displayed_above_bid: bool,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Results {
    /// One for each symbol and then for each order, in order, all from one instant.
    pub results: Vec<SymbolResult>,
}

#[derive(Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub enum SymbolResult {
    Answered(Box<SecurityAnswer>),
    Unanswered(Unanswered),
}

/// A symbol that names no one security. It reads as "may not trade" even if the error is overlooked.
#[derive(Debug, Serialize, ToSchema)]
pub struct Unanswered {
    /// As it was sent.
    pub symbol: String,
    /// Always false.
    pub may_trade: bool,
    /// Always `unknown`.
    pub status: Status,
    pub error: ProblemDocument,
}

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct AskOne {
    /// A past instant.
    pub at: Option<Timestamp>,
    /// `known`, the default, is what Haltline would have answered at `at`. `actual` is what was so.
    #[param(inline)]
    pub view: Option<View>,
    /// Also check an order of this side.
    pub side: Option<Side>,
    /// The order's limit. Without one it is a market order.
    #[param(value_type = Option<String>)]
    pub price: Option<Price>,
    /// The national best bid, which a restricted short sale must be above. With neither `bid` nor `ask`,
    /// the latest quote is used, if it is under a minute old.
    #[param(value_type = Option<String>)]
    pub bid: Option<Price>,
    /// The national best offer, which shows whether the market is crossed.
    #[param(value_type = Option<String>)]
    pub ask: Option<Price>,
    /// By default, an order with a price is a limit order.
    pub r#type: Option<OrderType>,
    /// The short sale was above the best bid when it was first displayed, so the bid no longer restricts it.
    #[serde(default)]
    pub displayed_above_bid: bool,
    /// A venue, so that its own halts count too.
    pub venue: Option<Venue>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct SecurityAnswer {
    #[serde(flatten)]
    pub eligibility: Eligibility,
    /// Present when a side was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<OrderCheck>,
}

pub async fn one(service: &Service, symbol: Symbol, query: AskOne) -> Result<Answer<SecurityAnswer>> {
    let AskOne { at, view, side, price, bid, ask, r#type, displayed_above_bid, venue } = query;
    if side.is_none() && (price.or(bid).or(ask).is_some() || r#type.is_some() || displayed_above_bid) {
        return Err(Problem::invalid("side: an order to check needs one"));
    }
    check_type(r#type, price)?;
    let order = side.map(|side| Order { side, price, bid, ask, displayed_above_bid });
    let answer = |state: &State, now| {
        let eligibility = state.eligibility_on(venue, symbol, now)?;
        // A relay is sent no quotes.
        let is_tested = eligibility.short_sale_restricted || eligibility.short_sale_unknown.is_some();
        if side == Some(Side::SellShort) && is_tested && bid.or(ask).is_none() && !displayed_above_bid {
            service.require_a_node()?;
        }
        let order = order.map(|order| check(service, &eligibility, order, at, now));
        Ok(Answer::new(state, now, SecurityAnswer { eligibility, order }))
    };
    service.answer(When { at, view }, || Subject::Securities(vec![symbol]), answer).await?
}

fn check_type(r#type: Option<OrderType>, price: Option<Price>) -> Result<()> {
    match (r#type, price) {
        (Some(OrderType::Limit), None) => Err(Problem::invalid("price: a limit order needs one")),
        (Some(OrderType::Market), Some(_)) => Err(Problem::invalid("price: a market order has none")),
        _ => Ok(()),
    }
}

/// Only the latest quote is held, so a question about the past gets none.
fn check(
    service: &Service,
    eligibility: &Eligibility,
    order: Order,
    at: Option<Timestamp>,
    now: Timestamp,
) -> OrderCheck {
    let latest = if at.is_none() { service.view.quote(eligibility.symbol) } else { None };
    eligibility.check(order.or_quote(latest, now))
}

pub fn check_count(count: usize) -> Result<()> {
    super::check_length("symbols", count, SYMBOLS_MAX)
}

pub async fn many(
    service: &Service,
    AskMany { symbols, orders, at, view, venue }: AskMany,
) -> Result<Answer<Results>> {
    if symbols.is_none() && orders.is_none() {
        return Err(Problem::invalid("symbols: give these, or `orders`, or both"));
    }
    let (symbols, orders) = (symbols.unwrap_or_default(), orders.unwrap_or_default());
    check_count(symbols.len() + orders.len())?;
    let subject = || {
        let texts = symbols.iter().chain(orders.iter().map(|order| &order.symbol));
        Subject::Securities(texts.filter_map(|text| text.parse().ok()).collect())
    };
    let answer = |state: &State, now| {
        let eligibility =
            |text: &str| Ok(state.eligibility_on(venue, Problem::parse("symbol", text)?, now)?);
        let of_symbols = symbols.iter().map(|symbol| SymbolResult::new(symbol, eligibility(symbol), None));
        let of_orders = orders.iter().map(|asked| {
            let AskOrder { ref symbol, side, price, bid, ask, r#type, displayed_above_bid } = *asked;
            let [price, bid, ask] = [price, bid, ask].map(|amount| amount.map(|amount| amount.0));
            let order = Order { side, price, bid, ask, displayed_above_bid };
            let answer = check_type(r#type, price).and_then(|()| eligibility(symbol));
            let checked = answer.as_ref().ok().map(|answer| check(service, answer, order, at, now));
            SymbolResult::new(symbol, answer, checked)
        });
        Answer::new(state, now, Results { results: of_symbols.chain(of_orders).collect() })
    };
    Ok(service.answer(When { at, view }, subject, answer).await?)
}

impl SymbolResult {
    pub(super) fn new(asked: &str, answer: Result<Eligibility>, order: Option<OrderCheck>) -> Self {
        match answer {
            Ok(eligibility) => Self::Answered(Box::new(SecurityAnswer { eligibility, order })),
            Err(problem) => Self::Unanswered(Unanswered {
                symbol: asked.to_owned(),
                may_trade: false,
                status: Status::Unknown,
                error: problem.into(),
            }),
        }
    }
}

impl Results {
    pub fn halt_ids(&self) -> impl Iterator<Item = u64> {
        let answers = self.results.iter().filter_map(|result| match result {
            SymbolResult::Answered(answer) => Some(&answer.eligibility),
            SymbolResult::Unanswered(_) => None,
        });
        answers.flat_map(Eligibility::halt_ids)
    }
}
