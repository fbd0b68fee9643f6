//! What a table of securities gives.

use crate::engine::ListingUpdate;

#[derive(Debug, Default)]
pub struct Directory {
    pub securities: Vec<ListingUpdate>,
    /// Each row that could not be read, with its line and the cause.
    pub faults: Vec<String>,
    /// What was assumed or left out, in sentences.
    pub warnings: Vec<String>,
    /// A fund's holdings, whose tickers still need `holdings::match_tickers`.
    pub is_holdings: bool,
    /// Nasdaq's own directory, whole.
    pub is_official: bool,
    /// Nasdaq's directory or screener, which has securities of both tiers.
    pub is_whole_market: bool,
}
