//! When a halted security will trade again, and within what prices (O1-O5). It informs, and never lifts a halt.

mod answer;
mod collars;
mod halted;
mod input;
mod last_sales;
mod notices;
mod prices;
mod published;
mod record;
mod timetable;

pub(crate) use input::{AuctionFacts, AuctionNotice};
pub(in crate::engine) use published::PublishedAuction;
pub use record::{Collars, Imbalance, ImbalanceSide, LimitSide, Phase, Reopening};
