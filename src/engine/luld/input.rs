//! Inputs for bands and limit states.

use serde::{Deserialize, Serialize};

use crate::engine::{LimitSide, is_default};
use crate::market::{Decimal, Price, Source, Symbol, Timestamp};

/// The market's message that a limit state began or ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LimitStateNotice {
    pub(crate) symbol: Symbol,
    /// `None` ends the limit state.
    pub(crate) limit: Option<LimitSide>,
    pub(crate) at: Timestamp,
    /// The sending feed. Formats 1 and 2 did not record it.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub(crate) source: Source,
}

/// Bands as the market published them. They hold until the next, a halt, or the day's end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PublishBands {
    pub symbol: Symbol,
    /// Zero is no limit.
    pub lower: Decimal,
    pub upper: Price,
    /// The price that they are set around.
    pub reference: Option<Price>,
    /// The source's timestamp. `None` is now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Timestamp>,
    /// The feed that sent them. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's sequence number. 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
}

/// The market's message that a security has no bands, sent as prices of zero.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct WithdrawBands {
    pub(crate) symbol: Symbol,
    pub(crate) at: Timestamp,
    /// The sending feed. Formats 1 and 2 did not record it.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub(crate) source: Source,
}
