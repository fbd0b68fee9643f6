//! Halts that this node was told of and could not store. Their senders get an error and should send them
//! again, but the market is halted either way. So the node keeps them, and answers nobody until they are stored.

use crate::engine::{Engine, Input, RefusalCode, State};
use crate::market::Timestamp;
use crate::store::Evidence;

/// Past this many, later ones rest on their senders alone.
const KEPT_MAX: usize = 512;

#[derive(Default)]
pub struct Unstored(Vec<Evidence>);

impl Unstored {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take(&mut self) -> Vec<Evidence> {
        std::mem::take(&mut self.0)
    }

    /// One that was taken, and must be tried once more.
    pub fn put_back(&mut self, evidence: Evidence) {
        self.0.push(evidence);
    }

    /// Of those kept and those `refused`, keeps each that would stop trading in `state`. One that another
    /// node has stored meanwhile no longer would.
    pub fn keep(&mut self, refused: Vec<Evidence>, state: &State, now: Timestamp) {
        let mut all = self.take();
        all.extend(refused);
        let mut engine = Engine::from_state(state.clone());
        for mut evidence in all {
            if self.0.len() == KEPT_MAX || !pin_to(&mut evidence.input, now) {
                continue;
            }
            let decided = match engine.decide_from(&evidence.by, &evidence.input, now) {
                // Its stored halts are out of date, and cannot be read again now.
                Err(refusal) if refusal.code == RefusalCode::Overtaken => {
                    engine.decide_from(&evidence.by, evidence.input.bare(), now)
                }
                decided => decided,
            };
            let Ok(decision) = decided else { continue };
            let mut halts = decision.entries.iter().filter_map(|entry| entry.event.halt());
            if halts.any(|halt| halt.is_in_force(now)) {
                self.0.push(evidence);
            }
        }
    }
}

/// Gives an input with no stamp that of `now`, so that storing it later does not make it a later halt.
/// False if it is not a kind that tells of a halt.
fn pin_to(input: &mut Input, now: Timestamp) -> bool {
    match input {
        Input::Index(update) => update.at = update.at.or(Some(now)),
        Input::Halt(declaration) => declaration.at = declaration.at.or(Some(now)),
        Input::Halts(_) | Input::Levels(_) => {}
        Input::Reminded(reminded) => return matches!(reminded.input(), Input::Halt(_) | Input::Halts(_)),
        _ => return false,
    }
    true
}
