//! A limit state that the processor announces, for a firm that takes no quotes (L12, U9).

use serde::{Deserialize, Serialize};

use crate::engine::decide::{Draft, Outcome};
use crate::engine::{BandState, Bands, Event, Quote, Refusal};
use crate::market::{Price, Session, Symbol, Timestamp, named};

named! {
    /// The band that a best quote is on.
    pub(crate) enum Limit {
        /// The best bid is on the upper band.
        Up = "up",
        /// The best offer is on the lower band.
        Down = "down",
    }
}

/// The market's word that a limit state began or ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LimitStateNotice {
    pub(crate) symbol: Symbol,
    /// `None` ends it.
    pub(crate) limit: Option<Limit>,
    pub(crate) at: Timestamp,
}

impl Draft<'_> {
    pub(in crate::engine) fn take_limit_state(
        &mut self,
        notice: &LimitStateNotice,
    ) -> Result<Outcome, Refusal> {
        let (symbol, at) = (self.state.find(notice.symbol)?, self.stamp(Some(notice.at))?);
        if notice.limit.is_none() && self.withdraw_false_pause(symbol, &Quote::new(symbol, None, None, at)) {
            return Ok(Outcome::Accepted);
        }
        let frame = self.state.today.frame;
        let in_hours = frame.session(at) == Session::Regular && frame.session(self.now) == Session::Regular;
        let (Some(standing), Ok(bands)) =
            (self.state.standing(symbol, self.now), self.state.bands(symbol, self.now))
        else {
            return Ok(Outcome::Ignored);
        };
        // Notices come out of order when one copy of a line has lost a packet.
        let security = standing.security;
        let bands_at =
            security.published_stamp.as_ref().map(|stamp| stamp.at).filter(|_| notice.limit.is_some());
        let newest = [standing.window_from, security.limit_noticed_at, bands_at].into_iter().flatten().max();
        if !in_hours || standing.halted || newest > Some(at) {
            return Ok(Outcome::Ignored);
        }
        let limit_price = notice.limit.and_then(|limit| {
            let band = if limit == Limit::Up { bands.upper } else { bands.lower };
            Price::from_millionths(band.millionths())
        });
        let known = security.limit_price.map(|marked| marked.0).filter(|_| bands.state == BandState::Limit);
        if security.limit_noticed_at == Some(at) && known == limit_price {
            return Ok(Outcome::Duplicate);
        }
        self.emit(Event::LimitStateNoticed { symbol, at });
        if known != limit_price {
            let (state, state_since) = match limit_price {
                Some(_) => (BandState::Limit, Some(at)),
                None => (BandState::Normal, None),
            };
            self.emit(Event::BandStateChanged {
                symbol,
                bands: Bands { state, state_since, ..bands },
                limit_price,
            });
            self.check_stopped_members();
        }
        Ok(Outcome::Accepted)
    }
}
