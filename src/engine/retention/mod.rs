//! Which halts stay in the state, including the circuit breaker's, and how an input gets evicted ones.

mod doubts;
mod held;
mod history;

pub(super) use doubts::Doubts;
pub(crate) use history::HistoryQuery;
