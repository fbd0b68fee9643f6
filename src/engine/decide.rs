//! From an input to events: dispatches each input to its rule.

use std::collections::BTreeMap;
use std::time::Duration;

use super::provenance::CLOCK_SKEW_MAX;
use super::state::Timer;
use super::tape::Tape;
use super::{Entry, Event, Halt, Input, Mode, Refusal, RefusalCode, Settings, State, TickKind, is_default};
use crate::market::{Price, Source, Symbol, Timestamp, named};

pub(super) fn check_not_ahead(at: Timestamp, now: Timestamp) -> Result<(), Refusal> {
    if at > now + CLOCK_SKEW_MAX {
        let (at, now) = (at.eastern(), now.eastern());
        return Err(RefusalCode::InFuture
            .because(format!("at: {at} is more than 2 seconds ahead of the clock, {now}")));
    }
    Ok(())
}

named! {
    /// The outcome of an input that was not refused.
    pub enum Outcome {
        /// The input was acted on.
        Accepted = "accepted",
        /// The input had been received before, and changed nothing.
        Duplicate = "duplicate",
        /// The index value waits for the next one, or for an operator.
        Held = "held",
        /// The index value lies outside today's regular hours (A9), or newer bands are known (H10).
        Ignored = "ignored",
    }
}

/// What became of the rows of an input that has many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Tally {
    /// Rows that were new.
    pub added: u64,
    /// Rows that changed what was stored.
    pub changed: u64,
    /// Rows that were known already.
    pub unchanged: u64,
    /// Rows that were of no use.
    pub skipped: u64,
    /// Rows of halts whose end lay before their start, and that were taken with no end (H5).
    #[serde(default, skip_serializing_if = "is_default")]
    pub kept_open: u64,
    /// Securities that a complete directory lacked, and that are now delisted (H6).
    #[serde(default, skip_serializing_if = "is_default")]
    pub delisted: u64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, part: Self) {
        self.added += part.added;
        self.changed += part.changed;
        self.unchanged += part.unchanged;
        self.skipped += part.skipped;
        self.kept_open += part.kept_open;
        self.delisted += part.delisted;
    }
}

impl Tally {
    pub(super) fn outcome(self) -> Outcome {
        if self.added + self.changed + self.delisted > 0 { Outcome::Accepted } else { Outcome::Duplicate }
    }
}

/// The result of one input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// What became of the input.
    pub outcome: Outcome,
    /// The halt that the input started, changed or repeated.
    pub halt: Option<Halt>,
    pub(crate) tally: Tally,
    /// The input's events, after those of the timers that were due.
    pub(crate) entries: Vec<Entry>,
}

/// The rules, with the [`State`] that the inputs so far have led to.
#[derive(Debug)]
pub struct Engine {
    state: State,
    tape: Tape,
}

impl Engine {
    /// How far back [`Self::refill`] needs trades and quotes.
    pub(crate) const WINDOW: Duration = super::ticks::WINDOW;

    /// An engine with an empty state.
    pub fn new(mode: Mode) -> Self {
        Self::from_state(State::new(mode))
    }

    /// An engine that continues from a replayed journal. [`Self::refill`] restores its trades.
    pub(crate) fn from_state(state: State) -> Self {
        Self { state, tape: Tape::default() }
    }

    /// The state after the last decision.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Judges `input` when the real clock reads `clock`, and updates the state.
    ///
    /// # Errors
    /// A refusal leaves the engine exactly as it was.
    pub fn decide(&mut self, input: &Input, clock: Timestamp) -> Result<Decision, Refusal> {
        self.decide_from("", input, clock)
    }

    /// [`Self::decide`] for an input sent with the key `sender`. A claim that names no source takes the key's name.
    pub(crate) fn decide_from(
        &mut self,
        sender: &str,
        input: &Input,
        clock: Timestamp,
    ) -> Result<Decision, Refusal> {
        super::input::check_within_calendar(input)?;
        // The tape cannot be rolled back, so an input that would advance the tape is first tried on an empty one.
        let now = self.state.now(clock);
        if self.tape.next_due().is_some_and(|due| due <= now.max(input.moves_clock_to().unwrap_or(now))) {
            let mut unused = Tape::default();
            let mut trial = Draft::new(self.state.clone(), &mut unused, sender, now);
            match input {
                Input::Tick => {}
                Input::Trades(batch) => trial.check_timestamps(batch.rows.iter().map(|trade| trade.at))?,
                Input::Quotes(quotes) => trial.check_timestamps(quotes.iter().map(|quote| quote.at))?,
                _ => drop(trial.take(input)?),
            }
        }
        let mut draft = Draft::new(self.state.clone(), &mut self.tape, sender, now);
        let taken = draft.take(input);
        let Draft { state, entries, halt_id, tally, loaded, .. } = draft;
        let outcome =
            taken.inspect_err(|_| entries.iter().for_each(|entry| self.tape.notice(&entry.event)))?;
        self.state = state;
        let halt =
            halt_id.and_then(|id| self.state.halt(id).or_else(|| loaded.values().find(|halt| halt.id == id)));
        Ok(Decision { outcome, halt: halt.cloned(), tally, entries })
    }

    /// [`Self::decide_from`] while the tape is incomplete. Nothing is computed from trades or quotes.
    pub(crate) fn decide_without_tape(
        &mut self,
        sender: &str,
        input: &Input,
        clock: Timestamp,
    ) -> Result<Decision, Refusal> {
        assert!(input.tick_count().is_none(), "trades and quotes wait for the tape");
        let mut bare = Self::from_state(self.state.clone());
        let decision = bare.decide_from(sender, input, clock)?;
        decision.entries.iter().for_each(|entry| self.tape.notice(&entry.event));
        self.state = bare.state;
        Ok(decision)
    }

    /// Puts trades or quotes that were decided before back on the tape, without judging them again.
    /// Call after applying the entries that they produced, and before applying any later ones.
    pub(crate) fn refill(&mut self, input: &Input) {
        let (state, now) = (&self.state, self.state.recorded_at);
        match input {
            Input::Trades(batch) => {
                let repeated = self.tape.batches.repeated(batch, now);
                batch.rows[repeated..].iter().for_each(|trade| {
                    if let Some(slot_index) = self.tape.slot_index(state, trade.symbol, now) {
                        self.tape.add_trade(state, slot_index, trade, now);
                        self.tape.check_later(slot_index, now);
                    }
                })
            }
            Input::Quotes(quotes) => {
                quotes.iter().filter(|quote| quote.kind != TickKind::Ineligible).for_each(|quote| {
                    self.tape
                        .slot_index(state, quote.symbol, now)
                        .map(|slot_index| self.tape.add_quote(slot_index, quote));
                })
            }
            _ => {}
        }
    }

    /// Applies an entry that another engine decided.
    pub(crate) fn follow(&mut self, entry: &Entry) {
        self.state.apply(entry);
        self.tape.notice(&entry.event);
    }

    /// Restores an earlier state and keeps the tape. The decisions since then must not have changed the tape.
    pub(crate) fn rewind(&mut self, state: State) {
        self.tape.check_all(state.recorded_at);
        self.state = state;
    }
}

/// A decision in progress. Each event is applied at once, so later rules see it.
pub(super) struct Draft<'a> {
    pub state: State,
    pub tape: &'a mut Tape,
    pub now: Timestamp,
    /// The state's next timer, until an event may have changed it.
    pub next_timer: Option<(Timestamp, Timer)>,
    pub touched: Vec<u32>,
    /// The new lows of a batch of trades (U2).
    pub lows: BTreeMap<Symbol, (Price, Timestamp)>,
    pub entries: Vec<Entry>,
    /// The halt to return to the caller.
    pub halt_id: Option<u64>,
    pub tally: Tally,
    /// The name of the key that sent the input.
    sender: &'a str,
    /// Halts that the state may not hold, by security and id: those that came with the input, and those written since.
    pub loaded: BTreeMap<(Option<Symbol>, u64), Halt>,
}

impl<'a> Draft<'a> {
    fn new(state: State, tape: &'a mut Tape, sender: &'a str, now: Timestamp) -> Self {
        Self {
            state,
            tape,
            now,
            next_timer: None,
            touched: Vec::new(),
            lows: BTreeMap::new(),
            entries: Vec::new(),
            halt_id: None,
            tally: Tally::default(),
            sender,
            loaded: BTreeMap::new(),
        }
    }

    fn take(&mut self, input: &Input) -> Result<Outcome, Refusal> {
        let until = match (self.state.mode, input.moves_clock_to()) {
            (Mode::Drill, Some(timestamp)) => timestamp.max(self.now),
            _ => self.now,
        };
        self.record_last_sales_of_the_market(input, until);
        // Timers fire before inputs of the same instant (A22).
        self.pass_time(until);
        let outcome = self.judge_input(input)?;
        self.review_coverage(input);
        let is_tape = matches!(input, Input::Bands(_))
            || (matches!(input, Input::Trades(_) | Input::Quotes(_)) && self.tally.added > 0);
        if is_tape {
            self.note_tape_received();
        } else {
            self.review_facts_of_halted();
            self.record_last_sales_of_the_halted();
        }
        self.pass_time(self.now);
        self.record_warnings();
        if self.state.mode == Mode::Drill && self.state.recorded_at < self.now {
            self.emit(Event::ClockMoved {});
        }
        Ok(outcome)
    }

    fn judge_input(&mut self, input: &Input) -> Result<Outcome, Refusal> {
        if input.needs_clock() && self.state.is_clock_unset(self.now) {
            return Err(RefusalCode::ClockConflict
                .because("the drill has no time yet: set its clock, or send an index value with its time"));
        }
        Ok(match input {
            Input::Tick if self.entries.is_empty() => Outcome::Duplicate,
            Input::Tick => Outcome::Accepted,
            Input::Clock(now) => self.check_clock(*now)?,
            Input::Settings(settings) => self.change_settings(settings)?,
            Input::Calendar(update) => self.change_calendar(update)?,
            Input::Levels(update) => self.update_levels(update)?,
            Input::Closes(import) => self.import_closes(import)?,
            Input::Index(update) => self.take_index(update)?,
            Input::Release(release) => self.release_index(release)?,
            Input::Halt(declaration) => self.declare_halt(declaration)?,
            Input::Resume(resumption) => self.resume(resumption)?,
            Input::Annul(annulment) => self.annul(annulment)?,
            Input::Listings(updates) => self.update_listings(updates)?,
            Input::Trades(batch) => self.take_trades(batch)?,
            Input::Quotes(quotes) => self.take_quotes(quotes)?,
            Input::Bands(bands) => self.publish_bands(bands)?,
            Input::ShortSales(notices) => self.take_short_sale_notices(notices)?,
            Input::Halts(import) => self.import_halts(import)?,
            Input::Directory(directory) => self.take_whole_directory(directory)?,
            Input::Delist(delisting) => self.take_delisting(delisting)?,
            Input::Restore(restoration) => self.restore_listings(restoration)?,
            Input::WithdrawBands(withdrawal) => self.withdraw_bands(withdrawal)?,
            Input::LimitState(notice) => self.take_limit_state(notice)?,
            Input::SourceReport(report) => self.take_source_report(report),
            Input::CloseGaps(request) => self.close_gaps_by_operator(request)?,
            Input::Recording(actions) => self.import_recording(actions),
            Input::Auction(auction) => self.take_lone_auction(auction)?,
            Input::AuctionNotices(notices) => self.take_auction_notices(notices)?,
            Input::WithHistory(with_history) => {
                self.take_history(with_history)?;
                self.judge_input(with_history.input())?
            }
        })
    }

    /// The source that a write names, or else its key's name.
    pub fn source_or_sender(&self, source: &Source) -> Source {
        if source.is_empty() { self.sender.parse().unwrap_or_default() } else { source.clone() }
    }

    pub fn emit(&mut self, event: Event) {
        let entry = Entry { sequence: self.state.sequence + 1, recorded_at: self.now, event };
        assert!(entry.recorded_at >= self.state.recorded_at, "the journal's time runs backwards");
        self.state.apply(&entry);
        self.tape.notice(&entry.event);
        self.next_timer = None;
        self.entries.push(entry);
    }

    pub fn start_halt(&mut self, halt: Halt) -> u64 {
        let id = self.state.sequence + 1;
        self.emit(Event::HaltStarted(Halt { id, updated_at: self.now, ..halt }));
        self.halt_id = Some(id);
        id
    }

    pub fn change_halt(&mut self, halt: Halt) {
        self.emit(Event::HaltChanged(Halt { updated_at: self.now, ..halt }));
    }

    /// The source's timestamp, or now.
    pub fn event_time(&self, at: Option<Timestamp>) -> Result<Timestamp, Refusal> {
        let at = at.unwrap_or(self.now);
        check_not_ahead(at, self.now)?;
        Ok(at)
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

    fn change_settings(&mut self, settings: &Settings) -> Result<Outcome, Refusal> {
        // A deserialized rulebook has not been through the file reader's checks.
        if let Some((_, cause)) = settings.rulebook.as_ref().and_then(|rulebook| rulebook.fault()) {
            return Err(RefusalCode::InvalidValue.because(format!("rulebook: {cause}")));
        }
        if *settings == *self.state.settings {
            return Ok(Outcome::Duplicate);
        }
        let followed_coverage = self.state.follows_coverage();
        self.emit(Event::SettingsChanged(settings.clone()));
        if !followed_coverage {
            self.doubt_an_earlier_breach();
        }
        self.recompute_coming_levels();
        Ok(Outcome::Accepted)
    }
}
