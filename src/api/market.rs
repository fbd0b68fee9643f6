//! The state of the whole market.

use super::{Answer, AsOf, Result};
use crate::engine::Market;
use crate::node::Service;

pub async fn get(service: &Service, query: AsOf) -> Result<Answer<Market>> {
    Ok(service.answer(query.at, |state, now| Answer::new(state, now, state.market(now))).await?)
}
