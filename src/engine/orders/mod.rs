//! Whether one order could execute. The rules give a security's limits, and an order is compared with those.
//! A gate is sent the limits and makes the same comparison, so the two cannot disagree.

mod check;
mod limits;
mod order;

pub(crate) use check::OrderCheck;
pub(crate) use limits::{Finding, OrderLimits, PriceBands};
pub(crate) use order::OrderType;
pub use order::{Order, Side};
