//! The halts whose sources disagree, as an operator needs them named.

use serde::{Deserialize, Serialize};

use crate::engine::State;
use crate::market::{Source, Symbol, Timestamp};

/// The most disputes that the market's answer names.
const DISPUTES_NAMED_MAX: usize = 5;

/// A halt that one source says is over (H3).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Dispute {
    pub halt_id: u64,
    /// Null for a halt of all securities.
    pub symbol: Option<Symbol>,
    /// The source whose later end stands. Only a resumption under its name overrules it.
    pub source: Source,
}

impl State {
    pub(in crate::engine) fn disputes(&self, now: Timestamp) -> Vec<Dispute> {
        let dispute = |halt_id| {
            let halt = self.halt(halt_id)?;
            let standing =
                halt.claims.iter().find(|claim| claim.end().is_some() && claim.end() == halt.ends_at)?;
            Some(Dispute { halt_id, symbol: halt.symbol, source: standing.source.clone() })
        };
        self.doubts.disputed_at(now).filter_map(dispute).take(DISPUTES_NAMED_MAX).collect()
    }
}
