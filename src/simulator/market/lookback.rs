//! Looks back on the finished journal, and compares each verdict with the truth.

use std::time::Duration;

use super::score::TIMES_AGREE_WITHIN;
use super::truth::Step;
use crate::engine::{Claim, DayReplay, Execution, Mode, Record, Says, State, Stored, Verdict};
use crate::market::{Date, Symbol, Timestamp};
use crate::simulator::feeds::{SYMBOLS, symbol};
use crate::simulator::world::Inside;

/// Executions are planted this many seconds before and after each step of the market.
const OFFSETS: [u64; 5] = [0, 2, 5, 20, 120];

/// How many executions got each verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Verdicts {
    pub clear: u64,
    pub violation: u64,
    pub cannot_tell: u64,
    /// Clear by the only end on record, which the list gave too early.
    pub as_listed: u64,
}

impl Verdicts {
    pub fn add(&mut self, other: Self) {
        self.clear += other.clear;
        self.violation += other.violation;
        self.cannot_tell += other.cannot_tell;
        self.as_listed += other.as_listed;
    }
}

impl Inside {
    /// No execution in a true halt is clear, and none outside one is a violation.
    pub fn check_lookback(&mut self) -> Result<(), String> {
        let (truth, mut verdicts) = (&self.market.as_ref().unwrap().truth, Verdicts::default());
        let mut present = State::new(Mode::Live);
        self.database.memory.entries().iter().for_each(|entry| present.apply(entry));
        let around =
            |at: Timestamp| OFFSETS.map(Duration::from_secs).map(|offset| [at - offset, at + offset]);
        let mut times: Vec<Timestamp> =
            truth.steps.iter().flat_map(|(at, _)| around(*at)).flatten().collect();
        times.sort();
        for date in &truth.days {
            let (replay, record) = self.read_day(*date, &present);
            // A list cuts its times to the second, so that is the tolerance that a user would need.
            let mut judge = record.judge(&replay, TIMES_AGREE_WITHIN, self.true_time());
            for &at in times.iter().filter(|at| at.date() == *date) {
                for symbol in (0..SYMBOLS.len()).map(symbol) {
                    let judgement = judge(&Execution::new(at, symbol));
                    match (judgement.grounds.verdict(), truth.halted_since(symbol, at)) {
                        (Verdict::CannotTell, _) => verdicts.cannot_tell += 1,
                        (Verdict::Clear, None) => verdicts.clear += 1,
                        (Verdict::Violation, Some(_)) => verdicts.violation += 1,
                        (Verdict::Clear, Some(_)) if self.only_the_list_gave_the_end(symbol, at) => {
                            verdicts.as_listed += 1
                        }
                        (verdict, _) => {
                            let spans: Vec<_> =
                                truth.spans(symbol).filter(|span| span.0.date() == *date).collect();
                            return Err(format!(
                                "a wrong {verdict} for {symbol} at {at}, halted in {spans:?}: {judgement:?}"
                            ));
                        }
                    }
                }
            }
        }
        self.market().score.readings.verdicts = verdicts;
        Ok(())
    }

    /// The simulated list never corrects an end that it has announced, though the primary may reopen later.
    fn only_the_list_gave_the_end(&self, symbol: Symbol, at: Timestamp) -> bool {
        let Some(halt) = self.market.as_ref().unwrap().truth.halt_of(symbol, at) else { return false };
        let is_its_resumption = |claim: &Claim| matches!(claim.says, Says::Resumed { at, .. } if at.distance_to(halt.end) < TIMES_AGREE_WITHIN);
        let mut claims = self
            .database
            .memory
            .halts()
            .filter(|record| record.symbol == Some(symbol))
            .flat_map(|record| &record.claims);
        halt.schedule.last().is_some_and(|(_, announced)| *announced <= at) && !claims.any(is_its_resumption)
    }

    /// The simulator keeps no record of uptime, so only its feeds and its planned outages show when it ran.
    fn read_day(&self, date: Date, present: &State) -> (DayReplay, Record) {
        let entries = self.database.memory.entries();
        let [start, end] =
            [date.start(), date.end()].map(|at| entries.partition_point(|entry| entry.recorded_at < at));
        let mut state = State::new(Mode::Live);
        entries[..start].iter().for_each(|entry| state.apply(entry));
        let mut replay = DayReplay::new(state);
        entries[start..end].iter().for_each(|entry| replay.add(entry.clone()));
        let outage = |(at, step): &(Timestamp, Step)| {
            if let Step::Outage(until) = step { Some(*at..*until) } else { None }
        };
        let stored = Stored {
            halts: self.database.memory.halts().cloned().collect(),
            entries: entries
                .iter()
                .filter(|entry| Record::KINDS.contains(&entry.event.kind()))
                .cloned()
                .collect(),
            outages: self.market.as_ref().unwrap().truth.steps.iter().filter_map(outage).collect(),
            ..Stored::default()
        };
        let record = Record::new(date, stored, replay.last(), present);
        (replay, record)
    }
}
