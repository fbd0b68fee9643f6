//! An input decided on a copy of the state, by the engine that will decide it in earnest.

use sha2::{Digest, Sha256};

use super::effects;
use crate::engine::{Engine, Entry, Event, HeldValue, Input, Refusal, RefusalCode, State};
use crate::market::{Symbol, Timestamp};

pub struct DryRun {
    pub before: State,
    pub after: State,
    pub now: Timestamp,
    /// The input's own events.
    pub entries: Vec<Entry>,
    /// The one security that it is about.
    pub symbol: Option<Symbol>,
}

impl DryRun {
    pub fn new(state: &State, by: &str, input: &Input, clock: Timestamp) -> Result<Self, Refusal> {
        let mut engine = Engine::from_state(state.clone());
        // Timers that are due are not the input's doing.
        engine.decide(&Input::Tick, clock)?;
        let before = engine.state().clone();
        let decision = engine.decide_from(by, input, clock)?;
        let named = match input.bare() {
            Input::Halt(declaration) => declaration.symbol,
            Input::Resume(resumption) => resumption.symbol,
            Input::Delist(delisting) => Some(delisting.symbol),
            _ => decision.halt.and_then(|halt| halt.symbol),
        };
        let (after, now) = (engine.state().clone(), before.now(clock));
        let symbol = named.map(|raw_symbol| after.resolve_row(raw_symbol));
        Ok(Self { before, after, now, entries: decision.entries, symbol })
    }

    pub fn effects(&self) -> Vec<String> {
        effects::of(self)
    }

    pub fn is_market_wide(&self) -> bool {
        let bearing = |state: &State| (state.status(None, self.now), state.market(self.now).session);
        let mut halts = self.entries.iter().filter_map(|entry| entry.event.halt());
        halts.any(|halt| halt.symbol.is_none()) || bearing(&self.before) != bearing(&self.after)
    }

    /// It is the same for as long as the input would do the same to the same halts and levels. A live
    /// feed moves the sequence every second, so that is no part of it.
    pub fn token(&self) -> String {
        let (state, now) = (&self.before, self.now);
        let bears = |symbol: Option<Symbol>| symbol.is_none() || symbol == self.symbol;
        let mut facts = self.ruling().unwrap_or_else(|| self.effects());
        // An annulment arms its level again, so a graver breach since the preview is a change.
        facts.extend(self.symbol.is_none().then(|| format!("{:?}", state.level_of_the_low())));
        facts.push(format!("{} {}", now.date(), state.status(None, now)));
        for halt in state.halts_in_force(now).filter(|halt| bears(halt.symbol)) {
            facts.push(format!("{} {} {:?}", halt.id, halt.reason, halt.ends_at));
        }
        facts.extend(
            state.levels_from(now.date()).map(|levels| format!("{} {}", levels.date, levels.revision)),
        );
        token(&facts)
    }

    /// What a release or a discard comes to. A feed that ticks on replaces its held value each second, faster than
    /// anyone can type a note, so the next one from that source will do if it reaches the same level.
    fn ruling(&self) -> Option<Vec<String>> {
        let (held, discarded) = self.held_value()?;
        let reached = self
            .before
            .market(self.now)
            .levels
            .iter()
            .filter(|level| held.index.value <= level.value)
            .count();
        let started = self.entries.iter().filter_map(|entry| match &entry.event {
            Event::HaltStarted(halt) => Some(halt.reason.to_string()),
            _ => None,
        });
        let after = self.after.status(None, self.now);
        Some(
            started
                .chain([format!("{discarded} {} {} {reached} {after}", held.index.source, held.cause)])
                .collect(),
        )
    }

    /// The value that it rules on, and whether it discards it.
    pub fn held_value(&self) -> Option<(HeldValue, bool)> {
        self.entries.iter().find_map(|entry| {
            let Event::IndexReleased { index, discarded, .. } = &entry.event else { return None };
            Some((
                self.before.market(self.now).held.into_iter().find(|held| held.index == *index)?,
                *discarded,
            ))
        })
    }

    /// Refuses an input that would no longer do what the preview that gave `token` said.
    pub fn check(
        token: &str,
        state: &State,
        by: &str,
        input: &Input,
        clock: Timestamp,
    ) -> Result<(), Refusal> {
        match Self::new(state, by, input, clock) {
            Ok(run) if run.token() == token => Ok(()),
            Ok(_) => Err(Self::state_moved("")),
            Err(refusal) if refusal.code == RefusalCode::Overtaken => Err(refusal),
            Err(refusal) => Err(Self::state_moved(&format!(" ({refusal})"))),
        }
    }

    pub fn state_moved(detail: &str) -> Refusal {
        RefusalCode::StateMoved.because(format!(
            "the state has moved since the preview{detail}, so nothing was done; look again"
        ))
    }
}

pub fn token(facts: &[String]) -> String {
    hex::encode(&Sha256::digest(facts.join("\n"))[..16])
}
