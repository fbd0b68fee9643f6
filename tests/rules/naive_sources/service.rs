//! The engine as a service runs it: with a journal, stored halts, and restarts.

use std::collections::BTreeMap;

use crate::engine::{Decision, Engine, Entry, Halt, Input, Mode, State};
use serde_json::{Value, json};

use super::history::{DAY, Message, SYMBOLS, Says, Time, stamp};

pub struct Service {
    engine: Engine,
    journal: Vec<Entry>,
    stored: BTreeMap<u64, Halt>,
    now: Time,
}

impl Service {
    pub fn new() -> Self {
        let mut service =
            Self { engine: Engine::new(Mode::Live), journal: Vec::new(), stored: BTreeMap::new(), now: 0 };
        let listing = |symbol| json!({"symbol": symbol, "listing": {"tier": 2}, "prior_close": "10", "leaves_index": false});
        service.send(json!({"listings": SYMBOLS.map(listing)})).unwrap();
        service
    }

    /// Midnight is recorded as it comes, so the halts that it lets go are gone by the next input.
    pub fn wait_until(&mut self, now: Time) {
        let is_a_new_day = now / DAY > self.now / DAY;
        self.now = now;
        if is_a_new_day {
            self.tick();
        }
    }

    pub fn tick(&mut self) {
        self.send(json!("tick")).unwrap();
    }

    pub fn hear(&mut self, symbol: &str, message: &Message) -> Result<Decision, String> {
        let Message { source, sequence, .. } = *message;
        let input = match message.says {
            Says::Stop { at, reason } => json!({"halt": {
                "symbol": symbol, "reason": reason, "at": stamp(at), "declared_by": "primary", "source": source, "sequence": sequence,
            }}),
            Says::Resume { at } => json!({"resume": {
                "symbol": symbol, "at": stamp(at), "declared_by": "primary", "source": source, "sequence": sequence,
            }}),
            Says::Trade { at } => {
                json!({"trades": {"rows": [{"symbol": symbol, "price": "10", "at": stamp(at), "kind": "reopening"}], "source": source}})
            }
            Says::Row { start, reason, end } => json!({"halts": {
                "rows": [{"symbol": symbol, "reason": reason, "started_at": stamp(start), "ends_at": end.map(stamp)}],
                "trading": [], "current": true, "at": stamp(message.sent), "source": source, "sequence": sequence,
            }}),
        };
        self.send(input)
    }

    pub fn annul(&mut self, id: u64) -> Result<Decision, String> {
        let archived = self.engine.state().halt(id).is_none().then(|| &self.stored[&id]);
        self.send(json!({"annul": {"halt_id": id, "note": "in error", "archived": archived}}))
    }

    fn send(&mut self, input: Value) -> Result<Decision, String> {
        let (input, now): (Input, _) = (serde_json::from_value(input).unwrap(), stamp(self.now));
        let state = self.engine.state();
        let stored = state.history_needed(&input, now).into_iter().map(|recall| {
            let wanted = |halt: &&Halt| {
                halt.symbol == recall.symbol && halt.ends_at.is_none_or(|end| end >= recall.from)
            };
            (recall, self.halts().filter(wanted).cloned().collect())
        });
        let input = state.attach_history(input.clone(), stored.collect());
        let decision = self.engine.decide(&input, now).map_err(|refusal| format!("refused: {refusal:?}"))?;
        let records = decision.entries.iter().filter_map(|entry| entry.event.halt());
        self.stored.extend(records.map(|halt| (halt.id, halt.clone())));
        self.journal.extend(decision.entries.iter().cloned());
        Ok(decision)
    }

    /// Starts again from a snapshot, or else from the journal.
    pub fn restart(&mut self, from_snapshot: bool) -> Result<(), String> {
        let mut state = State::new(Mode::Live);
        if from_snapshot {
            state = serde_json::from_str(&serde_json::to_string(self.engine.state()).unwrap()).unwrap();
        } else {
            for entry in &self.journal {
                state.apply(&serde_json::from_str(&serde_json::to_string(entry).unwrap()).unwrap());
            }
        }
        if &state != self.engine.state() {
            return Err("the state is another after a restart".to_owned());
        }
        self.engine = Engine::from_state(state);
        Ok(())
    }

    pub fn halts(&self) -> impl Iterator<Item = &Halt> {
        self.stored.values().filter(|halt| halt.merged_into.is_none())
    }

    /// Whether a halt blocks it. At night the closed market does too, which would hide a fault.
    pub fn is_halted(&self, symbol: &str) -> bool {
        let answer = self.engine.state().eligibility(symbol.parse().unwrap(), stamp(self.now)).unwrap();
        !answer.may_trade && answer.blocks.iter().any(|block| block.halt_id.is_some())
    }
}
