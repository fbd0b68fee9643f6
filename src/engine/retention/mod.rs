//! Which halts stay in the state, including the circuit breaker's, and how an input gets evicted ones.

mod disputes;
mod doubts;
mod held;
mod history;

pub(crate) use disputes::Dispute;
pub(super) use doubts::Doubts;
pub(crate) use history::HistoryQuery;
