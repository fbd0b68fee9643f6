//! Evicted halts. The engine names those that an input needs, and the caller loads and attaches them (H9).

use std::collections::BTreeMap;
use std::time::Duration;

use super::held::WAITS_FOR;
use crate::engine::RefusalCode::Overtaken;
use crate::engine::input::WithHistory;
use crate::engine::trading_actions::has_left;
use crate::engine::{Draft, Halt, Input, Refusal, State};
use crate::market::{Reason, Symbol, Timestamp};

/// An input may be decided this long after its history was requested, so perhaps after midnight.
const DECIDED_WITHIN: Duration = Duration::from_mins(1);
/// How many halts after an input's last timestamp are attached too. They can show that an open halt was over.
const LATER_MAX: usize = 8;

/// The stored halts that an input may be about: those of one security that had not ended before `from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HistoryQuery {
    /// The security, or `None` for the halts of the whole market.
    pub symbol: Option<Symbol>,
    pub from: Timestamp,
    /// Halts that start after this matter only as what came next.
    through: Timestamp,
}

impl WithHistory {
    pub fn input(&self) -> &Input {
        &self.input
    }
}

impl Input {
    /// The input without any attached history.
    pub(crate) fn bare(&self) -> &Self {
        match self {
            Self::WithHistory(with_history) => with_history.input(),
            _ => self,
        }
    }
}

impl State {
    /// The stored halts that `input` needs. The engine evicts a halt on the night after it ends.
    /// Without them, an old halt that is sent again is taken for a new one.
    pub(crate) fn history_needed(&self, input: &Input, now: Timestamp) -> Vec<HistoryQuery> {
        let (timestamps, today) = (self.timestamps_of(input), &self.today.frame);
        if today.contains(now + DECIDED_WITHIN) && timestamps.iter().all(|(_, at)| *at >= today.starts_at) {
            return Vec::new();
        }
        let horizon = self.calendar.previous_trading_day((now + DECIDED_WITHIN).date()).end();
        let mut spans: BTreeMap<Option<Symbol>, (Timestamp, Timestamp)> = BTreeMap::new();
        for (symbol, at) in timestamps {
            let (first, last) = spans.entry(symbol).or_insert((at, at));
            (*first, *last) = (at.min(*first), at.max(*last));
        }
        let old = spans.into_iter().filter(|(_, (first, _))| *first < horizon);
        // A resumption of Thursday may be of a halt that was annulled on Monday, or resumed then instead.
        let reach = if matches!(input, Input::Resume(_)) { WAITS_FOR } else { Duration::ZERO };
        old.map(|(symbol, (first, last))| HistoryQuery {
            symbol,
            from: first.date().start() - reach,
            through: last.date().end(),
        })
        .collect()
    }

    /// Attaches to `input` the halts loaded for [`Self::history_needed`] after this state was taken.
    /// If one of them changes before the decision, the input is refused as `overtaken`, and should be sent again.
    pub(crate) fn attach_history(&self, input: Input, stored: Vec<(HistoryQuery, Vec<Halt>)>) -> Input {
        if stored.is_empty() {
            return input;
        }
        let (mut halts, mut symbols) = (Vec::new(), Vec::new());
        for (query, mut stored) in stored {
            stored.retain(|halt| halt.merged_into.is_none() && self.halt(halt.id).is_none());
            stored.sort_by_key(|halt| (halt.started_at, halt.id));
            let needed = stored.partition_point(|halt| halt.started_at <= query.through) + LATER_MAX;
            for (position, halt) in stored.into_iter().enumerate() {
                if position < needed || halt.reason == Reason::NewIssue {
                    halts.push(halt);
                }
            }
            symbols.push(query.symbol);
        }
        let (read_at, read_on) = (self.sequence, self.today.frame.date);
        Input::WithHistory(Box::new(WithHistory { input, halts, symbols, read_at, read_on }))
    }

    /// The securities and times that an input refers to.
    fn timestamps_of(&self, input: &Input) -> Vec<(Option<Symbol>, Timestamp)> {
        let mut timestamps = Vec::new();
        let mut add = |raw_symbol: Option<Symbol>, at: Option<Timestamp>| {
            let Some(at) = at else { return };
            let symbol = raw_symbol.map(|raw_symbol| self.resolve_row(raw_symbol));
            timestamps.push((symbol, at));
        };
        match input {
            Input::Halt(declaration) => add(declaration.symbol, declaration.at),
            Input::Resume(resumption) if resumption.only_if_halted => {}
            Input::Resume(resumption) => add(resumption.symbol, resumption.at),
            Input::Recording(actions) => {
                actions.halts.iter().for_each(|halt| add(halt.symbol, halt.at));
                // Each morning a feed sends a resumption for every security, and nearly all match no halt.
                let resumptions = actions.resumptions.iter().filter(|resumption| !resumption.only_if_halted);
                resumptions.for_each(|resumption| add(resumption.symbol, resumption.at));
            }
            Input::Annul(annulment) => {
                if let Some(halt) = self.halt(annulment.halt_id).or(annulment.archived.as_deref()) {
                    add(halt.symbol, Some(halt.started_at));
                }
            }
            Input::Halts(import) => {
                for row in import.rows.iter().filter(|row| !self.holds_row(row, import)) {
                    add(row.symbol, Some(row.started_at));
                }
                for row in &import.trading {
                    if !import.source.is_empty() {
                        add(Some(row.symbol), Some(row.at));
                    }
                }
                // The sender's name is not known here, so any list's halt may be leaving.
                let shown = self.rows_shown(import);
                for halt in self.halts().filter(|halt| has_left(halt, None, import, &shown)) {
                    add(halt.symbol, Some(halt.started_at));
                }
            }
            _ => {}
        }
        timestamps
    }
}

impl Draft<'_> {
    /// Loads the halts attached to an input, unless they have changed since they were read.
    pub(in crate::engine) fn take_history(&mut self, with_history: &WithHistory) -> Result<(), Refusal> {
        let last_change = |symbol: &Option<Symbol>| match symbol {
            Some(symbol) => self.state.halts_changed.get(symbol).copied().unwrap_or(0),
            None => self.state.market.changed,
        };
        let changed = with_history.symbols.iter().any(|symbol| last_change(symbol) > with_history.read_at);
        if changed || with_history.read_on != self.state.today.frame.date {
            return Err(Overtaken.because("another write changed these halts meanwhile; send this one again"));
        }
        self.load_history(&with_history.halts);
        Ok(())
    }

    pub(in crate::engine) fn load_history(&mut self, halts: &[Halt]) {
        self.loaded.extend(halts.iter().map(|halt| ((halt.symbol, halt.id), halt.clone())));
    }

    /// A security's halts or the market's, in the state or loaded from history, in order of id.
    pub(in crate::engine) fn all_halts(&self, symbol: Option<Symbol>) -> Vec<Halt> {
        let loaded = self.loaded.range((symbol, 0)..=(symbol, u64::MAX)).map(|(_, halt)| halt);
        let evicted = loaded.filter(|halt| self.state.halt(halt.id).is_none());
        let mut halts: Vec<Halt> = self.state.halts_of(symbol).iter().chain(evicted).cloned().collect();
        halts.sort_by_key(|halt| halt.id);
        halts
    }

    /// Those of [`Self::all_halts`] that are derived from claims.
    pub(in crate::engine) fn known_halts(&self, symbol: Option<Symbol>) -> Vec<Halt> {
        let mut halts = self.all_halts(symbol);
        halts.retain(Halt::rests_on_claims);
        halts
    }
}
