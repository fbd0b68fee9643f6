//! Whether securities may trade.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Answer, AsOf, Problem, ProblemDocument, Result};
use crate::engine::{Eligibility, State, Status};
use crate::market::{Symbol, Timestamp};
use crate::service::Service;

const SYMBOLS_MAX: usize = 20_000;

/// The securities to ask about.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"symbols": ["IBM", "BRK.B"]}))]
pub struct AskMany {
    #[schema(max_items = 20000)]
    pub symbols: Vec<String>,
    /// A past instant.
    pub at: Option<Timestamp>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Results {
    /// One for each symbol, in order, all from one instant.
    pub results: Vec<SymbolResult>,
}

#[derive(Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub enum SymbolResult {
    Answered(Eligibility),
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

pub async fn one(service: &Service, symbol: Symbol, query: AsOf) -> Result<Answer<Eligibility>> {
    service
        .answer(query.at, |state, now| Ok(Answer::new(state, now, state.eligibility(symbol, now)?)))
        .await?
}

pub async fn many(service: &Service, request: AskMany) -> Result<Answer<Results>> {
    if request.symbols.len() > SYMBOLS_MAX {
        return Err(Problem::invalid(format!(
            "symbols: {} were sent, and the limit is {SYMBOLS_MAX}",
            request.symbols.len()
        )));
    }
    let answer = |state: &State, now| {
        let results = request.symbols.into_iter().map(|symbol| result(state, now, symbol)).collect();
        Answer::new(state, now, Results { results })
    };
    Ok(service.answer(request.at, answer).await?)
}

fn result(state: &State, now: Timestamp, symbol: String) -> SymbolResult {
    match Problem::parse("symbol", &symbol).and_then(|spelling| Ok(state.eligibility(spelling, now)?)) {
        Ok(eligibility) => SymbolResult::Answered(eligibility),
        Err(problem) => SymbolResult::Unanswered(Unanswered {
            symbol,
            may_trade: false,
            status: Status::Unknown,
            error: problem.into(),
        }),
    }
}
