//! The token by which an action is taken only if it would still do what its preview said.

use sha2::{Digest, Sha256};

use super::{DryRun, effects};
use crate::engine::{Event, Input, Refusal, RefusalCode, State};
use crate::market::{Symbol, Timestamp};

impl DryRun {
    /// The token stays the same while the input would have the same effect on the same halts and levels. It leaves
    /// out the sequence number, which a live feed changes every second.
    pub fn token(&self) -> String {
        let (state, now) = (&self.before, self.now);
        let bears = |symbol: Option<Symbol>| symbol.is_none() || symbol == self.symbol;
        let mut facts = self.ruling().unwrap_or_else(|| effects(self));
        // An annulment re-arms its level, so a deeper breach since the preview is a change.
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

    /// The effect of a release or a discard. A live feed replaces its held value each second, faster than anyone
    /// can type a note, so the source's next value matches too if it reaches the same level.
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
