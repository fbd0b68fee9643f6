//! Single-stock pauses: how long others wait (P6, L16, L19), and many at once (V3).

use std::time::Duration;

use crate::engine::decide::Draft;
use crate::engine::{Event, Halt, State, Trigger};
use crate::market::{NO_REOPENING, PAUSE_LASTS, Party, Reason, Symbol, Timestamp};

const FALLBACK: Duration = Duration::from_mins(10);
/// Others wait this long past the close for the closing auction (L19).
const CLOSING_AUCTION_WAIT: Duration = Duration::from_mins(5);
impl State {
    pub(in crate::engine) fn advised_pause(&self, symbol: Symbol, now: Timestamp) -> Option<&Trigger> {
        self.securities.get(&symbol)?.advised.as_deref().filter(|trigger| now < trigger.at + PAUSE_LASTS)
    }
}

impl Draft<'_> {
    /// A pause that Haltline computed.
    pub(in crate::engine) fn pause(
        &mut self,
        symbol: Symbol,
        reason: Reason,
        trigger: Trigger,
        at: Timestamp,
    ) {
        if self.state.settings.advisory_pauses {
            // A limit state's timer is answered by this event, so it is never left out.
            if reason == Reason::LuldPause || self.state.advised_pause(symbol, self.now).is_none() {
                self.emit(Event::PauseAdvised { symbol, reason, trigger });
            }
            return;
        }
        let rule = if reason == Reason::LuldPause { "L14" } else { "P3" };
        let halt = Halt {
            trigger: Some(trigger),
            what_if: self.state.settings.stock_rules_of.is_some(),
            ..Halt::open(Some(symbol), reason, rule, Party::Rule, at)
        };
        let told = self.halt_id;
        self.start_halt(self.with_fallback(halt));
        self.halt_id = told;
        self.check_stopped_members();
    }

    /// The wait for the primary runs from when we hear of a pause.
    pub(in crate::engine) fn with_fallback(&self, pause: Halt) -> Halt {
        let frame = &self.state.today.frame;
        let closes_at = frame.hours.map(|hours| hours.closes_at).filter(|close| pause.started_at < *close);
        let fallback_at = match (pause.reason, closes_at) {
            (Reason::LuldPause, Some(close)) if self.now >= close - NO_REOPENING => {
                Some(self.now.max(close + CLOSING_AUCTION_WAIT))
            }
            (Reason::LuldPause, _) if self.state.stock_rules(frame.date).only_primary_reopens() => None,
            _ => Some(self.now + FALLBACK),
        };
        Halt { fallback_at, ..pause }
    }

    /// A pause has run into the last ten minutes, so it will not be reopened (L19).
    pub(in crate::engine) fn await_closing_auction(&mut self, id: u64, due: Timestamp) {
        let halt = self.state.halt(id).expect("a timer's halt is held").clone();
        self.change_halt(Halt { fallback_at: Some(due + NO_REOPENING + CLOSING_AUCTION_WAIT), ..halt });
    }

    /// Ends the security's halts by its primary that `ends` picks, and its wait for the primary.
    pub(in crate::engine) fn end_primarys_halts(
        &mut self,
        symbol: Symbol,
        at: Timestamp,
        ends: impl Fn(&Halt) -> bool,
    ) -> bool {
        let (told, events) = (self.halt_id, self.entries.len());
        let open = |halt: &&Halt| {
            halt.is_by(Party::Primary)
                && halt.stands()
                && halt.started_at <= at
                && halt.lapses_at().is_none_or(|end| end > at.max(self.now))
        };
        for halt in self
            .state
            .halts_of(Some(symbol))
            .iter()
            .filter(open)
            .filter(|halt| ends(halt))
            .cloned()
            .collect::<Vec<_>>()
        {
            self.change_halt(halt.resumed_at(at));
        }
        self.start_second_halts(Some(symbol));
        let ended = self.state.market.halts.iter().filter(|halt| {
            halt.level.is_some() && halt.stands() && halt.ends_at.is_some_and(|end| end <= at)
        });
        if let Some(id) = ended.map(|halt| halt.id).max() {
            self.reopen(Some(symbol), id, at);
        }
        self.halt_id = told;
        self.entries.len() > events
    }
}
