//! Lists of halts from the exchanges' feeds, current and historical.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::engine::RefusalCode::{InvalidValue, Overtaken};
use crate::engine::decide::{Draft, Outcome};
use crate::engine::{Event, Halt, HaltRow, HaltsImport, Imported, Refusal};
use crate::market::{Party, Reason, Symbol, Timestamp};

/// Our own record of a halt, or another sender's, may be stamped this far from the feed's.
pub(in crate::engine) const SAME_HALT_WITHIN: Duration = Duration::from_mins(1);
/// How long after the close a pause with no resumption is taken to have ended (L19).
const PAUSE_ENDS_AFTER_CLOSE: Duration = Duration::from_mins(5);

impl HaltRow {
    pub(in crate::engine) fn is_near(&self, halt: &Halt) -> bool {
        self.started_at.distance_to(halt.started_at) <= SAME_HALT_WITHIN
    }

    pub(crate) fn is_about(&self, halt: &Halt) -> bool {
        let second = |at: Timestamp| at.unix_nanos().div_euclid(1_000_000_000);
        let alike = self.reason == halt.reason || (self.reason.is_pause() && halt.reason.is_pause());
        let other_kind = self.reason.is_pause() != halt.reason.is_pause()
            && ![self.reason, halt.reason].contains(&Reason::Unknown);
        let apart = halt.lapses_at().is_some_and(|end| end <= self.started_at)
            || (halt.declared_by != Party::Rule
                && second(self.started_at) != second(halt.started_at)
                && self.ends_at.is_some_and(|end| end <= halt.started_at));
        let over_before = halt.started_at != self.started_at && apart;
        let same_start = second(self.started_at) == second(halt.started_at)
            || (halt.imported.is_none() && alike && self.is_near(halt));
        match halt.symbol {
            None => alike && self.started_at.date() == halt.started_at.date(),
            Some(_) => halt.is_by(Party::Primary) && same_start && !other_kind && !over_before,
        }
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn import_halts(&mut self, import: &HaltsImport) -> Result<Outcome, Refusal> {
        if import.archived_at.is_some_and(|read_at| read_at < self.state.last_import) {
            return Err(
                Overtaken.because("another import changed the history meanwhile; send this one again")
            );
        }
        let mut by_symbol = BTreeMap::<Option<Symbol>, (Vec<&HaltRow>, Vec<&Halt>)>::new();
        for row in &import.rows {
            if row.ends_at.is_some_and(|end| end < row.started_at) {
                return Err(InvalidValue.because(format!(
                    "ends_at: the halt of {} ends before it starts",
                    row.started_at.eastern()
                )));
            }
            by_symbol
                .entry(row.symbol.map(|spelling| self.state.resolve_row(spelling)))
                .or_default()
                .0
                .push(row);
        }
        for halt in &import.archived {
            by_symbol.entry(halt.symbol).or_default().1.push(halt);
        }
        for (symbol, (mut rows, archived)) in by_symbol {
            symbol.map(|symbol| self.check_room(symbol)).transpose()?;
            rows.sort_by_key(|row| (row.started_at, row.ends_at.is_none()));
            let mut halts: Vec<Halt> = self.state.halts_of(symbol).to_vec();
            halts.extend(archived.into_iter().filter(|halt| self.state.halt(halt.id).is_none()).cloned());
            match symbol {
                Some(_) => self.import_security(symbol, &rows, halts, import),
                None => self.import_market(&rows, halts, import.current)?,
            }
            self.start_second_halts(symbol);
        }
        for row in &import.trading {
            let symbol = self.state.resolve_row(row.symbol);
            self.check_room(symbol)?;
            self.tally.changed += u64::from(self.end_primarys_halts(symbol, row.at, |_| true));
        }
        if let Some(at) =
            import.heard_at.map(|at| at.min(self.now)).filter(|at| Some(*at) > self.state.halt_feed_heard_at)
        {
            self.emit(Event::HaltFeedHeard { at });
        }
        self.check_stopped_members();
        self.halt_id = None;
        Ok(self.tally.outcome())
    }

    fn import_security(
        &mut self,
        symbol: Option<Symbol>,
        rows: &[&HaltRow],
        known: Vec<Halt>,
        import: &HaltsImport,
    ) {
        let (mut halts, mut named) = (known.clone(), Vec::new());
        for row in rows {
            let place = halts.iter().position(|halt| row.is_about(halt)).unwrap_or_else(|| {
                halts.push(Halt {
                    note: row.name.clone(),
                    spelled: row.symbol.filter(|spelling| self.state.is_guess(*spelling)),
                    ..Halt::declared(symbol, row.reason, Party::Primary, row.started_at)
                });
                halts.len() - 1
            });
            self.merge_row(&mut halts[place], row, import.current);
            named.push(place);
        }
        let starts: Vec<Timestamp> = halts
            .iter()
            .filter(|halt| halt.is_by(Party::Primary) && halt.annulment.is_none())
            .map(|halt| halt.started_at)
            .collect();
        for (place, mut halt) in halts.into_iter().enumerate() {
            self.infer_end(&mut halt, &starts, import.end_open_at.filter(|_| named.contains(&place)));
            match known.get(place) {
                Some(before) if *before == halt => self.tally.unchanged += u64::from(named.contains(&place)),
                before => {
                    *if before.is_some() { &mut self.tally.changed } else { &mut self.tally.added } += 1;
                    self.record_import(halt);
                }
            }
        }
    }

    fn merge_row(&self, halt: &mut Halt, row: &HaltRow, current: bool) {
        let first = halt.imported.is_none();
        // A halt that we were told of directly is of the present, and no row may put off its start.
        let declared = first && halt.id != 0;
        if !halt.stands() || (declared && row.started_at > self.now) {
            return;
        }
        // Only a current list can say that a pause has outlasted its fallback.
        if declared && !current && row.ends_at.is_none() && halt.reason.is_pause() {
            return;
        }
        let imported = halt.imported.get_or_insert_with(|| Imported {
            code: row.code.clone(),
            current,
            superseded: false,
            end_inferred: false,
        });
        imported.current |= current || declared;
        imported.superseded |= row.superseded;
        // An end that has passed is a fact, unless we inferred it or the feed says that it is yet to come.
        let movable = imported.end_inferred
            || halt.ends_at.is_none_or(|end| end > self.now)
            || (current && row.ends_at > Some(self.now));
        let still_open = current && imported.end_inferred && !imported.superseded;
        if movable && (row.ends_at.is_some() || still_open) {
            (halt.ends_at, imported.end_inferred) = (row.ends_at, false);
        }
        if first {
            (halt.started_at, halt.declared_by) =
                (halt.ends_at.map_or(row.started_at, |end| end.min(row.started_at)), Party::Primary);
        }
        if halt.reason == Reason::Unknown {
            halt.reason = row.reason;
        }
    }

    /// History leaves many halts with no resumption. A later halt shows that such a one was over.
    fn infer_end(&self, halt: &mut Halt, starts: &[Timestamp], end_open_at: Option<Timestamp>) {
        let (date, open) = (halt.started_at.date(), halt.is_open_history());
        let Some(imported) = halt.imported.as_mut().filter(|_| open) else { return };
        let next = starts.iter().copied().filter(|start| *start > halt.started_at).min();
        // No pause, and no circuit breaker halt of one security, outlasts its day.
        let of_one_day = !imported.current && (halt.reason.is_pause() || halt.reason.level().is_some());
        let after_close = self
            .state
            .calendar
            .hours(date)
            .map(|hours| hours.closes_at + PAUSE_ENDS_AFTER_CLOSE)
            .filter(|end| *end > halt.started_at);
        let day_end =
            of_one_day.then(|| after_close.filter(|_| halt.reason.is_pause()).unwrap_or(date.end()));
        halt.ends_at =
            [next, day_end].into_iter().flatten().min().or(end_open_at.map(|end| end.max(halt.started_at)));
        imported.end_inferred = halt.ends_at.is_some();
    }

    /// A halt that binds now is news. One that is over, or lies ahead, is only put on record.
    pub(in crate::engine) fn record_import(&mut self, halt: Halt) {
        let was_in_force = self.state.halt(halt.id).is_some_and(|before| before.is_in_force(self.now));
        let id = if halt.id == 0 { self.state.sequence + 1 } else { halt.id };
        let halt = Halt { id, updated_at: self.now, ..halt };
        self.emit(match (was_in_force, halt.is_in_force(self.now)) {
            (true, _) => Event::HaltChanged(halt),
            (false, true) => Event::HaltStarted(halt),
            (false, false) => Event::HaltImported(halt),
        });
    }
}
