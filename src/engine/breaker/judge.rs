//! The market-wide circuit breaker (M6-M12).

use std::collections::BTreeSet;

use crate::engine::RefusalCode::InvalidValue;
use crate::engine::day::{Frame, Reach};
use crate::engine::halts::SAME_HALT_WITHIN;
use crate::engine::{
    DeclareHalt, Draft, Event, Halt, IndexValue, Levels, Outcome, Refusal, Replacement, State, Trigger,
};
use crate::market::{Level, Party, Price, Source, Term, Timestamp};

impl State {
    /// The one halt that a value gives: that of the highest unspent level that can still halt (M11).
    pub(in crate::engine) fn halt_for(
        &self,
        value: Price,
        at: Timestamp,
        highest: Level,
    ) -> Option<(Level, Term)> {
        let rulebook = self.rulebook(self.today.frame.date)?;
        let reached = self.reached(value, at, highest).into_iter().rev();
        let mut unspent = reached.take_while(|level| self.today.spent_by(*level).is_none());
        unspent.find_map(|level| Some((level, rulebook.term(level, at, &self.calendar)?)))
    }

    pub(in crate::engine) fn thresholds(&self) -> Vec<Price> {
        self.levels(self.today.frame.date).map(Levels::thresholds).unwrap_or_default()
    }

    fn reached(&self, value: Price, at: Timestamp, highest: Level) -> Vec<Level> {
        let frame = &self.today.frame;
        let (Some(hours), Some(rulebook)) = (frame.hours, self.rulebook(frame.date)) else {
            return Vec::new();
        };
        Level::reached_by(value, &self.thresholds())
            .filter(|level| *level <= highest && rulebook.measures(*level, at, &hours))
            .collect()
    }

    /// The prior close, or the one that today's published levels imply.
    pub(super) fn reference_close(&self) -> Option<Price> {
        let date = self.today.frame.date;
        self.levels(date)?.reference(self.rulebook(date)?)
    }

    /// Today's circuit breaker halts that have not been annulled.
    pub(super) fn breaker_halts_on(&self, frame: &Frame) -> impl Iterator<Item = &Halt> {
        let halts = self.market.halts.iter().filter(|halt| halt.annulment.is_none() && halt.level.is_some());
        halts.filter(move |halt| frame.contains(halt.started_at))
    }

    /// Whether a level halted again after the same or a higher level had halted that day (M21).
    pub(in crate::engine) fn has_a_repeated_level(&self, frame: &Frame) -> bool {
        self.breaker_halts_on(frame).any(|later| {
            self.breaker_halts_on(frame)
                .any(|first| first.level >= later.level && first.started_at < later.started_at)
        })
    }
}

impl Draft<'_> {
    /// Halts for a value, or records that it came too late in the day to halt (M9).
    /// The halt runs from `from`, and levels above `highest` are left alone.
    pub(in crate::engine) fn judge(&mut self, index: &IndexValue, from: Timestamp, highest: Level) {
        let thresholds = self.state.thresholds();
        let trigger = |level: Level| Trigger {
            value: index.value,
            at: index.at,
            threshold: thresholds[level.position()],
            source: index.source.clone(),
        };
        if let Some((level, term)) = self.state.halt_for(index.value, from, highest) {
            if self.state.settings.follow_official {
                self.note_advised_breach(level, from, term.ends_at);
                return self.advise_breach(level, trigger(level));
            }
            let halt = self.breaker_halt(level, from, term, Party::Rule);
            let id = self.start_breaker_halt(Halt {
                trigger: Some(trigger(level)),
                sources: named(&index.source),
                ..halt
            });
            self.spend(level, id, |level| Some(trigger(level)));
        }
        for level in self.state.reached(index.value, from, highest) {
            match self.state.today.reached[level.position()] {
                Some(Reach { halt_id: Some(id) }) => self.add_evidence(id, level, trigger(level)),
                Some(Reach { halt_id: None }) => {}
                None => {
                    self.emit(Event::LevelReached { level, trigger: Some(trigger(level)), halt_id: None })
                }
            }
        }
    }

    /// A halt spends its own level and every lower one (M8, M11).
    fn spend(&mut self, halted: Level, halt_id: u64, trigger: impl Fn(Level) -> Option<Trigger>) {
        for level in Level::ALL.into_iter().filter(|level| *level <= halted) {
            if self.state.today.spent_by(level).is_none() {
                self.emit(Event::LevelReached { level, trigger: trigger(level), halt_id: Some(halt_id) });
            }
        }
    }

    /// A declared halt spends its level, takes the rulebook's length and merges with one that it overlaps (M21).
    pub(in crate::engine) fn declare_breaker_halt(
        &mut self,
        level: Level,
        at: Timestamp,
        declaration: &DeclareHalt,
    ) -> Result<Outcome, Refusal> {
        if let Some(id) = self.breaker_halt_repeated_by(level, declaration) {
            self.halt_id = Some(id);
            return Ok(Outcome::Duplicate);
        }
        let frame = self.state.today.frame;
        let today = frame.hours.is_some_and(|hours| (hours.opens_at..frame.ends_at).contains(&at));
        let term = self
            .state
            .rulebook(frame.date)
            .and_then(|rulebook| rulebook.declared_term(level, at, &self.state.calendar));
        let Some(term) = term.filter(|_| today) else {
            let at = at.eastern();
            return Err(InvalidValue.because(format!("at: a {level} halt starts today, from the open, under a rulebook with that level; {at} does not")));
        };
        // A feed sends its breach message at any hour, and the exchanges halt only before the cut-off (M23).
        let cut_off = self
            .state
            .rulebook(frame.date)
            .zip(frame.hours)
            .and_then(|(rulebook, hours)| rulebook.cut_off(level, &hours));
        if declaration.is_breach_message && level < Level::THREE && cut_off < Some(at) {
            if self.state.today.reached[level.position()].is_some() {
                return Ok(Outcome::Duplicate);
            }
            self.emit(Event::LevelReached { level, trigger: None, halt_id: None });
            return Ok(Outcome::Accepted);
        }
        let declared = Halt {
            note: declaration.note.clone(),
            sources: named(&self.source_or_sender(&declaration.source)),
            ..self.breaker_halt(level, at, term, declaration.declared_by)
        };

        let is_the_same = |earlier: &&Halt| {
            let ends_at =
                earlier.replaced.as_ref().map_or(earlier.ends_at, |replaced| replaced.original_ends_at);
            let clears_at = ends_at.max(earlier.fallback_at);
            earlier.level >= Some(level)
                && Some(at) < clears_at
                && Some(earlier.started_at) < declared.ends_at
        };
        let same = self.state.breaker_halts_on(&frame).filter(is_the_same).min_by_key(|halt| halt.level);
        let Some(earlier) = same.cloned() else {
            let is_repeated = self.state.today.spent_by(level).is_some();
            let id = self.start_breaker_halt(declared);
            self.spend(level, id, |_| None);
            // The first halt is the likelier to be annulled, and annulling it must not re-arm the level.
            if is_repeated {
                self.emit(Event::LevelReached { level, trigger: None, halt_id: Some(id) });
            }
            return Ok(Outcome::Accepted);
        };
        self.halt_id = Some(earlier.id);
        // Of several official timestamps for one breach, the earliest is its start (H15).
        let is_an_earlier_timestamp = earlier.declared_by == declaration.declared_by
            && (at..=at + SAME_HALT_WITHIN).contains(&earlier.started_at)
            && at != earlier.started_at;
        let outranks = earlier.declared_by == Party::Rule
            || is_an_earlier_timestamp
            || (declaration.declared_by == Party::Primary && earlier.declared_by != Party::Primary);
        if earlier.level != Some(level) || !outranks || !earlier.stands() {
            return Ok(Outcome::Duplicate);
        }
        // The declared time wins (A8), and our value stays as the evidence.
        let sources: BTreeSet<Source> = earlier.sources.iter().chain(&declared.sources).cloned().collect();
        let sources = sources.into_iter().collect();
        self.change_halt(Halt { id: earlier.id, trigger: earlier.trigger, sources, ..declared });
        self.review_pauses(at.min(earlier.started_at), None);
        Ok(Outcome::Accepted)
    }

    /// The earlier day's halt, or the annulled halt, that this declaration duplicates (H9).
    fn breaker_halt_repeated_by(&self, level: Level, declaration: &DeclareHalt) -> Option<u64> {
        let at = declaration.at?;
        let halts = self.all_halts(None);
        let repeated = halts.iter().find(|halt| {
            let is_settled = match &halt.annulment {
                Some(annulment) => at <= annulment.at,
                None => at < self.state.today.frame.starts_at,
            };
            halt.level == Some(level) && at.distance_to(halt.started_at) <= SAME_HALT_WITHIN && is_settled
        });
        repeated.map(|halt| halt.id)
    }

    fn breaker_halt(&self, level: Level, at: Timestamp, term: Term, declared_by: Party) -> Halt {
        let date = self.state.today.frame.date;
        let rulebook = self.state.rulebook(date).expect("a term came from it");
        Halt {
            level: Some(level),
            ends_at: Some(term.ends_at),
            awaits_primary: term.awaits_primary,
            fallback_at: term.fallback_at,
            closing_auction_at: term.closing_auction_at,
            duties: term.duties,
            cancel_order_types: term.cancel_order_types,
            what_if: rulebook.is_what_if_on(date),
            ..Halt::open(None, level.reason(), &term.rule, declared_by, at)
        }
    }

    /// Starts the halt in place of earlier circuit breaker halts, their waits (M12) and pauses (A14).
    fn start_breaker_halt(&mut self, halt: Halt) -> u64 {
        let (started_at, ends_at) = (halt.started_at, halt.ends_at);
        let gives_way = |other: &&Halt| {
            other.level.is_some()
                && other.stands()
                && other.has_begun(self.now)
                && other.clears_at().is_none_or(|at| at > started_at)
                && other.ends_at <= ends_at
                && Some(other.started_at) < ends_at
        };
        let replaced: Vec<Halt> = self.state.market.halts.iter().filter(gives_way).cloned().collect();
        let by = self.start_halt(halt);
        for mut other in replaced {
            other.replaced = Some(Replacement { by, original_ends_at: other.ends_at });
            other.cut_short(started_at);
            self.change_halt(other);
        }
        self.review_pauses(started_at, None);
        by
    }

    /// Attaches the trigger to a halt that was declared before our own index reached its level.
    fn add_evidence(&mut self, halt_id: u64, level: Level, trigger: Trigger) {
        let bare =
            |halt: &&Halt| halt.level == Some(level) && halt.trigger.is_none() && halt.is_in_force(self.now);
        if let Some(halt) = self.state.halt(halt_id).filter(bare).cloned() {
            self.change_halt(Halt { trigger: Some(trigger), ..halt });
        }
    }
}

/// A halt's source list: `source`, or empty if the source has no name.
pub(super) fn named(source: &Source) -> Vec<Source> {
    if source.is_empty() { Vec::new() } else { vec![source.clone()] }
}
