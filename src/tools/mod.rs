//! What runs beside the service, or reads its journal afterwards.

pub mod audit;
pub mod backtest;
pub mod drill;
pub mod lookback;
pub mod report;
