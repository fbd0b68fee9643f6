//! What was so on one day: everything now on record about it, by the sources' timestamps (B1).

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::Duration;

use super::history::{History, NearestImported, QUIET_DAYS_MAX, history_of};
use super::losses::Losses;
use crate::engine::day::Day;
use crate::engine::{Claim, Entry, Event, Halt, State, Status, Warning};
use crate::market::{Calendar, Date, Symbol, Timestamp};

/// The longest that a source is silent before that is noticed (K4). A halt in those seconds may never have arrived.
pub(super) const SILENCE_UNNOTICED: Duration = Duration::from_secs(15);

type Map<K, V> = HashMap<K, V, foldhash::fast::RandomState>;

/// What the database holds about a day, whenever it was recorded.
#[derive(Default)]
pub(crate) struct Stored {
    /// The last record of each halt that was in force on [`Record::dates`].
    pub halts: Vec<Halt>,
    /// The events of [`Record::KINDS`] about those dates, in order.
    pub entries: Vec<Entry>,
    /// The times in [`Record::times`] at which no node could answer, in order.
    pub outages: Vec<Range<Timestamp>>,
    pub uptime_recorded_from: Option<Timestamp>,
    pub imported: NearestImported,
    /// Whether the service had a directory by the end of the day.
    pub had_directory: bool,
}

pub(crate) struct Record {
    /// An empty state of that day, with today's calendar and levels.
    pub(super) rules: State,
    /// The halts that were not annulled, by security and in order of their starts.
    halts: Map<Option<Symbol>, Vec<Halt>>,
    /// The claims of each security's annulled halts. A resumption among them may be of a halt that stands.
    pub(super) claims_of_annulled: Map<Option<Symbol>, Vec<Claim>>,
    /// When the primary reopened a security, or all, after each circuit breaker halt.
    reopenings: Map<(u64, Option<Symbol>), Timestamp>,
    restrictions: Map<Symbol, Vec<Range<Timestamp>>>,
    /// The halted securities that a symbol may be without its punctuation, as `BRKB` may be `BRK.B`.
    pub(super) halted_lookalikes: Map<Symbol, Vec<Symbol>>,
    pub(super) outages: Vec<Range<Timestamp>>,
    pub(super) uptime_recorded_from: Option<Timestamp>,
    /// Each outage and each lapse of coverage, in order of their starts.
    pub(super) gaps: Vec<Range<Timestamp>>,
    pub(super) losses: Losses,
    /// How long before a gap a halt may have begun and never arrived.
    pub(super) unnoticed: Duration,
    pub(super) history: Option<History>,
    pub(super) had_directory: bool,
}

/// A time for which one halt kept a security from trading.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocked<'a> {
    pub halt: &'a Halt,
    /// `reopening` is the wait for the primary after the halt.
    pub status: Status,
    pub from: Timestamp,
    pub until: Option<Timestamp>,
}

impl Blocked<'_> {
    pub fn contains(&self, at: Timestamp) -> bool {
        self.from <= at && self.until.is_none_or(|until| at < until)
    }

    /// Whether it lasts until `at` or longer.
    pub(super) fn reaches(&self, at: Timestamp) -> bool {
        self.until.is_none_or(|until| at <= until)
    }
}

impl Record {
    /// The kinds of event that a record is made from.
    pub const KINDS: [&str; 5] =
        ["reopened", "short_sale_changed", "source_changed", "warning_raised", "warning_cleared"];

    /// The dates whose halts and events bear on `date`. A restriction lasts two days, and may be lifted a day late.
    pub fn dates(date: Date, calendar: &Calendar) -> RangeInclusive<Date> {
        calendar.previous_trading_day(date)..=calendar.next_trading_day(date)
    }

    /// The times whose outages bear on `date`.
    pub fn times(date: Date) -> Range<Timestamp> {
        date.start()..date.end() + SILENCE_UNNOTICED
    }

    /// The times in which to look for imported history around `date`.
    pub fn history_times(date: Date) -> Range<Timestamp> {
        date.plus_days(-QUIET_DAYS_MAX).start()..date.plus_days(QUIET_DAYS_MAX).end()
    }

    /// `then` is a state of that day, whose settings apply.
    pub fn new(date: Date, stored: Stored, then: &State, present: &State) -> Self {
        let mut rules = State::new(present.mode);
        (rules.settings, rules.calendar) = (Arc::clone(&then.settings), present.calendar.clone());
        (rules.today, rules.levels) = (Day::new(date, &rules.calendar), present.levels.clone());
        let mut record = Self {
            losses: Losses::new(&stored.entries, &rules),
            rules,
            halts: Map::default(),
            claims_of_annulled: Map::default(),
            reopenings: Map::default(),
            restrictions: Map::default(),
            halted_lookalikes: Map::default(),
            gaps: Vec::new(),
            unnoticed: SILENCE_UNNOTICED.max(then.longest_list_lag()),
            outages: stored.outages,
            uptime_recorded_from: stored.uptime_recorded_from,
            history: history_of(date, &stored.imported),
            had_directory: stored.had_directory,
        };
        for halt in stored.halts {
            if halt.annulment.is_some() {
                record.claims_of_annulled.entry(halt.symbol).or_default().extend(halt.claims);
            } else if halt.merged_into.is_none() {
                record.halts.entry(halt.symbol).or_default().push(halt);
            }
        }
        record.halts.values_mut().for_each(|halts| halts.sort_by_key(|halt| (halt.started_at, halt.id)));
        for symbol in record.halts.keys().flatten().filter(|symbol| !symbol.is_plain()) {
            record.halted_lookalikes.entry(symbol.without_marks()).or_default().push(*symbol);
        }
        record.halted_lookalikes.values_mut().for_each(|symbols| symbols.sort());
        stored.entries.iter().for_each(|entry| record.add(entry));
        record.gaps.extend(record.outages.iter().cloned());
        record.gaps.sort_by_key(|gap| gap.start);
        record
    }

    fn add(&mut self, entry: &Entry) {
        match entry.event {
            Event::Reopened { symbol, at, halt_id } => drop(self.reopenings.insert((halt_id, symbol), at)),
            Event::WarningRaised { warning: Warning::NotCovered } => {
                self.gaps.push(entry.recorded_at..self.rules.today.frame.ends_at.max(entry.recorded_at));
            }
            Event::WarningCleared { warning: Warning::NotCovered } => {
                if let Some(gap) = self.gaps.last_mut() {
                    gap.end = entry.recorded_at;
                }
            }
            Event::ShortSaleChanged { symbol, restricted_at, lifted_at, .. } => {
                let restrictions = self.restrictions.entry(symbol).or_default();
                // A lifted restriction was in force until its notice. An earlier trigger may still stand.
                for lifted in restrictions.iter_mut().filter(|known| Some(known.start) > restricted_at) {
                    lifted.end = lifted.end.min(lifted_at.unwrap_or(entry.recorded_at));
                }
                if let Some(at) = restricted_at {
                    restrictions.push(at..self.rules.restriction_ends_at(at));
                }
            }
            _ => {}
        }
    }

    pub(super) fn halts_of(&self, symbol: Option<Symbol>) -> &[Halt] {
        self.halts.get(&symbol).map_or(&[], Vec::as_slice)
    }

    pub(super) fn halts(&self) -> impl Iterator<Item = &Halt> {
        self.halts.values().flatten()
    }

    /// The market's halts, the security's own, and those of an ambiguous symbol that may be its own.
    pub(super) fn halts_bearing_on(&self, symbol: Symbol) -> impl Iterator<Item = &Halt> {
        let of_class = symbol.as_class().map_or(&[][..], |class| self.halts_of(Some(class)));
        let ambiguous = of_class.iter().filter(|halt| halt.spelled.is_some());
        self.halts_of(None).iter().chain(self.halts_of(Some(symbol))).chain(ambiguous)
    }

    /// When a circuit breaker halt took the place of `halt` (M12, A14).
    pub(super) fn replaced_at(&self, halt: &Halt) -> Option<Timestamp> {
        let replacement = halt.replaced.as_ref()?;
        let by = self.halts_of(None).iter().find(|other| other.id == replacement.by);
        by.map(|by| by.started_at).or(halt.ends_at)
    }

    /// The primary's notices after the circuit breaker halt `halt_id`.
    pub(super) fn reopenings_after(&self, halt_id: u64) -> impl Iterator<Item = (Option<Symbol>, Timestamp)> {
        self.reopenings
            .iter()
            .filter(move |((id, _), _)| *id == halt_id)
            .map(|((_, symbol), at)| (*symbol, *at))
    }

    /// Each halt of `symbol` on any venue, and each wait for its primary.
    pub(super) fn blocked(&self, symbol: Symbol) -> impl Iterator<Item = Blocked<'_>> {
        self.halts_bearing_on(symbol).flat_map(move |halt| {
            let status = if halt.reason.is_pause() { Status::Paused } else { Status::Halted };
            let halted = Blocked { halt, status, from: halt.started_at, until: halt.lapses_at() };
            let wait = halted.until.map(|from| {
                let until = self.lifted_at(halt, symbol).into_iter().chain(self.replaced_at(halt)).min();
                Blocked { halt, status: Status::Reopening, from, until }
            });
            // A halt with no length stays, since a list cuts its times to the second.
            std::iter::once(halted).chain(wait.filter(|wait| wait.contains(wait.from)))
        })
    }

    fn lifted_at(&self, halt: &Halt, symbol: Symbol) -> Option<Timestamp> {
        self.rules.lifts_after(halt, self.reopened_at(halt, symbol))
    }

    pub(super) fn reopened_at(&self, halt: &Halt, symbol: Symbol) -> Option<Timestamp> {
        let notice = |symbol| self.reopenings.get(&(halt.id, symbol)).copied();
        halt.level.and_then(|_| notice(Some(symbol)).or_else(|| notice(None)))
    }

    /// The times whose bands can be in force at `at`. A new day or a halt voids earlier ones.
    pub(super) fn times_of_bands(&self, symbol: Symbol, at: Timestamp) -> RangeInclusive<Timestamp> {
        let starts = self.halts_bearing_on(symbol).filter(|halt| halt.venue.is_none());
        let starts = starts.map(|halt| halt.started_at).filter(|start| *start <= at);
        starts.fold(self.rules.today.frame.starts_at, Ord::max)..=at
    }

    /// When the short sale restriction that was in force at `at` was triggered.
    pub(super) fn restricted_since(&self, symbol: Symbol, at: Timestamp) -> Option<Timestamp> {
        let in_force = self.restrictions.get(&symbol)?.iter().filter(|restriction| restriction.contains(&at));
        in_force.map(|restriction| restriction.start).min()
    }

    /// Whether all that is known of today's trigger is that a later day continued it. Its time is then midnight.
    pub(super) fn trigger_time_is_unknown(&self, since: Timestamp) -> bool {
        since == self.rules.today.frame.starts_at
    }

    pub(super) fn symbols_restricted(&self) -> impl Iterator<Item = Symbol> {
        self.restrictions.keys().copied()
    }
}
