//! Which halts the state holds, the circuit breaker's among them, and how an input gets those that it has let go.

mod doubts;
mod held;
mod history;

pub(super) use doubts::Doubts;
pub(crate) use history::HistoryQuery;
