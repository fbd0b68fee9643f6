//! Regulation SHO's Rule 201: what triggers the restriction, how long it lasts, and the primary's notices (R1, R3, H10).

use serde::{Deserialize, Serialize};

use super::decide::{Draft, Outcome};
use super::{Event, Refusal, Stamp, State, Trade, is_default};
use crate::market::{Price, Source, Symbol, Timestamp, named};

named! {
    /// The short sale restriction, as the primary reports it.
    pub enum ShortSaleStatus {
        /// Not in force.
        Off = "off",
        /// Triggered that day.
        Triggered = "triggered",
        /// Still in force from the trading day before.
        Continued = "continued",
    }
}

/// The primary's notice of the short sale restriction (R3).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ShortSaleNotice {
    /// The security.
    pub symbol: Symbol,
    /// Its status.
    pub status: ShortSaleStatus,
    /// The source's stamp. The default is now.
    pub at: Option<Timestamp>,
    /// The feed or list that says so. Empty takes the name of the sender's key.
    #[serde(default, skip_serializing_if = "Source::is_empty")]
    pub source: Source,
    /// The source's own number for it. 0 is none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sequence: u64,
}

impl ShortSaleNotice {
    /// A notice stamped now.
    pub fn new(symbol: Symbol, status: ShortSaleStatus) -> Self {
        Self { symbol, status, at: None, source: Source::default(), sequence: 0 }
    }
}

impl State {
    /// Through the end of the next trading day (R3, A24).
    pub(super) fn restricts_short_sales(&self, triggered_at: Timestamp, now: Timestamp) -> bool {
        now < self.calendar.next_trading_day(triggered_at.date()).end()
    }
}

impl Draft<'_> {
    /// A trade in regular hours at or below `threshold`, which is 90% of the prior close, triggers it (R1).
    pub(super) fn judge_fall(&mut self, symbol: Symbol, trade: &Trade, threshold: Price) {
        if trade.price <= threshold {
            let trigger = Some(trade.trigger(threshold));
            self.emit(Event::ShortSaleChanged { symbol, restricted_at: Some(trade.at), trigger });
        }
    }

    /// A bad notice is skipped, and is an error only if all are bad.
    pub(super) fn take_short_sale_notices(
        &mut self,
        notices: &[ShortSaleNotice],
    ) -> Result<Outcome, Refusal> {
        let mut faults = Vec::new();
        for notice in notices {
            match self.take_short_sale_notice(notice) {
                Ok(true) => self.tally.changed += 1,
                Ok(false) => self.tally.unchanged += 1,
                Err(refusal) => faults.push(refusal),
            }
        }
        if !faults.is_empty() && faults.len() == notices.len() {
            return Err(faults.swap_remove(0));
        }
        self.tally.skipped = faults.len() as u64;
        Ok(self.tally.outcome())
    }

    /// True if the restriction changed.
    fn take_short_sale_notice(&mut self, notice: &ShortSaleNotice) -> Result<bool, Refusal> {
        let (symbol, at) = (self.state.resolve(notice.symbol)?, self.stamp(notice.at)?);
        self.check_room(symbol)?;
        let stamp = Stamp { at, source: self.source_or_sender(&notice.source), sequence: notice.sequence };
        let off = notice.status == ShortSaleStatus::Off;
        let security = self.state.securities.get(&symbol);
        let known = security.and_then(|security| security.restricted_at);
        let newest = security.and_then(|security| security.short_sale_notice.as_deref());

        let is_older = newest.is_some_and(|(newest, _)| stamp.is_older_than(newest, notice.at.is_some()));
        // An older trigger may still lengthen a restriction that the newer notice confirms.
        if is_older && (off || newest.is_some_and(|(_, lifted)| *lifted)) {
            return Ok(false);
        }
        let triggered_by =
            |latest: Timestamp| known.filter(|known| known.date() >= latest.date()).unwrap_or(latest);
        let restricted_at = match notice.status {
            ShortSaleStatus::Off => known.filter(|known| *known > at),
            ShortSaleStatus::Triggered => Some(triggered_by(at)),
            ShortSaleStatus::Continued => {
                Some(triggered_by(self.state.calendar.previous_trading_day(at.date()).start()))
            }
        };
        let is_over = |at| !self.state.restricts_short_sales(at, self.now);
        let changes =
            restricted_at != known && !(restricted_at.is_none_or(is_over) && known.is_none_or(is_over));

        // With no stamp of its own, a notice that says the same as the last is a repeat.
        let says_when = notice.at.is_some() || notice.sequence != 0;
        let is_news = newest.is_none_or(|(newest, lifted)| *lifted != off || (says_when && *newest != stamp));
        if !is_older && !is_over(at) && (changes || is_news) {
            self.emit(Event::ShortSaleNoticed { symbol, stamp, off });
        }
        if changes {
            self.emit(Event::ShortSaleChanged { symbol, restricted_at, trigger: None });
        }
        Ok(changes)
    }
}
