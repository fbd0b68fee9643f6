//! A limit state that the processor announces, for a firm that takes no quotes (L12, U9).

use std::time::Duration;

use super::input::LimitStateNotice;
use crate::engine::state::Timer;
use crate::engine::{BandState, Bands, Draft, Event, Halt, LimitSide, Outcome, Quote, Refusal, State};
use crate::market::{Party, Price, Reason, Session, Source, Symbol, Timestamp};

/// A gap is dated by the arrival of the message after it, which was sent up to this long before.
const FOUND_WITHIN: Duration = Duration::from_secs(1);

impl Draft<'_> {
    pub(in crate::engine) fn take_limit_state(
        &mut self,
        notice: &LimitStateNotice,
    ) -> Result<Outcome, Refusal> {
        let (symbol, at) = (self.state.find(notice.symbol)?, self.event_time(Some(notice.at))?);
        if notice.limit.is_none() && self.withdraw_false_pause(symbol, &Quote::new(symbol, None, None, at)) {
            return Ok(Outcome::Accepted);
        }
        let frame = self.state.today.frame;
        let in_hours = frame.session(at) == Session::Regular && frame.session(self.now) == Session::Regular;
        let Some(standing) = self.state.standing(symbol, self.now) else { return Ok(Outcome::Ignored) };
        // A limit state ends even if the source of its bands has had a gap since it began (K9).
        let of_its_start = standing.quoted.filter(|_| notice.limit.is_none());
        let Some(bands) = self.state.bands(symbol, self.now).ok().or(of_its_start) else {
            return Ok(Outcome::Ignored);
        };
        // Notices come out of order when one copy of a line has lost a packet.
        let security = standing.security;
        let bands_at = security
            .published_stamp
            .as_ref()
            .map(|provenance| provenance.at)
            .filter(|_| notice.limit.is_some());
        let newest = [standing.window_from, security.limit_noticed_at, bands_at].into_iter().flatten().max();
        let source = notice.limit.map(|_| self.source_or_sender(&notice.source));
        let spans_a_gap = source
            .as_ref()
            .and_then(|source| self.state.health(source)?.missed.as_ref())
            .is_some_and(|gap| at + FOUND_WITHIN < gap.until);
        if !in_hours || standing.halted || newest > Some(at) || spans_a_gap {
            return Ok(Outcome::Ignored);
        }
        let limit_price = notice.limit.and_then(|limit| {
            let band = if limit == LimitSide::Up { bands.upper } else { bands.lower };
            Price::from_millionths(band.millionths())
        });
        let known = security.limit_price.map(|marked| marked.0).filter(|_| bands.state == BandState::Limit);
        if security.limit_noticed_at == Some(at) && known == limit_price {
            return Ok(Outcome::Duplicate);
        }
        self.emit(Event::LimitStateNoticed { symbol, at, source });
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

    /// Drops the limit states from `source`, which may have missed their ends in a gap after `whole_through` (H14).
    pub(in crate::engine) fn doubt_limit_states(
        &mut self,
        source: &Source,
        whole_through: Option<Timestamp>,
    ) {
        let is_its = |symbol: &Symbol| self.state.limit_source(*symbol) == Some(source);
        let running = self.state.timers.iter().filter_map(|(_, timer)| match timer {
            Timer::LimitState(symbol) => Some(*symbol),
            _ => None,
        });
        let running: Vec<Symbol> = running.filter(is_its).collect();
        let rests_on_the_gap = |halt: &&Halt| {
            halt.is_unconfirmed_pause()
                && Some(halt.started_at) > whole_through
                && halt.symbol.as_ref().is_some_and(is_its)
        };
        let pauses: Vec<Halt> =
            self.state.halts_in_force(self.now).filter(rests_on_the_gap).cloned().collect();
        running.into_iter().for_each(|symbol| self.leave_limit_state(symbol));
        for pause in pauses {
            self.withdraw_pause(
                &pause,
                format!("withdrawn (H14): {source} had a gap during the limit state"),
            );
        }
    }

    /// No bands are sent in a limit state or a pause, so bands published at `at` disprove both (H14).
    pub(super) fn disprove_limit_state(&mut self, symbol: Symbol, at: Timestamp) {
        let is_disproved = |halt: &&Halt| {
            halt.is_unconfirmed_pause() && halt.trigger.as_ref().is_some_and(|trigger| trigger.at < at)
        };
        let pause = self.state.open_halts(symbol, None, self.now).find(is_disproved).cloned();
        if let Some(pause) = pause {
            self.withdraw_pause(&pause, format!("withdrawn (H14): bands were published at {}", at.eastern()));
        }
        let noticed_at = self.state.securities.get(&symbol).and_then(|security| security.limit_noticed_at);
        if self.state.limit_source(symbol).is_some()
            && self.state.limit_deadline(symbol).is_some()
            && noticed_at < Some(at)
        {
            self.leave_limit_state(symbol);
        }
    }
}

impl State {
    fn limit_source(&self, symbol: Symbol) -> Option<&Source> {
        self.securities.get(&symbol)?.limit_source.as_ref()
    }
}

impl Halt {
    fn is_unconfirmed_pause(&self) -> bool {
        self.declared_by == Party::Rule && self.reason == Reason::LuldPause
    }
}
