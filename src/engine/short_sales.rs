//! Regulation SHO's Rule 201: what triggers the restriction, how long it lasts, and the primary's notices (R1, R3).

use serde::{Deserialize, Serialize};

use super::decide::{Draft, Outcome};
use super::{Event, Refusal, State};
use crate::market::{Symbol, Timestamp, named};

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
}

impl ShortSaleNotice {
    /// A notice stamped now.
    pub fn new(symbol: Symbol, status: ShortSaleStatus) -> Self {
        Self { symbol, status, at: None }
    }
}

impl State {
    /// Through the end of the next trading day (R3, A24).
    pub(super) fn restricts_short_sales(&self, triggered_at: Timestamp, now: Timestamp) -> bool {
        now < self.calendar.next_trading_day(triggered_at.date()).end()
    }
}

impl Draft<'_> {
    pub(super) fn take_short_sale_notices(
        &mut self,
        notices: &[ShortSaleNotice],
    ) -> Result<Outcome, Refusal> {
        for notice in notices {
            let (symbol, at) = (self.state.resolve(notice.symbol)?, self.stamp(notice.at)?);
            self.check_room(symbol)?;
            let known = self.state.securities.get(&symbol).and_then(|security| security.restricted_at);
            let triggered_by = |latest: Timestamp| {
                Some(known.filter(|known| known.date() >= latest.date()).unwrap_or(latest))
            };
            let restricted_at = match notice.status {
                ShortSaleStatus::Off => known.filter(|known| *known > at),
                ShortSaleStatus::Triggered => triggered_by(at),
                ShortSaleStatus::Continued => {
                    triggered_by(self.state.calendar.previous_trading_day(at.date()).start())
                }
            };
            let over = |at| !self.state.restricts_short_sales(at, self.now);
            if restricted_at == known || (restricted_at.is_none_or(over) && known.is_none_or(over)) {
                self.tally.unchanged += 1;
            } else {
                self.emit(Event::ShortSaleChanged { symbol, restricted_at, trigger: None });
                self.tally.changed += 1;
            }
        }
        Ok(self.tally.outcome())
    }
}
