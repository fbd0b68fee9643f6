//! What must hold of the journal, and of everyone once the faults have stopped.

use std::collections::BTreeMap;
use std::time::Duration;

use tokio::time::sleep;

use super::copies::Copies;
use super::feeds::{SYMBOLS, symbol};
use super::nodes::SKEW_MAX;
use super::world::{Inside, MACHINES, NODES, World};
use crate::engine::{Engine, Event, Input, Mode, State};
use crate::gate::Gate;
use crate::market::Timestamp;

/// With no fault, an event has reached every node, relay and gate within this.
const REACHES_ALL_WITHIN: Duration = Duration::from_millis(500);
const PAUSE_TRIES: usize = 10;

pub fn decided_at(inside: &mut Inside, clock: Timestamp, node: usize) {
    if clock > inside.true_time() + SKEW_MAX {
        inside.violate(format!("node {node} journalled a batch at the wrong time, {clock}"));
    }
}

pub fn check_the_ledger(world: &World) {
    let mut inside = world.lock();
    let checked = halts_are_the_true_ones(&inside)
        .and_then(|()| restriction_is_the_true_one(&inside))
        .and_then(|()| nothing_is_lost_or_doubled(&inside));
    if let Err(violation) = checked {
        inside.violate(violation);
    }
}

/// Timers write even with no input, and an event takes a moment to reach everyone.
async fn wait_for_a_pause_in_the_journal(world: &World) {
    let head = || world.lock().database.memory.head().number;
    for _ in 0..PAUSE_TRIES {
        let before = head();
        sleep(REACHES_ALL_WITHIN).await;
        if head() == before {
            return;
        }
    }
    world.lock().violate("the journal never came to rest".to_owned());
}

pub async fn all_agree_at_the_end(world: &World, gates: &[Gate], copies: &Copies) {
    wait_for_a_pause_in_the_journal(world).await;
    let state = decides_the_same_again(&world.lock());
    let checked = state.and_then(|state| all_agree(world, gates, copies, &state));
    let mut inside = world.lock();
    if let Err(violation) = checked {
        inside.violate(violation);
    }
    if let Some(path) = std::env::var_os("HALTLINE_JOURNAL").filter(|_| inside.violation.is_some()) {
        std::fs::write(path, journal_as_text(&inside)).unwrap();
    }
}

/// The primary lifted each restriction that a trade triggered, so none may be in force when a day ends (H10).
fn restriction_is_the_true_one(inside: &Inside) -> Result<(), String> {
    let mut restricted_at = None;
    for entry in inside.database.memory.entries() {
        match entry.event {
            Event::ShortSaleChanged { restricted_at: at, .. } => restricted_at = at,
            Event::DayStarted { .. } if restricted_at.is_some() => break,
            _ => {}
        }
    }
    restricted_at
        .map_or(Ok(()), |at| Err(format!("the short sale restriction of {at} outlasted its lifting")))
}

/// No halt is false, missing or doubled, and none ends early or late.
fn halts_are_the_true_ones(inside: &Inside) -> Result<(), String> {
    let stored = inside.database.memory.halts().filter(|halt| halt.merged_into.is_none());
    let mut stored: Vec<_> = stored.map(|halt| (halt.started_at, halt.symbol, halt.ends_at)).collect();
    let mut true_ones: Vec<_> =
        inside.ledger.halts.iter().map(|halt| (halt.started_at, halt.symbol, halt.ends_at)).collect();
    stored.sort();
    true_ones.sort();
    match (0..stored.len().max(true_ones.len())).find(|index| stored.get(*index) != true_ones.get(*index)) {
        Some(index) => {
            Err(format!("the journal has {:?} for the halt {:?}", stored.get(index), true_ones.get(index)))
        }
        None => Ok(()),
    }
}

fn nothing_is_lost_or_doubled(inside: &Inside) -> Result<(), String> {
    let memory = &inside.database.memory;
    let mut stored: BTreeMap<(&str, u64), u32> = BTreeMap::new();
    for entry in memory.entries() {
        if let Event::IndexAccepted(index) = &entry.event {
            *stored.entry(("index value", index.sequence)).or_default() += 1;
        }
    }
    let mut counted = Engine::new(Mode::Live);
    for (clock, inputs, _) in memory.evidence().map_err(|error| error.to_string())? {
        for evidence in inputs {
            // A duplicate is stored too, if a timer fell due with it, but must not count.
            let decision = evidence.decide(&mut counted, clock).map_err(|refusal| refusal.message)?;
            if let Input::Trades(batch) = &evidence.input {
                // A batch counts if it enters a window, or triggers the short sale restriction, which needs no window.
                let count = stored.entry(("batch of trades", batch.sequence)).or_default();
                let is_in_a_window = batch.rows.iter().any(|trade| clock < trade.at + Engine::WINDOW);
                let triggers = decision
                    .entries
                    .iter()
                    .any(|entry| matches!(entry.event, Event::ShortSaleChanged { .. }));
                *count +=
                    u32::from(triggers || (decision.tally.unchanged == 0 && (is_in_a_window || *count == 0)));
            }
        }
    }
    for known in &inside.ledger.acknowledged {
        let key = match &known.message.input {
            Input::Index(update) => ("index value", update.sequence),
            Input::Trades(batch) => ("batch of trades", batch.sequence),
            _ => continue,
        };
        let count = stored.get(&key).copied().unwrap_or(0);
        if count != 1 {
            return Err(format!("the acknowledged {} {} is stored {count} times", key.0, key.1));
        }
    }
    Ok(())
}

/// The audit's check: one engine that met no fault gives the same events. Returns its state.
fn decides_the_same_again(inside: &Inside) -> Result<State, String> {
    let (memory, mut engine) = (&inside.database.memory, Engine::new(Mode::Live));
    for (clock, inputs, last_sequence) in memory.evidence().map_err(|error| error.to_string())? {
        let stored = &memory.entries()[engine.state().sequence() as usize..last_sequence as usize];
        let decisions = inputs.iter().flat_map(|evidence| evidence.decide(&mut engine, clock));
        let decided: Vec<_> = decisions.flat_map(|decision| decision.entries).collect();
        if decided != stored {
            return Err(format!(
                "the batch of {clock} holds {stored:?}, and its inputs {inputs:?} give {decided:?}"
            ));
        }
    }
    Ok(engine.state().clone())
}

fn all_agree(world: &World, gates: &[Gate], copies: &Copies, journal: &State) -> Result<(), String> {
    for node in 0..NODES {
        let service = world.lock().nodes[node].awake().ok_or(format!("node {node} never came back"))?;
        let (state, _) =
            service.present().map_err(|error| format!("node {node} never came back: {error}"))?;
        if **state != *journal {
            return Err(format!(
                "node {node}, at {}, differs from the journal, at {}",
                state.sequence(),
                journal.sequence()
            ));
        }
    }
    let now = world.lock().true_time();
    for relay in NODES..MACHINES {
        let service = world.lock().nodes[relay].awake().ok_or(format!("relay {relay} never came back"))?;
        let (state, _) =
            service.present().map_err(|error| format!("relay {relay} never came back: {error}"))?;
        let answers = |state: &State| {
            let each = (0..SYMBOLS.len()).map(|index| state.eligibility(symbol(index), now));
            (state.context(now), state.market(now), each.collect::<Vec<_>>())
        };
        if answers(&state) != answers(journal) {
            return Err(format!(
                "relay {relay} says {:?}, and the journal {:?}",
                answers(&state),
                answers(journal)
            ));
        }
    }
    for (index, copy) in copies.iter().enumerate() {
        for symbol in (0..SYMBOLS.len()).map(symbol) {
            let expected = journal.eligibility(symbol, now).map_err(|refusal| refusal.message)?;
            let expected = (expected.status != crate::engine::Status::Unknown).then_some(expected.may_trade);
            let said = copy.borrow().may_trade(symbol);
            if said != expected {
                return Err(format!("copy {index} says {said:?} of {symbol}, and the journal {expected:?}"));
            }
        }
    }
    for (index, gate) in gates.iter().enumerate() {
        for symbol in (0..SYMBOLS.len()).map(symbol) {
            let (context, answer) =
                gate.eligibility(symbol.as_str()).map_err(|error| format!("gate {index}: {error}"))?;
            let expected = journal.eligibility(symbol, now).map_err(|refusal| refusal.message)?;
            if context.sequence != journal.sequence() || answer != expected {
                return Err(format!(
                    "gate {index}, at {}, says {answer:?}, and the journal {expected:?}",
                    context.sequence
                ));
            }
        }
    }
    Ok(())
}

/// Each batch's inputs and then its events, for whoever looks into a failure.
fn journal_as_text(inside: &Inside) -> String {
    let (memory, mut lines, mut shown) = (&inside.database.memory, Vec::new(), 0);
    for (clock, inputs, last_sequence) in memory.evidence().unwrap() {
        lines.extend(inputs.iter().map(|evidence| format!("{clock} {:?}", evidence.input)));
        let entries = &memory.entries()[shown..last_sequence as usize];
        lines.extend(entries.iter().map(|entry| format!("  {}", serde_json::to_string(entry).unwrap())));
        shown = last_sequence as usize;
    }
    lines.join("\n")
}
