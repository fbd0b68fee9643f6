//! From an input to events. Each file here judges one kind of input.

mod breaker;
mod calendar;
mod closes;
mod halts;
mod index;
mod levels;
mod resumptions;
mod timers;

use std::time::Duration;

use super::{Entry, Event, Halt, Input, Mode, Refusal, RefusalCode, Settings, State};
use crate::market::{Timestamp, named};

/// How far a source's clock may run ahead of ours.
const CLOCK_SKEW_MAX: Duration = Duration::from_secs(2);

named! {
    /// What became of an input that was not refused.
    pub enum Outcome {
        /// It was acted on.
        Accepted = "accepted",
        /// It had been heard before, and changed nothing.
        Duplicate = "duplicate",
        /// The index value waits for an operator.
        Held = "held",
        /// The index value lies outside today's regular hours (A9).
        Ignored = "ignored",
    }
}

/// What became of the rows of an input that has many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Tally {
    /// Rows that were new.
    pub added: u64,
    /// Rows that changed what was stored.
    pub changed: u64,
    /// Rows that were known already.
    pub unchanged: u64,
    /// Rows that were of no use.
    pub skipped: u64,
}

impl Tally {
    fn outcome(self) -> Outcome {
        if self.added + self.changed > 0 { Outcome::Accepted } else { Outcome::Duplicate }
    }
}

/// The result of one input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// What became of it.
    pub outcome: Outcome,
    /// The halt that it started, changed or repeated.
    pub halt: Option<Halt>,
    /// What became of its rows, if it has many.
    pub tally: Tally,
    /// Its events, after those of the timers that were due.
    pub entries: Vec<Entry>,
}

/// A [`State`] that takes inputs.
#[derive(Debug)]
pub struct Engine {
    state: State,
}

impl Engine {
    /// An engine that knows nothing yet.
    pub fn new(mode: Mode) -> Self {
        Self::from_state(State::new(mode))
    }

    /// An engine that goes on from a folded journal.
    pub fn from_state(state: State) -> Self {
        Self { state }
    }

    /// The state after the last decision.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Judges `input` when the real clock reads `clock`, and folds the resulting events.
    ///
    /// # Errors
    /// A refusal leaves the engine exactly as it was.
    pub fn decide(&mut self, input: &Input, clock: Timestamp) -> Result<Decision, Refusal> {
        let mut draft = Draft {
            now: self.state.now(clock),
            state: self.state.clone(),
            entries: Vec::new(),
            halt_id: None,
            tally: Tally::default(),
        };
        let outcome = draft.take(input)?;
        self.state = draft.state;
        let halt = draft.halt_id.and_then(|id| self.state.halt(id)).cloned();
        Ok(Decision { outcome, halt, tally: draft.tally, entries: draft.entries })
    }
}

/// A decision in the making. Each event is folded at once, so later rules see it.
struct Draft {
    state: State,
    now: Timestamp,
    entries: Vec<Entry>,
    /// The halt that the caller is told about.
    halt_id: Option<u64>,
    tally: Tally,
}

impl Draft {
    fn take(&mut self, input: &Input) -> Result<Outcome, Refusal> {
        let until = match (self.state.mode, input.moves_clock_to()) {
            (Mode::Drill, Some(stamp)) => stamp.max(self.now),
            _ => self.now,
        };
        // Timers fire before inputs of the same instant (A22).
        self.pass_time(until);
        if input.needs_clock() && self.state.is_clock_unset(self.now) {
            return Err(RefusalCode::ClockConflict
                .because("the drill has no time yet: set its clock, or send an index value with `at`"));
        }
        let outcome = match input {
            Input::Tick => Outcome::Accepted,
            Input::Clock(now) => self.check_clock(*now)?,
            Input::Settings(settings) => self.change_settings(settings),
            Input::Calendar(update) => self.change_calendar(update)?,
            Input::Levels(update) => self.update_levels(update)?,
            Input::Closes(import) => self.import_closes(import)?,
            Input::Index(update) => self.take_index(update)?,
            Input::Release(release) => self.release_index(release)?,
            Input::Halt(declaration) => self.declare_halt(declaration)?,
            Input::Resume(resumption) => self.resume(resumption)?,
            Input::Annul(annulment) => self.annul(annulment)?,
        };
        self.pass_time(until);
        if self.state.mode == Mode::Drill && self.state.recorded_at < until {
            self.emit(Event::ClockMoved {});
        }
        Ok(outcome)
    }

    fn emit(&mut self, event: Event) {
        let entry = Entry { sequence: self.state.sequence + 1, recorded_at: self.now, event };
        self.state.apply(&entry);
        self.entries.push(entry);
    }

    fn start_halt(&mut self, halt: Halt) -> u64 {
        let id = self.state.sequence + 1;
        self.emit(Event::HaltStarted(Halt { id, updated_at: self.now, ..halt }));
        self.halt_id = Some(id);
        id
    }

    fn change_halt(&mut self, halt: Halt) {
        self.emit(Event::HaltChanged(Halt { updated_at: self.now, ..halt }));
    }

    /// The source's stamp, or now.
    fn stamp(&self, at: Option<Timestamp>) -> Result<Timestamp, Refusal> {
        match at {
            Some(at) if at > self.now + CLOCK_SKEW_MAX => {
                let (at, now) = (at.eastern(), self.now.eastern());
                Err(RefusalCode::InFuture
                    .because(format!("at: {at} is more than 2 seconds ahead of the clock, {now}")))
            }
            _ => Ok(at.unwrap_or(self.now)),
        }
    }

    fn check_clock(&self, asked: Timestamp) -> Result<Outcome, Refusal> {
        let cause = match self.state.mode {
            Mode::Drill if asked == self.now => {
                return Ok(if self.state.recorded_at == asked && self.entries.is_empty() {
                    Outcome::Duplicate
                } else {
                    Outcome::Accepted
                });
            }
            Mode::Drill => format!("now: the clock only moves forward, and it reads {}", self.now.eastern()),
            Mode::Live => {
                "a live server follows the real clock: start one with --clock manual for a drill".to_owned()
            }
        };
        Err(RefusalCode::ClockConflict.because(cause))
    }

    fn change_settings(&mut self, settings: &Settings) -> Outcome {
        if *settings == *self.state.settings {
            return Outcome::Duplicate;
        }
        self.emit(Event::SettingsChanged(settings.clone()));
        self.recompute_coming_levels();
        Outcome::Accepted
    }
}
