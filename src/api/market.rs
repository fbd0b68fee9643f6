//! The state of the whole market.

use super::{Answer, AsOf, Class, Operation, Result};
use crate::engine::Market;
use crate::node::Service;
use crate::store::Subject;

pub const GET: Operation = Operation::read(Class::Question, "GET /v1/market", "GetMarket");

pub async fn get(service: &Service, query: AsOf) -> Result<Answer<Market>> {
    Ok(service
        .answer(query.into(), || Subject::Market, |state, now| Answer::new(state, now, state.market(now)))
        .await?)
}
