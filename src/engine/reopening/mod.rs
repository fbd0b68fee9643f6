//! When a halted security will trade again, and within what prices. It informs, and never lifts a halt.

mod record;

pub use record::{Collars, Imbalance, ImbalanceSide, LimitSide, Phase, Reopening};
