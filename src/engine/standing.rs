//! What is still true of a security, once the halts since each fact are taken into account.

use super::security::{Marked, Security};
use super::{Bands, Halt, Reference, State};
use crate::market::{Date, StockRules, Symbol, Timestamp};

/// A security at one instant, without what a new day or a halt has voided.
#[derive(Clone, Copy)]
pub(super) struct Standing<'a> {
    pub security: &'a Security,
    pub halted: bool,
    /// When its last halt ended, or its last auction was held.
    pub window_from: Option<Timestamp>,
    pub reference: Option<Reference>,
    pub published: Option<Bands>,
    pub quoted: Option<Bands>,
    pub traded: bool,
}

impl State {
    pub(super) fn standing(&self, symbol: Symbol, now: Timestamp) -> Option<Standing<'_>> {
        let security = self.securities.get(&symbol)?;
        // Skip annulled halts once: the halts are read six times below, for every security after a market-wide event.
        let annulled = self.market.halts.iter().take_while(|halt| halt.annulment.is_some()).count();
        let halts = || {
            self.market.halts[annulled..]
                .iter()
                .chain(&security.scope.halts)
                .filter(|halt| halt.annulment.is_none() && halt.venue.is_none() && halt.has_begun(now))
        };
        let holds = |at: Timestamp, sequence: u64, through_pauses: bool| {
            let voids = |halt: &Halt| {
                (sequence < halt.id || at < halt.started_at) && halt.lapses_at().is_none_or(|end| end >= at)
            };
            self.today.frame.contains(at)
                && self.today.frame.contains(now)
                && !halts().any(|halt| voids(halt) && !(through_pauses && halt.reason.is_pause()))
        };
        fn kept<T: Copy>(marked: Option<Marked<T>>, holds: impl Fn(Timestamp, u64) -> bool) -> Option<T> {
            marked.filter(|Marked(_, at, sequence)| holds(*at, *sequence)).map(|marked| marked.0)
        }
        Some(Standing {
            security,
            halted: halts().any(|halt| halt.is_in_force(now)),
            window_from: halts()
                .filter_map(Halt::lapses_at)
                .filter(|end| *end <= now)
                .max()
                .max(security.auction_at),
            // Bands outlive a pause, so that some exist when it is lifted without a price (L16).
            reference: kept(security.reference, |at, sequence| holds(at, sequence, true)),
            published: kept(security.published, |at, sequence| {
                !security.bands_withdrawn && holds(at, sequence, security.auction_at < Some(at))
            }),
            quoted: kept(security.quoted, |at, sequence| holds(at, sequence, false)),
            traded: kept(security.traded, |at, sequence| holds(at, sequence, false)).is_some(),
        })
    }

    pub(super) fn stock_rules(&self, date: Date) -> StockRules {
        StockRules(self.settings.stock_rules_of.unwrap_or(date))
    }
}
