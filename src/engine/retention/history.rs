//! Halts that the engine has let go. It says which an input needs, and the caller hands them back (H9).

use std::collections::BTreeMap;
use std::time::Duration;

use super::held::WAITS_FOR;
use crate::engine::RefusalCode::Overtaken;
use crate::engine::decide::Draft;
use crate::engine::input::WithHistory;
use crate::engine::trading_actions::has_left;
use crate::engine::{Halt, Input, Refusal, State};
use crate::market::{Reason, Symbol, Timestamp};

/// An input may be decided this long after its halts were asked for, so perhaps after midnight.
const DECIDED_WITHIN: Duration = Duration::from_mins(1);
/// How many of the halts after an input's last stamp go with it. They can show that an open one was over.
const LATER_MAX: usize = 8;

/// The stored halts that an input may be about: those of one security that had not ended before `from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HistoryQuery {
    /// The security, or `None` for the halts of the whole market.
    pub symbol: Option<Symbol>,
    /// Halts that ended before this are not needed.
    pub from: Timestamp,
    /// Halts that start after this matter only as what came next.
    through: Timestamp,
}

impl WithHistory {
    /// The input itself.
    pub fn input(&self) -> &Input {
        &self.input
    }
}

impl Input {
    /// Without any stored halts that came with it.
    pub(crate) fn bare(&self) -> &Self {
        match self {
            Self::WithHistory(with_history) => with_history.input(),
            _ => self,
        }
    }
}

impl State {
    /// The stored halts that `input` needs. The engine lets a halt go on the night after it ends.
    /// Without them, an old halt that is sent again is taken for a new one.
    pub(crate) fn history_needed(&self, input: &Input, now: Timestamp) -> Vec<HistoryQuery> {
        let (stamps, today) = (self.timestamps_of(input), &self.today.frame);
        if today.contains(now + DECIDED_WITHIN) && stamps.iter().all(|(_, at)| *at >= today.starts_at) {
            return Vec::new();
        }
        let horizon = self.calendar.previous_trading_day((now + DECIDED_WITHIN).date()).end();
        let mut spans: BTreeMap<Option<Symbol>, (Timestamp, Timestamp)> = BTreeMap::new();
        for (symbol, at) in stamps {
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

    /// `input`, with the halts that were read for each of its [`Self::history_needed`] after this state was taken.
    /// If one of them changes before it is decided, it is refused as `overtaken`, and should be sent again.
    pub(crate) fn attach_history(&self, input: Input, stored: Vec<(HistoryQuery, Vec<Halt>)>) -> Input {
        if stored.is_empty() {
            return input;
        }
        let (mut halts, mut symbols) = (Vec::new(), Vec::new());
        for (load_history, mut stored) in stored {
            stored.retain(|halt| halt.merged_into.is_none() && self.halt(halt.id).is_none());
            stored.sort_by_key(|halt| (halt.started_at, halt.id));
            let needed = stored.partition_point(|halt| halt.started_at <= load_history.through) + LATER_MAX;
            for (place, halt) in stored.into_iter().enumerate() {
                if place < needed || halt.reason == Reason::NewIssue {
                    halts.push(halt);
                }
            }
            symbols.push(load_history.symbol);
        }
        let (read_at, read_on) = (self.sequence, self.today.frame.date);
        Input::WithHistory(Box::new(WithHistory { input, halts, symbols, read_at, read_on }))
    }

    /// The securities and times that an input speaks of.
    fn timestamps_of(&self, input: &Input) -> Vec<(Option<Symbol>, Timestamp)> {
        let mut stamps = Vec::new();
        let mut add = |raw_symbol: Option<Symbol>, at: Option<Timestamp>| {
            let Some(at) = at else { return };
            let symbol = raw_symbol.map(|raw_symbol| self.resolve_row(raw_symbol));
            stamps.push((symbol, at));
        };
        match input {
            Input::Halt(declaration) => add(declaration.symbol, declaration.at),
            Input::Resume(resumption) if resumption.only_if_halted => {}
            Input::Resume(resumption) => add(resumption.symbol, resumption.at),
            Input::Recording(actions) => {
                actions.halts.iter().for_each(|halt| add(halt.symbol, halt.at));
                // Each morning a feed resumes every security, and nearly all of those are of no halt.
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
        stamps
    }
}

impl Draft<'_> {
    /// Takes the halts that came with an input.
    pub(in crate::engine) fn take_reminder(&mut self, with_history: &WithHistory) -> Result<(), Refusal> {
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

    /// A security's halts or the market's, held or recalled, in order of id.
    pub(in crate::engine) fn all_halts(&self, symbol: Option<Symbol>) -> Vec<Halt> {
        let loaded = self.loaded.range((symbol, 0)..=(symbol, u64::MAX)).map(|(_, halt)| halt);
        let let_go = loaded.filter(|halt| self.state.halt(halt.id).is_none());
        let mut halts: Vec<Halt> = self.state.halts_of(symbol).iter().chain(let_go).cloned().collect();
        halts.sort_by_key(|halt| halt.id);
        halts
    }

    /// Those of them that follow from claims.
    pub(in crate::engine) fn known_halts(&self, symbol: Option<Symbol>) -> Vec<Halt> {
        let mut halts = self.all_halts(symbol);
        halts.retain(Halt::rests_on_claims);
        halts
    }
}
