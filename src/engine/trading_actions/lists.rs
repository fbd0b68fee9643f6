//! Lists of halts, current and historical (H3, H5, H7).

use std::collections::{BTreeMap, BTreeSet};

use super::resume::{AHEAD_MAX, Sign};
use super::{HaltRow, HaltsImport};
use crate::engine::RefusalCode::InvalidValue;
use crate::engine::halts::Halt;
use crate::engine::halts::claim::{Claim, List, Row, Says, newest};
use crate::engine::{AuctionFacts, AuctionNotice, Draft, Event, Outcome, Refusal, State, input};
use crate::market::{Reason, Source, Symbol, Timestamp};

/// The security and the second of each row of a complete list.
pub(in crate::engine) type Shown = BTreeSet<(Option<Symbol>, i64)>;

impl Draft<'_> {
    pub(in crate::engine) fn import_halts(&mut self, import: &HaltsImport) -> Result<Outcome, Refusal> {
        if import.complete && !import.current {
            return Err(InvalidValue.because("complete: only a `current` list can be complete"));
        }
        self.load_history(&import.archived);
        let mut by_symbol = self.sort_rows(import)?;
        let (source, shown) = (self.source_or_sender(&import.source), self.state.rows_shown(import));
        for halt in self.state.halts().filter(|halt| has_left(halt, Some(&source), import, &shown)) {
            by_symbol.entry(halt.symbol).or_default();
        }
        for (symbol, rows) in by_symbol {
            self.take_rows(symbol, rows, import, &shown);
        }
        let (frame, now) = (self.state.today.frame, self.now);
        for row in import.rows.iter().filter(|row| frame.contains(row.started_at) && row.started_at <= now) {
            if let (Some(raw_symbol), Some(level), None) = (row.symbol, row.reason.level(), row.venue) {
                self.halt_market_with_a_second(
                    self.state.resolve_row(raw_symbol),
                    level,
                    row.started_at,
                    &import.source,
                );
            }
        }
        import.rows.iter().for_each(|row| self.take_time_for_quotes(row, &import.source));
        for row in &import.trading {
            let symbol = self.state.resolve_row(row.symbol);
            let may_arrive_first = !import.source.is_empty();
            let sign = Sign { at: row.at, source: &import.source, auction: false, may_arrive_first };
            if self.check_room_for_halt(symbol).is_err() {
                self.tally.skipped += 1;
            } else if self.take_sign_of_trading(symbol, sign) {
                self.tally.changed += 1;
            }
        }
        if let Some(at) = import.heard_at.map(|at| at.min(self.now))
            && Some(at) > self.state.halt_feed_heard_at
        {
            self.emit(Event::HaltFeedHeard { at });
        }
        if import.complete {
            self.note_absences(import.at.map_or(now, |at| at.min(now)), &import.source);
            self.close_gaps(import.at);
        }
        self.halt_id = None;
        Ok(self.tally.outcome())
    }

    /// A pause takes quotes from its start, and a halt that is over has no auction to come (O2).
    fn take_time_for_quotes(&mut self, row: &HaltRow, source: &Source) {
        let (Some(symbol), Some(from), None) = (row.symbol, row.quotes_from, row.venue) else { return };
        let symbol = self.state.resolve_row(symbol);
        let is_halted = self.state.halts_of(Some(symbol)).iter().any(|halt| halt.is_in_force(self.now));
        if is_halted && !row.reason.is_pause() {
            // A list's time is a plan. With the halt's start as its timestamp, any stream's message replaces it.
            let (at, facts) = (Some(row.started_at), AuctionFacts::quotes_from(from));
            // A row that the rules refuse has been counted already.
            let _ = self.take_auction_notice(&AuctionNotice { symbol, at, source: source.clone(), facts });
        }
    }

    /// Each security's rows, as claims. A bad row is skipped, and is an error only if all are bad.
    fn sort_rows(&mut self, import: &HaltsImport) -> Result<BTreeMap<Option<Symbol>, Vec<Claim>>, Refusal> {
        let mut by_symbol: BTreeMap<Option<Symbol>, Vec<Claim>> = BTreeMap::new();
        let (mut of_the_breaker, mut faults) = (Vec::new(), Vec::new());
        for row in &import.rows {
            let symbol = row.symbol.map(|raw_symbol| self.state.resolve_row(raw_symbol));
            if let Err(refusal) = self.check_row(symbol, row) {
                faults.push(refusal);
            } else if symbol.is_none() && row.reason != Reason::MwcbCarryover {
                of_the_breaker.push(row);
            } else {
                if row.ends_at.is_some_and(|end| end < row.started_at && !end.same_second(row.started_at)) {
                    self.tally.kept_open += 1;
                }
                let claim = Claim {
                    sequence: import.sequence,
                    venue: row.venue,
                    note: row.name.clone(),
                    ..self.claim(&import.source, Says::Row(self.state.read_row(row, import)))
                };
                let (symbol, claim) = self.file_start(symbol, row.symbol, claim);
                by_symbol.entry(symbol).or_default().push(claim);
            }
        }
        if faults.len() == import.rows.len() && import.trading.is_empty() && !faults.is_empty() {
            return Err(faults.swap_remove(0));
        }
        self.tally.skipped += faults.len() as u64;
        self.take_breaker_rows(of_the_breaker, &import.source);
        Ok(by_symbol)
    }

    fn check_row(&self, symbol: Option<Symbol>, row: &HaltRow) -> Result<(), Refusal> {
        input::check_date(row.started_at.date())?;
        let reason = row.reason;
        let is_market_wide =
            reason.level().is_some() || matches!(reason, Reason::MwcbCarryover | Reason::MwcbResume);
        match symbol {
            Some(symbol) => self.check_room_for_halt(symbol),
            None if is_market_wide => Ok(()),
            None => {
                let at = row.started_at.eastern();
                Err(InvalidValue.because(format!("symbol: the {reason} halt of {at} names no security")))
            }
        }
    }

    fn take_rows(&mut self, symbol: Option<Symbol>, rows: Vec<Claim>, import: &HaltsImport, shown: &Shown) {
        let source = self.source_or_sender(&import.source);
        let seconds: BTreeSet<i64> = rows.iter().filter_map(second_of).collect();
        let leaving: Vec<Claim> = self
            .state
            .halts_of(symbol)
            .iter()
            .filter(|halt| has_left(halt, Some(&source), import, shown))
            .flat_map(|halt| halt.claims.iter().filter(|claim| claim.source == source).cloned())
            .collect();
        let now = self.now;
        let settled = self.settle(symbol, |claims| {
            for claim in claims.iter_mut().filter(|claim| leaving.contains(claim)) {
                mark(claim, List::Left);
            }
            let mut positions: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
            for (position, claim) in claims.iter().enumerate().filter(|(_, claim)| claim.source == source) {
                if let Some(second) = second_of(claim) {
                    positions.entry(second).or_default().push(position);
                }
            }
            for row in rows {
                let versions = positions.entry(second_of(&row).expect("it is a row")).or_default();
                take_row(claims, versions, row, now);
            }
        });

        settled.count_into(&mut self.tally, |claim| {
            second_of(claim).is_some_and(|second| seconds.contains(&second))
        });
    }
}

/// Adds `new` to `claims`, unless it is a duplicate. `versions` are the indices of that row's claims.
fn take_row(claims: &mut Vec<Claim>, versions: &mut Vec<usize>, mut new: Claim, now: Timestamp) {
    let Some(row) = new.row().cloned() else { return };
    // A row that is back in its list, or is now in a complete one, is marked so in every version.
    let lists = versions.iter().filter_map(|position| claims[*position].row()).map(|known| known.list);
    if row.list != List::History {
        let was_complete = lists.clone().any(|list| matches!(list, List::Complete | List::Left));
        let list = if was_complete { List::Complete } else { row.list };
        mark(&mut new, list);
        versions.iter().for_each(|position| mark(&mut claims[*position], list));
    }

    let earlier: Vec<&Claim> = versions
        .iter()
        .map(|position| &claims[*position])
        .filter(|known| {
            known.venue == new.venue && known.row().is_some_and(|known| known.has_the_facts_of(&row))
        })
        .collect();
    if !earlier.is_empty() {
        // An exact repeat is never newer (H3). A higher number, or a later list, makes it more than a repeat.
        let is_newer = earlier.iter().all(|known| {
            let republished = known.row().is_some_and(|known| row.published_at > known.published_at);
            new.sequence > known.sequence || (republished && new.sequence == 0)
        });
        let with_ends =
            versions.iter().map(|position| &claims[*position]).filter(|known| known.end().is_some());
        let stands = newest(with_ends).is_some_and(|newest| newest.end() == row.ends_at);
        // While an end lies ahead, keep its sequence number, so that an older list arriving late cannot replace it.
        let needs_its_number = new.sequence != 0 && row.ends_at > Some(now);
        // The first edition from a minute after an end makes that end actual (H11).
        let confirms =
            stands && new.confirms_its_end() && !earlier.iter().any(|known| known.confirms_its_end());
        let is_change = is_newer && row.ends_at.is_some() && (!stands || needs_its_number);
        if !is_change && !confirms {
            return;
        }
    }
    versions.push(claims.len());
    claims.push(new);
}

fn mark(claim: &mut Claim, list: List) {
    if let Says::Row(row) = &mut claim.says
        && row.list != List::History
    {
        row.list = list;
    }
}

fn second_of(claim: &Claim) -> Option<i64> {
    claim.row().map(|row| row.started_at.unix_second())
}

/// Whether the complete list `import`, from `source` if known, lacks an open halt that it once showed (H7).
pub(in crate::engine) fn has_left(
    halt: &Halt,
    source: Option<&Source>,
    import: &HaltsImport,
    shown: &Shown,
) -> bool {
    if !import.complete || halt.symbol.is_none() || halt.ends_at.is_some() || halt.reason == Reason::Deleted {
        return false;
    }
    let source = source.or(Some(&import.source).filter(|source| !source.is_empty()));
    let mut rows = halt.claims.iter().filter(|claim| source.is_none_or(|source| claim.source == *source));
    rows.any(|claim| {
        let Some(row) = claim.row() else { return false };
        let list_is_older = (import.sequence != 0 && import.sequence < claim.sequence)
            || import.at.is_some_and(|at| at < row.started_at || Some(at) < row.published_at);
        matches!(row.list, List::Current | List::Complete)
            && !list_is_older
            && !shown.contains(&(halt.symbol, row.started_at.unix_second()))
    })
}

impl Row {
    fn has_the_facts_of(&self, other: &Self) -> bool {
        let facts = |row: &Self| (row.started_at, row.ends_at, row.reason, row.superseded, row.assumed_end);
        facts(self) == facts(other) && (self.list == List::History) == (other.list == List::History)
    }
}

impl State {
    fn read_row(&self, row: &HaltRow, import: &HaltsImport) -> Row {
        // A market-wide row of today is a declaration, whatever list has it.
        let declares = row.symbol.is_none() && row.started_at >= self.today.frame.starts_at;
        let list = match (import.complete, import.current || declares) {
            (true, _) => List::Complete,
            (false, true) => List::Current,
            (false, false) => List::History,
        };
        let ends_at = match row.ends_at {
            // A list may truncate its ends to the second and not its starts.
            Some(end) if end.same_second(row.started_at) => Some(end.max(row.started_at)),
            // An end before the start is dropped, so that the halt itself is kept (H5).
            Some(end) if end < row.started_at => None,
            // An end this far ahead is a typo, as it would be in a resumption (H12).
            Some(end) if import.current && end > row.started_at.max(self.recorded_at) + AHEAD_MAX => None,
            end => end,
        };
        Row {
            started_at: row.started_at,
            ends_at,
            reason: row.reason,
            code: row.code.clone(),
            list,
            superseded: row.superseded,
            assumed_end: if ends_at.is_none() { import.end_open_at } else { None },
            published_at: import.at,
        }
    }

    /// Whether a halt in memory has this exact row from this list, so that no history needs loading.
    pub(in crate::engine) fn holds_row(&self, row: &HaltRow, import: &HaltsImport) -> bool {
        let symbol = row.symbol.map(|raw_symbol| self.resolve_row(raw_symbol));
        let halts = self.halts_of(symbol);
        if halts.is_empty() || import.source.is_empty() {
            return false;
        }
        let row = self.read_row(row, import);
        halts.iter().flat_map(|halt| &halt.claims).any(|claim| {
            let same =
                claim.row().is_some_and(|known| known.has_the_facts_of(&row) && known.list == row.list);
            same && claim.source == import.source
        })
    }

    pub(in crate::engine) fn rows_shown(&self, import: &HaltsImport) -> Shown {
        let mut shown = Shown::new();
        if import.complete {
            for row in &import.rows {
                let symbol = row.symbol.map(|raw_symbol| self.resolve_row(raw_symbol));
                shown.insert((symbol, row.started_at.unix_second()));
                if let Some(class) = symbol.and_then(Symbol::as_class) {
                    shown.insert((Some(class), row.started_at.unix_second()));
                }
            }
        }
        shown
    }
}
