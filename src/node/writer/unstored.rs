//! Halts that this node received and could not store. Their senders get an error and should send them
//! again, but the market is halted either way. So the node keeps them, and answers nobody until they are stored.

use crate::desk::DryRun;
use crate::engine::{Engine, Entry, Event, HoldCause, Input, RefusalCode, State};
use crate::market::Timestamp;
use crate::store::Evidence;

/// Past this many, later halts depend on their senders' retries.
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

    /// Returns a halt from `take` that must be tried again.
    pub fn put_back(&mut self, evidence: Evidence) {
        self.0.push(evidence);
    }

    /// Of the inputs already kept and those `refused`, keeps each that would halt trading in `state`. One that another
    /// node has stored meanwhile no longer would.
    pub fn keep(&mut self, refused: Vec<Evidence>, state: &State, now: Timestamp) {
        let mut all = self.take();
        let kept_before = all.len();
        all.extend(refused);
        let mut engine = Engine::from_state(state.clone());
        for (position, mut evidence) in all.into_iter().enumerate() {
            let has_moved = |token| {
                DryRun::check(token, state, &evidence.by, &evidence.input, now)
                    .is_err_and(|refusal| refusal.code == RefusalCode::StateMoved)
            };
            if evidence.previewed.as_deref().is_some_and(has_moved) {
                continue;
            }
            if self.0.len() == KEPT_MAX || !pin_to(&mut evidence.input, now) {
                continue;
            }
            let decided = match engine.decide_from(&evidence.by, &evidence.input, now) {
                // The attached history is out of date, and cannot be reloaded now.
                Err(refusal) if refusal.code == RefusalCode::Overtaken => {
                    engine.decide_from(&evidence.by, evidence.input.bare(), now)
                }
                decided => decided,
            };
            let stops_trading = match decided {
                Ok(decision) => {
                    let mut halts = decision.entries.iter().filter_map(|entry| entry.event.halt());
                    // The next value may confirm a held spike, and the halt then runs from it (M20).
                    let is_spike = |entry: &Entry| matches!(&entry.event, Event::IndexHeld(held) if held.cause == HoldCause::Spike);
                    halts.any(|halt| halt.is_in_force(now)) || decision.entries.iter().any(is_spike)
                }
                // A kept input was a halt on arrival, so our clock may be at fault. Only a commit may refuse it now.
                Err(_) => position < kept_before,
            };
            if stops_trading {
                // The market is halted whatever has happened since its preview.
                evidence.previewed = None;
                self.0.push(evidence);
            }
        }
    }
}

/// Sets a missing timestamp to `now`, so that storing the input later does not move the halt's start.
/// False if this kind of input cannot start a halt.
fn pin_to(input: &mut Input, now: Timestamp) -> bool {
    match input {
        Input::Index(update) => update.at = update.at.or(Some(now)),
        Input::Halt(declaration) => declaration.at = declaration.at.or(Some(now)),
        Input::Halts(_) | Input::Levels(_) => {}
        Input::WithHistory(with_history) => {
            return matches!(with_history.input(), Input::Halt(_) | Input::Halts(_));
        }
        _ => return false,
    }
    true
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::engine::{DeclareHalt, Mode};
    use crate::market::Reason;

    #[test]
    fn a_kept_halt_outlasts_a_clock_that_reads_too_early() {
        let (state, now) = (State::new(Mode::Live), "2024-06-13T14:00:00Z".parse::<Timestamp>().unwrap());
        let halt = DeclareHalt::security("IBM".parse().unwrap(), Reason::NewsPending);
        let mut unstored = Unstored::default();
        unstored.keep(vec![Evidence::new("feed".into(), Input::Halt(halt))], &state, now);
        unstored.keep(Vec::new(), &state, now - Duration::from_hours(23));
        assert_eq!(unstored.take().len(), 1);
    }
}
