//! Past days, loaded for look-backs and timelines. A day's events are kept between calls, and the rest is read afresh.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use crate::engine::{DayReplay, Record, State};
use crate::market::{Date, Symbol, Timestamp};
use crate::store::{Moment, Records, Store, StoreError, Subject, UptimeSpan};

/// Beyond this, the days that were used longest ago are evicted. The day in use is always kept.
const BYTES_MAX: usize = 512 << 20;

/// A journal, as it stands at one instant.
pub struct JournalReading {
    pub store: Store,
    pub present: Arc<State>,
    pub now: Timestamp,
    /// This node's own uptime that the database does not have yet.
    pub unstored: Vec<UptimeSpan>,
}

impl JournalReading {
    /// For a database that no node of this process serves.
    pub async fn of_database(store: Store) -> Result<(Self, String), StoreError> {
        let unused = || StoreError::Damaged("no service has used this database".to_owned());
        let (mode, journal_id) = store.identity().await?.ok_or_else(unused)?;
        let mut journal = store.journal();
        let through = journal.poll_head(&Default::default()).await?.head.last_sequence;
        journal.close().await;
        let present = Arc::new(store.state(mode, through, None).await?);
        let now = present.now(Timestamp::now());
        Ok((Self { store, present, now, unstored: Vec::new() }, journal_id))
    }

    fn moment(&self, at: Timestamp) -> Moment {
        Moment { mode: self.present.mode(), through: self.present.sequence(), at }
    }

    /// What is now on record about `date`. `then` is a state of that day.
    pub(super) async fn record(
        &self,
        date: Date,
        symbols: Option<&BTreeSet<Symbol>>,
        then: &State,
        had_directory: bool,
    ) -> Result<Record, StoreError> {
        let mut stored = self.store.stored_about(date, self.present.calendar(), symbols).await?;
        let times = Record::times(date);
        if self.present.has_a_live_clock() {
            let outages = self.store.outages(times.start, times.end.min(self.now), &self.unstored).await?;
            let first = self.store.first_answered_at().await?.filter(|first| times.start < *first);
            let before_the_first = first.map(|first| times.start..first);
            stored.outages = before_the_first
                .into_iter()
                .chain(outages.iter().map(|outage| outage.from..outage.until))
                .collect();
        }
        stored.had_directory = had_directory;
        Ok(Record::new(date, stored, then, &self.present))
    }
}

/// The days that are in memory, with the last used first.
#[derive(Default)]
pub struct Days(VecDeque<Day>);

struct Day {
    date: Date,
    /// `None` is all securities.
    symbols: Option<BTreeSet<Symbol>>,
    replay: DayReplay,
    /// The last sequence that has been read.
    reached: u64,
    /// A later day had begun by then, so there is no more to read.
    is_whole: bool,
}

impl Days {
    /// The day's events and its record, for `subject`.
    pub async fn load(
        &mut self,
        reading: &JournalReading,
        date: Date,
        subject: &Subject,
    ) -> Result<(&DayReplay, Record), StoreError> {
        let symbols = subject.symbols();
        let replay = self.replay(reading, date, subject).await?;
        // An excerpt does not count the other securities as they are listed.
        let had_directory = match symbols {
            Some(_) => {
                let end = reading.moment(date.end() - Duration::from_nanos(1));
                reading.store.past_state(end, &Subject::Market).await?.has_directory()
            }
            None => replay.last().has_directory(),
        };
        Ok((replay, reading.record(date, symbols.as_ref(), replay.last(), had_directory).await?))
    }

    pub(super) async fn replay(
        &mut self,
        reading: &JournalReading,
        date: Date,
        subject: &Subject,
    ) -> Result<&DayReplay, StoreError> {
        let symbols = subject.symbols();
        let has_them = |day: &Day| match (&day.symbols, &symbols) {
            (None, _) => true,
            (Some(held), Some(wanted)) => held.is_superset(wanted),
            (Some(_), None) => false,
        };
        let held = self.0.iter().position(|day| day.date == date && has_them(day));
        let day = match held.and_then(|position| self.0.remove(position)) {
            Some(day) => day,
            None => {
                // Every symbol that one of them may mean is loaded, since it may be listed or halted during the day.
                let before_midnight = reading.moment(date.start() - Duration::from_nanos(1));
                let start = reading.store.past_state_with(before_midnight, symbols.as_ref()).await?;
                Day {
                    date,
                    symbols,
                    reached: start.sequence(),
                    replay: DayReplay::new(start),
                    is_whole: false,
                }
            }
        };
        self.0.push_front(day);
        if !self.0[0].is_whole {
            let Day { symbols, replay, reached, is_whole, .. } = &mut self.0[0];
            reading
                .store
                .read_day((replay, reached), date, reading.present.sequence(), symbols.as_ref())
                .await?;
            *is_whole = reading.present.recorded_at() >= date.end();
        }
        while self.0.len() > 1 && self.0.iter().map(|day| day.replay.bytes()).sum::<usize>() > BYTES_MAX {
            self.0.pop_back();
        }
        Ok(&self.0[0].replay)
    }
}
