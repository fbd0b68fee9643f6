//! The pauses that Haltline computes, and the circuit breaker halts that absorb pauses (A14).

use std::collections::BTreeSet;

use super::claim::{Claim, Says, Trigger};
use super::halt::Halt;
use super::lapses::{Breaker, WAIT_FOR_CLOSING_AUCTION};
use crate::engine::{Draft, Event, State};
use crate::market::{Level, NO_REOPENING, PAUSE_LASTS, Party, Reason, Source, Symbol, Timestamp};

/// The source of the pauses that Haltline computes.
const COMPUTED: &str = "(computed)";

impl State {
    pub(in crate::engine) fn advised_pause(&self, symbol: Symbol, now: Timestamp) -> Option<&Trigger> {
        self.securities.get(&symbol)?.advised.as_deref().filter(|trigger| now < trigger.at + PAUSE_LASTS)
    }

    /// The circuit breaker halts that absorb the pauses among `known`. `voided` is about to be annulled.
    pub(super) fn breakers(
        &self,
        symbol: Option<Symbol>,
        known: &[Halt],
        voided: Option<&Halt>,
    ) -> Vec<Breaker> {
        let mut breakers = Vec::new();
        for halt in self.market.halts.iter().filter(|halt| halt.level.is_some()) {
            let halt = voided.filter(|voided| voided.id == halt.id).unwrap_or(halt);
            if !self.gave_pauses_back(halt, symbol) {
                let Halt { id, level, started_at, .. } = *halt;
                let clears_at = if halt.awaits_primary { halt.fallback_at } else { halt.ends_at };
                breakers.push(Breaker { id, level, started_at, clears_at });
            }
        }
        // An evicted circuit breaker halt is known only from the record of a pause that it absorbed.
        for pause in known {
            if let (Some(replaced), Some(started_at)) = (&pause.replaced, pause.ends_at)
                && self.halt(replaced.by).is_none()
            {
                let (id, level) = (replaced.by, Some(Level::THREE));
                breakers.push(Breaker { id, level, started_at, clears_at: None });
            }
        }
        breakers.sort_by_key(|breaker| (breaker.started_at, breaker.id));
        breakers
    }
}

impl Draft<'_> {
    /// A pause that Haltline computed (P3, L14).
    pub(in crate::engine) fn pause(
        &mut self,
        symbol: Symbol,
        reason: Reason,
        trigger: Trigger,
        at: Timestamp,
    ) {
        if self.state.settings.pauses_only_advise() {
            // This event clears a limit state's timer, so it is always emitted for one.
            if reason == Reason::LuldPause || self.state.advised_pause(symbol, self.now).is_none() {
                self.emit(Event::PauseAdvised { symbol, reason, trigger });
            }
            return;
        }
        let what_if = self.state.settings.stock_rules_of.is_some();
        let source: Source = COMPUTED.parse().expect("it is a source's name");
        let declared = self.claim(&source, Says::Stopped { at, reason, trigger: Some(trigger), what_if });
        self.add_claim(Some(symbol), Claim { party: Party::Rule, unstamped: true, ..declared });
        self.record_last_sales_of_the_halted();
    }

    /// Re-derives each pause that a circuit breaker halt may absorb or restore.
    pub(in crate::engine) fn review_pauses(&mut self, since: Timestamp, voided: Option<&Halt>) {
        let at_stake = |halt: &Halt| {
            (halt.reason.is_pause() || (halt.symbol.is_some() && halt.reason.is_of_a_breaker()))
                && (halt.replaced.is_some() || halt.lapses_at().is_none_or(|end| end >= since))
        };
        let symbols: BTreeSet<Option<Symbol>> =
            self.state.halts().filter(|halt| at_stake(halt)).map(|halt| halt.symbol).collect();
        for symbol in symbols {
            self.review(symbol, voided, at_stake);
        }
    }

    /// Sets the closing fallback on a format 1 pause whose reconstructed claims do not give one (L19).
    pub(in crate::engine) fn give_closing_fallback(&mut self, id: u64, last_ten_minutes: Timestamp) {
        let halt = self.state.halt(id).expect("a timer's halt is held").clone();
        debug_assert!(halt.claims.is_empty(), "claims gave no fallback to {halt:?}");
        let fallback_at = Some(last_ten_minutes + NO_REOPENING + WAIT_FOR_CLOSING_AUCTION);
        self.change_halt(Halt { fallback_at, ..halt });
    }
}
